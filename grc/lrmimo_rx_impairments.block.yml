# SPDX-License-Identifier: GPL-3.0-or-later
id: lrmimo_rx_impairments
label: Receiver Impairments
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
-   id: amplitude
    label: Amplitude (RMS)
    dtype: real
    default: '0.15'
    options: ['0.05', '0.1', '0.15', '0.25', '1']
-   id: tone_db
    label: Tone (dB)
    dtype: raw
    default: None
    hide: ${ 'part' if tone_db is None else 'none' }
-   id: tone_frequency
    label: Tone (cycles/sample)
    dtype: real
    default: '0.1'
    options: ['0.01', '0.1', '0.25']
    hide: ${ 'all' if tone_db is None else 'none' }
-   id: interferer_db
    label: Interferer (dB)
    dtype: raw
    default: None
    hide: ${ 'part' if interferer_db is None else 'none' }
-   id: interferer_duty
    label: Interferer Duty (0 to 1)
    dtype: real
    default: '1'
    hide: ${ 'all' if interferer_db is None else 'none' }
-   id: burst_length
    label: Burst Length (samples)
    dtype: int
    default: '100'
    hide: ${ 'all' if interferer_db is None or interferer_duty == 1 else 'part' }
-   id: power_delay_profile
    label: Power-Delay Profile
    dtype: real_vector
    default: '[1, 0.5, 0.25]'
    hide: ${ 'all' if interferer_db is None else 'part' }
-   id: gain_db
    label: Antenna Gains (dB)
    dtype: real_vector
    default: '[]'
    hide: ${ 'none' if len(gain_db) else 'part' }
-   id: noise_db
    label: Antenna Noise (dB)
    dtype: real_vector
    default: '[]'
    hide: ${ 'none' if len(noise_db) else 'part' }
-   id: dc_db
    label: DC (dB)
    dtype: raw
    default: None
    hide: ${ 'part' if dc_db is None else 'none' }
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
-   id: seed
    label: Seed
    dtype: int
    default: '0'
    hide: part

inputs:
-   label: rx
    dtype: complex
    multiplicity: ${ max(1, min(n_rx, 128)) }

outputs:
-   label: rx
    dtype: complex
    multiplicity: ${ max(1, min(n_rx, 128)) }

asserts:
- ${ 'lrmimo' not in globals() or lrmimo.companion.check('rx_impairments', globals()) }

templates:
    imports: from gnuradio import lrmimo
    make: |-
        lrmimo.rx_impairments(
            ${n_tx}, ${n_rx}, ${amplitude}, seed=${seed},
            tone_db=${tone_db}, tone_frequency=${tone_frequency},
            interferer_db=${interferer_db}, interferer_duty=${interferer_duty},
            burst_length=${burst_length}, power_delay_profile=(${power_delay_profile}),
            gain_db=(${gain_db}), noise_db=(${noise_db}), dc_db=${dc_db}, clip_db=${clip_db},
            image_db=${image_db})
    callbacks:
    - set_tone_db(${tone_db})
    - set_tone_frequency(${tone_frequency})
    - set_interferer_db(${interferer_db})
    - set_interferer_duty(${interferer_duty})
    - set_burst_length(${burst_length})
    - set_gain_db((${gain_db}))
    - set_noise_db((${noise_db}))
    - set_dc_db(${dc_db})
    - set_image_db(${image_db})
    - set_clip_db(${clip_db})

cpp_templates:
    includes: ['#include <gnuradio/lrmimo/rx_impairments.h>']
    declarations: gr::lrmimo::rx_impairments::sptr ${id};
    make: |-
        <%
            def level(field):
                return "std::nullopt" if field() is None else field
            def numbers(field):
                return ", ".join(map(str, field())).replace("inf", "INFINITY")
        %>{
            gr::lrmimo::rx_faults faults;
            faults.tone_db = ${level(tone_db)};
            faults.tone_frequency = ${tone_frequency};
            faults.interferer_db = ${level(interferer_db)};
            faults.interferer_duty = ${interferer_duty};
            faults.burst_length = ${burst_length};
            faults.power_delay_profile = { ${numbers(power_delay_profile)} };
            faults.gain_db = { ${numbers(gain_db)} };
            faults.noise_db = { ${numbers(noise_db)} };
            faults.dc_db = ${level(dc_db)};
            faults.image_db = ${level(image_db)};
            faults.clip_db = ${level(clip_db)};
            this->${id} = gr::lrmimo::rx_impairments::make(
                ${n_tx}, ${n_rx}, ${amplitude}, ${seed}, faults);
        }
    callbacks:
    - set_tone_db(${'std::nullopt' if tone_db() is None else tone_db})
    - set_tone_frequency(${tone_frequency})
    - set_interferer_db(${'std::nullopt' if interferer_db() is None else interferer_db})
    - set_interferer_duty(${interferer_duty})
    - set_burst_length(${burst_length})
    - set_dc_db(${'std::nullopt' if dc_db() is None else dc_db})
    - set_image_db(${'std::nullopt' if image_db() is None else image_db})
    - set_clip_db(${'std::nullopt' if clip_db() is None else clip_db})
    link: ['gnuradio::gnuradio-lrmimo']
    packages: ['gnuradio-lrmimo']

documentation: |-
    Simulates interference and the faults of a receiver. Put it behind the MIMO Channel Model. A level of None, or an empty list, turns its fault off. You can change all but the Power-Delay Profile while the flowgraph runs, except for the lists in a C++ flowgraph. A Seed fixes the output, however the scheduler divides the samples.

    Amplitude: the RMS of one transmitted stream. Give the amplitude of the OFDM transmitter, or 1 for plain symbols. 0 dB is the mean signal power at one antenna, which is TX Antennas x Amplitude^2.

    Tone: it has the same level at every antenna, and a random phase at each. Give its frequency in Hz divided by the sample rate.

    Interferer: white noise from one place, through paths of its own that do not move. Its level is the mean over the antennas while it is on. Below a Duty of 1 it comes in bursts of Burst Length, at random times. The Power-Delay Profile lists the linear powers of its paths at delays of 0, 1, 2... samples.

    Antenna Gains and Antenna Noise: one value for each antenna. The noise is added after the gain. A gain of float("-inf") is a dead antenna, and a noise of float("-inf") adds none.

    DC: a constant at each antenna, with a random phase.

    I/Q Image: the imbalance of I and Q mirrors the spectrum at this level below the samples of each antenna, with a phase that the Seed fixes. An uncalibrated radio has -20 to -30 dB.

    Clipping Level: the converters limit I and Q separately, to this much above the signal's RMS in each.

    Tags: each stays on its port and sample. A "csi" tag therefore knows nothing of these faults.

    Bad input: the block refuses a wrong parameter at the start. A NaN spoils only its own sample.

file_format: 1
