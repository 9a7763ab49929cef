// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Frames that carry a payload for each of several users. Each gives a result for each.
#include "phy/receive/frame_reporter.h"

namespace gr::lrmimo::ofdm {

//! One sender's, whose description has a `read_users`.
buffer<frame_result> decode_shared_frame(const frame_job& job,
                                         frame_training training,
                                         const decode_settings& settings,
                                         detector_bank& detectors,
                                         fourier& fft);

//! A turn of separate radios, whose job has `users`.
buffer<frame_result> decode_turn(const frame_job& job,
                                 const decode_settings& settings,
                                 detector_bank& detectors,
                                 fourier& fft);

} // namespace gr::lrmimo::ofdm
