// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/frame/description.h"
#include <boost/endian/conversion.hpp>

namespace gr::lrmimo::capture {

using ofdm::bytes;

//! The type is always named, since it is part of a file's layout.
template <class Number>
void append_little(bytes& out, typename std::common_type<Number>::type value)
{
    out.resize(out.size() + sizeof(Number));
    boost::endian::endian_store<Number, sizeof(Number), boost::endian::order::little>(
        &out[out.size() - sizeof(Number)], value);
}

} // namespace gr::lrmimo::capture
