// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The constants of following a frame through its symbols.
// In brackets: the packets that bench/hard_rooms.py gains at half, and at twice, a value.
namespace gr::lrmimo::ofdm {

// The sampling frequency offset (SFO).
constexpr double likely_sfo = 100e-6;    // [+11, -4] the deviation of the prior
constexpr int first_horizon = 2000;      // [-6, +8] samples that cannot wrap a phase
constexpr int horizon_growth = 4;        // [0, 0]
constexpr int symbols_a_fit = 12;        // [+9, +29]
constexpr int symbols_a_noisy_fit = 192; // beyond slipping_noise
constexpr int max_refinements = 6;       // [+7, -9]
constexpr double settled_drift = 1e-3;   // [-1, +2] samples
constexpr double impulse_ratio = 4;      // [+6, -1] to the median symbol's residue

// The phases.
constexpr float spoilt_ratio = 3; // [-99, +10] of misfits, for a pilot to be left out
constexpr int few_pilots = 8;     // [0, 0] among more, one does little harm
constexpr double slipping_noise = 0.03; // the variance of a symbol's phase, in radians
constexpr int phase_neighbours = 4;     // on each side, above that
constexpr int longest_lag = 16;
constexpr int wander_lag = 4;            // [-23, +24]
constexpr double least_wander = 0.01;    // [+1, +5] a symbol, of a measurement's variance
constexpr double tolerated_drift = 0.05; // [-2, -4] of the noise, until H is renewed

// The misfit of the pilots.
constexpr int misfit_neighbours = 4;   // [-33, -43] on each side of a symbol
constexpr float raised_noise = 2;      // [+5, -8] less may be the training's own error
constexpr float least_growth = 1.4;    // [0, -2] for the channel to count as moving
constexpr float growth_deviations = 3; // [-1, 0] or this much beyond chance
constexpr float ample_header_snr = 4;  // above it, a header's symbols count alike
constexpr double clear_gain = 0.1;     // [+2, -6] nats

// Refining by decisions.
constexpr double neighbours_at_unit_snr = 40; // on each side of a symbol, for its phase
constexpr int most_phase_neighbours = 48;
constexpr double least_gain_error =
    0.1; // of the noise: smoothing is never trusted further

// A moving channel.
constexpr double fastest_doppler = 0.15; // [-364, +8] radians a symbol; more is damage
constexpr double phase_gain = 0.6;       // [-108, +34]
constexpr double timing_gain = 0.3;      // [+1, -5]
constexpr double credible_sfo = 30e-6;   // [+8, -14] movement misleads the estimate
constexpr float outlier_ratio = 3;   // [-89, +23] of noise: more is hardly learnt from
constexpr float noise_follows = 1.4; // [-35, +11] its largest change in a symbol

} // namespace gr::lrmimo::ofdm
