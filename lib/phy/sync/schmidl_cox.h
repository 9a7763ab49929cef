// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/frame/frame_format.h"
#include "phy/frame/sample_history.h"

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
    double advance(const sample_history& samples, std::int64_t end)
    {
        if (++d_latest >= d_batch.end)
            measure_ahead(samples, end);
        return d_batch.metrics[d_latest];
    }

    //! To call before a jump, or when the samples have changed.
    void forget_samples() { d_latest = d_batch.end; }

    //! Of the latest window, without DC.
    double energy() const { return d_batch.variances[d_latest]; }

    //! Hops are measured many at once, as far as there are samples.
    struct batch {
        static constexpr int past =
            2 * hops_a_symbol; //!< hops kept from the batch before
        static constexpr int size = past + 64;
        using row = std::array<float, size>;
        using complex_row = std::array<row, 2>;

        int end = past;
        complex_row products{};
        row energies{};
        std::vector<complex_row> sums; //!< of each antenna's samples
        row metrics{};                 //!< of the window that ends with the hop
        row variances{};
    };

private:
    void measure_ahead(const sample_history& samples, std::int64_t end);

    int d_hop;
    int d_window_hops;
    batch d_batch;
    int d_latest = batch::past; //!< the hop that was taken in last
};

} // namespace gr::lrmimo::ofdm
