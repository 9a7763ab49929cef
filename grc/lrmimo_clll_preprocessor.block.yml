# SPDX-License-Identifier: GPL-3.0-or-later
id: lrmimo_clll_preprocessor
label: CLLL Preprocessor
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
    hide: ${ 'all' if reduction not in ('clll', 'dual', 'rlll') and 0.5 < delta <= 1 else 'none' }
-   id: max_sweeps
    label: Max Sweeps
    dtype: raw
    default: None
    hide: ${ ('part' if reduction in ('clll', 'dual', 'rlll') else 'all') if max_sweeps is None else 'none' }
-   id: node_budget
    label: Node Budget
    dtype: int
    default: '100000'
    hide: ${ 'all' if reduction not in ('kz', 'minkowski') and 1 <= node_budget <= 10**9 else 'part' }
-   id: mmse
    label: MMSE
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['On', 'Off']
-   id: symbol_energy
    label: Symbol Energy
    dtype: real
    default: '1.0'
    hide: ${ 'all' if not mmse and symbol_energy > 0 else 'part' }
-   id: vlen
    label: Vector Length
    dtype: int
    default: '1'
    hide: ${ 'part' if vlen == 1 else 'none' }

inputs:
-   domain: stream
    label: rx
    dtype: complex
    vlen: ${ vlen }
    multiplicity: ${ max(1, min(n_rx, 128)) }

outputs:
-   domain: stream
    label: rx
    dtype: complex
    vlen: ${ vlen }
    multiplicity: ${ max(1, min(n_rx, 128)) }

asserts:
- ${ 'lrmimo' not in globals() or lrmimo.companion.check('clll_preprocessor', globals()) }

templates:
    imports: from gnuradio import lrmimo
    make: |-
        lrmimo.clll_preprocessor(
            n_tx=${n_tx},
            n_rx=${n_rx},
            reduction=${reduction},
            delta=${delta},
            mmse=${mmse},
            symbol_energy=${symbol_energy},
            vlen=${vlen},
            max_sweeps=${max_sweeps},
            node_budget=${node_budget})
    callbacks:
    - set_reduction(${reduction})
    - set_delta(${delta})
    - set_max_sweeps(${max_sweeps})
    - set_node_budget(${node_budget})
    - set_mmse(${mmse})
    - set_symbol_energy(${symbol_energy})

cpp_templates:
    includes: ['#include <gnuradio/lrmimo/clll_preprocessor.h>']
    declarations: lrmimo::clll_preprocessor::sptr ${id};
    make: |-
        this->${id} = lrmimo::clll_preprocessor::make(
            ${n_tx},
            ${n_rx},
            lrmimo::parse_choice<lrmimo::reduction_t>(${reduction}),
            ${delta},
            ${mmse},
            ${symbol_energy},
            ${vlen},
            ${'std::nullopt' if max_sweeps() is None else max_sweeps},
            ${node_budget});
    callbacks:
    - set_reduction(lrmimo::parse_choice<lrmimo::reduction_t>(${reduction}))
    - set_delta(${delta})
    - set_max_sweeps(${'std::nullopt' if max_sweeps() is None else max_sweeps})
    - set_node_budget(${node_budget})
    - set_mmse(${mmse})
    - set_symbol_energy(${symbol_energy})
    link: ['gnuradio::gnuradio-lrmimo']
    packages: [gnuradio-lrmimo]
    translations:
        'True': 'true'
        'False': 'false'

documentation: |-
    Reduces the channel matrix in each "csi" tag on port 0, and writes the result there in an "lr_basis" tag, for one or more MIMO Detectors. Samples and other tags pass through unchanged. If you need only one detector, MIMO Receiver does both jobs faster.

    Reduction: Complex LLL (Lenstra-Lenstra-Lovasz) lattice reduction gives the detector full diversity. With None, the detector works on H as it is. Delta must be above 0.5 and at most 1; a higher value gives a better basis, but needs more column swaps.

    The other reductions: Dual complex LLL and Seysen suit zero forcing. Korkine-Zolotareff and Minkowski are exact and slow, and each of their searches stops after Node Budget nodes. Max Sweeps stops the three kinds of LLL early, as hardware does; the other reductions ignore it. A basis that a limit leaves unfinished is still usable.

    MMSE: applies the minimum mean square error criterion, which takes the noise into account. It has an effect only if the "csi" tag gives a noise variance. Symbol Energy is the mean power of the constellation.

    If you change a setting while the flowgraph runs, it applies to the current channel too.

    Bad input: if a matrix is singular or not finite, or a tag cannot be read, the block marks that in the "lr_basis" tag. The detector then regularises the channel or outputs zeros (erasures), and logs the cause.

file_format: 1
