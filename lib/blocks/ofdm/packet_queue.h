// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <atomic>
#include <cstddef>

namespace gr::lrmimo {

//! What a block that keeps its own queue of PDUs shows to the threads of its senders.
struct packet_queue {
    enum class state { idle, running, finished };

    std::atomic<state> queue_state{ state::idle };
    std::atomic<std::size_t> queued_packets{ 0 };
};

} // namespace gr::lrmimo
