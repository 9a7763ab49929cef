// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/ofdm/packet_queue.h"
#include <algorithm>
#include <chrono>
#include <gnuradio/basic_block.h>
#include <gnuradio/block_registry.h>
#include <optional>
#include <thread>

namespace gr::lrmimo {

/*!
 * \brief Tells a sender of messages whether a queue downstream of it is long.
 *
 * GNU Radio's message queues have no bound, and tell no one when they shrink. So this
 * follows the subscriptions, in which hierarchical blocks are already resolved, and polls
 * each queue. It serves one run, in one thread at a time.
 */
class back_pressure
{
public:
    //! \param limit the number of messages at which a queue is full
    back_pressure(gr::basic_block& sender, std::size_t limit) : d_limit(limit)
    {
        add_readers_of(sender);
    }

    //! Sleeps briefly if a queue is full. The scheduler can stop us between two calls.
    bool pause()
    {
        const auto now = clock::now();
        const clock::duration waited = now - d_full_since.value_or(now);
        bool must_wait = false;
        for (reader& next : d_readers) {
            const bool is_full = next.backlog() >= d_limit;
            // Of another block we cannot tell whether it will ever read.
            next.is_ignored =
                next.queue ? next.queue->queue_state != packet_queue::state::running
                           : is_full && (next.is_ignored || waited > patience);
            must_wait |= is_full && !next.is_ignored;
        }
        d_full_since = must_wait ? std::optional(now - waited) : std::nullopt;
        if (must_wait)
            std::this_thread::sleep_for(poll_period);
        return must_wait;
    }

    //! One whose queue is full, or null.
    const gr::basic_block* full_reader() const
    {
        for (const reader& next : d_readers)
            if (next.backlog() >= d_limit)
                return next.block.get();
        return nullptr;
    }

    //! Whether every path of the messages ends at a block that has finished.
    bool readers_have_finished() const
    {
        const auto finished =
            std::count_if(d_readers.begin(), d_readers.end(), [](const reader& next) {
                return next.has_finished();
            });
        return finished > 0 && finished == d_path_ends;
    }

    //! The news of the sender's end would wait at a finished block, and end its next run.
    void withdraw_end_notice() const
    {
        for (const reader& next : d_readers)
            if (next.has_finished())
                next.block->delete_head_nowait(pmt::intern("system"));
    }

private:
    using clock = std::chrono::steady_clock;

    //! Shorter than a transmitter takes to empty a full queue.
    static constexpr std::chrono::milliseconds poll_period{ 5 };
    static constexpr std::chrono::seconds patience{ 2 };

    struct reader {
        gr::basic_block_sptr block;
        pmt::pmt_t port;
        const packet_queue* queue; //!< null for a block that is not ours
        bool is_ignored = false;

        // nmsgs() takes no lock. A wrong count costs one sleep, or one batch too many.
        std::size_t backlog() const
        {
            return block->nmsgs(port) + (queue ? queue->queued_packets.load() : 0);
        }

        bool has_finished() const
        {
            return queue && queue->queue_state == packet_queue::state::finished;
        }
    };

    void add_readers_of(gr::basic_block& sender)
    {
        const pmt::pmt_t ports = sender.message_ports_out();
        bool has_readers = false;
        for (std::size_t i = 0; i < pmt::length(ports); i++)
            for (pmt::pmt_t rest = sender.message_subscribers(pmt::vector_ref(ports, i));
                 pmt::is_pair(rest);
                 rest = pmt::cdr(rest))
                has_readers |= add_reader(pmt::caar(rest), pmt::cdar(rest));
        d_path_ends += has_readers ? 0 : 1;
    }

    bool add_reader(const pmt::pmt_t& name, const pmt::pmt_t& port)
    {
        reader found{};
        try {
            found.block = global_block_registry.block_lookup(name);
            found.port = port;
            found.backlog();
        } catch (const std::exception&) {
            return false; // a subscription can outlive its block
        }
        found.queue = dynamic_cast<const packet_queue*>(found.block.get());
        if (std::none_of(d_readers.begin(), d_readers.end(), [&](const reader& other) {
                return other.block == found.block && other.port == port;
            })) {
            d_readers.push_back(found);
            add_readers_of(*found.block);
        }
        return true;
    }

    const std::size_t d_limit;
    std::vector<reader> d_readers;
    int d_path_ends = 0;
    std::optional<clock::time_point> d_full_since;
};

} // namespace gr::lrmimo
