# SPDX-License-Identifier: GPL-3.0-or-later
id: lrmimo_ofdm_demodulator
label: MIMO-OFDM Demodulator
category: '[MIMO (lrmimo)]'
flags: [python, cpp]

parameters:
-   id: n_tx
    label: TX Streams
    dtype: int
    default: '2'
-   id: n_rx
    label: RX Antennas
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
-   id: payload_symbols
    label: Symbols (0 = header)
    dtype: int
    default: '0'
    hide: ${ 'none' if payload_symbols else 'part' }

inputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ max(1, min(n_rx, 128)) }

outputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ max(1, min(n_rx, 128)) }

asserts:
- ${ 1 <= n_tx <= 8 }
- ${ n_tx <= n_rx <= 128 }
- ${ lrmimo.is_rectangular_grid(constellation) }
- ${ layout is None or isinstance(layout, lrmimo.ofdm_layout) }
- ${ layout is not None or (32 <= fft_len <= 2048 and fft_len % 8 == 0) }
- ${ layout is not None or 1 <= cp_len <= fft_len // 4 }
- ${ 0 <= payload_symbols <= 65535 }

templates:
    imports: from gnuradio import lrmimo
    make: |-
        lrmimo.ofdm_demodulator(
            n_tx=${n_tx},
            n_rx=${n_rx},
            constellation=${constellation},
        % if layout():
            layout=${layout},
        % else:
            layout=lrmimo.ofdm_layout(${fft_len}, ${cp_len}),
        % endif
            payload_symbols=${payload_symbols},
        )
    callbacks:
    - set_constellation(${constellation})

cpp_templates:
    includes: ['#include <gnuradio/lrmimo/ofdm_demodulator.h>']
    declarations: lrmimo::ofdm_demodulator::sptr ${id};
    make: |-
        % if layout():
        static_assert(false, "${id}: a custom layout needs a Python flowgraph");
        % endif
        this->${id} = lrmimo::ofdm_demodulator::make(
            ${n_tx},
            ${n_rx},
            ${constellation},
            lrmimo::ofdm_layout{ ${fft_len}, ${cp_len} },
            ${payload_symbols});
    callbacks:
    - set_constellation(${constellation})
    link: ['gnuradio::gnuradio-lrmimo']
    packages: [gnuradio-lrmimo]
    translations:
        'True': 'true'
        'False': 'false'
        'lrmimo[.]': 'lrmimo::'

documentation: |-
    From samples with "ofdm_start" tags to the payload's data carriers, for MIMO Receiver or CLLL Preprocessor. It estimates channel and noise on each carrier, reads the header, and tracks the sample clock and each stream's phase. The output is scaled so that its noise is white.

    Custom Layout: None for the standard carriers at this FFT Size (a multiple of 8 from 32 to 2048) and Prefix (up to a quarter of it), or a lrmimo.ofdm_layout(...) with your own carriers, pilots, preamble and training (Python flowgraphs only). Both ends need the same streams, constellation and layout.

    Symbols: 0 reads each frame's length from its header. For frames that have no header, give their number of OFDM symbols.

    Tags, on port 0: "ofdm_frame" on a frame's first carrier, with its SNR, offsets and condition number; "csi" there, and wherever the streams have turned against each other. No other tag passes.

    Bad input: a frame with a damaged header or a malformed tag, or one cut short by the next, is dropped, counted and logged.

file_format: 1
