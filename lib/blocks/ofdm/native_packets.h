// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/ofdm/failure_port.h"
#include "blocks/ofdm/loss_window.h"
#include "blocks/ofdm/pdu_output.h"

namespace gr::lrmimo::ofdm {

//! The end of ofdm_rx and of ofdm_decoder: a packet goes out, or its loss does.
class native_packets
{
public:
    native_packets(pdu_output& pdus, failure_port& failures)
        : d_pdus(pdus), d_failures(failures)
    {
    }

    void count(const payload_coding& coding, bool has_arrived)
    {
        loss_window& losses = d_losses[coding.user];
        losses.record(coding.seed, has_arrived); // the sequence number is the seed
        d_error_rates[coding.user] = losses.share_lost();
        d_heard |= 1U << coding.user;
    }

    //! `is_clear` if noise cannot explain a wrong CRC.
    void publish(const pmt::pmt_t& metadata,
                 const payload_coding& coding,
                 const checked_payload& payload,
                 bool is_clear)
    {
        count(coding, payload.is_whole);
        if (payload.is_whole)
            d_pdus.publish(metadata, payload.data.data(), coding.length);
        else
            d_failures.fail(
                metadata,
                "payload",
                is_clear
                    ? "its CRC is wrong although its points arrived clearly, so the two "
                      "ends probably label the constellation differently"
                    : "its CRC is wrong");
    }

    double error_rate(int user) const { return d_error_rates[user]; }

    //! The mean over the users that have been heard.
    double error_rate() const
    {
        return std::accumulate(d_error_rates.begin(), d_error_rates.end(), 0.0) /
               std::max(__builtin_popcount(d_heard), 1);
    }

private:
    pdu_output& d_pdus;
    failure_port& d_failures;
    std::array<loss_window, max_ofdm_streams> d_losses; //!< of each user
    std::array<std::atomic<double>, max_ofdm_streams> d_error_rates{};
    std::atomic<unsigned> d_heard{ 0 }; //!< a bit for each
};

} // namespace gr::lrmimo::ofdm
