// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/sync/schmidl_cox.h"
#include <Eigen/Core>

namespace gr::lrmimo::ofdm {

//! Of the energy: a smaller variance is the rounding error of taking the DC off.
constexpr float least_variance = 1e-5;

schmidl_cox_metric::schmidl_cox_metric(const frame_format& f, int n_rx)
    : d_hop(f.fft_len / hops_a_symbol),
      d_window_hops(hops_a_symbol + f.training_cp_len / 2 / d_hop),
      d_sums(n_rx)
{
}

double schmidl_cox_metric::advance(const sample_history& samples, std::int64_t end)
{
    d_newest = (d_newest + 1) % kept_hops;
    const auto back = [&](unsigned hops) { return (d_newest - hops) % kept_hops; };

    hop_sums& newest = d_hops[d_newest] = {};
    for (int antenna = 0; antenna < samples.n_rx(); antenna++) {
        const cfloat* late = samples.at(antenna, end - d_hop);
        const auto* now = reinterpret_cast<const float*>(late);
        const float* before = now - std::ptrdiff_t(2) * hops_a_symbol * d_hop;

        // One pass, two samples at a time: a hop is too short to pay for calls to VOLK.
        Eigen::Array4f along = Eigen::Array4f::Zero(), across = along, energy = along,
                       sum = along;
        for (int part = 0; part < 2 * d_hop; part += 4) {
            const Eigen::Array4f a(now + part), b(before + part);
            along += a * b;
            across += a * Eigen::Array4f(b[1], b[0], b[3], b[2]);
            energy += a * a;
            sum += a;
        }
        newest.product +=
            cfloat(along.sum(), across[1] + across[3] - across[0] - across[2]);
        newest.energy += energy.sum();
        d_sums[antenna][d_newest] = { sum[0] + sum[2], sum[1] + sum[3] };
    }

    cfloat covariance = 0;
    float late_energy = 0, early_energy = 0;
    for (int hop = 0; hop < d_window_hops; hop++) {
        covariance += d_hops[back(hop)].product;
        late_energy += d_hops[back(hop)].energy;
        early_energy += d_hops[back(hop + hops_a_symbol)].energy;
    }
    float late_variance = late_energy, early_variance = early_energy;
    const float share = 1.0f / window();
    for (const auto& sums : d_sums) {
        cfloat late = 0, early = 0;
        for (int hop = 0; hop < d_window_hops; hop++) {
            late += sums[back(hop)];
            early += sums[back(hop + hops_a_symbol)];
        }
        covariance -= share * late * std::conj(early);
        late_variance -= share * std::norm(late);
        early_variance -= share * std::norm(early);
    }
    d_energy = late_variance;
    if (!(late_variance > least_variance * late_energy &&
          early_variance > least_variance * early_energy))
        return 0;
    // The larger, or a burst's last prefix would stand out against the silence behind it.
    const double variance = std::max(late_variance, early_variance);
    return std::norm(std::complex<double>(covariance)) / (variance * variance);
}

} // namespace gr::lrmimo::ofdm
