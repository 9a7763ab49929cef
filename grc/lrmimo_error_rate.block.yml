# SPDX-License-Identifier: GPL-3.0-or-later
id: lrmimo_error_rate
label: MIMO Error Rate
category: '[MIMO (lrmimo)]'
flags: [python, cpp]

parameters:
-   id: n_streams
    label: Streams
    dtype: int
    default: '2'
-   id: bits_per_symbol
    label: Bits per Symbol
    dtype: int
    default: '0'
    options: ['0', '1', '2', '4', '6', '8']
    option_labels: [From the constellation, '1', '2', '4', '6', '8']
    hide: ${ 'none' if bits_per_symbol else 'part' }
-   id: constellation
    label: Constellation
    dtype: raw
    default: lrmimo.qam(16)
    hide: ${ 'all' if bits_per_symbol else 'none' }
-   id: measure
    label: Measure
    dtype: enum
    default: bit
    options: [bit, symbol, vector]
    option_labels: [Bit error rate, Symbol error rate, Vector error rate]
-   id: window
    label: Window (vectors)
    dtype: int
    default: '0'
    options: ['0']
    option_labels: [All]
-   id: period
    label: Vectors per Output
    dtype: int
    default: '1000'
    hide: part

inputs:
-   label: ref
    dtype: byte
    multiplicity: ${ max(1, min(n_streams, 32)) }
-   label: in
    dtype: byte
    multiplicity: ${ max(1, min(n_streams, 32)) }

outputs:
-   label: rate
    dtype: float
    optional: true

asserts:
- ${ 'lrmimo' not in globals() or lrmimo.companion.check('error_rate', globals()) }

templates:
    imports: from gnuradio import lrmimo
    make: |-
        lrmimo.error_rate(
            ${n_streams}, ${bits_per_symbol if bits_per_symbol() else constellation},
            ${window}, ${period}, "${measure}")
    callbacks: &callbacks
    - |-
        % if not bits_per_symbol():
        set_constellation(${constellation})\
        % endif

cpp_templates:
    includes: ['#include <gnuradio/lrmimo/error_rate.h>']
    declarations: gr::lrmimo::error_rate::sptr ${id};
    make: |-
        this->${id} = gr::lrmimo::error_rate::make(
            ${n_streams}, ${bits_per_symbol if bits_per_symbol() else constellation},
            ${window}, ${period}, gr::lrmimo::measure_t::${measure});
    callbacks: *callbacks
    link: ['gnuradio::gnuradio-lrmimo']
    packages: ['gnuradio-lrmimo']
    translations:
        'lrmimo[.]': 'lrmimo::'

documentation: |-
    Compares the symbols that were sent (ref) with those that were received (in), on several streams at once. A vector is one symbol from each stream. The streams must already be aligned, because the block does not search for a delay.

    Constellation: each byte holds the index of one point, as the Indices output of a detector gives it. For its Bits output, set Bits per Symbol to 1 instead. The block compares that many low bits, and warns if the values have more, or never use them all.

    Measure: the output is this error rate, as a ratio from 0 to 1, which suits a QT GUI Number Sink. The block produces one item for every Vectors per Output vectors. You may leave the output unconnected, and call ber(), ser(), ver() and reset() from a script instead.

    Window: the rate covers this many of the latest vectors, rounded up to a multiple of Vectors per Output, so that it can follow an SNR slider. With 0, it covers everything so far.

    Tags are dropped. An erasure counts as the symbol 0.

file_format: 1
