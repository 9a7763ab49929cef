// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The constants of acquiring and decoding a frame.
// In brackets: the packets that bench/hard_rooms.py gains at half, and at twice, a value.
namespace gr::lrmimo::ofdm {

constexpr int longest_pause = 256; // [-10, +18] samples that show the noise and DC
constexpr double worse_head = 0.7; // [-8, 0] nats; otherwise the later head is used

constexpr int longest_run = 32; // [0, 0] symbols at once, which stay in the cache
constexpr int evm_symbols = 3;  // [0, 0] spread over the payload

// The sender's image is taken off by decisions, which are made again until what their
// errors leave of it is this share of the noise.
constexpr double harmless_image = 0.3;
constexpr int most_image_passes = 4;

// A payload that fails is tried again with the channel that its decisions suggest, unless
// its soft bits hold less than this share of the information that it needs. Below these,
// under 3% of the first and of the second tries succeed.
constexpr double hopeful_margins[] = { 1, 1.05 };

// The receiver's image changes slowly, so not every short frame need pay for a look.
constexpr int symbols_between_image_looks = 32;

// The payload is used to measure the channel where the training's error is above
// this share of its power.
constexpr double poor_channel = 0.03;

// A turn of several users, which those rooms do not have.
constexpr double least_user_snr = 2; // over the error of its gains, if it has no header
constexpr int refining_passes = 3;   // beyond the iterations, while they make progress
constexpr double least_progress = 0.02; // in the users' information margins
constexpr double worth_of_a_packet = 4; // as such a margin
constexpr double explained_residue = 3; // times the noise
constexpr double odds_of_silence = 5;   // in nats, by its pilots, that a user has stopped
constexpr double widest_joint_offset = 0.5; // spacings, between users detected together
constexpr double hopeful_spill = 0.125;     // of a squared step: decoding is worth a try
constexpr double harmless_spill = 0.005; // likewise: an FFT of its own would add nothing

} // namespace gr::lrmimo::ofdm
