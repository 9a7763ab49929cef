// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/estimate/smoothing.h"
#include "phy/estimate/tuning.h"

namespace gr::lrmimo::ofdm {

namespace {

template <class Value>
buffer<Value> from_lowest_up(const frame_format& f, const Value* by_place)
{
    buffer<Value> by_rank(f.n_used());
    for (int rank = 0; rank < f.n_used(); rank++)
        by_rank[rank] = by_place[f.ascending[rank]];
    return by_rank;
}

//! The mean angle between neighbours, which is that of the path's mean delay.
double step_of(const buffer<cfloat>& ascending)
{
    return std::arg(correlate(&ascending[1], ascending.data(), ascending.size() - 1));
}

//! For each rank, the sum over it and the neighbours that it has.
buffer<float> neighbourhood_sums(const buffer<float>& shape)
{
    const int used = shape.size();
    buffer<float> padded(used + 2 * noise_neighbours, 0), sums(used, 0);
    std::copy(shape.begin(), shape.end(), &padded[noise_neighbours]);
    for (int other = 0; other <= 2 * noise_neighbours; other++)
        for (int rank = 0; rank < used; rank++)
            sums[rank] += padded[rank + other];
    return sums;
}

//! Whether chance explains the shape, on each subcarrier and on each run of neighbours.
bool could_be_white(const buffer<float>& shape, int n_rx)
{
    const int run = 2 * noise_neighbours + 1;
    // The cube root of a run's mean is nearly normal.
    const float chance = white_deviations / std::sqrt(float(run * n_rx)) / 3;
    const auto sum_at = [](float root) { return run * root * root * root; };
    const buffer<float> sums = neighbourhood_sums(shape);
    const float peak = 1 + white_peak / std::sqrt(float(n_rx));
    return std::all_of(sums.begin() + noise_neighbours,
                       sums.end() - noise_neighbours,
                       [&](float sum) {
                           return sum > sum_at(1 - chance) && sum < sum_at(1 + chance);
                       }) &&
           std::all_of(shape.begin(), shape.end(), [=](float own) { return own < peak; });
}

//! One over the root of the smoothed shape, for each place.
buffer<float> weights_of_shape(const frame_format& f, const buffer<float>& shape)
{
    const int used = f.n_used();
    buffer<float> limited = shape, weights(used);
    const float ceiling = spur_ratio * median_of(shape.data(), used);
    for (float& value : limited)
        value = std::min(value, ceiling);
    const buffer<float> sums = neighbourhood_sums(limited);
    for (int rank = 0; rank < used; rank++) {
        const int run = std::min(used, rank + noise_neighbours + 1) -
                        std::max(0, rank - noise_neighbours);
        weights[f.ascending[rank]] =
            1 / std::sqrt(std::max(sums[rank] / run, own_noise_share * shape[rank]));
    }
    return weights;
}

} // namespace

noise_model
smooth_noise(const frame_format& f, const buffer<float>& noise, float scale, float floor)
{
    const int used = f.n_used(), n_rx = noise.size() / used;
    buffer<float> levels(n_rx), by_place(used, 0);
    for (int antenna = 0; antenna < n_rx; antenna++) {
        const float* own = &noise[antenna * used];
        levels[antenna] = scale * total_of(own, used) / used + floor;
        const float share = 1 / (levels[antenna] * n_rx);
        for (int place = 0; place < used && std::isnormal(share); place++)
            by_place[place] += (scale * own[place] + floor) * share;
    }

    const buffer<float> shape = from_lowest_up(f, by_place.data());
    noise_model model{ buffer<float>(noise.size()),
                       f.smoother && could_be_white(shape, n_rx) };
    by_place = model.is_white ? buffer<float>(used, 1) : weights_of_shape(f, shape);
    for (int antenna = 0; antenna < n_rx; antenna++) {
        const float own = 1 / std::sqrt(levels[antenna]);
        for (int place = 0; place < used; place++)
            model.weights[antenna * used + place] = own * by_place[place];
    }
    return model;
}

double smooth_gains(const frame_format& f, const float* weights, cfloat* gains)
{
    const int used = f.n_used();
    // Only subcarriers with a neighbour on each side, and none with far more noise.
    buffer<float> precisions(used, 0);
    int count = 0;
    for (int rank = 1; rank + 1 < used; rank++) {
        const int below = f.ascending[rank - 1], above = f.ascending[rank + 1];
        const float own = weights[f.ascending[rank]];
        if (f.subcarriers[above] - f.subcarriers[below] == 2 &&
            !(2 * std::min(weights[below], weights[above]) < own)) {
            precisions[rank] = own * own;
            count++;
        }
    }

    buffer<cfloat> ascending = from_lowest_up(f, gains), excess(used, 0);
    const cfloat half_step = phasor(step_of(ascending)) / 2.0F;
    const auto find_excess = [&] {
        const std::array<const cfloat*, 3> rows{ &ascending[0],
                                                 &ascending[1],
                                                 &ascending[2] };
        const std::array<cfloat, 3> factors{ -half_step, 1, -std::conj(half_step) };
        combine_linearly(rows.data(), factors.data(), 3, &excess[1], used - 2);
    };
    const auto remove = [&](float share) {
        for (int rank = 0; rank < used; rank++)
            ascending[rank] -= (precisions[rank] > 0 ? share : 0) * excess[rank];
    };

    find_excess();
    float spread = 0;
    for (int rank = 0; rank < used; rank++)
        spread += std::norm(excess[rank]) * precisions[rank];
    if (!(spread > 0))
        return 0;
    const float share = std::min(count * f.estimate_noise / f.n_tx / spread, 2.0 / 3);
    remove(share);
    if (share > mostly_noise) {
        find_excess();
        remove(share);
    }
    for (int rank = 0; rank < used; rank++)
        gains[f.ascending[rank]] = ascending[rank];
    return share * count / used;
}

//! Without its mean delay, a path needs the lowest degree.
double fit_gains(const frame_format& f, const float* weights, cfloat* gains)
{
    const int used = f.n_used();
    buffer<cfloat> turns(used);
    const double delay = step_of(from_lowest_up(f, gains)) * f.fft_len / two_pi;
    f.shift_phasors(-delay, 1, turns.data(), used);
    multiply(gains, turns.data(), gains, used);
    const double removed = f.smoother.value().smooth(
        gains, f.estimate_noise / f.n_tx / (weights[0] * weights[0]));
    volk_32fc_x2_multiply_conjugate_32fc(gains, gains, turns.data(), used);
    return removed;
}

void separate_pilots(const frame_format& f, buffer<cfloat>& gains)
{
    const int used = f.n_used();
    buffer<cfloat> excess(gains.size() / (used * f.n_tx) * f.n_pilots, 0);
    for (std::size_t path = 0; path * used < gains.size(); path++) {
        const buffer<cfloat> ascending = from_lowest_up(f, &gains[path * used]);
        const cfloat turn = phasor(step_of(ascending));
        for (int rank = 0; rank < used; rank++)
            if (const int place = f.ascending[rank]; place >= f.n_data) {
                const cfloat* const at = &ascending[rank];
                const auto pair = [&](int apart, cfloat step) {
                    return at[-apart] * step + at[apart] * std::conj(step);
                };
                const cfloat cubic = (4.0F * pair(1, turn) - pair(2, turn * turn)) / 6.0F;
                excess[path / f.n_tx * f.n_pilots + place - f.n_data] += *at - cubic;
                gains[path * used + place] = cubic;
            }
    }
    for (std::size_t path = 0; path * used < gains.size(); path++)
        for (int pilot = 0; pilot < f.n_pilots; pilot++)
            gains[path * used + f.n_data + pilot] +=
                excess[path / f.n_tx * f.n_pilots + pilot] / float(f.n_tx);
}

} // namespace gr::lrmimo::ofdm
