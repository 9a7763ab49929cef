// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/lattice/double_path.h"
#include "kernel/simd/prefetch.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/lattice/channel_lanes.cc"
#include <hwy/foreach_target.h>

#include "kernel/lattice/channel_lanes-inl.h"
#include "kernel/simd/transpose-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

channel_lanes::channel_lanes(int n_tx, int n_rx)
    : n_tx(n_tx), n_rx(n_rx), h(2 * n_rx * n_tx), scale(splat(1)), status{}
{
}

void channel_lanes::load(const channel_state& channel, std::size_t first)
{
    count = std::min<std::size_t>(lanes, channel.count - first);
    const auto* floats = reinterpret_cast<const float*>(channel.matrices);
    const int width = 2 * n_rx * n_tx;
    rows_to_lanes(floats + first * width, width, count, h.data());
    const std::size_t next = first + count;
    prefetch(floats + next * width,
             std::min<std::size_t>(lanes, channel.count - next) * width);
    std::fill_n(status, lanes, status_t::ok);
    noise_var = channel.noise_var;
    if (channel.noise_cov_count > 0) {
        load_whiteners(channel, first);
        whiten();
        noise_var = 1.0;
    }
    complex_lanes* const matrix = numbers<2>(h.data());
    for (int e = 0; !column_gains.empty() && e < n_rx * n_tx; e++)
        matrix[e] = add_product(
            real_number<2>(splat(0)), matrix[e], splat_complex(column_gains[e % n_tx]));
    normalise();
}

void channel_lanes::load_whiteners(const channel_state& channel, std::size_t first)
{
    const std::size_t size = n_rx * n_rx;
    whitener.reserve(2 * size);
    d_whiteners.resize(lanes * size);
    d_scratch.resize(size);
    const auto* floats = reinterpret_cast<const float*>(d_whiteners.data());
    const cfloat* covariance = channel.noise_cov;

    if (channel.noise_cov_count > 1) {
        d_shared_covariance.clear();
        for (int lane = 0; lane < count; lane++)
            status[lane] = find_whitener(covariance + (first + lane) * size,
                                         n_rx,
                                         d_scratch.data(),
                                         &d_whiteners[lane * size]);
        rows_to_lanes(floats, 2 * size, count, whitener.data());
        return;
    }
    if (d_shared_covariance.empty() ||
        !std::equal(covariance, covariance + size, d_shared_covariance.begin())) {
        d_shared_covariance.assign(covariance, covariance + size);
        d_shared_status =
            find_whitener(covariance, n_rx, d_scratch.data(), d_whiteners.data());
        rows_to_lanes(floats, 2 * size, 1, whitener.data());
    }
    std::fill_n(status, lanes, d_shared_status);
}

void channel_lanes::whiten()
{
    complex_lanes* const matrix = numbers<2>(h.data());
    const complex_lanes* const w = numbers<2>(whitener.data());
    // W is lower triangular, so working upwards needs no copy.
    for (int row = n_rx - 1; row >= 0; row--)
        for (int column = 0; column < n_tx; column++) {
            complex_lanes sum = real_number<2>(splat(0));
            for (int k = 0; k <= row; k++)
                sum = add_product(sum, w[row * n_rx + k], matrix[k * n_tx + column]);
            matrix[row * n_tx + column] = sum;
        }
}

void channel_lanes::normalise()
{
    vec* const parts = h.data();
    const int size = 2 * n_rx * n_tx;

    // As integers, the exponents order the magnitudes and put NaN and infinity on top.
    const ivec exponent_bits = splat_int(0x7f800000);
    ivec top_real = splat_int(0), top_imag = top_real;
#pragma GCC unroll 4
    for (int e = 0; e < size; e += 2) {
        top_real = Max(top_real, bits_of(parts[e]) & exponent_bits);
        top_imag = Max(top_imag, bits_of(parts[e + 1]) & exponent_bits);
    }
    const ivec top = Max(top_real, top_imag);
    const vec power = clamp(from_bits(top), splat(0x1p-100f), splat(0x1p126f));
    const vec factor = from_bits(bits_of(splat(0x1p127f)) - bits_of(power)); // 1 / power
#pragma GCC unroll 8
    for (int e = 0; e < size; e++)
        parts[e] = parts[e] * factor;
    scale = factor;

    lane_set unusable = lanes_in(RebindMask(float_tag(), top == exponent_bits));
    while (unusable) {
        const int lane = pop_lane(unusable);
        status[lane] = status_t::non_finite;
        lane_of(scale, lane) = 1;
        for (int e = 0; e < size; e++)
            lane_of(parts[e], lane) = 0;
        for (int j = 0; j < n_tx; j++)
            lane_of(parts[2 * (j * n_tx + j)], lane) = 1;
    }
}

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
