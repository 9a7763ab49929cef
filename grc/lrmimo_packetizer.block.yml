# SPDX-License-Identifier: GPL-3.0-or-later
id: lrmimo_packetizer
label: Bytes to Packets
category: '[MIMO (lrmimo)]'
flags: [python, cpp]

parameters:
-   id: max_bytes
    label: Max Length (bytes)
    dtype: int
    default: '1000'
-   id: max_pause
    label: Max Pause (s)
    dtype: real
    default: '1.0'
    hide: part

inputs:
-   domain: stream
    label: bytes
    dtype: byte

outputs:
-   domain: message
    id: pdus

asserts:
- ${ 'lrmimo' not in globals() or lrmimo.companion.check('packetizer', globals()) }

templates:
    imports: from gnuradio import lrmimo
    make: lrmimo.packetizer(${max_bytes}, ${max_pause})

cpp_templates:
    includes: ['#include <gnuradio/lrmimo/packetizer.h>']
    declarations: lrmimo::packetizer::sptr ${id};
    make: this->${id} = lrmimo::packetizer::make(${max_bytes}, ${max_pause});
    link: ['gnuradio::gnuradio-lrmimo']
    packages: [gnuradio-lrmimo]

documentation: |-
    Cuts a byte stream into PDUs of Max Length bytes. It sends a shorter packet only when the stream ends, the flowgraph stops, or no byte has arrived for Max Pause seconds. The last bytes of a file are therefore sent too, whereas Stream to Tagged Stream would lose them. Tags are ignored.

    Back-pressure: the block stops reading while about 1 MiB of packets wait at any block that its messages reach, directly or through others. A file of any size can therefore feed the OFDM transmitter without a Throttle. The block waits for the transmitter as long as that runs, and finishes if its packets reach only a transmitter that has finished. After 2 seconds of waiting for any other block, it ignores that block until its queue is short again.

file_format: 1
