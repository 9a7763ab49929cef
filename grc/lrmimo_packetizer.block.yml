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
    dtype: byte

outputs:
-   domain: message
    id: pdus

asserts:
- ${ 1 <= max_bytes <= 65535 }
- ${ max_pause >= 0 }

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
    Cuts a byte stream into PDUs of Max Length. A packet is shorter only where the stream ends, the flowgraph stops, or no byte has come for Max Pause seconds. So the end of a file is sent too, which Stream to Tagged Stream would lose. Tags are ignored.

    Messages exert no back-pressure: throttle a source that never ends.

file_format: 1
