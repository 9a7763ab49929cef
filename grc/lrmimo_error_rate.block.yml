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
    default: '4'
-   id: measure
    label: Output
    dtype: enum
    default: bit
    options: [bit, symbol, vector]
    option_labels: [Bit error rate, Symbol error rate, Vector error rate]
-   id: window
    label: Window (vectors, 0 = all)
    dtype: int
    default: '0'
-   id: period
    label: Vectors per Output
    dtype: int
    default: '1000'
    hide: part

inputs:
-   label: ref
    dtype: byte
    multiplicity: ${ n_streams }
-   label: in
    dtype: byte
    multiplicity: ${ n_streams }

outputs:
-   label: rate
    dtype: float
    optional: true

asserts:
- ${ 1 <= n_streams <= 32 }
- ${ 1 <= bits_per_symbol <= 8 }
- ${ 1 <= period <= 10**9 }
- ${ 0 <= window <= 10**6 * period }

templates:
    imports: from gnuradio import lrmimo
    make: lrmimo.error_rate(${n_streams}, ${bits_per_symbol}, ${window}, ${period}, "${measure}")

cpp_templates:
    includes: ['#include <gnuradio/lrmimo/error_rate.h>']
    declarations: gr::lrmimo::error_rate::sptr ${id};
    make: |-
        this->${id} = gr::lrmimo::error_rate::make(
            ${n_streams}, ${bits_per_symbol}, ${window}, ${period}, gr::lrmimo::measure_t::${measure});
    link: ['gnuradio::gnuradio-lrmimo']
    packages: ['gnuradio-lrmimo']

documentation: |-
    Compares the symbols that were sent (ref) with those that were received (in), on several streams at once. A vector is one symbol from each stream. The streams must already be aligned, because the block does not search for a delay.

    Bits per Symbol: each byte holds one symbol in this many low bits, and the higher bits are ignored. For the receiver's Indices output, give the constellation's bits per symbol. For its Bits output, give 1.

    Output: the error rate as a ratio from 0 to 1, which suits a QT GUI Number Sink. The block produces one item for every Vectors per Output vectors. You may leave the output unconnected, and call ber(), ser(), ver() and reset() from a script instead.

    Window: the rate covers this many of the latest vectors, rounded up to a multiple of Vectors per Output, so that it can follow an SNR slider. With 0, it covers everything so far.

    Tags are dropped. An erasure counts as the symbol 0.

file_format: 1
