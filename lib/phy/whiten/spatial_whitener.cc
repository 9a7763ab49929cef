// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/whiten/spatial_whitener.h"
#include "kernel/interruption.h"
#include "phy/whiten/tuning.h"
#include <Eigen/Cholesky>

namespace gr::lrmimo::ofdm {

namespace {

using covariance = Eigen::MatrixXcd;

//! The covariance of stray signals at the antennas, on any subcarrier.
class stray_covariance
{
public:
    stray_covariance(const numerology& f, const buffer<float>& weights, double noise_var)
        : d_format(f),
          d_weights(weights),
          d_noise_var(noise_var),
          d_n_rx(weights.size() / f.n_used()),
          d_place_of(f.fft_len, -1),
          d_far(covariance::Zero(d_n_rx, d_n_rx))
    {
        for (int place = 0; place < f.n_used(); place++)
            d_place_of[f.bins[place]] = place;
    }

    bool is_empty() const { return d_leaks.empty(); }

    void add(const stray_signal& stray)
    {
        const int used = d_format.n_used(), nearest = -std::lround(stray.offset);
        double snr = 0;
        for (std::size_t at = 0; at < d_weights.size(); at++)
            snr += std::norm((*stray.gains)[at] * d_weights[at]) / (used * d_noise_var);
        const double loudest = snr * std::max(stray.data_power, stray.pilot_power);
        double far = 1;
        for (int step = nearest - leaking_neighbours;
             step <= nearest + leaking_neighbours;
             step++) {
            const double share =
                std::norm(dirichlet(step + stray.offset, d_format.fft_len));
            far -= share;
            if (share * loudest > harmless_leak && !(step == 0 && stray.is_detected))
                d_leaks.push_back({ &stray, step, share });
        }
        for (int place = 0; place < used && far * loudest > harmless_leak; place++)
            add_subcarrier(d_far, stray, place, far / used);
    }

    //! With the noise, and over its variance. Only the lower triangle counts.
    void write(int place, covariance& sum) const
    {
        sum = d_far;
        for (const auto& [stray, step, share] : d_leaks)
            if (const int source = d_place_of[d_format.bin(d_format.bins[place] + step)];
                source >= 0)
                add_subcarrier(sum, *stray, source, share);
        const auto weight = [&](int antenna) {
            return double(d_weights[antenna * d_format.n_used() + place]);
        };
        for (int column = 0; column < d_n_rx; column++) {
            for (int row = column; row < d_n_rx; row++)
                sum(row, column) *= weight(row) * weight(column) / d_noise_var;
            sum(column, column) += 1;
        }
    }

private:
    //! A share of the subcarrier so many steps above.
    struct leak {
        const stray_signal* stray;
        int step;
        double share;
    };

    void add_subcarrier(covariance& sum,
                        const stray_signal& stray,
                        int place,
                        double share) const
    {
        share *= place < d_format.n_data ? stray.data_power : stray.pilot_power;
        const auto gain = [&](int antenna) {
            return std::complex<double>(
                (*stray.gains)[antenna * d_format.n_used() + place]);
        };
        for (int column = 0; column < d_n_rx; column++) {
            const std::complex<double> factor = std::conj(gain(column)) * share;
            for (int row = column; row < d_n_rx; row++)
                sum(row, column) += gain(row) * factor;
        }
    }

    const numerology& d_format;
    const buffer<float>& d_weights;
    double d_noise_var;
    int d_n_rx;
    buffer<int> d_place_of; //!< of each bin, or -1
    buffer<leak> d_leaks;
    covariance
        d_far; //!< of the leaks from further away, which reach all subcarriers alike
};

} // namespace

cfloat dirichlet(double offset, int fft_len)
{
    const double angle = two_pi / 2 * offset, below = fft_len * std::sin(angle / fft_len);
    return std::abs(below) < 1e-9
               ? 1
               : phasor(angle - angle / fft_len) * float(std::sin(angle) / below);
}

spatial_whitener::spatial_whitener(const numerology& f,
                                   int first,
                                   int count,
                                   const buffer<float>& weights,
                                   double noise_var,
                                   const buffer<stray_signal>& strays)
    : d_count(count), d_n_rx(weights.size() / f.n_used())
{
    stray_covariance interference(f, weights, noise_var);
    for (const stray_signal& stray : strays)
        interference.add(stray);
    if (interference.is_empty())
        return;

    d_factors.resize(std::size_t(d_n_rx) * (d_n_rx + 1) / 2 * count);
    covariance sum(d_n_rx, d_n_rx);
    Eigen::VectorXcd inverse(d_n_rx);
    for (int index = 0; index < count; index++) {
        kernel::interruption_point();
        interference.write(first + index, sum);
        const bool is_sound =
            Eigen::LLT<Eigen::Ref<covariance>>(sum).info() == Eigen::Success;
        for (int column = 0; column < d_n_rx; column++) {
            inverse.setUnit(column);
            sum.triangularView<Eigen::Lower>().solveInPlace(inverse);
            for (int row = column; row < d_n_rx; row++)
                d_factors[(row * (row + 1) / 2 + column) * count + index] =
                    is_sound ? cfloat(inverse(row)) : 0;
        }
    }
}

//! Working upwards needs no copy.
void spatial_whitener::apply(cfloat* rows, std::size_t stride) const
{
    for (int row = d_n_rx - 1; row >= 0 && !d_factors.empty(); row--) {
        const cfloat* const factors =
            &d_factors[std::size_t(row) * (row + 1) / 2 * d_count];
        cfloat* const out = rows + row * stride;
        multiply(out, factors + std::ptrdiff_t(row) * d_count, out, d_count);
        for (int column = 0; column < row; column++)
            add_products(factors + std::ptrdiff_t(column) * d_count,
                         rows + column * stride,
                         out,
                         d_count);
    }
}

} // namespace gr::lrmimo::ofdm
