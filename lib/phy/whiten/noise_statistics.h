// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/sample_history.h"
#include <optional>

namespace gr::lrmimo::ofdm {

//! The covariance of noise across antennas, and across delays of 0 to `order` samples.
class noise_statistics
{
public:
    noise_statistics(int n_rx, int order)
        : d_n_rx(n_rx), d_order(order), d_sums(size() * size())
    {
    }

    /*!
     * \brief Takes in a stretch of noise. Its DC does not count.
     *
     * Nor does a tone of `harmless_turn` radians a sample, if that is given.
     */
    void add(const antenna_rows& noise,
             int length,
             std::optional<double> harmless_turn = std::nullopt);

    noise_statistics operator+(const noise_statistics& other) const;

    int n_rx() const { return d_n_rx; }
    int order() const { return d_order; }
    int size() const { return d_n_rx * (d_order + 1); }

    //! The independent samples behind sums().
    int count() const { return d_count; }

    //! The sum of x x^H, by columns and only below the diagonal. Entry delay * n_rx +
    //! antenna of x is that antenna's sample so many earlier.
    const std::complex<double>* sums() const { return d_sums.data(); }

private:
    void add_products(const cfloat* noise, int length);
    void project_out(const cfloat* noise, int length, const std::vector<cfloat>& unit);

    int d_n_rx;
    int d_order;
    int d_count = 0;
    std::vector<std::complex<double>> d_sums;
};

} // namespace gr::lrmimo::ofdm
