// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <gnuradio/lrmimo/kernel/types.h>
#include <numeric>
#include <vector>
#include <volk/volk.h>

namespace gr::lrmimo::ofdm {

//! `scale` times exp(2 pi j turns multiple). Whole multiples up to 2,048 keep every
//! digit.
void phasors_of(
    const float* multiples, double turns, cfloat scale, cfloat* out, int count);

//! (in - dc) tone
void mix_down(const cfloat* in, cfloat dc, const cfloat* tone, cfloat* out, int count);

//! in turns weights
void turn_and_weigh(
    const cfloat* in, const cfloat* turns, const float* weights, cfloat* out, int count);

//! sums + a b
void add_products(const cfloat* a, const cfloat* b, cfloat* sums, int count);

//! a of_a + b of_b
void combine_linearly(
    const cfloat* a, cfloat of_a, const cfloat* b, cfloat of_b, cfloat* out, int count);

//! The sum of `rows` real rows of `count` values, each times its own factor.
void combine_rows(
    const float* matrix, const cfloat* factors, int rows, cfloat* out, int count);

//! How many samples exceed this share of the largest power or, if that is more, of the
//! largest real or imaginary part.
int count_at_peak(const cfloat* samples, int count, float share);

//! 128 + scale value, rounded down and limited to a byte. NaN gives 128.
void quantize(const float* values, float scale, std::uint8_t* out, int count);

inline cfloat sum_of(const cfloat* samples, int count)
{
    // Several sums, so that no addition waits for the one before.
    constexpr int lanes = 8;
    const auto* parts = reinterpret_cast<const float*>(samples);
    std::array<float, lanes> sums{};
    int done = 0;
    for (; done + lanes <= 2 * count; done += lanes)
        for (int lane = 0; lane < lanes; lane++)
            sums[lane] += parts[done + lane];
    const cfloat sum(sums[0] + sums[2] + sums[4] + sums[6],
                     sums[1] + sums[3] + sums[5] + sums[7]);
    return std::accumulate(samples + done / 2, samples + count, sum);
}

//! The sum of a conj(b).
inline cfloat correlate(const cfloat* a, const cfloat* b, int count)
{
    cfloat sum;
    volk_32fc_x2_conjugate_dot_prod_32fc(&sum, a, b, count);
    return sum;
}

inline float energy_of(const cfloat* samples, int count)
{
    const auto* parts = reinterpret_cast<const float*>(samples);
    float sum = 0;
    volk_32f_x2_dot_prod_32f(&sum, parts, parts, 2 * count);
    return sum;
}

//! Of unit amplitude and `turn` radians a sample.
inline std::vector<cfloat> tone_of(double turn, int count)
{
    // Doubling the part that is known leaves no product waiting for the one before.
    std::vector<cfloat> tone(count, 1);
    std::complex<double> step = std::polar(1.0, turn);
    for (int known = 1; known < count; known *= 2, step *= step)
        for (int i = 0; i < std::min(known, count - known); i++)
            tone[known + i] = tone[i] * cfloat(step);
    return tone;
}

//! The value that has this share of them below it. NaN counts as the largest.
template <class Real>
Real quantile_of(std::vector<Real> values, double share)
{
    const auto chosen = values.begin() + std::ptrdiff_t(share * values.size());
    std::nth_element(values.begin(), chosen, values.end(), [](Real a, Real b) {
        return a < b || (std::isnan(b) && !std::isnan(a));
    });
    return *chosen;
}

template <class Real>
Real median_of(std::vector<Real> values)
{
    return quantile_of(std::move(values), 0.5);
}

} // namespace gr::lrmimo::ofdm
