// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// A frame tag's value is its writer's to choose, so its stamp is a tag of its own.

#include "tags/stamp.h"
#include <gnuradio/tags.h>

namespace gr::lrmimo {

//! The key of the tag that holds the offset at which a frame tag was written.
pmt::pmt_t frame_stamp_key(const pmt::pmt_t& frame_key);

//! Recognises the copies of a frame tag that file_meta_source puts on later segments.
class frame_repeat_filter
{
public:
    /*!
     * \brief Judges a frame tag by the other tags on its sample.
     *
     * Without a stamp a copy looks like the original, and is taken for one only inside a
     * frame, where no true tag is due.
     */
    bool is_repeat(const gr::tag_t& frame_tag,
                   const std::vector<gr::tag_t>& on_sample,
                   bool is_inside_frame);

    void forget() { *this = {}; }

private:
    repeat_filter d_stamps;
    pmt::pmt_t d_stamp_key;
    pmt::pmt_t d_value;
};

} // namespace gr::lrmimo
