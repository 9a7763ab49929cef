# SPDX-License-Identifier: GPL-3.0-or-later
id: lrmimo_channel_model
label: MIMO Channel Model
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
-   id: snr_db
    label: SNR (dB)
    dtype: real
    default: '20'
-   id: signal_power
    label: Signal Power
    dtype: real
    default: '1'
    options: ['1', '0.0225']
    option_labels: ['1', 0.0225 (bursts)]
-   id: source
    label: Source
    dtype: enum
    default: block
    options: [block, jakes, table, file]
    option_labels: [Block fading, Doppler (Jakes), Table, File]
    option_attributes:
        hide_fading: [part, part, all, all]
-   id: doppler
    label: Doppler (cycles/sample)
    dtype: real
    default: 1e-5
    options: ['1e-6', '1e-5', '1e-4', '1e-3']
    hide: ${ 'none' if source == 'jakes' else 'all' }
-   id: channels
    label: Matrices
    dtype: raw
    default: '[[[1, 0], [0, 1]]]'
    hide: ${ 'part' if source == 'table' else 'all' }
-   id: file
    label: File
    dtype: file_open
    hide: ${ 'none' if source == 'file' else 'all' }
-   id: variable
    label: Variable
    dtype: string
    hide: ${ 'part' if source == 'file' else 'all' }
-   id: axes
    label: Axes
    dtype: string
    hide: ${ 'part' if source == 'file' else 'all' }
-   id: index
    label: Index
    dtype: string
    hide: ${ 'part' if source == 'file' else 'all' }
-   id: dtype
    label: Raw Type
    dtype: string
    hide: ${ 'part' if source == 'file' else 'all' }
-   id: rx_ports
    label: RX Ports
    dtype: int_vector
    default: '[]'
    hide: ${ 'part' if source == 'file' else 'all' }
-   id: tx_ports
    label: TX Ports
    dtype: int_vector
    default: '[]'
    hide: ${ 'part' if source == 'file' else 'all' }
-   id: coherence
    label: Coherence (samples)
    dtype: int
    default: '1000'
-   id: intervals_per_tag
    label: Intervals per Tag
    dtype: int
    default: '1'
    hide: ${ 'all' if fft_size else 'part' }
-   id: seed
    label: Seed
    dtype: int
    default: '0'
    hide: part
-   id: k_factor
    label: Rician K (linear)
    category: Propagation
    dtype: real
    default: '0'
    hide: ${ 'all' if fft_size and tdl_profile != 'custom' else source.hide_fading }
-   id: line_of_sight
    label: Line of Sight
    category: Propagation
    dtype: raw
    default: None
    hide: ${ source.hide_fading if (tdl_profile in ('D', 'E') if fft_size and tdl_profile != 'custom' else k_factor) else 'all' }
-   id: tx_correlation
    label: TX Correlation
    category: Propagation
    dtype: raw
    default: '0'
    hide: ${ source.hide_fading }
-   id: rx_correlation
    label: RX Correlation
    category: Propagation
    dtype: raw
    default: '0'
    hide: ${ source.hide_fading }
-   id: fft_size
    label: FFT Size
    category: Propagation
    dtype: int
    default: '0'
    options: ['0', '64', '256', '1024']
    option_labels: [0 (flat channel), '64', '256', '1024']
    hide: ${ 'none' if fft_size else 'part' }
-   id: tdl_profile
    label: Multipath
    category: Propagation
    dtype: enum
    default: custom
    options: [custom, A, B, C, D, E]
    option_labels: [Custom profile, 3GPP TDL-A, 3GPP TDL-B, 3GPP TDL-C, 3GPP TDL-D (line of sight), 3GPP TDL-E (line of sight)]
    option_attributes:
        last_delay: [0, 9.6586, 4.7834, 8.6523, 12.525, 20.6519]
    hide: ${ source.hide_fading if fft_size else 'all' }
-   id: delay_spread
    label: Delay Spread (samples)
    category: Propagation
    dtype: real
    default: '0.6'
    hide: ${ source.hide_fading if fft_size and tdl_profile != 'custom' else 'all' }
