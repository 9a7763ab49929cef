// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/whiten/interference_canceller.h"
#include "phy/sync/cfo_estimation.h"

namespace gr::lrmimo::ofdm {

constexpr double harmless_noise = 1e-6; // of the signal
constexpr double agreeing_noise = 1;    // nats
constexpr double worth_a_look = 0.04;   // nats an antenna
constexpr int max_rounds = 4;
constexpr double settled_turn = 0.003; // radians

bool interference_canceller::fit(const sample_history& samples,
                                 const frame_start& start,
                                 sample_span pause,
                                 std::int64_t begin)
{
    const frame_format& f = d_format;
    if (!list_repeats(samples, start))
        return false;
    const int order = std::min(max_order, f.cp_len / 2);
    // A glance at one delay spares a clean link the rest.
    const auto glance = survey(samples, pause, start.cfo, std::min(order, 1));
    const auto pool = std::accumulate(glance.begin() + 1, glance.end(), glance[0]);
    if (!(whitening_filter(pool, d_floor).gain() > worth_a_look * samples.n_rx()))
        return false;

    // Interference biases the turns, and a wrong turn leaves signal in the residue.
    for (int round = 1;; round++) {
        d_filter = fit_to_agreeing(survey(samples, pause, start.cfo, order));
        if (!d_filter.helps())
            return false;
        d_filtered.begin_at(begin);
        filter(samples, start.position + f.symbol_start(0));
        if (round == max_rounds || follow_turns() < settled_turn)
            return true;
    }
}

//! False if there are too many antennas to learn their covariance from one head.
bool interference_canceller::list_repeats(const sample_history& samples,
                                          const frame_start& start)
{
    const frame_format& f = d_format;
    d_repeats.clear();
    for (std::size_t pair = f.first_paired; pair < f.training_windows.size(); pair += 2)
        d_repeats.push_back(
            { start.position + f.training_windows[pair], two_pi * start.cfo });
    d_training_repeats = d_repeats.size();
    if (f.repeats == 2 && !f.preamble.empty())
        d_repeats.push_back({ d_repeats[0].first - f.preamble_len(), d_repeats[0].turn });

    d_floor = 0;
    for (int antenna = 0; antenna < samples.n_rx(); antenna++)
        d_floor += harmless_noise / (samples.n_rx() * f.fft_len) *
                   energy_of(samples.at(antenna, d_repeats[0].first), f.fft_len);
    return whitening_filter::affordable_order(samples.n_rx(),
                                              d_repeats.size() * f.fft_len) >= 0;
}

//! The noise of the training, then that of each further source.
std::vector<noise_statistics> interference_canceller::survey(
    const sample_history& samples, sample_span pause, double cfo, int order)
{
    const int n_rx = samples.n_rx(), size = d_format.fft_len;
    const int count = d_repeats.size() * size + pause.length();
    order = std::min(order, whitening_filter::affordable_order(n_rx, count));
    std::vector<noise_statistics> sources(1, { n_rx, order });
    for (std::size_t index = 0; index < d_repeats.size(); index++) {
        const cfloat back = phasor(-d_repeats[index].turn);
        d_residue.clear();
        for (int antenna = 0; antenna < n_rx; antenna++)
            append_residue(
                samples.at(antenna, d_repeats[index].first), size, back, d_residue);
        antenna_rows rows{};
        for (int antenna = 0; antenna < n_rx; antenna++)
            rows[antenna] = &d_residue[std::size_t(antenna) * size];
        if (index == d_training_repeats)
            sources.emplace_back(n_rx, order);
        sources.back().add(rows, size);
    }
    // The transmitter's leak falls on the null subcarrier, and needs no notch.
    if (pause.length() > 0)
        sources.emplace_back(n_rx, order)
            .add(samples.rows(pause.begin), pause.length(), two_pi * cfo / size);
    return sources;
}

whitening_filter interference_canceller::fit_to_agreeing(
    const std::vector<noise_statistics>& sources) const
{
    noise_statistics pool = sources[0];
    whitening_filter best(pool, d_floor);
    for (auto source = sources.begin() + 1; source != sources.end(); source++) {
        noise_statistics wider = pool + *source;
        whitening_filter fitted(wider, d_floor);
        if (fitted.log_noise() <= best.log_noise() + agreeing_noise) {
            pool = std::move(wider);
            best = std::move(fitted);
        }
    }
    return best;
}

//! Measures the turns on the output. Returns the largest change in the training's.
double interference_canceller::follow_turns()
{
    double largest = 0;
    for (std::size_t index = 0; index < d_repeats.size(); index++) {
        repeat& symbol = d_repeats[index];
        const double turn =
            std::arg(repeat_covariance(d_filtered, symbol.first, d_format.fft_len));
        if (index < d_training_repeats)
            largest =
                std::max(largest, std::abs(std::remainder(turn - symbol.turn, two_pi)));
        symbol.turn = turn;
    }
    return largest;
}

} // namespace gr::lrmimo::ofdm
