// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <string>

namespace gr::lrmimo {

//! Why a block that reads its channel from tags with this key has had none, in words.
//! Call it in a work call.
std::string why_no_channel(gr::block& block, const pmt::pmt_t& key, int antennas);

} // namespace gr::lrmimo