-   id: power_delay_profile
    label: Power-Delay Profile
    category: Propagation
    dtype: real_vector
    default: '[1, 0.5, 0.25]'
    hide: ${ source.hide_fading if fft_size and tdl_profile == 'custom' else 'all' }
-   id: fft_shift
    label: Subcarrier Order
    category: Propagation
    dtype: enum
    default: 'False'
    options: ['False', 'True']
    option_labels: [DC first, DC in the middle]
    hide: ${ 'part' if fft_size else 'all' }
-   id: carrier_offset
    label: CFO (cycles/sample)
    category: Impairments
    dtype: real
    default: '0'
    hide: ${ 'none' if carrier_offset else 'part' }
-   id: estimation_error
    label: Estimation Error (variance)
    category: Impairments
    dtype: real
    default: '0'
    hide: ${ 'none' if estimation_error else 'part' }
-   id: fast_noise
    label: Fast Noise
    dtype: enum
    default: 'False'
    options: ['False', 'True']
    option_labels: ['Off', 'On']
    hide: ${ 'none' if fast_noise == 'True' else 'part' }

inputs:
-   label: tx
    dtype: complex
    multiplicity: ${ max(1, min(n_tx, 32)) }

outputs:
-   label: rx
    dtype: complex
    multiplicity: ${ max(1, min(n_rx, 128)) }

asserts:
- ${ 'lrmimo' not in globals() or lrmimo.companion.check('channel_model', globals()) }

templates:
    imports: from gnuradio import lrmimo
    make: |-
        lrmimo.channel_model(
            ${n_tx}, ${n_rx}, ${snr_db}, ${coherence}, seed=${seed},
        % if source == 'table':
            channels=${channels},
        % elif source == 'file':
            channels=lrmimo.load_channels(
                ${file}, ${n_rx}, ${n_tx}, ${variable}, ${axes}, index=${index},
                dtype=${dtype}, rx_ports=(${rx_ports}), tx_ports=(${tx_ports})),
        % else:
        % if fft_size() and tdl_profile != 'custom':
            tdl_profile='${tdl_profile}', delay_spread=${delay_spread},
            line_of_sight=${line_of_sight if tdl_profile in ('D', 'E') else None},
        % else:
            power_delay_profile=${power_delay_profile if fft_size() else None},
            k_factor=${k_factor}, line_of_sight=${line_of_sight if k_factor() else None},
        % endif
            tx_correlation=${tx_correlation}, rx_correlation=${rx_correlation},
            doppler=${doppler if source == 'jakes' else None},
        % endif
        % if fft_size():
            fft_size=${fft_size}, fft_shift=${fft_shift},
        % else:
            intervals_per_tag=${intervals_per_tag},
        % endif
            carrier_offset=${carrier_offset}, estimation_error=${estimation_error},
            fast_noise=${fast_noise}, signal_power=${signal_power})
    callbacks:
    - set_snr_db(${snr_db})
    - set_signal_power(${signal_power})
    - set_doppler(${doppler if source == 'jakes' else None})

cpp_templates:
    includes: ['#include <gnuradio/lrmimo/channel_model.h>']
    declarations: gr::lrmimo::channel_model::sptr ${id};
    make: |-
        <%
            import numpy
            def gains(value):
                flat = [] if value is None else numpy.ravel(value)
                return ", ".join(map("gr_complex({0.real:.9g}, {0.imag:.9g})".format, flat))
        %>{
            gr::lrmimo::channel_effects effects;
        % if source == 'file':
            static_assert(false, "${id}: channel files need a Python flowgraph");
        % elif source != 'table':
        % if fft_size() and tdl_profile != 'custom':
            effects.tdl_profile = gr::lrmimo::tdl_profile_t::${tdl_profile.lower()};
            effects.delay_spread = ${delay_spread};
            effects.line_of_sight = { ${gains(line_of_sight() if tdl_profile in ('D', 'E') else None)} };
        % else:
            effects.k_factor = ${k_factor};
            effects.line_of_sight = { ${gains(line_of_sight() if k_factor() else None)} };
        % endif
            effects.tx_correlation = { ${gains(tx_correlation())} };
            effects.rx_correlation = { ${gains(rx_correlation())} };
            effects.doppler = ${doppler if source == 'jakes' else 'std::nullopt'};
        % if fft_size() and tdl_profile == 'custom':
            effects.power_delay_profile = { ${", ".join(map(str, power_delay_profile()))} };
        % endif
        % endif
            effects.fft_size = ${fft_size};
            effects.fft_shift = ${fft_shift.lower()};
            effects.carrier_offset = ${carrier_offset};
            effects.estimation_error = ${estimation_error};
            effects.fast_noise = ${fast_noise.lower()};
            effects.signal_power = ${signal_power};
            this->${id} = gr::lrmimo::channel_model::make(
                ${n_tx}, ${n_rx}, ${snr_db}, ${coherence}, ${seed}, ${1 if fft_size() else intervals_per_tag},
                { ${gains(channels() if source == 'table' else None)} }, effects);
        }
    callbacks:
    - set_snr_db(${snr_db})
    - set_signal_power(${signal_power})
    - set_doppler(${doppler if source == 'jakes' else 'std::nullopt'})
    link: ['gnuradio::gnuradio-lrmimo']
    packages: ['gnuradio-lrmimo']

