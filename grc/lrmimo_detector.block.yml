# SPDX-License-Identifier: GPL-3.0-or-later
id: lrmimo_detector
label: MIMO Detector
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
-   id: method
    label: Method
    dtype: raw
    default: '"sic"'
    options: ['"zf"', '"sic"', '"kbest"', '"ml"', '"ep"', '"auto"']
    option_labels: [Linear (ZF/MMSE), Cancellation (SIC), K-best, Exact ML, Expectation Propagation, Auto]
-   id: list_size
    label: List Size
    dtype: int
    default: '16'
    hide: ${ 'all' if method not in ('kbest', 'auto') and 1 <= list_size <= 64 else 'none' }
-   id: node_budget
    label: Node Budget
    dtype: int
    default: '100000'
    hide: ${ 'all' if method != 'ml' and 1 <= node_budget <= 10**9 else 'part' }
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
-   id: threads
    label: Threads
    dtype: int
    default: '1'
    hide: ${ 'part' if threads == 1 else 'none' }
-   id: output
    label: Output
    dtype: enum
    default: symbols
    options: [symbols, indices, indices32, bits, llr, equalized]
    option_labels: [Symbols, Indices (byte), Indices (int), Bits, LLRs, Equalized]
    option_attributes:
        type: [complex, byte, int, byte, float, complex]
-   id: llr_clip
    label: LLR Clip
    dtype: real
    default: '10.0'
    hide: ${ 'all' if output != 'llr' and 0 < llr_clip <= 1e30 else 'none' }
-   id: priors
    label: Prior Inputs
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['On', 'Off']
    hide: ${ 'part' if output == 'llr' else 'all' }
-   id: noise_vars
    label: Variance Outputs
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['On', 'Off']
    hide: ${ 'part' if output == 'equalized' else 'all' }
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
-   domain: stream
    label: prior
    dtype: float
    vlen: ${ vlen }
    multiplicity: ${ max(1, min(n_tx, 32)) }
    hide: ${ not (priors and output == 'llr') }

outputs:
-   domain: stream
    label: out
    dtype: ${ output.type }
    vlen: ${ vlen }
    multiplicity: ${ max(1, min(n_tx, 32)) }
-   domain: stream
    label: var
    dtype: float
    vlen: ${ vlen }
    multiplicity: ${ max(1, min(n_tx, 32)) }
    hide: ${ not (noise_vars and output == 'equalized') }

asserts:
- ${ 'lrmimo' not in globals() or lrmimo.companion.check('detector', globals()) }

templates:
    imports: from gnuradio import lrmimo
    make: |-
        lrmimo.detector(
            n_tx=${n_tx},
            n_rx=${n_rx},
            constellation=${constellation},
            method=${method},
            output="${output}",
            vlen=${vlen},
            list_size=${list_size},
            llr_clip=${llr_clip},
            node_budget=${node_budget},
            rounds=${rounds},
            damping=${damping},
            threads=${threads})
    callbacks:
    - |-
        % if output not in ('bits', 'llr'):
        set_constellation(${constellation})\
        % endif
    - set_method(${method})
    - set_list_size(${list_size})
    - set_llr_clip(${llr_clip})
    - set_node_budget(${node_budget})
    - set_rounds(${rounds})
    - set_damping(${damping})
    - set_threads(${threads})

cpp_templates:
    includes: ['#include <gnuradio/lrmimo/detector.h>']
    declarations: lrmimo::detector::sptr ${id};
    make: |-
        % if isinstance(constellation(), (list, tuple)):
        static_assert(false, "${id}: a constellation for each stream needs a Python flowgraph");
        % endif
        this->${id} = lrmimo::detector::make(
            ${n_tx},
            ${n_rx},
            ${constellation},
            lrmimo::parse_choice<lrmimo::method_t>(${method}),
            lrmimo::output_t::${output},
            ${vlen},
            ${list_size},
            ${llr_clip},
            ${node_budget},
            ${rounds},
            ${damping},
            ${threads});
    callbacks:
    - |-
        % if output not in ('bits', 'llr'):
        set_constellation(${constellation})\
        % endif
    - set_method(lrmimo::parse_choice<lrmimo::method_t>(${method}))
    - set_list_size(${list_size})
    - set_llr_clip(${llr_clip})
    - set_node_budget(${node_budget})
    - set_rounds(${rounds})
    - set_damping(${damping})
    - set_threads(${threads})
    link: ['gnuradio::gnuradio-lrmimo']
    packages: [gnuradio-lrmimo]
    translations:
        'lrmimo[.]': 'lrmimo::'

documentation: |-
    Detects the transmitted streams. It uses the reduced channel in the latest "lr_basis" tag on port 0, which a CLLL Preprocessor writes. The constellation must fill a rectangular grid, as BPSK, QPSK, PAM and QAM do.

    Constellation: one for all streams, or a list with one for each, such as [lrmimo.qam(4), lrmimo.qam(64)]. Each output of Bits or LLRs then runs at the rate of its own stream.

    Method: zero forcing (ZF) and successive interference cancellation (SIC) are the fastest. K-best keeps List Size candidate paths (1 to 64) at a fixed cost. Exact ML (maximum likelihood) keeps the SIC decision where that is provably the best. For the other vectors it runs a sphere decoder, which stops early after Node Budget nodes. Expectation Propagation (EP) refines a Gaussian belief about the symbols, in EP Rounds updates that each keep the share EP Damping of the old one; it needs the noise variance, and is best at a low SNR. Auto gives each vector to SIC, EP or K-best, as it needs, and is the one to use for log-likelihood ratios (LLRs).

    Threads: how many threads share the samples of each channel tag. More than one pays for Exact ML, K-best, EP, Auto and LLRs, if cores are free and a tag covers a few hundred samples or more. The output does not depend on it.

    Output: Symbols gives constellation points. Indices gives their numbers; a byte is enough for up to 256 points. Bits gives one bit in each byte, most significant first. LLRs gives log P(1)/P(0) for each bit, limited to plus or minus LLR Clip. Equalized gives the linear estimate before slicing, for a constellation display. Bits and LLRs produce one item for each bit. If the tag has no noise variance, the LLRs assume 1% of the constellation's power, and the block logs that.

    Prior Inputs: with LLRs, adds a float input for each stream. It takes what a decoder knows of each bit, item for item and signed as the output. The output is then extrinsic: it leaves out the bit's own prior. A flowgraph cannot have a loop, so give these priors to a second detector on the same samples.

    Variance Outputs: with Equalized, adds a float output for each stream. It gives the variance of the noise and interference on each symbol, for a demapper of your own.

    Bad input: the block regularises a singular channel and goes on detecting. If there is no channel yet, or the channel is malformed or not finite, it outputs zeros (erasures). An "lr_status" tag on every output marks each change between these states, and the log names the cause.

    Tags: "csi" and "lr_basis" tags are not passed on. Every other tag appears once on each output.

file_format: 1
