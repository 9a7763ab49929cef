// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lrmimo/kernel/ofdm_layout.h>
#include <gnuradio/sync_block.h>

namespace gr::lrmimo {

/*!
 * \brief Finds OFDM frames on all antennas together, at any level.
 *
 * Samples and tags pass unchanged, and none is held back. Each frame gets an ofdm_start
 * tag on port 0, a little behind its preamble: a dict of `lag`, the samples since the
 * frame began, `carrier_offset`, in subcarrier spacings, and a `stamp` as in a csi tag.
 */
class LRMIMO_API ofdm_synchronizer : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<ofdm_synchronizer>;

    static constexpr double default_threshold = 0.5;
    static constexpr double default_max_carrier_offset = 4;

    /*!
     * \param n_tx streams, 1 to 8
     * \param n_rx antennas, n_tx to 128
     * \param layout the subcarriers and the known symbols
     * \param threshold the weakest preamble, 0.3 to 0.95, as SNR / (SNR + 1) with the
     *                  SNR summed over the antennas: 0.5 is 0 dB, and 0.9 is 10 dB
     * \param max_carrier_offset to search, in subcarrier spacings, 0.5 to fft_len / 4
     */
    static sptr make(int n_tx,
                     int n_rx,
                     const ofdm_layout& layout = {},
                     double threshold = default_threshold,
                     double max_carrier_offset = default_max_carrier_offset);

    virtual double threshold() const = 0;
    virtual void set_threshold(double threshold) = 0;

    //! The frames tagged so far.
    virtual std::uint64_t detected() const = 0;
};

} // namespace gr::lrmimo
