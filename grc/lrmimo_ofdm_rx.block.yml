# SPDX-License-Identifier: GPL-3.0-or-later
id: lrmimo_ofdm_rx
label: MIMO-OFDM Receiver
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
-   id: users
    label: Users
    dtype: int
    default: '1'
    hide: ${ 'part' if users == 1 else 'none' }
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
-   id: reduction
    label: Reduction
    dtype: raw
    default: '"clll"'
    options: ['"clll"', '"dual"', '"seysen"', '"kz"', '"minkowski"', '"rlll"', '"vblast"', '"none"']
    option_labels: [Complex LLL, Dual complex LLL, Seysen, Korkine-Zolotareff, Minkowski, Real LLL, V-BLAST order, None]
-   id: delta
    label: Delta
    dtype: real
    default: '0.99'
    options: ['0.99', '0.9', '0.75']
    hide: ${ 'all' if reduction not in ('clll', 'dual', 'rlll') and 0.5 < delta <= 1 else 'part' }
-   id: max_sweeps
    label: Max Sweeps
    dtype: raw
    default: None
    hide: ${ ('part' if reduction in ('clll', 'dual', 'rlll') else 'all') if max_sweeps is None else 'none' }
-   id: mmse
    label: MMSE
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['On', 'Off']
-   id: method
    label: Method
    dtype: raw
    default: '"auto"'
    options: ['"zf"', '"sic"', '"kbest"', '"ml"', '"ep"', '"auto"']
    option_labels: [Linear (ZF/MMSE), Cancellation (SIC), K-best, Exact ML, Expectation Propagation, Auto]
-   id: list_size
    label: List Size
    dtype: int
    default: '16'
    hide: ${ 'all' if method not in ('kbest', 'auto') and 1 <= list_size <= 64 else 'part' }
-   id: node_budget
    label: Node Budget
    dtype: int
    default: '100000'
    hide: ${ 'all' if method != 'ml' and reduction not in ('kz', 'minkowski') and node_budget >= 1 else 'part' }
-   id: rounds
    label: EP Rounds
    dtype: int
    default: '2'
    hide: ${ 'all' if method not in ('ep', 'auto') and 0 <= rounds <= 100 else 'part' }
-   id: damping
    label: EP Damping
    dtype: real
    default: '0.3'
    hide: ${ 'all' if method not in ('ep', 'auto') and 0 <= damping < 1 else 'part' }
-   id: iterations
    label: Iterations
    dtype: int
    default: '1'
    hide: ${ 'part' if iterations == 1 else 'none' }
-   id: threads
    label: Threads
    dtype: int
    default: '1'
    hide: ${ 'part' if threads == 1 else 'none' }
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
-   id: equalized
    label: Symbol Outputs
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['On', 'Off']
    hide: part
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
    label: symbols
    dtype: complex
    multiplicity: ${ max(1, min(max(n_tx, users), 8)) }
    hide: ${ not equalized }
-   domain: message
    id: pdus
    optional: true
-   domain: message
    id: failures
    optional: true

asserts:
- ${ 'lrmimo' not in globals() or lrmimo.companion.check('ofdm_rx', globals()) }

templates:
    imports: from gnuradio import lrmimo
    make: |-
        lrmimo.ofdm_rx(
            n_tx=${n_tx},
            n_rx=${n_rx},
            constellation=${constellation},
        % if layout():
            layout=${layout},
        % else:
            layout=lrmimo.ofdm_layout(${fft_len}, ${cp_len}),
        % endif
            reduction=${reduction},
            delta=${delta},
            mmse=${mmse},
            method=${method},
            list_size=${list_size},
            node_budget=${node_budget},
            threshold=${threshold},
            max_carrier_offset=${max_carrier_offset},
            equalized=${equalized},
            report_channel=${report_channel},
            iterations=${iterations},
            rounds=${rounds},
            damping=${damping},
            threads=${threads},
            max_sweeps=${max_sweeps},
            users=${users},
        )
    callbacks:
    - set_report_channel(${report_channel})
    - set_constellation(${constellation})
    - set_reduction(${reduction})
    - set_delta(${delta})
    - set_max_sweeps(${max_sweeps})
    - set_mmse(${mmse})
    - set_method(${method})
    - set_list_size(${list_size})
    - set_node_budget(${node_budget})
    - set_rounds(${rounds})
    - set_damping(${damping})
    - set_iterations(${iterations})
    - set_threshold(${threshold})

