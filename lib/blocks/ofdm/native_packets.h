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

    //! `is_clear` if noise cannot explain a wrong CRC.
    void publish(const pmt::pmt_t& metadata,
                 const payload_coding& coding,
                 const checked_payload& payload,
                 bool is_clear)
    {
        d_losses.record(coding.seed, payload.is_whole); // the sequence number is the seed
        d_error_rate = d_losses.share_lost();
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

    double error_rate() const { return d_error_rate; }

private:
    pdu_output& d_pdus;
    failure_port& d_failures;
    loss_window d_losses;
    std::atomic<double> d_error_rate{ 0 };
};

} // namespace gr::lrmimo::ofdm
