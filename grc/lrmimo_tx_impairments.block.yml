# SPDX-License-Identifier: GPL-3.0-or-later
id: lrmimo_tx_impairments
label: Transmitter Impairments
category: '[MIMO (lrmimo)]'
flags: [python, cpp]

parameters:
-   id: n_tx
    label: TX Antennas
    dtype: int
    default: '2'
-   id: amplitude
    label: Amplitude (RMS)
    dtype: real
    default: '0.15'
    options: ['0.05', '0.1', '0.15', '0.25', '1']
-   id: lost_samples
    label: Lost Samples per Burst
    dtype: int
    default: '0'
    hide: ${ 'none' if lost_samples else 'part' }
-   id: leak_db
    label: Oscillator Leak (dB)
    dtype: raw
    default: None
    hide: ${ 'part' if leak_db is None else 'none' }
-   id: image_db
    label: I/Q Image (dB)
    dtype: raw
    default: None
    hide: ${ 'part' if image_db is None else 'none' }
-   id: clip_db
    label: Clipping Level (dB)
    dtype: raw
    default: None
    hide: ${ 'part' if clip_db is None else 'none' }
-   id: gain_db
    label: Antenna Gains (dB)
    dtype: real_vector
    default: '[]'
    hide: ${ 'none' if len(gain_db) else 'part' }
-   id: seed
    label: Seed
    dtype: int
    default: '0'
    hide: ${ 'all' if leak_db is None and image_db is None else 'part' }

inputs:
-   label: tx
    dtype: complex
    multiplicity: ${ max(1, min(n_tx, 32)) }

outputs:
-   label: tx
    dtype: complex
    multiplicity: ${ max(1, min(n_tx, 32)) }

asserts:
- ${ 'lrmimo' not in globals() or lrmimo.companion.check('tx_impairments', globals()) }

templates:
    imports: from gnuradio import lrmimo
    make: |-
        lrmimo.tx_impairments(
            ${n_tx}, ${amplitude}, seed=${seed}, lost_samples=${lost_samples},
            leak_db=${leak_db}, clip_db=${clip_db}, gain_db=(${gain_db}),
            image_db=${image_db})
    callbacks:
    - set_lost_samples(${lost_samples})
    - set_leak_db(${leak_db})
    - set_image_db(${image_db})
    - set_clip_db(${clip_db})
    - set_gain_db((${gain_db}))

cpp_templates:
    includes: ['#include <gnuradio/lrmimo/tx_impairments.h>']
    declarations: gr::lrmimo::tx_impairments::sptr ${id};
    make: |-
        {
            gr::lrmimo::tx_faults faults;
            faults.lost_samples = ${lost_samples};
            faults.leak_db = ${'std::nullopt' if leak_db() is None else leak_db};
            faults.image_db = ${'std::nullopt' if image_db() is None else image_db};
            faults.clip_db = ${'std::nullopt' if clip_db() is None else clip_db};
            faults.gain_db = { ${", ".join(map(str, gain_db())).replace("inf", "INFINITY")} };
            this->${id} = gr::lrmimo::tx_impairments::make(${n_tx}, ${amplitude}, ${seed}, faults);
        }
    callbacks:
    - set_lost_samples(${lost_samples})
    - set_leak_db(${'std::nullopt' if leak_db() is None else leak_db})
    - set_image_db(${'std::nullopt' if image_db() is None else image_db})
    - set_clip_db(${'std::nullopt' if clip_db() is None else clip_db})
    link: ['gnuradio::gnuradio-lrmimo']
    packages: ['gnuradio-lrmimo']

documentation: |-
    Simulates the faults of a transmitter. Put it ahead of the MIMO Channel Model. A level of None, or an empty list, turns its fault off. You can change each fault while the flowgraph runs, except for the list in a C++ flowgraph.

    Amplitude: the RMS of one input stream, which is 0 dB for the leak and the clipping. Give the amplitude of the OFDM transmitter, or 1 for plain symbols.

    Lost Samples per Burst: a slow switch turns this many samples into zeros on every chain, starting at each "tx_sob" tag on input 0.

    Oscillator Leak: a constant that is added to each chain, even between bursts. The Seed fixes each chain's phase. A carrier offset in the channel turns the leak into a tone.

    I/Q Image: the imbalance of I and Q mirrors the spectrum at this level below the signal of each chain, with a phase that the Seed fixes. An uncalibrated radio has -20 to -30 dB.

    Clipping Level: the amplifiers limit each sample's magnitude to this level, and keep its phase.

    Antenna Gains: one gain for each chain, applied last. [0, float("-inf")] kills the second of two chains.

    Tags: each stays on its port and sample.

    Bad input: the block refuses a wrong parameter at the start. A NaN spoils only its own sample.

file_format: 1
