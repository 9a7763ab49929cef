// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "tags/fields.h"

namespace gr::lrmimo {

//! Adds the offset at which a tag was written. Add it last, so that it is found first.
void add_stamp(pmt::pmt_t& dict, std::uint64_t offset);

//! Recognises the copies of a tag that file_meta_source puts on later segments.
class repeat_filter
{
public:
    //! Whether this dict has a stamp and repeats the value before it. Never throws.
    bool is_repeat(const pmt::pmt_t& value);

    //! The same for a value that differs from one true tag to the next, even unstamped.
    bool is_copy(const pmt::pmt_t& value);

    void forget() { d_value = nullptr; }

private:
    pmt::pmt_t d_value;
};

} // namespace gr::lrmimo
