// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The constants of interference cancellation. Gains are in nats of a log-determinant.
// In brackets: the packets that bench/hard_rooms.py gains at half, and at twice, a value.
namespace gr::lrmimo::ofdm {

constexpr int samples_a_coefficient = 4; // [0, 0] for a filter to learn from
constexpr double cost_of_a_tap = 0.1;    // [+42, -65] for the cyclic prefix that it uses
constexpr double least_gain = 0.7;       // [+50, -102] for a filter to be used
constexpr double least_gain_an_antenna = 0.05; // [+7, -35]

constexpr double harmless_noise = 1e-6; // [0, -1] of the signal
constexpr double worth_a_look = 0.04;   // [0, 0] an antenna, with one delay
constexpr double agreeing_noise = 1;    // [0, 0] of the pause over the training
constexpr int max_turn_rounds = 4;      // [0, 0]
constexpr double settled_turn = 0.003;  // [-1, -1] radians


// The inter-carrier interference of other senders, which those rooms do not have.
constexpr int leaking_neighbours = 6;  // on each side; the rest is 3% at the most
constexpr double harmless_leak = 0.01; // of the noise

} // namespace gr::lrmimo::ofdm
