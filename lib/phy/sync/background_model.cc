// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/sync/background_model.h"
#include <utility>

namespace gr::lrmimo::ofdm {

background_model::background_model(const frame_format& f, int hop)
    : d_order(std::min(max_order, f.cp_len / 2)),
      d_block_hops((std::max(least_block_len, 2 * f.fft_len) + hop - 1) / hop),
      d_block_len(d_block_hops * hop)
{
}

whitening_filter background_model::fit(const sample_history& samples,
                                       sample_span span) const
{
    const int n_rx = samples.n_rx();
    const int affordable = whitening_filter::affordable_order(n_rx, span.length() - 1);
    if (affordable < 0)
        return {};
    noise_statistics noise(n_rx, std::min(d_order, affordable));
    noise.add(samples, span);
    return whitening_filter(noise);
}

void background_model::rest(double frame_power)
{
    d_hops = d_louder_blocks = d_blocks_of_frame = 0;
    d_power_sum = 0;
    if (d_filter.power() > frame_power / alarming_level) // it has learnt frames
        d_filter = {};
}

bool background_model::learn_pause(const sample_history& samples,
                                   sample_span pause,
                                   double frame_power)
{
    const int count = pause.length();
    if (count < least_block_len / 4)
        return false;
    double power = 0;
    for (int antenna = 0; antenna < samples.n_rx(); antenna++) {
        const cfloat* first = samples.at(antenna, pause.begin);
        power += sums_of(first, first, count).variance(count) / samples.n_rx();
    }
    // A filter that helps follows the pauses itself, and a louder one may hold a frame.
    const bool is_stale = !d_filter.helps() && (power > steady_level * d_filter.power() ||
                                                ++d_age >= blocks_between_looks);
    const bool is_news = is_stale || power < d_filter.power() / steady_level;
    if (!is_news || !(power < frame_power / alarming_level))
        return false;
    d_filter = fit(samples, pause);
    d_age = d_hops = 0;
    d_power_sum = 0;
    return true;
}

bool background_model::learn(const sample_history& samples, std::int64_t end)
{
    const double mean = std::exchange(d_power_sum, 0) / std::exchange(d_hops, 0);
    const double level = mean / (d_filter.helps() ? 1 : d_filter.power());
    const bool is_louder = level > steady_level, is_quieter = level < 1 / steady_level;
    d_blocks_of_frame = is_louder ? std::max(d_blocks_of_frame - 1, 0) : 0;
    d_louder_blocks = is_louder ? d_louder_blocks + 1 : 0;
    if (d_blocks_of_frame >= blocks_of_a_frame - 2) // the first may hold only part of it
        d_frame_level = level;
    const bool is_unexplained =
        is_louder && (d_blocks_of_frame == 0 || level > above_frame * d_frame_level);
    // Louder may mean that the interferer has moved, so that the filter is stale.
    const int patience = !d_filter.helps() ? blocks_between_looks : is_louder ? 2 : 8;
    if (++d_age < patience && !is_unexplained && !is_quieter)
        return false;
    d_age = 0;

    whitening_filter fresh = fit(samples, { end - d_block_len, end });
    if (!std::isfinite(fresh.log_noise()) ||
        (fresh.log_noise() > d_filter.log_noise() + same_noise &&
         !(is_unexplained && d_louder_blocks > 1)))
        return false;
    // A long frame can fill the other antennas up to a noisy one, so that all looks
    // white.
    if (is_louder && d_filter.helps() && !fresh.helps() &&
        d_louder_blocks < stale_after) {
        note_frame();
        return false;
    }
    d_filter = std::move(fresh);
    d_louder_blocks = 0;
    if (is_louder) // the block may have held the change itself
        d_age = blocks_between_looks;
    return true;
}

} // namespace gr::lrmimo::ofdm
