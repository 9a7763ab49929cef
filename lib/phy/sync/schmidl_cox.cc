// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/sync/schmidl_cox.h"
#include <volk/volk.h>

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
        cfloat product;
        float energy = 0;
        const auto* parts = reinterpret_cast<const float*>(late);
        volk_32fc_x2_conjugate_dot_prod_32fc(
            &product, late, late - hops_a_symbol * d_hop, d_hop);
        volk_32f_x2_dot_prod_32f(&energy, parts, parts, 2 * d_hop);
        newest.product += product;
        newest.energy += energy;
        d_sums[antenna][d_newest] = sum_of(late, d_hop);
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
    return std::norm(std::complex<double>(covariance)) /
           (double(late_variance) * early_variance);
}

} // namespace gr::lrmimo::ofdm
