# SPDX-License-Identifier: GPL-3.0-or-later
id: lrmimo_wifi_pcap_sink
label: Wi-Fi Pcap Sink
category: '[MIMO (lrmimo)]'
flags: [python, cpp]

parameters:
-   id: path
    label: File
    dtype: file_save
    default: wifi.pcap

inputs:
-   domain: message
    id: pdus

asserts:
- ${ 'lrmimo' not in globals() or lrmimo.companion.check('wifi_pcap_sink', globals()) }

templates:
    imports: from gnuradio import lrmimo
    make: lrmimo.wifi_pcap_sink(${path})

cpp_templates:
    includes: ['#include <gnuradio/lrmimo/wifi_sinks.h>']
    declarations: lrmimo::wifi_pcap_sink::sptr ${id};
    make: this->${id} = lrmimo::wifi_pcap_sink::make("${path()}");
    link: ['gnuradio::gnuradio-lrmimo']
    packages: [gnuradio-lrmimo]

documentation: |-
    Saves the PDUs of Wi-Fi Receiver for Wireshark, as a pcap file with radiotap headers. Each frame has its time, its rate or MCS, its SNR and its FCS. The file is replaced when the flowgraph is made, and is complete after every frame.

    To watch live, make the file a FIFO first, with: mkfifo wifi.pcap. Then run: wireshark -k -i wifi.pcap. While the flowgraph runs, Wireshark may be opened, closed and opened again, and up to 64 MiB of frames wait for it. Start it first if the flowgraph ends by itself.

    Bad input: the block logs and counts a message that is not a PDU of bytes, or that it cannot write, and carries on. A Function Probe can read written and dropped.

file_format: 1
