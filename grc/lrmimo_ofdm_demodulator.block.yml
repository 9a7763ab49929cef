# SPDX-License-Identifier: GPL-3.0-or-later
id: lrmimo_ofdm_demodulator
label: MIMO-OFDM Demodulator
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
-   id: payload_symbols
    label: Payload Symbols (0 = header)
    dtype: int
    default: '0'
    hide: ${ 'none' if payload_symbols else 'part' }
-   id: report_channel
    label: H in Metadata
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['On', 'Off']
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
-   domain: message
    id: failures
    optional: true

asserts:
- ${ 'lrmimo' not in globals() or lrmimo.companion.check('ofdm_demodulator', globals()) }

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
            report_channel=${report_channel},
        )
    callbacks:
    - set_report_channel(${report_channel})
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
        this->${id}->set_report_channel(${report_channel});
    callbacks:
    - set_report_channel(${report_channel})
    - set_constellation(${constellation})
    link: ['gnuradio::gnuradio-lrmimo']
    packages: [gnuradio-lrmimo]
    translations:
        'True': 'true'
        'False': 'false'
        'lrmimo[.]': 'lrmimo::'

documentation: |-
    Turns samples with "ofdm_start" tags into the payload's data subcarriers, for a MIMO Receiver or a CLLL Preprocessor. It removes DC and the carrier frequency offset, cancels interference, estimates the channel and the noise on each subcarrier, and reads the header. It tracks the sampling frequency offset, each stream's phase, and the whole channel if that moves. The output is scaled so that its noise is white.

    Custom Layout: leave this as None to use the standard subcarriers at the given FFT Size (a multiple of 8 from 32 to 2048) and Cyclic Prefix (up to a quarter of the FFT size). For your own subcarriers, pilots, preamble or training, give a lrmimo.ofdm_layout(...), which works in Python flowgraphs only. The transmitter and the receiver need the same number of streams, constellation and layout.

    Payload Symbols: with 0, the block reads each frame's length from its header. For frames that have no header, give their number of OFDM symbols.

    Tags, on port 0: "ofdm_frame" marks a frame's first subcarrier, and gives the metadata that the help of MIMO-OFDM Receiver lists. H in Metadata adds the channel matrices to them. A "csi" tag gives the channel there, and again whenever the channel or the noise has changed. No other tag is passed on.

    Bad input: the block drops, counts and logs a frame that has a damaged header or a malformed tag, or that the next frame cuts short. Its metadata go to the port "failures".

file_format: 1
