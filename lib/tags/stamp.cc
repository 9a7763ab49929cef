// SPDX-License-Identifier: GPL-3.0-or-later
#include "tags/stamp.h"

namespace gr::lrmimo {

namespace {

const fields::key stamp_key("stamp");

std::optional<std::uint64_t> stamp_of(const pmt::pmt_t& value)
{
    const pmt::pmt_t stamp = fields::find(value, stamp_key);
    if (stamp && stamp->is_uint64())
        return pmt::to_uint64(stamp);
    return {};
}

} // namespace

void add_stamp(pmt::pmt_t& dict, std::uint64_t offset)
{
    fields::add(dict, stamp_key, pmt::from_uint64(offset));
}

bool repeat_filter::is_repeat(const pmt::pmt_t& value)
{
    if (const auto stamp = stamp_of(value); !stamp || stamp != stamp_of(d_value))
        forget();
    return is_copy(value);
}

bool repeat_filter::is_copy(const pmt::pmt_t& value)
{
    // The very same object comes from a looping vector source, which does start afresh.
    if (value && d_value && value != d_value && pmt::equal(value, d_value))
        return true;
    d_value = value;
    return false;
}

} // namespace gr::lrmimo
