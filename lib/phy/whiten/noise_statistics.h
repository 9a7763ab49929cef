// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/frame/sample_history.h"
#include <optional>

namespace gr::lrmimo::ofdm {

//! The covariance of noise across antennas, and across delays of 0 to `order` samples.
class noise_statistics
{
public:
    noise_statistics(int n_rx, int order)
        : d_n_rx(n_rx), d_order(order), d_sums(size() * size(), 0)
    {
    }

    /*!
     * \brief Takes in a stretch of noise. Its DC does not count.
     *
     * Nor does a tone of `harmless_turn` radians a sample, if that is given.
     */
    void add(const sample_history& noise,
             sample_span span,
             std::optional<double> harmless_turn = std::nullopt);

    int n_rx() const { return d_n_rx; }
    int order() const { return d_order; }
    int size() const { return d_n_rx * (d_order + 1); }

    //! The independent samples behind sum().
    int count() const { return d_count; }

    //! An entry of the sum of x x^H. Entry delay * n_rx + antenna of x is that antenna's
    //! sample so many earlier.
    std::complex<double> sum(int row, int column) const
    {
        return row < column ? std::conj(sum(column, row)) : d_sums[column * size() + row];
    }

private:
    void add_products(const cfloat* noise, int length);
    template <class Share>
    void project_out(const Share& share_of);

    int d_n_rx;
    int d_order;
    int d_count = 0;
    buffer<std::complex<double>> d_sums; //!< by columns, and only below the diagonal
};

} // namespace gr::lrmimo::ofdm
