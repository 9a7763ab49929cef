// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <vector>

namespace gr::lrmimo {

/*!
 * \brief The tags on the next `items` items of the first `inputs` ports, in order, each
 * only once.
 *
 * Radios put the same tag on every port. GNU Radio's default policy would multiply those
 * by the number of ports in every block, so blocks that mix streams forward these
 * instead.
 */
inline void
distinct_input_tags(gr::block& block, int inputs, int items, std::vector<gr::tag_t>& tags)
{
    const auto detail = block.detail();
    std::vector<gr::tag_t> on_port;
    tags.clear();
    for (int port = 0; port < inputs; port++) {
        const std::uint64_t first = block.nitems_read(port);
        detail->get_tags_in_range(on_port, port, first, first + items, block.unique_id());
        const std::size_t earlier = tags.size();
        for (const gr::tag_t& tag : on_port) {
            const auto [begin, end] = std::equal_range(
                tags.begin(), tags.begin() + earlier, tag, gr::tag_t::offset_compare);
            const bool seen = std::any_of(begin, end, [&](const gr::tag_t& other) {
                return pmt::eqv(tag.key, other.key) && pmt::equal(tag.value, other.value);
            });
            if (!seen)
                tags.push_back(tag);
        }
        std::inplace_merge(
            tags.begin(), tags.begin() + earlier, tags.end(), gr::tag_t::offset_compare);
    }
}

//! Passes on the tags of one port's next `items` items, except those with these keys.
inline void forward_tags_except(gr::block& block,
                                int port,
                                int items,
                                std::initializer_list<pmt::pmt_t> keys)
{
    std::vector<gr::tag_t> tags;
    const std::uint64_t first = block.nitems_read(port);
    block.detail()->get_tags_in_range(
        tags, port, first, first + items, block.unique_id());
    for (gr::tag_t& tag : tags) {
        tag.offset += block.nitems_written(port) - first;
        if (std::find(keys.begin(), keys.end(), tag.key) == keys.end())
            block.detail()->add_item_tag(port, tag);
    }
}

//! Puts one copy of the tag on each output, at `offset`.
inline void tag_every_output(gr::block& block, gr::tag_t tag, std::uint64_t offset)
{
    const auto detail = block.detail();
    tag.offset = offset;
    for (int port = 0; port < detail->noutputs(); port++)
        detail->add_item_tag(port, tag);
}

} // namespace gr::lrmimo
