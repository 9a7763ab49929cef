# SPDX-License-Identifier: GPL-3.0-or-later
id: lrmimo_ofdm_synchronizer
label: MIMO-OFDM Synchronizer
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
-   id: threshold
    label: Threshold
    dtype: real
    default: '0.5'
    hide: part
-   id: max_carrier_offset
    label: Max Offset (carriers)
    dtype: real
    default: '4'
    hide: part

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
- ${ layout is None or isinstance(layout, lrmimo.ofdm_layout) }
- ${ layout is not None or (32 <= fft_len <= 2048 and fft_len % 8 == 0) }
- ${ layout is not None or 1 <= cp_len <= fft_len // 4 }
- ${ 0.3 <= threshold <= 0.95 }
- ${ 0.5 <= max_carrier_offset <= (layout.fft_len if layout else fft_len) // 4 }

templates:
    imports: from gnuradio import lrmimo
    make: |-
        lrmimo.ofdm_synchronizer(
            n_tx=${n_tx},
            n_rx=${n_rx},
        % if layout():
            layout=${layout},
        % else:
            layout=lrmimo.ofdm_layout(${fft_len}, ${cp_len}),
        % endif
            threshold=${threshold},
            max_carrier_offset=${max_carrier_offset},
        )
    callbacks:
    - set_threshold(${threshold})

cpp_templates:
    includes: ['#include <gnuradio/lrmimo/ofdm_synchronizer.h>']
    declarations: lrmimo::ofdm_synchronizer::sptr ${id};
    make: |-
        % if layout():
        static_assert(false, "${id}: a custom layout needs a Python flowgraph");
        % endif
        this->${id} = lrmimo::ofdm_synchronizer::make(
            ${n_tx},
            ${n_rx},
            lrmimo::ofdm_layout{ ${fft_len}, ${cp_len} },
            ${threshold},
            ${max_carrier_offset});
    callbacks:
    - set_threshold(${threshold})
    link: ['gnuradio::gnuradio-lrmimo']
    packages: [gnuradio-lrmimo]
    translations:
        'True': 'true'
        'False': 'false'
        'lrmimo[.]': 'lrmimo::'

documentation: |-
    Finds frames on all antennas together. Samples and tags pass unchanged, and none is held back.

    Custom Layout: None for the standard carriers at this FFT Size (a multiple of 8 from 32 to 2048) and Prefix (up to a quarter of it), or a lrmimo.ofdm_layout(...) with your own carriers, pilots, preamble and training (Python flowgraphs only). Both ends need the same streams, constellation and layout.

    Threshold, 0.3 to 0.95: the least correlation between the preamble's halves. A frame gives SNR / (SNR + 1) at any level, so 0.5 finds frames from about 0 dB. Max Offset: the carrier offset to search, in carrier spacings (the sample rate over the FFT size).

    Tags: "ofdm_start" on port 0, a little behind each preamble: a dict of lag (samples since half a prefix before the frame began) and carrier_offset.

    Bad input: noise, DC, tones, NaN and infinity give no tag.

file_format: 1
