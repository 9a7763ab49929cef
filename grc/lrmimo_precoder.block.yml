# SPDX-License-Identifier: GPL-3.0-or-later
id: lrmimo_precoder
label: Downlink Precoder
category: '[MIMO (lrmimo)]'
flags: [python, cpp]

parameters:
-   id: n_tx
    label: TX Antennas
    dtype: int
    default: '2'
-   id: users
    label: Users
    dtype: int
    default: '2'
-   id: constellation
    label: Constellation
    dtype: raw
    default: lrmimo.qam(16)
-   id: method
    label: Method
    dtype: raw
    default: '"sic"'
    options: ['"linear"', '"zf"', '"sic"', '"kbest"', '"ml"']
    option_labels: [Linear, Babai rounding, Cancellation (SIC), K-best, Least power]
-   id: reduction
    label: Reduction
    dtype: raw
    default: '"clll"'
    options: ['"clll"', '"dual"', '"seysen"', '"kz"', '"minkowski"', '"rlll"', '"vblast"', '"none"']
    option_labels: [Complex LLL, Dual complex LLL, Seysen, Korkine-Zolotareff, Minkowski, Real LLL, V-BLAST order, None]
    hide: ${ 'part' if method == 'linear' else 'none' }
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
-   id: noise_var
    label: Noise Variance
    dtype: raw
    default: None
    hide: ${ 'part' if noise_var is None else 'none' }
-   id: list_size
    label: List Size
    dtype: int
    default: '16'
    hide: ${ 'all' if method != 'kbest' and 1 <= list_size <= 64 else 'none' }
-   id: node_budget
    label: Node Budget
    dtype: int
    default: '100000'
    hide: ${ 'all' if method != 'ml' and reduction not in ('kz', 'minkowski') and 1 <= node_budget <= 10**9 else 'part' }
-   id: frame_tag
    label: Frame Tag
    dtype: string
    default: frame_start
    hide: part
-   id: vlen
    label: Vector Length
    dtype: int
    default: '1'
    hide: ${ 'part' if vlen == 1 else 'none' }

inputs:
-   domain: stream
    label: user
    dtype: complex
    vlen: ${ vlen }
    multiplicity: ${ max(1, min(users, 32)) }
-   domain: message
    id: csi
    optional: true

outputs:
-   domain: stream
    label: tx
    dtype: complex
    vlen: ${ vlen }
    multiplicity: ${ max(1, min(n_tx, 32)) }

asserts:
- ${ 'lrmimo' not in globals() or lrmimo.companion.check('precoder', globals()) }

templates:
    imports: from gnuradio import lrmimo
    make: |-
        lrmimo.precoder(
            n_tx=${n_tx},
            users=${users},
            constellation=${constellation},
            reduction=${reduction},
            method=${method},
            noise_var=${noise_var},
            mmse=${mmse},
            delta=${delta},
            list_size=${list_size},
            node_budget=${node_budget},
            max_sweeps=${max_sweeps},
            vlen=${vlen},
            frame_tag=${frame_tag})
    callbacks:
    - set_constellation(${constellation})
    - set_reduction(${reduction})
    - set_method(${method})
    - set_noise_var(${noise_var})
    - set_mmse(${mmse})
    - set_delta(${delta})
    - set_list_size(${list_size})
    - set_node_budget(${node_budget})
    - set_max_sweeps(${max_sweeps})

cpp_templates:
    includes: ['#include <gnuradio/lrmimo/precoder.h>']
    declarations: lrmimo::precoder::sptr ${id};
    make: |-
        this->${id} = lrmimo::precoder::make(
            ${n_tx},
            ${users},
            ${constellation},
            { { lrmimo::parse_choice<lrmimo::precoding_t>(${method}), int(${list_size}), int(${node_budget}) },
              { lrmimo::parse_choice<lrmimo::reduction_t>(${reduction}), double(${delta}), ${mmse}, 1,
                ${'std::nullopt' if max_sweeps() is None else max_sweeps} },
              ${'std::nullopt' if noise_var() is None else noise_var},
              int(${vlen}),
              "${frame_tag()}" });
    callbacks:
    - set_constellation(${constellation})
    - set_reduction(lrmimo::parse_choice<lrmimo::reduction_t>(${reduction}))
    - set_method(lrmimo::parse_choice<lrmimo::precoding_t>(${method}))
    - set_noise_var(${'std::nullopt' if noise_var() is None else noise_var})
    - set_mmse(${mmse})
    - set_delta(${delta})
    - set_list_size(${list_size})
    - set_node_budget(${node_budget})
    - set_max_sweeps(${'std::nullopt' if max_sweeps() is None else max_sweeps})
    link: ['gnuradio::gnuradio-lrmimo']
    packages: [gnuradio-lrmimo]
    translations:
        'True': 'true'
        'False': 'false'
        'lrmimo[.]': 'lrmimo::'

documentation: |-
    A base station's transmitter for users with one antenna each. It takes a stream of constellation points for each user, and gives a stream for each antenna, so that each user hears only its own symbols. Give each user a Modulo Slicer.

    The channel: H has a row for each user and a column for each antenna. It comes from "csi" tags on input 0, as from a CSI Ingest whose RX Antennas are the users, or from messages on the port csi. Several matrices in an estimate serve the subcarriers in turn.

    Method: Linear inverts the channel, which needs much power when that is badly conditioned. The others add the multiple of the constellation's period that needs less, and the users take it off. Cancellation is nearly as good as Least power, and with the V-BLAST order it is Tomlinson-Harashima precoding.

    MMSE: regularises the inverse. It lets users hear a little of each other to save power, if the noise at a user is known. Noise Variance replaces that of the estimates.

    Power: the outputs together have the mean power of all inputs, as a mean over the matrices. For one matrix it is typically off by 0.3 dB, and at times by 1 dB. An "lr_gain" tag on every output gives the gain that the users then hear. Real users learn it from pilots, so put a Pilot Inserter ahead of this block and its CSI Ingest.

    Frame Tag: once this tag has come, messages and new settings wait for the next, so that a frame's pilots and payload share a gain.

    Bad input: the block regularises a singular channel. With no estimate yet, or one that is malformed or not finite, it sends zeros. An "lr_status" tag marks each such change.

file_format: 1
