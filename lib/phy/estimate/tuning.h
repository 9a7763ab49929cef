// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The constants of what a frame's training shows.
// In brackets: the packets that bench/hard_rooms.py gains at half, and at twice, a value.
namespace gr::lrmimo::ofdm {

// The noise.
constexpr double noise_floor = 1e-7;    // [0, 0] of the signal, on a noiseless link
constexpr int noise_neighbours = 4;     // [-43, +39] on each side of a subcarrier
constexpr float spur_ratio = 8;         // [-2, -5] over the median: more is not spread
constexpr float own_noise_share = 0.5;  // [+8, -61]
constexpr float white_deviations = 3.7; // [-148, +11] of a run of subcarriers
constexpr float white_peak = 9;         // [-32, +1] those of one, which has a long tail
constexpr float dc_significance = 9;    // [-1, 0] noise passes once in exp() of this

// The gains.
constexpr float mostly_noise = 0.55;  // [+14, -41] above it, smoothing is done twice
constexpr float tone_ratio = 3;       // [-70, +2] of powers; echoes in the prefix give 2
constexpr float tone_over_noise = 20; // [-1, +2]

// The canceller's gain in SNR, in nats.
constexpr double worth_cancelling = 0.23; // [+2, 0] 1 dB
constexpr double certain_gain = 2.3;      // [0, 0] below it, the plain way may be better
constexpr double captured_cfo = 0.01;     // [+1, 0] spacings: a tone has drawn the CFO

// Images, as shares of the signal's amplitude or power, and steps of the gain.
constexpr float image_significance = 16; // chance passes once in exp() of this
constexpr float least_image = 1e-5;      // in power; -50 dB harms no constellation
constexpr float largest_image = 0.25;    // in power; more is no imbalance
constexpr float likely_image = 0.03;     // in power: the variance of the prior
constexpr float image_memory = 64;       // frames, over which the receiver's is averaged
constexpr float promising_image = 3;     // of that significance, for another round
constexpr int image_rounds = 4;
constexpr float jagged_share = 0.6;   // of the noise that smoothing leaves in the gains
constexpr float smooth_share = 0.3;   // likewise
constexpr float echo_over_median = 3; // in a delay profile
constexpr float step_evidence = 3;    // by which undoing it must lower the noise

} // namespace gr::lrmimo::ofdm
