// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/ports.h"
#include "tags/stamp.h"
#include <algorithm>
#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <optional>

namespace gr::lrmimo {

constexpr int max_vlen = 65536;

//! The first input in [begin, end) that has such a tag on its next `items` items.
inline std::optional<int>
port_with_tag(gr::block& block, const pmt::pmt_t& key, int begin, int end, int items)
{
    std::vector<gr::tag_t> tags;
    for (int port = begin; port < end; port++) {
        const std::uint64_t first = block.nitems_read(port);
        block.detail()->get_tags_in_range(
            tags, port, first, first + items, key, block.unique_id());
        if (!tags.empty())
            return port;
    }
    return {};
}

//! Finds the tags on port 0 that start a new channel.
class channel_tags
{
public:
    explicit channel_tags(pmt::pmt_t key) : d_key(std::move(key)) {}

    const pmt::pmt_t& key() const { return d_key; }

    //! Those on the next `items` items, in order. Call it once for each stretch of items.
    const std::vector<gr::tag_t>& next(gr::block& block, int items)
    {
        const std::uint64_t first = block.nitems_read(0);
        block.detail()->get_tags_in_range(
            d_tags, 0, first, first + items, block.unique_id());
        const auto is_ignored = [this](const gr::tag_t& tag) {
            return tag.key != d_key || d_repeats.is_repeat(tag.value);
        };
        d_tags.erase(std::remove_if(d_tags.begin(), d_tags.end(), is_ignored),
                     d_tags.end());
        return d_tags;
    }

    //! The next run counts, and stamps, from 0 again.
    void forget() { d_repeats.forget(); }

private:
    pmt::pmt_t d_key;
    repeat_filter d_repeats;
    std::vector<gr::tag_t> d_tags;
};

} // namespace gr::lrmimo
