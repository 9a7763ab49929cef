// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/ports.h"
#include "blocks/throttled_log.h"
#include "tags/wifi_request.h"
#include <atomic>

namespace gr::lrmimo {

//! Hands each PDU to save(), and counts and logs what that throws, for a wifi_sink.
template <class Interface>
class pdu_sink : virtual public Interface
{
public:
    std::uint64_t dropped() const final { return d_dropped; }

    //! The news that the sender has finished can overtake its last PDUs.
    bool stop() override
    {
        while (const pmt::pmt_t pdu = this->delete_head_nowait(pdu_port()))
            accept(pdu);
        return Interface::stop();
    }

protected:
    pdu_sink()
    {
        this->message_port_register_in(pdu_port());
        this->set_msg_handler(pdu_port(), [this](const pmt::pmt_t& pdu) { accept(pdu); });
    }

    virtual void save(const ofdm::ieee80211::capture_info& info,
                      const ofdm::bytes& mpdu) = 0;

    //! Whether this is the empty PDU of a frame that gave no MPDU, and is of use here.
    virtual bool tells_of_loss(const pmt::pmt_t& /*pdu*/) const { return false; }

private:
    void accept(const pmt::pmt_t& pdu)
    {
        try {
            if (!tells_of_loss(pdu))
                check_pdu(pdu);
            save(ofdm::ieee80211::capture_info(pmt::car(pdu)),
                 pmt::u8vector_elements(pmt::cdr(pdu)));
        } catch (const std::exception& error) {
            d_dropped++;
            d_log.warn(*this->d_logger,
                       std::string("did not save a PDU: ") + error.what());
        }
    }

    std::atomic<std::uint64_t> d_dropped{ 0 };
    throttled_log d_log;
};

} // namespace gr::lrmimo
