// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/formats/frame_format.h"
#include "phy/sample_history.h"

namespace gr::lrmimo::ofdm {

/*!
 * \brief The timing metric of Schmidl and Cox (1997), over all antennas: how closely the
 * latest samples repeat those of fft_len earlier.
 *
 * The window moves in hops, and is summed afresh from their sums. A running sum would
 * lose a weak frame in the rounding errors of a strong one, and never forget a NaN.
 */
class schmidl_cox_metric
{
public:
    static constexpr int hops_a_symbol = 4;

    schmidl_cox_metric(const frame_format& f, int n_rx);

    int hop() const { return d_hop; }
    int window() const { return d_hop * d_window_hops; }

    /*!
     * \brief Takes in the hop that ends at `end`.
     *
     * Returns the squared correlation coefficient, which neither level nor DC affects.
     * After a jump in `end` it is right again from the window's and a symbol's length on.
     */
    double advance(const sample_history& samples, std::int64_t end);

    //! Of the latest window, without DC.
    double energy() const { return d_energy; }

private:
    static constexpr unsigned kept_hops = 16;

    struct hop_sums {
        cfloat product;
        float energy = 0;
    };

    int d_hop;
    int d_window_hops;
    unsigned d_newest = 0;
    double d_energy = 0;
    std::array<hop_sums, kept_hops> d_hops{};
    std::vector<std::array<cfloat, kept_hops>> d_sums; //!< of each antenna's samples
};

} // namespace gr::lrmimo::ofdm
