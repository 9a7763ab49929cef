// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lrmimo/kernel/conditioning.h>
#include <gnuradio/lrmimo/kernel/detector.h>
#include <pmt/pmt.h>

namespace gr::lrmimo {

struct diagnostics {
    kernel::conditioning channel;
    kernel::detector_counts counts;
    kernel::detector_counts earlier_counts; //!< at the message before; fewer vectors
    std::uint64_t faults;
};

//! The message on a receiver's diagnostics port.
pmt::pmt_t make_diagnostics(const diagnostics& report);

} // namespace gr::lrmimo
