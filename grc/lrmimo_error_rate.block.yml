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
    Compares what was sent (ref) with what was received (in), on several streams at once. A vector is one symbol from each stream.

    Each byte holds one symbol in its low Bits per Symbol bits; higher bits are ignored. For the receiver's "indices" output give the constellation's bits, and for its "bits" output give 1. The streams must be aligned: the block looks for no delay.

    The output is a plain ratio from 0 to 1, one item for every Vectors per Output, fit for a QT GUI Number Sink. It covers the last Window vectors, rounded up to whole outputs, so that it follows an SNR slider; with Window 0 it covers everything. It may be left unconnected: scripts can call ber(), ser(), ver() and reset().

    Tags are dropped. An erasure counts as the symbol 0.

file_format: 1
