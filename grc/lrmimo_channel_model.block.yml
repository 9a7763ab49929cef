# SPDX-License-Identifier: GPL-3.0-or-later
id: lrmimo_channel_model
label: MIMO Channel Model
category: '[MIMO (lrmimo)]'
flags: [python, cpp]

parameters:
-   id: n_tx
    label: Transmit Antennas
    dtype: int
    default: '2'
-   id: n_rx
    label: Receive Antennas
    dtype: int
    default: '2'
-   id: snr_db
    label: SNR (dB)
    dtype: real
    default: '20'
-   id: source
    label: Channel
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
    label: Receive Ports
    dtype: int_vector
    default: '[]'
    hide: ${ 'part' if source == 'file' else 'all' }
-   id: tx_ports
    label: Transmit Ports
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
    hide: ${ source.hide_fading }
-   id: line_of_sight
    label: Line of Sight
    category: Propagation
    dtype: raw
    default: None
    hide: ${ source.hide_fading if k_factor else 'all' }
-   id: tx_correlation
    label: Transmit Correlation
    category: Propagation
    dtype: raw
    default: '0'
    hide: ${ source.hide_fading }
-   id: rx_correlation
    label: Receive Correlation
    category: Propagation
    dtype: raw
    default: '0'
    hide: ${ source.hide_fading }
-   id: fft_size
    label: FFT Size (0 = flat)
    category: Propagation
    dtype: int
    default: '0'
    hide: ${ 'none' if fft_size else 'part' }
-   id: power_delay_profile
    label: Power-Delay Profile
    category: Propagation
    dtype: real_vector
    default: '[1, 0.5, 0.25]'
    hide: ${ source.hide_fading if fft_size else 'all' }
-   id: fft_shift
    label: Carrier Order
    category: Propagation
    dtype: enum
    default: 'False'
    options: ['False', 'True']
    option_labels: [DC first, DC in the middle]
    hide: ${ 'part' if fft_size else 'all' }
-   id: carrier_offset
    label: Carrier Offset (cycles/sample)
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

inputs:
-   label: tx
    dtype: complex
    multiplicity: ${ n_tx }

outputs:
-   label: rx
    dtype: complex
    multiplicity: ${ n_rx }

asserts:
- ${ 1 <= n_tx <= 32 }
- ${ n_tx <= n_rx <= 128 }
- ${ snr_db >= -200 }
- ${ 1 <= coherence <= 10**12 }
- ${ fft_size or 1 <= intervals_per_tag <= 65536 }
- ${ 0 <= fft_size <= 65536 }
- ${ (fft_size or intervals_per_tag) * n_rx * n_tx <= 2**24 }
- ${ fft_size * n_rx * n_tx <= 4096 * coherence }
- ${ source != 'jakes' or 0 <= doppler <= 0.5 }
- ${ source != 'table' or __import__('numpy').shape(channels)[-2:] == (n_rx, n_tx) }
- ${ source != 'file' or len(file) > 0 }
- ${ k_factor >= 0 }
- ${ len(tx_correlation) == n_tx if hasattr(tx_correlation, '__len__') else abs(tx_correlation) <= 1 }
- ${ len(rx_correlation) == n_rx if hasattr(rx_correlation, '__len__') else abs(rx_correlation) <= 1 }
- ${ not fft_size or source in ('table', 'file') or len(power_delay_profile) <= min(fft_size, 4096) }
- ${ min(power_delay_profile, default=0) >= 0 }
- ${ -0.5 <= carrier_offset <= 0.5 }
- ${ 0 <= estimation_error <= 1e6 }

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
            k_factor=${k_factor}, line_of_sight=${line_of_sight if k_factor() else None},
            tx_correlation=${tx_correlation}, rx_correlation=${rx_correlation},
            doppler=${doppler if source == 'jakes' else None},
            power_delay_profile=${power_delay_profile if fft_size() else None},
        % endif
        % if fft_size():
            fft_size=${fft_size}, fft_shift=${fft_shift},
        % else:
            intervals_per_tag=${intervals_per_tag},
        % endif
            carrier_offset=${carrier_offset}, estimation_error=${estimation_error})
    callbacks:
    - set_snr_db(${snr_db})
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
            effects.k_factor = ${k_factor};
            effects.line_of_sight = { ${gains(line_of_sight() if k_factor() else None)} };
            effects.tx_correlation = { ${gains(tx_correlation())} };
            effects.rx_correlation = { ${gains(rx_correlation())} };
            effects.doppler = ${doppler if source == 'jakes' else 'std::nullopt'};
        % if fft_size():
            effects.power_delay_profile = { ${", ".join(map(str, power_delay_profile()))} };
        % endif
        % endif
            effects.fft_size = ${fft_size};
            effects.fft_shift = ${fft_shift.lower()};
            effects.carrier_offset = ${carrier_offset};
            effects.estimation_error = ${estimation_error};
            this->${id} = gr::lrmimo::channel_model::make(
                ${n_tx}, ${n_rx}, ${snr_db}, ${coherence}, ${seed}, ${1 if fft_size() else intervals_per_tag},
                { ${gains(channels() if source == 'table' else None)} }, effects);
        }
    callbacks:
    - set_snr_db(${snr_db})
    - set_doppler(${doppler if source == 'jakes' else 'std::nullopt'})
    link: ['gnuradio::gnuradio-lrmimo']
    packages: ['gnuradio-lrmimo']

documentation: |-
    A MIMO channel, y = Hx + w, that tags what it did. One seed gives one channel and one noise, whatever the scheduler does.

    SNR: the noise variance at each antenna is n_tx / 10^(SNR / 10), for symbols and gains of unit power. It can be changed while running, as can Doppler.

    Channel: H is held for Coherence samples. Block fading draws each H afresh; Doppler makes it drift, with the largest shift in Hz divided by the sample rate. A Table (..., n_rx, n_tx) or a File (NumPy, MATLAB, HDF5, Touchstone, SigMF, raw or text; Python flowgraphs only) is used in turn and repeated. Variable and Axes are needed only if the file can be read in several ways; an error or a warning then says what to write. Index takes a part of the array as NumPy would, such as 100:200. Raw Type (dtype in messages) is the type of a raw file that is not complex64, such as complex128 or ci16_le. Receive Ports and Transmit Ports (rx_ports and tx_ports) pick H from a Touchstone file, counting from 1.

    Rician K: direct over scattered power. Line of Sight is an n_rx x n_tx matrix, or None for all ones. Correlation: a matrix, or the correlation r of neighbouring antennas, which gives r^distance.

    FFT Size: turns on multipath, with linear powers at delays of 0, 1, 2... samples. Each tag then holds the response at every carrier. Make Coherence a whole number of OFDM symbols, prefix included.

    Carrier Offset turns every sample; a flat channel's tags follow it. Estimation Error is added to each gain in the tag, and leaves the samples alone.

    Tags: "csi" on output 0, with H and the noise variance. Below about 100 samples of coherence, raise Intervals per Tag for speed. Incoming "csi" tags are dropped; others appear once on each output.

    Bad input: a wrong parameter or file is refused at the start. A matrix with NaN or infinity is tagged as it is and lets only noise through.

file_format: 1
