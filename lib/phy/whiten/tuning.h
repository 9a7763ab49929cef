// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The constants of interference cancellation. Gains are in nats of a log-determinant.
namespace gr::lrmimo::ofdm {

constexpr int samples_a_coefficient = 4; // that a filter must have to learn from
constexpr double cost_of_a_tap = 0.1;    // for the cyclic prefix that it uses up
constexpr double least_gain = 0.7;       // for a filter to be used
constexpr double least_gain_an_antenna = 0.05;

constexpr double harmless_noise = 1e-6; // of the signal
constexpr double worth_a_look = 0.04;   // an antenna, with one delay
constexpr double agreeing_noise = 1;    // by which the pause may exceed the training
constexpr int max_turn_rounds = 4;
constexpr double settled_turn = 0.003; // radians

} // namespace gr::lrmimo::ofdm