cpp_templates:
    includes: ['#include <gnuradio/lrmimo/ofdm_rx.h>']
    declarations: lrmimo::ofdm_rx::sptr ${id};
    make: |-
        % if layout():
        static_assert(false, "${id}: a custom layout needs a Python flowgraph");
        % endif
        this->${id} = lrmimo::ofdm_rx::make_with(
            ${n_tx},
            ${n_rx},
            ${constellation},
            { lrmimo::ofdm_layout{ ${fft_len}, ${cp_len} },
              lrmimo::parse_choice<lrmimo::reduction_t>(${reduction}),
              double(${delta}),
              ${mmse},
              lrmimo::parse_choice<lrmimo::method_t>(${method}),
              int(${list_size}),
              int(${node_budget}),
              double(${threshold}),
              double(${max_carrier_offset}),
              ${equalized},
              ${report_channel},
              int(${iterations}),
              int(${rounds}),
              double(${damping}),
              int(${threads}),
              ${'std::nullopt' if max_sweeps() is None else max_sweeps},
              int(${users}) });
    callbacks:
    - set_report_channel(${report_channel})
    - set_constellation(${constellation})
    - set_reduction(lrmimo::parse_choice<lrmimo::reduction_t>(${reduction}))
    - set_delta(${delta})
    - set_max_sweeps(${'std::nullopt' if max_sweeps() is None else max_sweeps})
    - set_mmse(${mmse})
    - set_method(lrmimo::parse_choice<lrmimo::method_t>(${method}))
    - set_list_size(${list_size})
    - set_node_budget(${node_budget})
    - set_rounds(${rounds})
    - set_damping(${damping})
    - set_iterations(${iterations})
    - set_threshold(${threshold})
    link: ['gnuradio::gnuradio-lrmimo']
    packages: [gnuradio-lrmimo]
    translations:
        'True': 'true'
        'False': 'false'
        'lrmimo[.]': 'lrmimo::'

documentation: |-
    Turns the samples of all antennas into PDUs. It does the work of MIMO-OFDM Synchronizer, MIMO-OFDM Demodulator, MIMO Receiver and MIMO-OFDM Decoder, and its inputs need no tags. Each frame's header tells it whether the payload is coded.

    Custom Layout: leave this as None to use the standard subcarriers at the given FFT Size (a multiple of 8 from 32 to 2048) and Cyclic Prefix (up to a quarter of the FFT size). For your own subcarriers, pilots, preamble or training, give a lrmimo.ofdm_layout(...), which works in Python flowgraphs only. The transmitter and the receiver need the same number of streams, constellation and layout.

    Users: above 1, so many radios send at once, each from a transmitter with one antenna and the same Users. TX Antennas is then 1 or their number. Each packet's metadata name its user and give that user's own figures, and each symbol output is one user's. A Function Probe can read user_error_rate and user_frame, with the user as the argument.

    Reduction, Delta, MMSE and Method choose the detector; the help of MIMO Receiver explains them. Auto gives the decoder the best log-likelihood ratios.

    Iterations, from 1 to 20: the most passes of detection and decoding for a frame. A further pass gives the detector what the decoder has learnt. It runs only while the frame's CRC is wrong, so it takes time only on a weak link. Try 3.

    Threads, from 1 to 64: above 1, so many threads decode frames while the block's own thread looks for the next. The output is the same. Use 2 or more with a radio if you have the cores.

    Threshold, from 0.3 to 0.95: the weakest preamble that can start a frame, as SNR / (SNR + 1) with the SNR summed over all antennas. The default finds frames down to about 0 dB in all, whatever the gain.

    Max CFO: the largest carrier frequency offset (CFO) to search for, in subcarrier spacings. One spacing is the sample rate divided by the FFT size.

    Symbol Outputs: adds an output for each stream, with its payload symbols after a linear equaliser, for a constellation display.

    Metadata: each PDU has the fields of its header, and figures on the link: snr_db, sinr_db (which counts distortion too), cancelled_db (the gain from cancelling interference), evm_db for each stream, level_db and clipped for each antenna, singular_values, condition_number, carrier_offset (the CFO in subcarrier spacings) and clock_offset_ppm. H in Metadata adds the channel matrix of every subcarrier. A Function Probe can read detected, delivered, dropped, backlogged, packet_error_rate and last_frame.

    Failures: for each frame that is lost, this port gives an empty PDU with the same figures, the stage and the cause. The log names a dead transmit chain, a dead antenna, clipping and a channel of rank 1.

    Bad input: noise produces no packets. If a frame is damaged, or an overflow cuts it short, the block drops and counts it, and goes on to decode the next.

file_format: 1
