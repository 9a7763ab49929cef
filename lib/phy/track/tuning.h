// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The constants of following a frame through its symbols.
namespace gr::lrmimo::ofdm {

// The sampling frequency offset (SFO).
constexpr double likely_sfo = 100e-6; // the deviation of the prior
constexpr int first_horizon = 2000;   // samples in which such a clock cannot wrap a phase
constexpr int horizon_growth = 4;
constexpr int symbols_a_fit = 12;
constexpr int max_refinements = 6;
constexpr double settled_drift = 1e-3; // samples
constexpr double impulse_ratio = 4;    // to the median symbol's residue

// The phases.
constexpr float spoilt_ratio = 3; // by which a pilot must raise the misfit to be left out
constexpr int few_pilots = 8;     // among more, one does little harm
constexpr int wander_lag = 4;
constexpr double least_wander = 0.01; // a symbol, as a share of a measurement's variance
constexpr double tolerated_drift = 0.05; // of the noise, before the detector is told

// The misfit of the pilots.
constexpr int misfit_neighbours = 4; // on each side of a symbol
constexpr float raised_noise = 2;    // less may be the error of the training's own figure
constexpr float least_growth = 1.4;  // for the channel to count as moving
constexpr float growth_deviations = 3; // or, in a short frame, this much beyond chance
constexpr double clear_gain = 0.1;     // nats

// A moving channel.
constexpr double fastest_doppler =
    0.15; // radians a symbol; more is damage, or beyond help
constexpr double phase_gain = 0.6;
constexpr double timing_gain = 0.3;
constexpr double credible_sfo = 30e-6; // movement misleads the pilots' estimate
constexpr float outlier_ratio = 3;     // to the usual noise: more is hardly learnt from
constexpr float noise_follows = 1.4; // the most that the usual noise changes in a symbol

} // namespace gr::lrmimo::ofdm
