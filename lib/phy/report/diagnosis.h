// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/report/frame_report.h"

namespace gr::lrmimo::ofdm {

enum fault {
    dead_stream,
    dead_antenna,
    clipping,
    rank_one,
    imbalanced_sender,
    imbalanced_receiver,
    late_user,
    fault_kinds
};

//! Whether the payload is far worse than the noise explains, and bad enough to matter.
bool is_distorted(const frame_report& report);

//! The sentence for that fault alone.
std::string receiver_image_of(const frame_report& report);

bool has_harmful_image(const frame_report& report);

//! A sentence for each kind of fault that the frame clearly shows; empty for the others.
std::array<std::string, fault_kinds> diagnose(const frame_report& report);

} // namespace gr::lrmimo::ofdm
