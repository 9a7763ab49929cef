// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lrmimo/kernel/types.h>
#include <pmt/pmt.h>

namespace gr::lrmimo {

//! The key of the tag that marks where a detector's status changes: "lr_status".
LRMIMO_API const pmt::pmt_t& lr_status_key();

//! Its value: a dict of the "status" by name, and the first input "sample" that has it.
LRMIMO_API pmt::pmt_t make_lr_status(status_t status, std::uint64_t sample);

} // namespace gr::lrmimo
