// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The constants of what a frame's training shows.
namespace gr::lrmimo::ofdm {

// The noise.
constexpr double noise_floor = 1e-7; // of the signal: what a noiseless link is given
constexpr int noise_neighbours = 4;  // on each side of a subcarrier
constexpr float spur_ratio = 8;      // over the median: more is kept from the neighbours
constexpr float own_noise_share = 0.5;
constexpr float white_deviations = 3.7; // of a run of subcarriers from the mean
constexpr float white_peak = 9;         // those of one subcarrier, which has a long tail
constexpr float dc_significance = 9;    // noise passes for DC once in exp() of this

// The gains.
constexpr float mostly_noise = 0.55; // above this share, a second smoothing gains too
constexpr float tone_ratio = 3;      // of powers; echoes inside the prefix give at most 2
constexpr float tone_over_noise = 20;

// The canceller's gain in SNR, in nats.
constexpr double worth_cancelling = 0.23; // 1 dB
constexpr double certain_gain = 2.3;      // below it, the payload may do better without
constexpr double captured_cfo = 0.01;     // spacings: a tone has drawn the CFO to its own

} // namespace gr::lrmimo::ofdm
