// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lrmimo/constellation_setting.h>
#include <gnuradio/lrmimo/kernel/ofdm_layout.h>
#include <gnuradio/sync_block.h>

namespace gr::lrmimo {

/*!
 * \brief From each stream's LLRs, with ofdm_frame tags, to PDUs on the port "pdus".
 *
 * The tag's value is the PDU's metadata. A frame with a wrong CRC is dropped, counted
 * and reported on the port "failures".
 */
class LRMIMO_API ofdm_decoder : virtual public gr::sync_block,
                                virtual public constellation_setting
{
public:
    using sptr = std::shared_ptr<ofdm_decoder>;

    //! The parameters are those of the transmitter.
    static sptr make(int n_tx,
                     const digital::constellation_sptr& constellation,
                     const ofdm_layout& layout = {});

    virtual std::uint64_t delivered() const = 0;
    virtual std::uint64_t dropped() const = 0;

    //! The share lost of the last 200 packets sent, judged by their sequence numbers.
    virtual double packet_error_rate() const = 0;
};

} // namespace gr::lrmimo
