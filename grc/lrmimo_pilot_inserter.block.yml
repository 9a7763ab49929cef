# SPDX-License-Identifier: GPL-3.0-or-later
id: lrmimo_pilot_inserter
label: Pilot Inserter
category: '[MIMO (lrmimo)]'
flags: [python, cpp]

parameters:
-   id: n_tx
    label: TX Antennas
    dtype: int
    default: '2'
-   id: payload_length
    label: Payload (samples)
    dtype: int
    default: '200'
-   id: pilots
    label: Training
    dtype: enum
    default: orthogonal
    options: [orthogonal, own]
    option_labels: [Orthogonal, Own matrix]
    hide: part
-   id: training_length
    label: Pilots (0 = 2 x antennas)
    dtype: int
    default: '0'
    hide: ${ 'none' if pilots == 'orthogonal' else 'all' }
-   id: training
    label: Training Matrix
    dtype: raw
    default: '[[1, 1, 1, 1], [1, -1, 1, -1]]'
    hide: ${ 'part' if pilots == 'own' else 'all' }
-   id: frame_tag
    label: Frame Tag
    dtype: string
    default: frame_start
    hide: part

inputs:
-   label: tx
    dtype: complex
    multiplicity: ${ max(1, min(n_tx, 32)) }

outputs:
-   label: tx
    dtype: complex
    multiplicity: ${ max(1, min(n_tx, 32)) }

asserts:
- ${ 'lrmimo' not in globals() or lrmimo.companion.check('pilot_inserter', globals()) }

templates:
    imports: from gnuradio import lrmimo
    make: |-
        lrmimo.pilot_inserter(
            ${n_tx}, ${payload_length}, frame_tag=${frame_tag},
            ${'training=' + training if pilots == 'own' else 'training_length=' + training_length})

cpp_templates:
    includes: ['#include <gnuradio/lrmimo/pilot_inserter.h>']
    declarations: gr::lrmimo::pilot_inserter::sptr ${id};
    make: |-
        <% import numpy %>this->${id} = gr::lrmimo::pilot_inserter::make(
            ${n_tx}, ${payload_length}, ${0 if pilots == 'own' else training_length},
            { ${", ".join(map("gr_complex({0.real:.9g}, {0.imag:.9g})".format, numpy.ravel(training() if pilots == 'own' else [])))} },
            "${frame_tag()}");
    link: ['gnuradio::gnuradio-lrmimo']
    packages: ['gnuradio-lrmimo']

documentation: |-
    Inserts known training symbols (pilots) before each block of Payload samples, so that the Pilot Estimator can estimate the channel. Give both blocks the same Payload and Training.

    Training: orthogonal training has unit power on every antenna. It needs at least as many pilots as antennas, and more if the noise is to be estimated too. The default is twice as many. If you give your own matrix, it has a row for each antenna.

    With Payload 0, a frame starts at the first sample and at each Frame Tag on input 0.

    Tags: the block marks the first pilot of each frame with the Frame Tag on output 0, unless that field is empty. Other tags stay on their port and sample, except that those on the first sample of a payload (such as tx_sob and tx_time) move to the first pilot. Length tags are not adjusted.

    Bad input: at the start, the block refuses training that is too short, is not finite, or has linearly dependent rows.

file_format: 1
