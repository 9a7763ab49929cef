// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/sync/schmidl_cox.h"
#include "kernel/simd/dispatch.h"
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "phy/sync/schmidl_cox.cc"
#include <hwy/foreach_target.h>

#include "phy/math/complex_vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::ofdm::HWY_NAMESPACE {

namespace {

using batch = schmidl_cox_metric::batch;
constexpr int lag = schmidl_cox_metric::hops_a_symbol;

//! Of the energy: a smaller variance is the rounding error of taking the DC off.
constexpr float least_variance = 1e-5;

HWY_INLINE void
sum_hop(const sample_history& samples, std::int64_t first, int hop, batch& hops, int at)
{
    run_summer sums;
    for (int antenna = 0; antenna < samples.n_rx(); antenna++) {
        const cfloat* const late = samples.at(antenna, first);
        sums.add(late, late - lag * hop, hop);
        const cfloat own = sums.take_sum();
        hops.sums[antenna][0][at] = own.real();
        hops.sums[antenna][1][at] = own.imag();
    }
    const cfloat product = sums.product();
    hops.products[0][at] = product.real();
    hops.products[1][at] = product.imag();
    hops.energies[at] = sums.energy();
}

//! For a vector of windows, of which the first ends with the hop `at`.
HWY_INLINE void judge_windows(batch& hops, int at, int window_hops, float share)
{
    const wide_tag d;
    const auto window = [&](const batch::row& row, int delay) LRMIMO_LAMBDA {
        auto sum = Zero(d);
        for (int hop = 0; hop < window_hops; hop++)
            sum = sum + LoadU(d, &row[at - delay - hop]);
        return sum;
    };
    complex_vector<wide_tag> covariance{ window(hops.products[0], 0),
                                         window(hops.products[1], 0) };
    const auto late_energy = window(hops.energies, 0),
               early_energy = window(hops.energies, lag);
    auto late_variance = late_energy, early_variance = early_energy;
    for (const auto& [re, im] : hops.sums) {
        const complex_vector<wide_tag> late{ window(re, 0), window(im, 0) };
        const complex_vector<wide_tag> early{ window(re, lag), Neg(window(im, lag)) };
        const auto take_off = [&](auto& sum, auto product) LRMIMO_LAMBDA {
            sum = NegMulAdd(Set(d, share), product, sum);
        };
        take_off(covariance.re, (late * early).re);
        take_off(covariance.im, (late * early).im);
        take_off(late_variance, MulAdd(late.re, late.re, late.im * late.im));
        take_off(early_variance, MulAdd(early.re, early.re, early.im * early.im));
    }
    const auto varies = And(late_variance > Set(d, least_variance) * late_energy,
                            early_variance > Set(d, least_variance) * early_energy);
    // The larger, or a burst's last prefix would stand out against the silence behind it.
    const auto variance = Max(late_variance, early_variance);
    const auto re = covariance.re / variance, im = covariance.im / variance;
    StoreU(IfThenElseZero(varies, MulAdd(re, re, im * im)), d, &hops.metrics[at]);
    StoreU(late_variance, d, &hops.variances[at]);
}

} // namespace

void measure_hops(const sample_history& samples,
                  std::int64_t first,
                  int hop,
                  int window_hops,
                  batch& hops)
{
    for (int at = batch::past; at < hops.end; at++, first += hop)
        sum_hop(samples, first, hop, hops, at);
    for (int at = batch::past; at < hops.end; at += Lanes(wide_tag()))
        judge_windows(hops, at, window_hops, 1.0F / (hop * window_hops));
}

} // namespace gr::lrmimo::ofdm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::lrmimo::ofdm {

HWY_EXPORT(measure_hops);

schmidl_cox_metric::schmidl_cox_metric(const frame_format& f, int n_rx)
    : d_hop(f.fft_len / hops_a_symbol),
      d_window_hops(hops_a_symbol + f.training_cp_len / 2 / d_hop)
{
    d_batch.sums.resize(n_rx);
}

void schmidl_cox_metric::measure_ahead(const sample_history& samples, std::int64_t end)
{
    const auto keep_past = [this](batch::row& row) {
        std::memmove(
            row.data(), &row[d_batch.end - batch::past], batch::past * sizeof(float));
    };
    keep_past(d_batch.energies);
    for (int part = 0; part < 2; part++) {
        keep_past(d_batch.products[part]);
        for (auto& antenna : d_batch.sums)
            keep_past(antenna[part]);
    }
    d_latest = batch::past;
    d_batch.end = std::min<std::int64_t>(batch::past + 1 + (samples.end() - end) / d_hop,
                                         batch::size);
    LRMIMO_DISPATCH(measure_hops)(samples, end - d_hop, d_hop, d_window_hops, d_batch);
}

} // namespace gr::lrmimo::ofdm
#endif
