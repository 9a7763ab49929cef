# SPDX-License-Identifier: GPL-3.0-or-later
id: lrmimo_ofdm_decoder
label: MIMO-OFDM Decoder
category: '[MIMO (lrmimo)]'
flags: [python, cpp]

parameters:
-   id: n_tx
    label: TX Streams
    dtype: int
    default: '2'
-   id: constellation
    label: Constellation
    dtype: raw
    default: lrmimo.qam(16)
-   id: fft_len
    label: FFT Size
    dtype: int
    default: '64'
    hide: ${ 'all' if layout else 'none' }
-   id: cp_len
    label: Prefix (samples)
    dtype: int
    default: '16'
    hide: ${ 'all' if layout else 'none' }
-   id: layout
    label: Custom Layout
    dtype: raw
    default: None
    hide: ${ 'none' if layout else 'part' }

inputs:
-   domain: stream
    dtype: float
    multiplicity: ${ max(1, min(n_tx, 8)) }

outputs:
-   domain: message
    id: pdus
    optional: true

asserts:
- ${ 1 <= n_tx <= 8 }
- ${ lrmimo.is_rectangular_grid(constellation) }
- ${ layout is None or isinstance(layout, lrmimo.ofdm_layout) }
- ${ layout is not None or (32 <= fft_len <= 2048 and fft_len % 8 == 0) }
- ${ layout is not None or 1 <= cp_len <= fft_len // 4 }

templates:
    imports: from gnuradio import lrmimo
    make: |-
        lrmimo.ofdm_decoder(
            n_tx=${n_tx},
            constellation=${constellation},
        % if layout():
            layout=${layout},
        % else:
            layout=lrmimo.ofdm_layout(${fft_len}, ${cp_len}),
        % endif
        )
    callbacks:
    - set_constellation(${constellation})

cpp_templates:
    includes: ['#include <gnuradio/lrmimo/ofdm_decoder.h>']
    declarations: lrmimo::ofdm_decoder::sptr ${id};
    make: |-
        % if layout():
        static_assert(false, "${id}: a custom layout needs a Python flowgraph");
        % endif
        this->${id} = lrmimo::ofdm_decoder::make(
            ${n_tx},
            ${constellation},
            lrmimo::ofdm_layout{ ${fft_len}, ${cp_len} });
    callbacks:
    - set_constellation(${constellation})
    link: ['gnuradio::gnuradio-lrmimo']
    packages: [gnuradio-lrmimo]
    translations:
        'True': 'true'
        'False': 'false'
        'lrmimo[.]': 'lrmimo::'

documentation: |-
    From each stream's LLRs, log P(1)/P(0), to PDUs: deinterleaves, decodes, descrambles and checks the CRC.

    Custom Layout: None for the standard carriers at this FFT Size (a multiple of 8 from 32 to 2048) and Prefix (up to a quarter of it), or a lrmimo.ofdm_layout(...) with your own carriers, pilots, preamble and training (Python flowgraphs only). Both ends need the same streams, constellation and layout.

    Tags: "ofdm_frame" on port 0 marks each frame, and its value becomes the PDU's metadata. LLRs outside a frame are ignored.

    Bad input: a frame with a wrong CRC or a malformed tag is dropped and counted. NaN counts as an erasure.

file_format: 1
