// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/lrmimo/constellation_setting.h>
#include <gnuradio/lrmimo/kernel/ofdm_layout.h>

namespace gr::lrmimo {

/*!
 * \brief From samples with ofdm_start tags to payload subcarriers with csi tags.
 *
 * It cancels interference, estimates channel and noise on each subcarrier, reads the
 * header, and tracks the channel. A frame comes out whole, symbol after symbol, scaled so
 * that its noise is white. Port 0 has an ofdm_frame tag on its first subcarrier, and a
 * csi tag there and wherever the channel or the noise has changed. No other tag passes. A
 * frame with a damaged header, or cut short by the next, is dropped, counted and reported
 * on the port "failures".
 */
class LRMIMO_API ofdm_demodulator : virtual public gr::block,
                                    virtual public constellation_setting
{
public:
    using sptr = std::shared_ptr<ofdm_demodulator>;

    /*!
     * \param n_tx streams, 1 to 8
     * \param n_rx antennas, n_tx to 128
     * \param constellation that of the payload
     * \param layout the subcarriers and the known symbols
     * \param payload_symbols 0 to read the header; up to 65,535 for frames that have none
     */
    static sptr make(int n_tx,
                     int n_rx,
                     const digital::constellation_sptr& constellation,
                     const ofdm_layout& layout = {},
                     int payload_symbols = 0);

    virtual std::uint64_t frames() const = 0;
    virtual std::uint64_t dropped() const = 0;

    //! The tags that marked a frame once more, as the second head of version 2 does.
    virtual std::uint64_t spare_starts() const = 0;

    //! Whether each frame's metadata include H, as `channel`. At first they do not.
    virtual void set_report_channel(bool report) = 0;
    virtual bool report_channel() const = 0;

    //! The metadata of the latest frame, decoded or not; at first an empty dict.
    virtual pmt::pmt_t last_frame() const = 0;
};

} // namespace gr::lrmimo
