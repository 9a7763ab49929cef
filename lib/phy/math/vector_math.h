// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/math/buffer.h"
#include <algorithm>
#include <cstring>
#include <gnuradio/lrmimo/kernel/types.h>
#include <numeric>
#include <utility>
#include <volk/volk.h>

namespace gr::lrmimo::ofdm {

constexpr double two_pi = 6.283185307179586;

//! Without its whole turns, an angle fits single precision, which is several times
//! faster.
inline cfloat phasor(double angle)
{
    const double turns = angle * (1 / two_pi) + 0x1.8p52 - 0x1.8p52; // rounded
    return std::polar(1.0F, float(angle - turns * two_pi));
}

//! `scale` times exp(2 pi j turns multiple). Whole multiples up to 2,048 keep every
//! digit.
void phasors_of(
    const float* multiples, double turns, cfloat scale, cfloat* out, int count);

//! Of unit amplitude and `turn` radians a sample.
buffer<cfloat> tone_of(double turn, int count);

//! (in - dc) tone
void mix_down(const cfloat* in, cfloat dc, const cfloat* tone, cfloat* out, int count);

inline void multiply(const cfloat* a, const cfloat* b, cfloat* out, int count)
{
    volk_32fc_x2_multiply_32fc(out, a, b, count);
}

//! in turns weights
void turn_and_weigh(
    const cfloat* in, const cfloat* turns, const float* weights, cfloat* out, int count);

//! sums + a b
void add_products(const cfloat* a, const cfloat* b, cfloat* sums, int count);

//! sums + |values|^2
void add_powers(const cfloat* values, float* sums, int count);

//! The sum of `terms` rows of `count` values, each times its own factor.
void combine_linearly(
    const cfloat* const* rows, const cfloat* factors, int terms, cfloat* out, int count);

//! a of_a + b of_b
inline void combine_linearly(
    const cfloat* a, cfloat of_a, const cfloat* b, cfloat of_b, cfloat* out, int count)
{
    combine_linearly(
        std::array{ a, b }.data(), std::array{ of_a, of_b }.data(), 2, out, count);
}

//! The same for the rows of a real matrix. `count` is a multiple of row_multiple.
void combine_rows(
    const float* matrix, const cfloat* factors, int rows, cfloat* out, int count);
constexpr int row_multiple = 32;

//! out[i] is the sum of taps[k] in[i + k]. Here too `count` is a multiple of
//! row_multiple.
void convolve(const cfloat* in, const float* taps, int length, cfloat* out, int count);

//! How many samples exceed this share of the largest power or, if that is more, of the
//! largest real or imaginary part.
int count_at_peak(const cfloat* samples, int count, float share);

//! 128 + scale value, rounded down and limited to a byte. NaN gives 128.
void quantize(const float* values, float scale, std::uint8_t* out, int count);

//! The sums of a conj(b), of a and of |a|^2: in one pass, or each alone.
struct run_sums {
    cfloat product;
    cfloat sum;
    float energy = 0;

    //! Of so many values of a, around their mean.
    float variance(float count) const
    {
        return std::max(energy / count - std::norm(sum / count), 0.0F);
    }
};
run_sums sums_of(const cfloat* a, const cfloat* b, int count);
cfloat correlate(const cfloat* a, const cfloat* b, int count);
float energy_of(const cfloat* a, int count);
cfloat sum_of(const cfloat* a, int count);

//! Taken in pairs, real values are complex ones.
inline float total_of(const float* values, int count)
{
    const cfloat pairs = sum_of(reinterpret_cast<const cfloat*>(values), count / 2);
    return pairs.real() + pairs.imag() + (count % 2 == 1 ? values[count - 1] : 0);
}

//! The power that has this share of them below it. NaN counts as the largest.
inline float quantile_of(const float* values, int count, double share)
{
    // As integers, floats that are not negative keep their order, and compare faster.
    buffer<std::uint32_t> sorted(count);
    std::memcpy(sorted.data(), values, count * sizeof(float));
    const auto chosen = sorted.begin() + std::ptrdiff_t(share * count);
    std::nth_element(sorted.begin(), chosen, sorted.end());
    float value;
    std::memcpy(&value, &*chosen, sizeof(float));
    return value;
}

inline float median_of(const float* values, int count)
{
    return quantile_of(values, count, 0.5);
}

} // namespace gr::lrmimo::ofdm
