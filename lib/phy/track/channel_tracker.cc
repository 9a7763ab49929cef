// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/track/channel_tracker.h"
#include "phy/vector_math.h"

namespace gr::lrmimo::ofdm {

constexpr double phase_gain = 0.6;
constexpr double timing_gain = 0.3;
constexpr double credible_sfo = 30e-6; // movement misleads the pilots' estimate
constexpr float outlier_ratio = 3;     // to the usual noise: more is hardly learnt from
constexpr float noise_follows = 1.4; // the most that the usual noise changes in a symbol

void channel_tracker::loop::correct(double error, double gain)
{
    if (!std::isfinite(error))
        return;
    value += gain * error;
    slope += gain * gain / 3 * error;
}

channel_tracker::channel_tracker(const frame_format& f,
                                 const channel_estimate& channel,
                                 const phase_tracker& pilots)
    : d_format(f),
      d_channel(channel),
      d_pilots(pilots),
      d_size(std::size_t(f.n_used()) * channel.n_rx() * f.n_tx),
      d_detector(f, channel.n_rx(), output_t::symbols),
      d_turns(std::size_t(f.n_tx) * f.n_used()),
      d_sent(d_turns.size()),
      d_errors(std::size_t(channel.n_rx()) * f.n_used())
{
    for (int stream = 0; stream < f.n_tx; stream++)
        d_taps.emplace_back(f, channel, stream);
}

void channel_tracker::track(const std::vector<cfloat>& spectra,
                            int header_symbols,
                            const kernel::grid& constellation,
                            double doppler)
{
    const int symbols = spectra.size() / d_errors.size();
    d_detector.set_constellation(constellation);
    d_matrices.resize(symbols * d_size);
    d_misfit.resize(symbols);
    begin(doppler);
    for (int symbol = 0; symbol < symbols; symbol++) {
        const cfloat* received = &spectra[symbol * d_errors.size()];
        cfloat* matrices = &d_matrices[symbol * d_size];
        predict(matrices);
        decide(symbol, symbol < header_symbols, received, matrices);
        learn(symbol, received, matrices);
        advance();
    }
}

//! Brings every filter to the first symbol.
void channel_tracker::begin(double doppler)
{
    const frame_format& f = d_format;
    for (int stream = 0; stream < f.n_tx; stream++) {
        const double age = d_pilots.training_age(stream);
        d_taps[stream].begin(doppler);
        d_taps[stream].advance(age);
        d_phases[stream] = { d_pilots.phase(0, stream), d_pilots.phase(0, stream) / age };
    }
    d_sfo = std::clamp(d_pilots.sfo(), -credible_sfo, credible_sfo);
    d_timing = { d_sfo * f.symbol_window(0), d_sfo * f.symbol_len() };
    d_noise = d_channel.noise_var();
}

void channel_tracker::advance()
{
    for (int stream = 0; stream < d_format.n_tx; stream++) {
        d_taps[stream].advance(1);
        d_phases[stream].value += d_phases[stream].slope;
    }
    d_timing.value += d_timing.slope;
}

void channel_tracker::predict(cfloat* matrices)
{
    const frame_format& f = d_format;
    for (int stream = 0; stream < f.n_tx; stream++) {
        cfloat* turns = &d_turns[std::size_t(stream) * f.n_used()];
        f.shift_phasors(d_timing.value - d_sfo * d_pilots.training_time(stream),
                        phasor(d_phases[stream].value),
                        turns,
                        f.n_used());
        d_taps[stream].predict(turns, matrices);
    }
}

void channel_tracker::decide(int symbol,
                             bool is_header,
                             const cfloat* received,
                             const cfloat* matrices)
{
    const frame_format& f = d_format;
    const int used = f.n_used(), n_rx = d_channel.n_rx();
    if (is_header) {
        std::fill(d_sent.begin(), d_sent.end(), cfloat());
        for (int place = 0; place < f.n_data; place++) {
            const header_cell& cell = f.header_map[symbol * f.n_data + place];
            const cfloat combined =
                combine(f, n_rx, received, matrices, place, cell.stream).sum;
            d_sent[cell.stream * used + place] = std::copysign(cell.one, combined.real());
        }
    } else {
        d_detector.set_channel(matrices, d_noise);
        d_detector.detect(received, d_sent.data());
    }
    for (int stream = 0; stream < f.n_tx; stream++)
        for (int pilot = 0; pilot < f.n_pilots; pilot++)
            d_sent[stream * used + f.n_data + pilot] =
                f.pilot_value(symbol, pilot, stream);
}

void channel_tracker::subtract(const cfloat* received, const cfloat* matrices)
{
    const int used = d_format.n_used();
    for (int place = 0; place < used; place++)
        for (int antenna = 0; antenna < d_channel.n_rx(); antenna++) {
            cfloat error = received[antenna * used + place];
            for (int stream = 0; stream < d_format.n_tx; stream++)
                error -= *matrices++ * d_sent[stream * used + place];
            d_errors[antenna * used + place] = error;
        }
}

//! The mean over these places of every antenna.
float channel_tracker::error_power(int first, int last) const
{
    float sum = 0;
    for (int antenna = 0; antenna < d_channel.n_rx(); antenna++)
        sum += energy_of(&d_errors[antenna * d_format.n_used() + first], last - first);
    return sum / (d_channel.n_rx() * (last - first));
}

void channel_tracker::correct_loops(const cfloat* matrices, double trust)
{
    const frame_format& f = d_format;
    const int used = f.n_used(), n_rx = d_channel.n_rx();
    double timing_moment = 0, timing_weight = 0;
    for (int stream = 0; stream < f.n_tx; stream++) {
        double moment = 0, weight = 0;
        for (int place = 0; place < used; place++) {
            const cfloat sent = d_sent[stream * used + place];
            const combined_antennas error =
                combine(f, n_rx, d_errors.data(), matrices, place, stream);
            const double across = std::imag(error.sum * std::conj(sent));
            const double power = error.gain * std::norm(sent), lever = f.turn(place);
            moment += across;
            weight += power;
            timing_moment += lever * across;
            timing_weight += lever * lever * power;
        }
        d_phases[stream].correct(trust * moment / weight, phase_gain);
    }
    d_timing.correct(trust * timing_moment / timing_weight, timing_gain);
}

//! Leaves the matrices with this symbol's phases, but not with what it says of the taps.
void channel_tracker::learn(int symbol, const cfloat* received, cfloat* matrices)
{
    const frame_format& f = d_format;
    const int used = f.n_used();
    subtract(received, matrices);
    d_misfit[symbol] = error_power(f.n_data, used) / d_channel.noise_var();

    float expected = 1;
    for (const tap_tracker& taps : d_taps)
        expected += taps.uncertainty();
    const float noise = error_power(0, used);
    if (!std::isfinite(noise))
        return;
    const float excess = noise / (outlier_ratio * std::max(d_noise, expected));
    const float trust = excess > 1 ? 1 / (excess * excess) : 1;
    d_noise = std::max(
        1.0F, std::clamp(noise, d_noise / noise_follows, d_noise * noise_follows));

    correct_loops(matrices, trust);
    predict(matrices);
    subtract(received, matrices);
    for (std::size_t i = 0; i < d_sent.size(); i++)
        d_sent[i] *= d_turns[i];
    for (int stream = 0; stream < f.n_tx; stream++)
        d_taps[stream].correct(d_errors.data(),
                               &d_sent[std::size_t(stream) * used],
                               std::max(noise, expected) / trust);
}

} // namespace gr::lrmimo::ofdm
