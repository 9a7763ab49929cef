// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/whiten/interference_canceller.h"
#include "phy/frame/repeats.h"
#include "phy/whiten/tuning.h"

namespace gr::lrmimo::ofdm {

head_noise::head_noise(const frame_format& f,
                       const sample_history& samples,
                       const frame_start& start,
                       sample_span pause)
    : d_format(f), d_samples(samples), d_pause(pause), d_turn(two_pi * start.cfo)
{
    for (std::size_t pair = f.first_paired; pair < f.training_windows.size(); pair += 2)
        d_repeats.push_back({ start.position + f.training_windows[pair], d_turn });
    d_training_repeats = d_repeats.size();
    if (f.repeats == 2 && !f.preamble.empty())
        d_repeats.push_back({ d_repeats[0].first - f.preamble_len(), d_turn });

    for (int antenna = 0; antenna < samples.n_rx(); antenna++)
        d_floor += harmless_noise / (samples.n_rx() * f.fft_len) *
                   energy_of(samples.at(antenna, d_repeats[0].first), f.fft_len);
}

bool head_noise::looks_coloured() const
{
    const int n_rx = d_samples.n_rx();
    if (whitening_filter::affordable_order(n_rx, d_repeats.size() * d_format.fft_len) < 0)
        return false; // too many antennas to learn their covariance from one head
    noise_statistics noise(n_rx, affordable_order(1));
    for (const repeat& symbol : d_repeats)
        add_residue(symbol, noise);
    add_pause(noise);
    return whitening_filter(noise, d_floor).gain() > worth_a_look * n_rx;
}

//! Interference biases the turns, and a wrong turn leaves signal in the residue.
std::optional<whitening_filter> head_noise::canceller() const
{
    buffer<repeat> repeats = d_repeats;
    for (int round = 1;; round++) {
        whitening_filter filter = fit_to_agreeing(repeats);
        if (!filter.helps())
            return {};
        if (round == max_turn_rounds || follow_turns(filter, repeats) < settled_turn)
            return filter;
    }
}

int head_noise::affordable_order(int wanted) const
{
    const int count = d_repeats.size() * d_format.fft_len + d_pause.length();
    return std::min({ wanted,
                      d_format.cp_len / 2,
                      whitening_filter::affordable_order(d_samples.n_rx(), count) });
}

void head_noise::add_residue(const repeat& symbol, noise_statistics& noise) const
{
    const sample_span span{ 0, d_format.fft_len };
    const cfloat back = phasor(-symbol.turn);
    sample_history residue(d_samples.n_rx(), span);
    for (int antenna = 0; antenna < d_samples.n_rx(); antenna++)
        write_residue(
            d_samples.at(antenna, symbol.first), span.end, back, residue.at(antenna, 0));
    noise.add(residue, span);
}

//! The transmitter's leak falls on the null subcarrier, and needs no notch.
void head_noise::add_pause(noise_statistics& noise) const
{
    noise.add(d_samples, d_pause, d_turn / d_format.fft_len);
}

//! To the noise of the training, and to that of each further source that is no worse.
whitening_filter head_noise::fit_to_agreeing(const buffer<repeat>& repeats) const
{
    noise_statistics pool(d_samples.n_rx(), affordable_order(max_order));
    for (std::size_t index = 0; index < d_training_repeats; index++)
        add_residue(repeats[index], pool);
    whitening_filter best(pool, d_floor);

    const auto offer = [&](const auto& add_source) {
        noise_statistics wider = pool;
        add_source(wider);
        whitening_filter fitted(wider, d_floor);
        if (fitted.log_noise() <= best.log_noise() + agreeing_noise) {
            pool = std::move(wider);
            best = std::move(fitted);
        }
    };
    if (repeats.size() > d_training_repeats)
        offer([&](noise_statistics& noise) { add_residue(repeats.back(), noise); });
    if (d_pause.length() > 0)
        offer([&](noise_statistics& noise) { add_pause(noise); });
    return best;
}

//! Measures the turns on the output. Returns the largest change in the training's.
double head_noise::follow_turns(const whitening_filter& filter,
                                buffer<repeat>& repeats) const
{
    const int size = d_format.fft_len;
    double largest = 0;
    for (std::size_t index = 0; index < repeats.size(); index++) {
        const auto [first, before] = repeats[index];
        const double turn = repeats[index].turn = std::arg(repeat_covariance(
            filter.apply(d_samples, { first, first + 2 * size }), first, size));
        if (index < d_training_repeats)
            largest = std::max(largest, std::abs(std::remainder(turn - before, two_pi)));
    }
    return largest;
}

} // namespace gr::lrmimo::ofdm
