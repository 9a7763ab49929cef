# SPDX-License-Identifier: GPL-3.0-or-later
id: lrmimo_packetizer
label: Bytes to Packets
category: '[MIMO (lrmimo)]'
flags: [python]

parameters:
-   id: max_bytes
    label: Max Length (bytes)
    dtype: int
    default: '1000'

inputs:
-   domain: stream
    dtype: byte

outputs:
-   domain: message
    id: pdus

asserts:
- ${ 1 <= max_bytes <= 65535 }

templates:
    imports: from gnuradio import lrmimo
    make: lrmimo.packetizer(${max_bytes})

documentation: |-
    Cuts a byte stream into PDUs of up to Max Length. Nothing is held back to fill a packet, so the end of a file is sent too, which Stream to Tagged Stream would lose. Tags are ignored.

    Messages exert no back-pressure: throttle a source that never ends.

file_format: 1
