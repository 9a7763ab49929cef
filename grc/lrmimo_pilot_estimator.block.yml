# SPDX-License-Identifier: GPL-3.0-or-later
id: lrmimo_pilot_estimator
label: Pilot Estimator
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
-   id: framing
    label: Frames Start
    dtype: enum
    default: period
    options: [period, tag]
    option_labels: [At a fixed period, At a tag]
-   id: frame_tag
    label: Frame Tag
    dtype: string
    default: frame_start
    hide: ${ 'none' if framing == 'tag' else 'all' }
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
-   id: estimator
    label: Estimator
    dtype: enum
    default: ls
    options: [ls, lmmse]
    option_labels: [Least squares, LMMSE]
-   id: channel_power
    label: Channel Power
    dtype: raw
    default: None
    hide: ${ 'part' if estimator == 'lmmse' else 'all' }
-   id: noise_var
    label: Noise Variance
    dtype: raw
    default: None
    hide: ${ 'part' if noise_var is None else 'none' }
-   id: noise_frames
    label: Noise Average (frames)
    dtype: int
    default: '1'
    hide: ${ 'part' if noise_var is None else 'all' }

inputs:
-   label: rx
    dtype: complex
    multiplicity: ${ max(1, min(n_rx, 128)) }

outputs:
-   label: rx
    dtype: complex
    multiplicity: ${ max(1, min(n_rx, 128)) }

asserts:
- ${ 'lrmimo' not in globals() or lrmimo.companion.check('pilot_estimator', globals()) }

templates:
    imports: from gnuradio import lrmimo
    make: |-
        lrmimo.pilot_estimator(
            ${n_tx}, ${n_rx}, ${payload_length}, frame_tag=${frame_tag if framing == 'tag' else None},
            ${'training=' + training if pilots == 'own' else 'training_length=' + training_length},
            estimator="${estimator}", channel_power=${channel_power},
            noise_var=${noise_var}, noise_frames=${noise_frames})

cpp_templates:
    includes: ['#include <gnuradio/lrmimo/pilot_estimator.h>']
    declarations: gr::lrmimo::pilot_estimator::sptr ${id};
    make: |-
        <% import numpy %>this->${id} = gr::lrmimo::pilot_estimator::make(
            ${n_tx}, ${n_rx}, ${payload_length}, ${0 if pilots == 'own' else training_length},
            { ${", ".join(map("gr_complex({0.real:.9g}, {0.imag:.9g})".format, numpy.ravel(training() if pilots == 'own' else [])))} },
            "${frame_tag() if framing == 'tag' else ''}",
            { gr::lrmimo::estimator_t::${estimator},
              ${'std::nullopt' if noise_var() is None else noise_var},
              ${'std::nullopt' if channel_power() is None else channel_power},
              ${noise_frames} });
    link: ['gnuradio::gnuradio-lrmimo']
    packages: ['gnuradio-lrmimo']

documentation: |-
    Estimates the channel and the noise from the pilots that the Pilot Inserter sent. It removes the pilots, and tags each payload with the estimate for the MIMO Receiver. Give both blocks the same Payload and Training.

    The block tracks no phase, so it is for simulation and for cabled radios that are locked to one oscillator. For anything else, use the MIMO-OFDM blocks. Even on a clean channel, symbols are wrong once a carrier frequency offset turns them by 0.125 cycles in a frame for QPSK, 0.047 for 16-QAM or 0.021 for 64-QAM. In fading, stay below a tenth of that: 23 Hz at 1 MS/s, for 16-QAM with a Payload of 200.

    Frames Start: "At a fixed period" counts frames from the first sample, which suits a simulation. "At a tag" starts a frame at each Frame Tag on input 0, which must mark the first pilot. Samples outside frames are then dropped, and Payload 0 means "until the next tag". The block does not synchronise.

    Estimator: least squares is unbiased. LMMSE (linear minimum mean square error) has a smaller error at low SNR. It needs Channel Power, the mean of |h|^2; None measures that in each frame.

    Noise Variance: E|w|^2 at one antenna. None estimates it, which needs more pilots than transmit antennas. The estimate is averaged over about Noise Average frames.

    Tags: the block writes "csi" on output 0, at the first sample of each payload. Incoming "csi" tags are dropped. Other tags stay on their port and sample, except that those on pilots move to the first sample of the payload.

    Restarts: after the flowgraph is stopped or locked, a fixed period stays aligned only if the sources were rewound or the Pilot Inserter is in the same flowgraph. Otherwise the block warns, and the receiver outputs erasures (zeros, flagged by a tag). With a Frame Tag the block recovers by itself, provided that one source feeds all antennas.

    Bad input: a Frame Tag inside a frame ends that frame early, and the block logs it. NaN among the pilots makes the receiver output erasures for that frame only.

file_format: 1
