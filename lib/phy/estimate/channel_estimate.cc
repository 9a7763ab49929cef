// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/estimate/channel_estimate.h"
#include "phy/vector_math.h"

namespace gr::lrmimo::ofdm {

constexpr double noise_floor = 1e-7; // of the signal: what a noiseless link is given
constexpr int noise_neighbours = 4;  // on each side of a subcarrier
constexpr float spur_ratio = 8;      // over the median: more is kept from the neighbours
constexpr float own_noise_share = 0.5;
constexpr float mostly_noise = 0.55; // above this share, a second pass gains too
constexpr float tone_ratio = 3;      // of powers; echoes inside the prefix give at most 2
constexpr float tone_over_noise = 20;
constexpr float white_deviations = 3.7; // of a run of subcarriers from the mean
constexpr float white_peak = 9;         // those of one subcarrier, which has a long tail

channel_estimate::channel_estimate(const frame_format& f, int n_rx)
    : d_format(f),
      d_n_rx(n_rx),
      d_means((f.training_windows.size() - f.first_paired) / 2 * n_rx * f.n_used()),
      d_gains(f.n_used() * matrix_size()),
      d_ascending(f.n_used()),
      d_noise(n_rx * f.n_used()),
      d_weights(d_noise.size()),
      d_shape(f.n_used())
{
    if (f.has_brief_training)
        d_smoother.emplace(f);
}

void channel_estimate::measure(const cfloat* spectra, bool own_offsets)
{
    compare_repeats(spectra + d_format.first_paired * d_noise.size(), own_offsets);
    solve_gains(d_format.repeats == 2 ? d_means.data() : spectra);
    erase_tones();
}

void channel_estimate::compare_repeats(const cfloat* spectra, bool own_offsets)
{
    const std::size_t size = d_noise.size(), pairs = d_means.size() / size;
    std::fill(d_noise.begin(), d_noise.end(), 0);
    for (std::size_t pair = 0; pair < pairs; pair++) {
        const cfloat *first = spectra + 2 * pair * size, *second = first + size;

        // A stream's own frequency offset turns one against the other, and is no noise.
        const cfloat half_turn =
            own_offsets ? phasor(std::arg(correlate(second, first, size)) / 2) : 1;
        const cfloat ahead = half_turn / 2.0F, back = std::conj(ahead);
        combine_linearly(first, ahead, second, back, &d_means[pair * size], size);
        d_scratch.resize(size);
        combine_linearly(first, ahead, second, -back, d_scratch.data(), size);
        const float share = 2.0F / pairs;
        for (std::size_t i = 0; i < size; i++)
            d_noise[i] += std::norm(d_scratch[i]) * share;
    }
}

void channel_estimate::solve_gains(const cfloat* slots)
{
    const frame_format& f = d_format;
    const int used = f.n_used();
    for (int path = 0; path < matrix_size(); path++) {
        d_scratch.assign(used, 0);
        for (int slot = 0; slot < f.slots; slot++)
            add_products(&f.unmixing[(path % f.n_tx * f.slots + slot) * used],
                         slots + (slot * d_n_rx + path / f.n_tx) * used,
                         d_scratch.data(),
                         used);
        for (int place = 0, size = matrix_size(); place < used; place++)
            d_gains[place * size + path] = d_scratch[place];
    }
}

void channel_estimate::finish(int shift, double overfit)
{
    const frame_format& f = d_format;
    double signal = 0;
    for (const cfloat gain : d_gains)
        signal += std::norm(gain);
    signal /= d_noise.size();
    const double floor = noise_floor * signal;
    d_figures.measure(f, d_gains, d_noise, floor);
    for (float& noise : d_noise)
        noise *= overfit;
    const bool is_white = smooth_noise(floor) && d_erased.empty();
    for (const int place : d_erased)
        for (int antenna = 0; antenna < d_n_rx; antenna++)
            d_weights[antenna * f.n_used() + place] = 0;
    double removed = 0;
    for (int path = 0; path < matrix_size(); path++) {
        if (!is_white && path % f.n_tx == 0)
            choose_smoothed(path / f.n_tx);
        removed += (is_white ? fit_gains(path) : smooth_gains(path)) / matrix_size();
    }
    d_noise_var = 1 + f.estimate_noise * (1 - removed);

    d_stream_power.fill(0);
    const int used = f.n_used(), size = matrix_size();
    d_scratch.resize(used);
    f.shift_phasors(shift, 1, d_scratch.data(), used);
    for (int path = 0; path < size; path++) {
        const float* const weight = weights(path / f.n_tx);
        float power = 0;
        for (int place = 0; place < used; place++)
            power += std::norm(d_gains[place * size + path] *=
                               d_scratch[place] * weight[place]);
        d_stream_power[path % f.n_tx] += power / double(d_noise.size());
    }
}

//! Copies a path's gains to d_ascending, and returns the mean angle between neighbours.
double channel_estimate::take_path(int path)
{
    const int used = d_format.n_used();
    for (int rank = 0, size = matrix_size(); rank < used; rank++)
        d_ascending[rank] = d_gains[d_format.ascending[rank] * size + path];
    return std::arg(correlate(&d_ascending[1], d_ascending.data(), used - 1));
}

//! Without its mean delay, a path needs the lowest degree. Returns as smooth_gains()
//! does.
double channel_estimate::fit_gains(int path)
{
    const frame_format& f = d_format;
    const int used = f.n_used();
    d_scratch.resize(std::size_t(2) * used);
    cfloat *gains = d_scratch.data(), *turns = gains + used;
    f.shift_phasors(-take_path(path) * f.fft_len / two_pi, 1, turns, used);
    for (int place = 0; place < used; place++)
        gains[place] = matrix(place)[path] * turns[place];
    const float weight = weights(path / f.n_tx)[0];
    const double removed =
        d_smoother->smooth(gains, f.estimate_noise / f.n_tx / (weight * weight));
    for (int place = 0; place < used; place++)
        d_gains[place * matrix_size() + path] = gains[place] * std::conj(turns[place]);
    return removed;
}

//! The subcarriers that have a neighbour on each side, and none with far more noise.
void channel_estimate::choose_smoothed(int antenna)
{
    const frame_format& f = d_format;
    const float* weight = weights(antenna);
    d_smoothed.clear();
    for (int rank = 1; rank + 1 < f.n_used(); rank++) {
        const int below = f.ascending[rank - 1], above = f.ascending[rank + 1];
        const float own = weight[f.ascending[rank]];
        if (f.subcarriers[above] - f.subcarriers[below] == 2 &&
            !(2 * std::min(weight[below], weight[above]) < own))
            d_smoothed.push_back({ rank, own * own });
    }
}

/*!
 * Moves each gain towards the mean of its neighbours, by the share of their difference
 * that noise explains. A short channel at low SNR loses most of its error; one that
 * changes from subcarrier to subcarrier is left alone. Returns the share of error
 * removed.
 */
double channel_estimate::smooth_gains(int path)
{
    const frame_format& f = d_format;
    const int used = f.n_used(), count = d_smoothed.size();
    const cfloat half_step = phasor(take_path(path)) / 2.0F;
    d_scratch.resize(used);
    cfloat *const gains = d_ascending.data(), *const means = d_scratch.data();
    const auto find_means = [&] {
        combine_linearly(
            gains, half_step, gains + 2, std::conj(half_step), means + 1, used - 2);
    };
    const auto remove = [&](float share) {
        for (const smoothed_rank each : d_smoothed)
            gains[each.rank] -= share * (gains[each.rank] - means[each.rank]);
    };
    find_means();
    float spread = 0;
    for (const auto [rank, precision] : d_smoothed)
        spread += std::norm(gains[rank] - means[rank]) * precision;
    if (!(spread > 0))
        return 0;
    const float share = std::min(count * f.estimate_noise / f.n_tx / spread, 2.0 / 3);
    remove(share);
    if (share > mostly_noise) {
        find_means();
        remove(share);
    }
    for (int rank = 0, size = matrix_size(); rank < used; rank++)
        d_gains[f.ascending[rank] * size + path] = gains[rank];
    return share * count / f.n_used();
}

//! A tone exactly on a subcarrier repeats as the training does, and passes for a gain.
void channel_estimate::erase_tones()
{
    const frame_format& f = d_format;
    const int used = f.n_used();
    std::vector<float> power(used + 2); // by rank, between two zeros
    for (int rank = 0; rank < used; rank++)
        power[rank + 1] = energy_of(matrix(f.ascending[rank]), matrix_size());
    const double least =
        std::max(tone_ratio * std::accumulate(power.begin(), power.end(), 0.0),
                 tone_over_noise * f.estimate_noise *
                     std::accumulate(d_noise.begin(), d_noise.end(), 0.0)) /
        used;
    d_erased.clear();
    for (int rank = 0; rank < used; rank++)
        if (power[rank + 1] > least &&
            power[rank + 1] > tone_ratio * std::max(power[rank], power[rank + 2])) {
            d_erased.push_back(f.ascending[rank]);
            std::fill_n(&d_gains[std::size_t(f.ascending[rank]) * matrix_size()],
                        matrix_size(),
                        cfloat());
        }
}

double channel_estimate::whitened_snr() const
{
    return std::accumulate(d_stream_power.begin(), d_stream_power.end(), 0.0) /
           d_noise_var;
}

double channel_estimate::quality() const
{
    double sum = 0;
    for (int place = 0; place < d_format.n_used(); place++)
        sum += std::log1p(energy_of(matrix(place), matrix_size()));
    return sum / d_format.n_used();
}

/*!
 * A few symbols say little about one subcarrier of one antenna, so the noise is modelled
 * as a level for each antenna times a shape across the band. The shape is the mean of the
 * neighbours, except on a subcarrier that stands out from them, as under a spur.
 * Returns whether the shape was taken to be flat.
 */
bool channel_estimate::smooth_noise(double floor)
{
    const int used = d_format.n_used();
    std::array<float, max_rx> level{};
    std::fill(d_shape.begin(), d_shape.end(), 0);
    for (int antenna = 0; antenna < d_n_rx; antenna++) {
        const float* noise = &d_noise[antenna * used];
        level[antenna] = std::accumulate(noise, noise + used, 0.0) / used + floor;
        for (int rank = 0; rank < used; rank++) {
            const float ratio =
                (noise[d_format.ascending[rank]] + floor) / level[antenna];
            d_shape[rank] += std::isfinite(ratio) ? ratio / d_n_rx : 0;
        }
    }
    const bool is_white = d_smoother && could_be_white();
    if (is_white)
        std::fill(d_shape.begin(), d_shape.end(), 1);
    const float ceiling = spur_ratio * median_of(d_shape);

    for (int rank = 0; rank < used; rank++) {
        const int first = std::max(0, rank - noise_neighbours);
        const int last = std::min(used, rank + noise_neighbours + 1);
        float sum = 0;
        for (int other = first; other < last; other++)
            sum += std::min(d_shape[other], ceiling);
        const float shape =
            std::max(sum / (last - first), own_noise_share * d_shape[rank]);
        for (int antenna = 0; antenna < d_n_rx; antenna++)
            d_weights[antenna * used + d_format.ascending[rank]] =
                1 / std::sqrt(level[antenna] * shape);
    }
    return is_white;
}

//! Whether chance explains the shape, on each subcarrier and on each run of neighbours.
bool channel_estimate::could_be_white() const
{
    const int run = 2 * noise_neighbours + 1, used = d_shape.size();
    const float chance = white_deviations / std::sqrt(float(run * d_n_rx));
    for (int first = 0; first + run <= used; first++) {
        const float mean =
            std::accumulate(&d_shape[first], &d_shape[first] + run, 0.0F) / run;
        if (!(std::abs(std::cbrt(mean) - 1) <
              chance / 3)) // the cube root is nearly normal
            return false;
    }
    return *std::max_element(d_shape.begin(), d_shape.end()) <
           1 + white_peak / std::sqrt(float(d_n_rx));
}

} // namespace gr::lrmimo::ofdm
