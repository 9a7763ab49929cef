# SPDX-License-Identifier: GPL-3.0-or-later
id: lrmimo_wifi_channel_sink
label: Wi-Fi Channel Sink
category: '[MIMO (lrmimo)]'
flags: [python, cpp]

parameters:
-   id: path
    label: File
    dtype: file_save
    default: channels.npy

inputs:
-   domain: message
    id: pdus

asserts:
- ${ 'lrmimo' not in globals() or lrmimo.companion.check('wifi_channel_sink', globals()) }

templates:
    imports: from gnuradio import lrmimo
    make: lrmimo.wifi_channel_sink(${path})

cpp_templates:
    includes: ['#include <gnuradio/lrmimo/wifi_sinks.h>']
    declarations: lrmimo::wifi_channel_sink::sptr ${id};
    make: this->${id} = lrmimo::wifi_channel_sink::make("${path()}");
    link: ['gnuradio::gnuradio-lrmimo']
    packages: [gnuradio-lrmimo]

documentation: |-
    Saves the channel matrix H of every subcarrier of each frame from Wi-Fi Receiver, with the frame's time, source address and SNR. Turn on H in Metadata in the receiver, and connect its port channels. Every frame whose training was read is then saved, and its record says whether it was decoded. From the port pdus, only the frames with a good FCS are saved.

    The file holds NumPy records. It is replaced when the flowgraph is made, and is complete after every frame. gr_lrmimo inspect, gr_lrmimo ber and the File field of MIMO Channel Model read it, and numpy.load gives all its fields.

    Bad input: the block logs and counts a PDU that has no H, or that it cannot write, and carries on. A Function Probe can read written and dropped.

file_format: 1
