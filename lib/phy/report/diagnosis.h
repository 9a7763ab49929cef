// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/report/frame_report.h"

namespace gr::lrmimo::ofdm {

enum fault { dead_stream, dead_antenna, clipping, rank_one, fault_kinds };

//! A sentence for each kind of fault that the frame clearly shows; empty for the others.
std::array<std::string, fault_kinds> diagnose(const frame_report& report);

} // namespace gr::lrmimo::ofdm
