// SPDX-License-Identifier: GPL-3.0-or-later
#include "tags/frame_stamp.h"
#include <utility>

namespace gr::lrmimo {

namespace {

const fields::key segment_key("rx_time"); // file_meta_source opens each segment with it

} // namespace

pmt::pmt_t frame_stamp_key(const pmt::pmt_t& frame_key)
{
    return pmt::intern(pmt::symbol_to_string(frame_key) + "_stamp");
}

bool frame_repeat_filter::is_repeat(const gr::tag_t& frame_tag,
                                    const std::vector<gr::tag_t>& on_sample,
                                    bool is_inside_frame)
{
    if (!d_stamp_key)
        d_stamp_key = frame_stamp_key(frame_tag.key);
    const pmt::pmt_t before = std::exchange(d_value, frame_tag.value);
    bool opens_segment = false;
    const gr::tag_t* stamp = nullptr;
    for (const gr::tag_t& tag : on_sample) {
        opens_segment |= tag.key == segment_key.symbol && pmt::is_symbol(tag.srcid) &&
                         tag.srcid == frame_tag.srcid;
        stamp = tag.key == d_stamp_key ? &tag : stamp;
    }
    const bool is_stale = stamp ? d_stamps.is_copy(stamp->value) : is_inside_frame;
    return opens_segment && is_stale && before && pmt::equal(before, frame_tag.value);
}

} // namespace gr::lrmimo
