// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/lrmimo/constellation_setting.h>
#include <gnuradio/lrmimo/kernel/ofdm_layout.h>

namespace gr::lrmimo {

/*!
 * \brief From samples with ofdm_start tags to payload subcarriers with csi tags.
 *
 * It estimates channel and noise on each subcarrier, reads the header, and tracks the
 * sample clock and each stream's phase. A frame comes out whole, symbol after symbol,
 * scaled so that its noise is white. Port 0 has an ofdm_frame tag on its first
 * subcarrier, and a csi tag there and wherever the streams' phases have drifted apart. No
 * other tag passes. A frame with a damaged header, or cut short by the next, is dropped
 * and counted.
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
};

} // namespace gr::lrmimo
