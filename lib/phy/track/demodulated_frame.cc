// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/track/demodulated_frame.h"
#include "phy/frame/sent_symbols.h"
#include "phy/track/misfit.h"
#include "phy/track/tuning.h"

namespace gr::lrmimo::ofdm {

demodulated_frame::demodulated_frame(const sample_history& samples,
                                     frame_training training,
                                     int header_symbols,
                                     int symbols,
                                     fourier& fft,
                                     symbol_decider* decider,
                                     const spatial_whitener* others)
    : d_training(std::move(training)), d_header_symbols(header_symbols)
{
    const frame_format& f = format();
    const bool has_payload = symbols > header_symbols;
    const std::int64_t length = f.symbol_start(symbols), origin = d_training.origin();
    std::optional<sample_history> filtered;
    if (d_training.canceller)
        filtered = d_training.canceller->apply(
            samples, { origin, has_payload ? samples.end() : origin + length });
    const sample_history& source = filtered ? *filtered : samples;

    // The windows must follow a clock that would carry the symbols away from them, so it
    // is measured on symbols that have not yet left their cyclic prefix.
    const int steady = std::min(
        symbols, 1 + int(std::max(f.cp_len / 2, 1) / likely_sfo / f.symbol_len()));
    buffer<cfloat> pilots = transform(source, steady, fft);
    track_pilots(pilots,
                 { has_payload || length > first_horizon / 2,
                   has_payload || !d_training.is_hasty },
                 others);
    const double followed = std::clamp(sfo(), -likely_sfo, likely_sfo);
    const bool drifts = has_payload && std::abs(followed) * length > 1;
    if (drifts || steady < symbols) {
        d_followed = drifts ? followed : 0;
        pilots = transform(source, symbols, fft);
        track_pilots(pilots, {}, others);
    }

    const int observations = n_rx() * f.n_pilots;
    const double doppler = decider ? doppler_of(misfit(),
                                                observations,
                                                d_training.channel.whitened_snr(),
                                                d_training.age_of(0))
                                   : 0;
    if (doppler > 0 && doppler < fastest_doppler) {
        channel_track movement = track_channel(d_training,
                                               d_pilots,
                                               whitened_spectra(pilots),
                                               header_symbols,
                                               doppler,
                                               *decider,
                                               fft);
        if (fits_better(movement.misfit, misfit()))
            d_movement = std::move(movement);
    }
    d_noise = symbol_noise(misfit(), observations);
}

void demodulated_frame::track_pilots(const buffer<cfloat>& pilots,
                                     phase_effort effort,
                                     const spatial_whitener* others)
{
    if (!others) {
        d_pilots = track_phase(d_training, pilots, effort);
        return;
    }
    const frame_format& f = format();
    frame_training training = d_training;
    buffer<cfloat> white = pilots;
    others->apply(training.channel.gains(0, 0) + f.n_data, f.n_used());
    for (std::size_t first = 0; first < white.size();
         first += std::size_t(n_rx()) * f.n_pilots)
        others->apply(&white[first], f.n_pilots);
    d_pilots = track_phase(training, white, effort);
}

//! Fills d_data, and returns the pilots, whitened and aligned. The bins of a window that
//! slips are turned as if it had not.
buffer<cfloat>
demodulated_frame::transform(const sample_history& samples, int symbols, fourier& fft)
{
    const frame_format& f = format();
    const int n_data = f.n_data, n_pilots = f.n_pilots, antennas = n_rx();
    const int* const places = f.bins.data();
    const double turn = -two_pi * d_training.cfo / f.fft_len;
    const buffer<cfloat> tone = tone_of(turn, f.fft_len);
    const std::complex<double> step = std::polar(1.0, turn * f.symbol_len());
    std::complex<double> aligned = phasor(d_training.alignment(f.symbol_window(0)));

    d_data = buffer<cfloat>(std::size_t(symbols) * antennas * n_data);
    buffer<cfloat> all_pilots(std::size_t(symbols) * antennas * n_pilots),
        ramp(f.n_used());
    cfloat *data = d_data.data(), *pilots = all_pilots.data();
    for (int symbol = 0, slip = 0; symbol < symbols; symbol++, aligned *= step) {
        const std::int64_t window = d_training.origin() + f.symbol_window(symbol);
        const int wanted = std::min<std::int64_t>(this->slip(symbol),
                                                  samples.end() - f.fft_len - window);
        if (std::exchange(slip, wanted) != wanted)
            f.shift_phasors(-slip, phasor(turn * slip), ramp.data(), f.n_used());

        for (int antenna = 0; antenna < antennas;
             antenna++, data += n_data, pilots += n_pilots) {
            const cfloat* bins = fft.forward(
                samples.at(antenna, window + slip), d_training.dc[antenna], tone);
#pragma GCC unroll 4
            for (int place = 0; place < n_data; place++)
                std::memcpy(data + place, bins + places[place], sizeof(cfloat));
            const float* weights = d_training.channel.weights(antenna) + n_data;
            for (int pilot = 0; pilot < n_pilots; pilot++)
                pilots[pilot] =
                    bins[places[n_data + pilot]] * cfloat(aligned) * weights[pilot];
            // One NaN would spoil the phase of all symbols. Zeros count as a hit on this
            // one.
            if (!std::isfinite(std::norm(bins[places[n_data]]) + std::norm(pilots[0]))) {
                std::fill_n(data, n_data, cfloat());
                std::fill_n(pilots, n_pilots, cfloat());
            }
            if (slip != 0) {
                multiply(data, ramp.data(), data, n_data);
                multiply(pilots, &ramp[n_data], pilots, n_pilots);
            }
        }
    }
    return all_pilots;
}

buffer<cfloat> demodulated_frame::whitened_spectra(const buffer<cfloat>& pilots) const
{
    const frame_format& f = format();
    buffer<cfloat> spectra(d_data.size() + pilots.size());
    for (std::size_t row = 0; row * f.n_used() < spectra.size(); row++) {
        const cfloat aligned =
            phasor(d_training.alignment(f.symbol_window(row / n_rx())));
        const float* weights = d_training.channel.weights(row % n_rx());
        cfloat* out = &spectra[row * f.n_used()];
        for (int place = 0; place < f.n_data; place++)
            out[place] = d_data[row * f.n_data + place] * aligned * weights[place];
        std::copy_n(&pilots[row * f.n_pilots], f.n_pilots, out + f.n_data);
    }
    return spectra;
}

double demodulated_frame::common_phase(int symbol) const
{
    if (d_pilots.oscillators == 1)
        return d_pilots.phase(symbol, 0);
    double moment = 0, total = 0;
    for (int stream = 0; stream < format().n_tx; stream++) {
        moment +=
            d_training.channel.stream_power(stream) * d_pilots.phase(symbol, stream);
        total += d_training.channel.stream_power(stream);
    }
    return moment / total;
}

void demodulated_frame::correct(int symbol, cfloat* const* out, std::size_t offset) const
{
    const frame_format& f = format();
    const std::int64_t window = f.symbol_window(symbol);
    buffer<cfloat> ramp(f.n_data);
    f.shift_phasors(
        d_movement ? 0 : -sfo() * window,
        phasor(d_training.alignment(window) - (d_movement ? 0 : common_phase(symbol))),
        ramp.data(),
        f.n_data);
    for (int antenna = 0, antennas = n_rx(); antenna < antennas; antenna++)
        turn_and_weigh(&d_data[(std::size_t(symbol) * antennas + antenna) * f.n_data],
                       ramp.data(),
                       d_training.channel.weights(antenna),
                       out[antenna] + offset,
                       f.n_data);
    if (!d_mirrored.empty() && symbol >= d_header_symbols)
        subtract_image(symbol, out, offset);
    for (int antenna = 0; !f.rotations.empty() && antenna < n_rx(); antenna++)
        volk_32fc_x2_multiply_conjugate_32fc(
            out[antenna] + offset, out[antenna] + offset, f.rotations.data(), f.n_data);
}

void demodulated_frame::turn_by(int symbol, double angle)
{
    for (int each = 0; each < d_pilots.oscillators && std::isfinite(angle); each++)
        d_pilots.phases[each * symbols() + symbol] += angle;
}

void demodulated_frame::add_to_sfo(double step)
{
    d_pilots.sfo += std::isfinite(step) ? step : 0;
}

void demodulated_frame::add_to_gain(int antenna, int stream, int place, cfloat step)
{
    d_training.channel.gains(antenna, stream)[place] +=
        std::isfinite(std::norm(step)) ? step : 0;
}

void demodulated_frame::set_noise_var(int symbol, float variance)
{
    if (std::isnormal(variance))
        d_noise[symbol] = variance / d_training.channel.noise_var();
}

void demodulated_frame::cancel_image(const frame_description& description,
                                     const buffer<cfloat>& points)
{
    d_mirrored.clear();
    for (int symbol = 0; symbol < description.coding.symbols; symbol++) {
        const buffer<cfloat> image =
            mirrored(format(), sent_in(description, points, symbol));
        d_mirrored.insert(d_mirrored.end(), image.begin(), image.end());
    }
}

void demodulated_frame::subtract_image(int symbol,
                                       cfloat* const* out,
                                       std::size_t offset) const
{
    const frame_format& f = format();
    const cfloat* image =
        &d_mirrored[std::size_t(symbol - d_header_symbols) * f.n_tx * f.n_used()];
    const buffer<cfloat> matrices = channel(symbol, 1);
    const sender_image& shares = d_training.place.image.value();
    const cfloat* gain = matrices.data();
    for (int place = 0; place < f.n_data; place++)
        for (int antenna = 0; antenna < n_rx(); antenna++)
            for (int stream = 0; stream < f.n_tx; stream++)
                out[antenna][offset + place] -= *gain++ *
                                                shares.share(f, antenna, stream, place) *
                                                image[stream * f.n_used() + place];
}

buffer<cfloat> demodulated_frame::turns_of(int symbol, int stream) const
{
    const frame_format& f = format();
    buffer<cfloat> turns(f.n_used());
    f.shift_phasors(sfo() * (f.symbol_window(symbol) - d_training.time_of(stream)),
                    phasor(d_pilots.phase(symbol, stream)),
                    turns.data(),
                    f.n_used());
    return turns;
}

buffer<cfloat> demodulated_frame::stream_turns(int symbol, float scale) const
{
    const frame_format& f = format();
    buffer<cfloat> turns(f.n_tx * f.n_data);
    for (int stream = 0; stream < f.n_tx; stream++)
        f.shift_phasors(-sfo() * d_training.time_of(stream),
                        scale *
                            phasor(d_pilots.phase(symbol, stream) - common_phase(symbol)),
                        &turns[stream * f.n_data],
                        f.n_data);
    return turns;
}

buffer<cfloat> demodulated_frame::channel(int symbol, float scale) const
{
    const frame_format& f = format();
    const int paths = n_rx() * f.n_tx;
    buffer<cfloat> matrices(f.n_data * paths);
    if (d_movement) {
        const cfloat* tracked =
            &d_movement->matrices[std::size_t(symbol) * f.n_used() * paths];
        for (cfloat& gain : matrices)
            gain = *tracked++ * scale;
        return matrices;
    }
    const buffer<cfloat> turns = stream_turns(symbol, scale);
    buffer<cfloat> turned(f.n_data);
    for (int path = 0; path < paths; path++) {
        multiply(d_training.channel.gains(path / f.n_tx, path % f.n_tx),
                 &turns[path % f.n_tx * f.n_data],
                 turned.data(),
                 f.n_data);
        for (int place = 0; place < f.n_data; place++)
            matrices[place * paths + path] = turned[place];
    }
    return matrices;
}

bool demodulated_frame::has_changed(int earlier, int symbol) const
{
    if (d_movement || d_noise[earlier] != d_noise[symbol])
        return true;
    if (d_pilots.oscillators == 1)
        return false;
    const double shared = common_phase(symbol) - common_phase(earlier);
    double error = 0;
    for (int stream = 0; stream < format().n_tx; stream++) {
        const double turned =
            d_pilots.phase(symbol, stream) - d_pilots.phase(earlier, stream) - shared;
        error += d_training.channel.stream_power(stream) * turned * turned;
    }
    return error > tolerated_drift * noise_var(symbol);
}

header_cells demodulated_frame::cells() const
{
    const frame_format& f = format();
    const int antennas = n_rx();
    // A step of the gain spoils the pilots' fit, but leaves BPSK as good as before.
    const float harmless = d_training.channel.whitened_snr() / ample_header_snr;
    header_cells cells(symbols() * f.n_data);
    buffer<cfloat> received(antennas * f.n_data);
    buffer<cfloat*> rows(antennas);
    for (int antenna = 0; antenna < antennas; antenna++)
        rows[antenna] = &received[antenna * f.n_data];

    for (int symbol = 0; symbol < symbols(); symbol++) {
        correct(symbol, rows.data(), 0);
        const buffer<cfloat> turns = stream_turns(symbol, 1);
        const header_cell* layout = &f.header_map[symbol % f.header_symbols() * f.n_data];
        const float weight = 1 / std::max(d_noise[symbol], harmless);
        for (int place = 0; place < f.n_data; place++) {
            const int stream = layout[place].stream;
            combined_antennas cell;
            for (int antenna = 0; antenna < antennas; antenna++)
                cell.add(d_training.channel.gains(antenna, stream)[place],
                         rows[antenna][place]);
            cells[symbol * f.n_data + place] = {
                cell.sum * std::conj(turns[stream * f.n_data + place]) * weight,
                cell.gain * weight
            };
        }
    }
    return cells;
}

} // namespace gr::lrmimo::ofdm
