// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link_draws.h"
#include <Eigen/Cholesky>

namespace gr::lrmimo::qa {

/*!
 * \brief The plain twin of the EP kernel, for one vector, in double precision.
 *
 * It inverts the belief's precision anew for each update, and takes exact exponentials.
 * The variables are the levels of each symbol's two axes, less the grid's middle.
 */
class reference_ep
{
public:
    reference_ep(const link& link, std::size_t vector)
        : d_grid(link.grid),
          d_n(2 * link.n_tx),
          d_priors(link.priors.empty() ? nullptr
                                       : &link.priors[vector * link.n_tx * d_grid.bits]),
          d_site_precision(Eigen::VectorXd::Constant(
              d_n, 2 * d_grid.step * d_grid.step / d_grid.power)),
          d_site_shift(Eigen::VectorXd::Zero(d_n))
    {
        const std::complex<double> unit = d_grid.step * d_grid.rotation;
        const std::complex<double> middle =
            d_grid.offset + std::complex(d_grid.columns - 1., d_grid.rows - 1.) / 2.;
        Eigen::MatrixXd h(2 * link.n_rx, d_n);
        Eigen::VectorXd y(2 * link.n_rx);
        for (Eigen::Index rx = 0; rx < link.n_rx; rx++) {
            std::complex<double> sample = link.y[vector * link.n_rx + rx];
            for (Eigen::Index tx = 0; tx < link.n_tx; tx++) {
                const auto gain = unit * std::complex<double>(
                                             link.matrix_of(vector)[rx * link.n_tx + tx]);
                h.block<2, 2>(2 * rx, 2 * tx) << gain.real(), -gain.imag(), gain.imag(),
                    gain.real();
                sample -= gain * middle;
            }
            y.segment<2>(2 * rx) << sample.real(), sample.imag();
        }
        d_precision = h.transpose().lazyProduct(h) * 2 / link.noise_var;
        d_shift = h.transpose().lazyProduct(y) * 2 / link.noise_var;
        for (int i = 0; i < d_n && (d_priors || d_grid.columns != d_grid.rows); i++) {
            const gaussian prior = tilted(i, { 0, INFINITY });
            d_site_precision[i] = 1 / std::max(prior.variance, 1e-6);
            d_site_shift[i] = prior.mean * d_site_precision[i];
        }
    }

    std::vector<double> llrs(int rounds, double damping)
    {
        const std::vector<double> first = demap();
        for (int round = 0; round < rounds; round++)
            for (int i = 0; i < d_n; i += 2) {
                solve();
                update(i, damping);
                update(i + 1, damping);
            }
        std::vector<double> last = demap();
        for (std::size_t i = 0; i < last.size() && rounds > 0; i++) {
            const auto chance = [&](int sign) {
                return 1 / (1 + std::exp(-sign * last[i])) +
                       std::exp(-3) / (1 + std::exp(-sign * first[i]));
            };
            last[i] = std::log(chance(1) / chance(-1));
        }
        return last;
    }

private:
    struct gaussian {
        double mean;
        double variance;

        double log_density(double x) const
        {
            return -(x - mean) * (x - mean) / (2 * variance);
        }
    };

    void solve()
    {
        Eigen::MatrixXd precision = d_precision;
        precision.diagonal() += d_site_precision;
        const Eigen::LLT<Eigen::MatrixXd> factors(precision);
        d_beliefs.clear();
        for (int i = 0; i < d_n; i++) {
            const Eigen::VectorXd column = factors.solve(Eigen::VectorXd::Unit(d_n, i));
            d_beliefs.push_back({ column.dot(d_shift + d_site_shift), column[i] });
        }
    }

    gaussian cavity(int i) const
    {
        const auto [mean, variance] = d_beliefs[i];
        const double rest = 1 / (1 / variance - d_site_precision[i]);
        return { (mean / variance - d_site_shift[i]) * rest, rest };
    }

    int levels(int i) const { return i % 2 == 0 ? d_grid.columns : d_grid.rows; }
    int level_of(int i, int cell) const
    {
        return i % 2 == 0 ? cell / d_grid.rows : cell % d_grid.rows;
    }
    double place(int i, int level) const { return level - (levels(i) - 1) / 2.; }
    bool is_set(int cell, int bit) const
    {
        return d_grid.label_of_cell[cell] >> (d_grid.bits - 1 - bit) & 1;
    }
    double prior(int i, int bit) const
    {
        return d_priors ? d_priors[i / 2 * d_grid.bits + bit] : 0;
    }

    double log_prior(int i, int cell) const
    {
        double sum = 0;
        for (int bit = 0; bit < d_grid.bits; bit++)
            sum += is_set(cell, bit) * prior(i, bit);
        return sum;
    }

    //! The moments of a Gaussian on an axis's levels. A level has its likeliest cell's
    //! prior.
    gaussian tilted(int i, gaussian around) const
    {
        Eigen::ArrayXd weights = Eigen::ArrayXd::Constant(levels(i), -1e300),
                       x(levels(i));
        for (int cell = 0; cell < d_grid.columns * d_grid.rows; cell++) {
            const int level = level_of(i, cell);
            x[level] = place(i, level);
            weights[level] = std::max(weights[level],
                                      around.log_density(x[level]) + log_prior(i, cell));
        }
        weights = (weights - weights.maxCoeff()).exp();
        const double mean = (weights * x).sum() / weights.sum();
        return { mean, (weights * (x - mean).square()).sum() / weights.sum() };
    }

    void update(int i, double damping)
    {
        const double spread =
            (d_grid.columns * d_grid.columns + d_grid.rows * d_grid.rows - 2) / 24.;
        const gaussian old = d_beliefs[i], rest = cavity(i), wanted = tilted(i, rest);
        const double least =
            std::min(old.variance, 0.1 * std::min(rest.variance, spread));
        const double variance =
            damping * old.variance + (1 - damping) * std::max(wanted.variance, least);
        const double mean = damping * old.mean + (1 - damping) * wanted.mean;
        d_site_precision[i] = std::max(1 / variance - 1 / rest.variance, 0.1 / spread);
        d_site_shift[i] =
            mean * (d_site_precision[i] + 1 / rest.variance) - rest.mean / rest.variance;
    }

    std::vector<double> demap()
    {
        solve();
        std::vector<double> llrs;
        for (int i = 0; i < d_n; i += 2)
            for (int bit = 0; bit < d_grid.bits; bit++) {
                double sums[2] = { -1e300, -1e300 };
                for (int cell = 0; cell < d_grid.columns * d_grid.rows; cell++) {
                    double term = log_prior(i, cell);
                    for (const int axis : { i, i + 1 })
                        term +=
                            cavity(axis).log_density(place(axis, level_of(axis, cell)));
                    double& sum = sums[is_set(cell, bit)];
                    sum =
                        std::max(sum, term) + std::log1p(std::exp(-std::abs(sum - term)));
                }
                llrs.push_back(
                    std::clamp(sums[1] - sums[0] - prior(i, bit), -100., 100.));
            }
        return llrs;
    }

    const kernel::grid& d_grid;
    int d_n;
    const float* d_priors;
    Eigen::MatrixXd d_precision; //!< of the likelihood
    Eigen::VectorXd d_shift;
    Eigen::VectorXd d_site_precision;
    Eigen::VectorXd d_site_shift;
    std::vector<gaussian> d_beliefs;
};

} // namespace gr::lrmimo::qa