documentation: |-
    Simulates a MIMO channel, y = Hx + w, and tags the output with the channel matrix H that it used. A Seed fixes the channel and the noise, however the scheduler divides the samples.

    SNR: sets the noise variance at each antenna to TX Antennas x Signal Power / 10^(SNR / 10), for gains of unit power. Signal Power is the mean power of one input: 1 for the symbols of Gray QAM / PAM, and the square of the Amplitude behind an OFDM or Wi-Fi transmitter. The block warns if its inputs have another power. You can change SNR, Signal Power and Doppler while the flowgraph runs.

    Fast Noise: draws the noise with SIMD instructions, which makes the block two to three times as fast. The same Seed then gives the same channel, but other noise.

    Source: H stays the same for Coherence samples. Block fading then draws a new, independent H, which spoils a burst or a pilot frame that it cuts; the block warns if that is frequent. Doppler makes H drift instead; give the largest Doppler shift in Hz divided by the sample rate. Table, an array (..., n_rx, n_tx), and File supply matrices that are used in turn and then repeated.

    File: a NumPy, MATLAB, HDF5, Touchstone, SigMF, raw or text file, in Python flowgraphs only. You need Variable and Axes only if the file can be read in several ways, and an error or a warning then tells you what to enter. Index selects a part of the array as in NumPy, such as 100:200. Raw Type (called dtype in messages) is the type of a raw file that is not complex64, such as complex128 or ci16_le. RX Ports and TX Ports (rx_ports and tx_ports in messages) pick H out of a Touchstone file, and count from 1.

    Rician K: the direct power over the scattered power. Line of Sight is the n_rx x n_tx matrix of the direct path, or None for all ones. Each Correlation is a matrix, or the correlation r of neighbouring antennas, in which case antennas d apart have r^d.

    FFT Size: a value above 0 turns on multipath. The Power-Delay Profile lists the linear powers at delays of 0, 1, 2... samples. Each tag then holds one matrix for each subcarrier. Make Coherence a whole number of OFDM symbols, including their cyclic prefixes.

    Multipath: choose your own Power-Delay Profile, or one of the models TDL-A to TDL-E of 3GPP TR 38.901. Their Delay Spread is the RMS value in samples, so write 30e-9 * samp_rate for 30 ns. The paths fall between samples, and the filter that interpolates them delays the signal by 7 samples more, which the tags include. FFT Size must be at least the last path's delay plus 16. TDL-D and TDL-E set their own Rician K. Their Line of Sight has rank 1 unless you give a matrix.

    CFO: the carrier frequency offset, which rotates every sample. On a flat channel the tags include this rotation, so the receiver does not see it. Estimation Error: the variance of an error that is added to each gain in the tag. It does not affect the samples.

    Tags: a "csi" tag on output 0 gives H and the noise variance. Tags are slow, so raise Intervals per Tag when Coherence is below about 100 samples. Incoming "csi" tags are dropped, and every other tag appears once on each output.

    Bad input: the block refuses a wrong parameter or file at the start. A matrix that contains NaN or infinity goes into the tag unchanged, and the output is then only noise.

file_format: 1
