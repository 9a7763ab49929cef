// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "tags/frame_stamp.h"
#include <algorithm>
#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/lrmimo/kernel/matrix_table.h>

namespace gr::lrmimo {

//! What the pilot blocks share: the length of a payload, and the tags of one work call.
class pilot_framing
{
public:
    //! One payload that never ends.
    pilot_framing() : payload(endless) {}

    //! A `payload_length` of 0 leaves the payload's end to the next frame tag.
    pilot_framing(std::int64_t payload_length, const std::string& frame_tag)
        : key(frame_tag.empty() ? pmt::pmt_t() : pmt::intern(frame_tag)),
          stamp_key(key ? frame_stamp_key(key) : key),
          payload(payload_length == 0 ? endless : payload_length)
    {
        check_range("payload_length", payload_length, 0, kernel::max_coherence);
        if (payload_length == 0 && !key)
            refuse("payload_length", 0, "1 or more when frame_tag is empty");
    }

    //! Fetches the tags on the next `items` items of every input.
    void read_tags(gr::block& block, int items)
    {
        const auto detail = block.detail();
        d_tags.resize(detail->ninputs());
        d_starts.clear();
        for (std::size_t port = 0; port < d_tags.size(); port++) {
            const std::uint64_t first = block.nitems_read(port);
            detail->get_tags_in_range(
                d_tags[port], port, first, first + items, block.unique_id());
            for (gr::tag_t& tag : d_tags[port]) {
                tag.offset -= first;
                if (port == 0 && is_frame_tag(tag))
                    d_starts.push_back(tag.offset);
            }
        }
    }

    bool is_frame_tag(const gr::tag_t& tag) const
    {
        return key && pmt::eqv(tag.key, key);
    }

    bool is_stamp(const gr::tag_t& tag) const { return tag.key == stamp_key; }

    //! Whether the frame tag on `item` is a recording's copy, which is then taken away.
    bool drop_repeat(std::uint64_t item, bool is_inside_frame)
    {
        std::vector<gr::tag_t>& tags = d_tags[0];
        gr::tag_t at_item;
        at_item.offset = item;
        const auto [begin, end] = std::equal_range(
            tags.begin(), tags.end(), at_item, gr::tag_t::offset_compare);
        const auto has_key = [this](const gr::tag_t& tag) { return is_frame_tag(tag); };
        d_on_item.assign(begin, end);
        if (!d_repeats.is_repeat(
                *std::find_if(begin, end, has_key), d_on_item, is_inside_frame))
            return false;
        tags.erase(std::remove_if(begin, end, has_key), end);
        return true;
    }

    void forget() { d_repeats.forget(); }

    //! How far from `item` the next frame tag is, at or after it.
    std::uint64_t distance_to_tag(std::uint64_t item) const
    {
        const auto start = std::lower_bound(d_starts.begin(), d_starts.end(), item);
        return start == d_starts.end() ? endless : *start - item;
    }

    //! Calls use(port, tag) for the tags on `count` items, with offsets counted from
    //! `first`.
    template <class Use>
    void for_each_tag(std::uint64_t first, std::uint64_t count, Use use) const
    {
        for (std::size_t port = 0; port < d_tags.size(); port++) {
            auto tag = std::partition_point(
                d_tags[port].begin(), d_tags[port].end(), [first](const gr::tag_t& tag) {
                    return tag.offset < first;
                });
            for (; tag != d_tags[port].end() && tag->offset < first + count; ++tag) {
                gr::tag_t moved = *tag;
                moved.offset -= first;
                use(port, moved);
            }
        }
    }

    static constexpr std::uint64_t endless = std::uint64_t(1) << 63;

    const pmt::pmt_t key; //!< of the frame tag; null if there is none
    const pmt::pmt_t stamp_key;
    const std::uint64_t payload;

private:
    std::vector<std::vector<gr::tag_t>>
        d_tags; //!< in order; offsets count from this call
    std::vector<std::uint64_t> d_starts;
    std::vector<gr::tag_t> d_on_item;
    frame_repeat_filter d_repeats;
};

} // namespace gr::lrmimo
