// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "tags/fields.h"

namespace gr::lrmimo {

//! Adds the offset at which a tag was written. Add it last, so that it is found first.
void add_stamp(pmt::pmt_t& dict, std::uint64_t offset);

//! Recognises the copies of a stamped tag that file_meta_source puts on later segments.
class repeat_filter
{
public:
    //! Whether this value repeats the one before it. Never throws.
    bool is_repeat(const pmt::pmt_t& value);

    void forget() { d_stamp.reset(); }

private:
    pmt::pmt_t d_value;
    std::optional<std::uint64_t> d_stamp;
};

} // namespace gr::lrmimo
