# SPDX-License-Identifier: GPL-3.0-or-later
id: lrmimo_ofdm_decoder
label: MIMO-OFDM Decoder
category: '[MIMO (lrmimo)]'
flags: [python, cpp]

parameters:
-   id: n_tx
    label: TX Antennas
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
    label: Cyclic Prefix (samples)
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
    label: llr
    dtype: float
    multiplicity: ${ max(1, min(n_tx, 8)) }

outputs:
-   domain: message
    id: pdus
    optional: true
-   domain: message
    id: failures
    optional: true

asserts:
- ${ 'lrmimo' not in globals() or lrmimo.companion.check('ofdm_decoder', globals()) }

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
    Turns each stream's log-likelihood ratios (LLRs), log P(1)/P(0), into PDUs. It deinterleaves them, runs the Viterbi decoder, descrambles the bits and checks the CRC.

    Custom Layout: leave this as None to use the standard subcarriers at the given FFT Size (a multiple of 8 from 32 to 2048) and Cyclic Prefix (up to a quarter of the FFT size). For your own subcarriers, pilots, preamble or training, give a lrmimo.ofdm_layout(...), which works in Python flowgraphs only. The transmitter and the receiver need the same number of streams, constellation and layout.

    Tags: an "ofdm_frame" tag on port 0 marks each frame, and its value becomes the PDU's metadata. LLRs outside a frame are ignored.

    Bad input: the block drops and counts a frame that has a wrong CRC or a malformed tag, and sends its metadata to the port "failures". It treats NaN as an erasure, an LLR of 0.

file_format: 1
