# SPDX-License-Identifier: GPL-3.0-or-later
id: lrmimo_ofdm_synchronizer
label: MIMO-OFDM Synchronizer
category: '[MIMO (lrmimo)]'
flags: [python, cpp]

parameters:
-   id: n_tx
    label: TX Antennas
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
    label: Cyclic Prefix (samples)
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
    label: Max CFO (subcarriers)
    dtype: real
    default: '4'
    hide: part

inputs:
-   domain: stream
    label: rx
    dtype: complex
    multiplicity: ${ max(1, min(n_rx, 128)) }

outputs:
-   domain: stream
    label: rx
    dtype: complex
    multiplicity: ${ max(1, min(n_rx, 128)) }

asserts:
- ${ 'lrmimo' not in globals() or lrmimo.companion.check('ofdm_synchronizer', globals()) }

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
    Finds OFDM frames by their preamble, with the Schmidl-Cox metric summed over all antennas. Samples and tags pass through unchanged, and none is held back.

    Custom Layout: leave this as None to use the standard subcarriers at the given FFT Size (a multiple of 8 from 32 to 2048) and Cyclic Prefix (up to a quarter of the FFT size). For your own subcarriers, pilots, preamble or training, give a lrmimo.ofdm_layout(...), which works in Python flowgraphs only. The transmitter and the receiver need the same number of streams, constellation and layout.

    Threshold, from 0.3 to 0.95: the weakest preamble that can start a frame, as SNR / (SNR + 1) with the SNR summed over all antennas. The default finds frames down to about 0 dB in all, whatever the gain.

    Max CFO: the largest carrier frequency offset (CFO) to search for, in subcarrier spacings. One spacing is the sample rate divided by the FFT size.

    Tags: the block writes "ofdm_start" on port 0, shortly after each preamble. Its value is a dict with carrier_offset (the CFO) and lag, which counts the samples from half a cyclic prefix before the frame's start to the tag.

    Bad input: noise, DC, tones, NaN and infinity produce no tag.

file_format: 1
