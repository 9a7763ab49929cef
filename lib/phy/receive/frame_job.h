// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/estimate/receiver_image.h"
#include "phy/frame/description.h"

namespace gr::lrmimo::ofdm {

//! What a radio's tags say of a sample.
struct radio_state {
    double time = 0;                 //!< in seconds
    std::optional<double> frequency; //!< in Hz
};

//! What is known of a frame before its payload is looked at.
struct found_frame {
    std::int64_t sample = 0; //!< its first
    frame_description description;
    std::optional<int> loss;      //!< see common_loss
    radio_state radio;            //!< for the block to fill in
    std::optional<int> user = {}; //!< if several share the frame
};

//! One radio's part of a turn.
struct user_burst : found_frame {
    frame_training head; //!< whose delay leads to the payload
};

//! All that it takes to decode a frame, or to report on one that is already lost.
struct frame_job : found_frame {
    bool has_payload;
    frame_training head;
    sample_history samples;
    antenna_images receiver_image; //!< as the frames up to this one have shown it
    buffer<user_burst> users = {}; //!< of a turn: those that are on the air, in order
};

} // namespace gr::lrmimo::ofdm
