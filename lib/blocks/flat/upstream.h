// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// What a block can learn of the flowgraph ahead of it, from its own thread.

#include <algorithm>
#include <gnuradio/block.h>
#include <set>

namespace gr::lrmimo {

//! The block that feeds an input.
gr::block_sptr writer_of(const gr::block& block, int port);

//! The blocks from which samples reach an input, directly or not.
std::set<gr::block_sptr> blocks_upstream(const gr::block& block, int port);

//! The same for all inputs.
std::set<gr::block_sptr> blocks_upstream(const gr::block& block);

template <class Predicate>
bool any_upstream(const gr::block& block, Predicate matches)
{
    const auto blocks = blocks_upstream(block);
    return std::any_of(blocks.begin(), blocks.end(), [&](const gr::block_sptr& other) {
        return matches(*other);
    });
}

//! Whether one block feeds these two inputs, so that a restart costs both the same.
bool share_a_block(const gr::block& block, int port, int other_port);

//! Whether the block has read all that one of its inputs will ever bring.
bool has_read_to_the_end(const gr::block& block);

//! A block that may play a table of matrices, from its start in each run.
struct table_player {
    std::size_t table_gains = 0; //!< 0 without a table
    std::uint64_t table_coherence = 0;
};

} // namespace gr::lrmimo
