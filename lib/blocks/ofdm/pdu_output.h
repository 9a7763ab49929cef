// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/ofdm/back_pressure.h"
#include "blocks/ports.h"
#include "blocks/throttled_log.h"

namespace gr::lrmimo::ofdm {

//! A receiver's port "pdus". Its readers' queues have no bound, so it warns of slow ones.
class pdu_output
{
public:
    pdu_output(basic_block& owner, logger_ptr logger)
        : d_owner(owner), d_logger(std::move(logger))
    {
        owner.message_port_register_out(pdu_port());
    }

    void begin_run() { d_readers.emplace(d_owner, long_backlog); }
    void end_run() { d_readers.reset(); }

    //! For one thread at a time.
    void publish(const pmt::pmt_t& metadata, const std::uint8_t* data, std::size_t length)
    {
        d_owner.message_port_pub(pdu_port(),
                                 pmt::cons(metadata, pmt::init_u8vector(length, data)));
        d_delivered++;
        // A queue's length is read without its lock, and is now and then nonsense.
        const basic_block* slow = d_readers ? d_readers->full_reader() : nullptr;
        if (std::exchange(d_was_slow, slow != nullptr) && slow) {
            d_backlogged++;
            d_log.warn(
                *d_logger,
                slow->alias() + " has " + std::to_string(long_backlog) +
                    " or more messages waiting, and their memory has no limit; let it "
                    "do less for each, or slow the source down");
        }
    }

    std::uint64_t delivered() const { return d_delivered; }
    std::uint64_t backlogged() const { return d_backlogged; }

private:
    static constexpr std::size_t long_backlog = 5000; //!< 15 MB of 1,500-byte packets

    basic_block& d_owner;
    logger_ptr d_logger;
    std::optional<back_pressure> d_readers;
    bool d_was_slow = false;
    std::atomic<std::uint64_t> d_delivered{ 0 }, d_backlogged{ 0 };
    throttled_log d_log;
};

} // namespace gr::lrmimo::ofdm
