// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/coding/bcjr_decoder.h"
#include <algorithm>
#include <cmath>

// The encoder shifts each bit in at the bottom of its state, so butterfly i leads from
// the states i and i + 32 to 2i and 2i + 1. Both polynomials tap the newest and the
// oldest bit. Its straight branches (i to 2i, i + 32 to 2i + 1) therefore send one pair
// of coded bits, and its crossed branches send the complement.

namespace gr::lrmimo::ofdm {

namespace {

using metrics = bcjr_decoder::metrics;

constexpr int butterflies = std::tuple_size_v<metrics> / 2;
constexpr int segment_steps = 256;
constexpr float impossible = -1e30f;

//! What the straight branches send: the first coded bit in bit 0, the second in bit 1.
constexpr int pair_of(int butterfly)
{
    int pair = 0;
    for (int k = 0; k < inverse_rate; k++)
        for (int taps = 2 * butterfly & generators[k]; taps != 0; taps >>= 1)
            pair ^= (taps & 1) << k;
    return pair;
}

//! Each coded bit's LLR counts by +1/2 in a branch that sends 1, and else by -1/2.
constexpr auto weights = [] {
    std::array<std::array<float, butterflies>, inverse_rate> table{};
    for (int k = 0; k < inverse_rate; k++)
        for (int i = 0; i < butterflies; i++)
            table[k][i] = pair_of(i) >> k & 1 ? 0.5f : -0.5f;
    return table;
}();

//! By value, unlike std::max, which lets the loops vectorise.
float larger(float a, float b) { return a > b ? a : b; }

float bounded(float llr)
{
    constexpr float most = bcjr_decoder::max_llr;
    return std::isnan(llr) ? 0 : std::clamp(llr, -most, most);
}

//! The LLRs of one step of the trellis.
struct received_pair {
    received_pair(const float* llrs, int step)
        : first(bounded(llrs[2 * step])), second(bounded(llrs[2 * step + 1]))
    {
    }

    //! The metric of the straight branches. The crossed ones have its negative.
    float branch(int butterfly) const
    {
        return weights[0][butterfly] * first + weights[1][butterfly] * second;
    }

    float first, second;
};

metrics in_state_zero()
{
    metrics start;
    start.fill(impossible);
    start[0] = 0;
    return start;
}

// Both recursions subtract the metric of state 0, which is always possible, so that
// precision does not fall along a frame.
void step_forward(const metrics& __restrict from,
                  received_pair llrs,
                  metrics& __restrict to)
{
    for (int i = 0; i < butterflies; i++) {
        const float low = from[i] - from[0], high = from[i + butterflies] - from[0];
        const float branch = llrs.branch(i);
        to[2 * i] = larger(low + branch, high - branch);
        to[2 * i + 1] = larger(low - branch, high + branch);
    }
}

//! For each butterfly, the best whole paths through it, less the branch's own metric.
struct best_paths {
    std::array<float, butterflies> straight, crossed;
};

best_paths step_backward(const metrics& __restrict forward,
                         const metrics& __restrict from,
                         received_pair llrs,
                         metrics& __restrict to)
{
    best_paths best;
    for (int i = 0; i < butterflies; i++) {
        const float even = from[2 * i] - from[0], odd = from[2 * i + 1] - from[0];
        const float low = forward[i], high = forward[i + butterflies];
        const float branch = llrs.branch(i);
        to[i] = larger(even + branch, odd - branch);
        to[i + butterflies] = larger(even - branch, odd + branch);
        best.straight[i] = larger(low + even, high + odd);
        best.crossed[i] = larger(low + odd, high + even);
    }
    return best;
}

//! The best of the paths that send each pair of coded bits.
std::array<float, 4> best_of_each_pair(const best_paths& paths)
{
    // The code is linear, so the butterflies i, i + 8, i + 16 and i + 24 differ in the
    // same way for every i, and can be merged side by side.
    static_assert(pair_of(4) == 3 && pair_of(8) == 0 && pair_of(16) == 1);
    constexpr int lanes = 4;
    float merged[4][lanes]; // [pair ^ pair_of(lane)][lane]
    const auto merge = [](const auto& same, const auto& complement, int i) {
        return larger(larger(same[i], same[i + 8]),
                      larger(complement[i + 4], complement[i + 12]));
    };
#pragma GCC unroll 1 // unrolled first, it would not be vectorised
    for (int i = 0; i < lanes; i++) {
        merged[0][i] = merge(paths.straight, paths.crossed, i);
        merged[1][i] = merge(paths.straight, paths.crossed, i + 16);
        merged[2][i] = merge(paths.crossed, paths.straight, i + 16);
        merged[3][i] = merge(paths.crossed, paths.straight, i);
    }
    std::array<float, 4> best;
    for (int pair = 0; pair < 4; pair++)
        best[pair] =
            larger(larger(merged[pair ^ pair_of(0)][0], merged[pair ^ pair_of(1)][1]),
                   larger(merged[pair ^ pair_of(2)][2], merged[pair ^ pair_of(3)][3]));
    return best;
}

//! Each bit's own input is left out, not subtracted, so a large one costs no precision.
void write_extrinsic(const best_paths& paths, received_pair llrs, float* extrinsic)
{
    const auto best = best_of_each_pair(paths);
    extrinsic[0] = bounded(larger(best[1], best[3] + llrs.second) -
                           larger(best[0], best[2] + llrs.second));
    extrinsic[1] = bounded(larger(best[2], best[3] + llrs.first) -
                           larger(best[0], best[1] + llrs.first));
}

//! Viterbi's traceback. The best path gives the signs of the message's max-log LLRs.
int state_before(int state, const metrics& forward, received_pair llrs)
{
    const int low = state / 2, high = low + butterflies;
    const float from_low = llrs.branch(low) * (1 - 2 * (state % 2));
    return low + butterflies * (forward[high] - from_low > forward[low] + from_low);
}

} // namespace

void bcjr_decoder::decode(const float* llrs,
                          int bits,
                          float* extrinsic,
                          std::uint8_t* decided)
{
    const int steps = coded_length(bits) / inverse_rate;
    const int segments = (steps + segment_steps - 1) / segment_steps;
    d_checkpoints.resize(segments);
    d_segment.resize(segment_steps + 1);

    const auto run_forward = [&](int segment) {
        const int first = segment * segment_steps;
        const int length = std::min(segment_steps, steps - first);
        d_segment[0] = d_checkpoints[segment];
        for (int i = 0; i < length; i++)
            step_forward(d_segment[i], { llrs, first + i }, d_segment[i + 1]);
        return length;
    };
    d_checkpoints[0] = in_state_zero();
    for (int segment = 0; segment + 1 < segments; segment++)
        d_checkpoints[segment + 1] = d_segment[run_forward(segment)];

    metrics backward[2]; // the steps write to them in turn
    backward[steps % 2] = in_state_zero();
    int state = 0;
    for (int segment = segments - 1; segment >= 0; segment--) {
        for (int i = run_forward(segment) - 1; i >= 0; i--) {
            const int step = segment * segment_steps + i;
            const received_pair pair(llrs, step);
            const best_paths paths = step_backward(
                d_segment[i], backward[(step + 1) % 2], pair, backward[step % 2]);
            write_extrinsic(paths, pair, extrinsic + inverse_rate * step);
            if (step < bits)
                decided[step] = state % 2;
            state = state_before(state, d_segment[i], pair);
        }
    }
}

} // namespace gr::lrmimo::ofdm
