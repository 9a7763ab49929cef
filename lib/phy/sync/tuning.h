// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The constants of the search for frames.
// In brackets: the packets that bench/hard_rooms.py gains at half, and at twice, a value.
namespace gr::lrmimo::ofdm {

// A peak of the Schmidl-Cox metric.
constexpr int hops_behind_peak = 3;      // [-9, 0] with nothing higher
constexpr double peak_significance = 12; // [0, -5] noise passes once in exp() of this

// How far the share of energy inside a window of delays must go from that of noise
// towards 1, for a peak to be a known symbol.
constexpr double least_match = 0.4;      // [-11, -86]
constexpr double least_slot_match = 0.6; // [-13, -1551]
constexpr double certain_match = 0.8;    // [-605, -10]
constexpr double over_tone = 1.2;     // [-4, -134] over the share of the strongest bins
constexpr double beyond_reach = 16;   // [0, 0] spacings at which a slot is tried too
constexpr double offset_error = 0.05; // [0, 0] spacings, beyond the CFO's limit

// Payload that passes for a preamble.
constexpr int guarded_symbols = 128; // [0, 0]
constexpr double level_range = 5;    // [+1, -1] of energy, beyond which a burst is over
constexpr double noise_margin = 3;   // [0, -2] over the noise that its preamble showed
constexpr double beyond_prefixes = 0.75; // [0, -2] the most that its metric reaches
constexpr double usual_prefixes = 0.2;   // [0, 0] and what it seldom exceeds
constexpr double stronger_frame = 4;     // in energy a stream: it cannot be the same

// Headers with only a parity bit, which noise and payload pass at a clarity near 0.5.
constexpr double least_clarity = 0.5;         // [+2, -18548]
constexpr double clarity_to_interrupt = 0.72; // [-13, 0]

// Starts that come to nothing get the receiver's full effort up to this ration.
constexpr int failures_in_a_burst = 16; // [0, 0]
constexpr int symbols_a_failure = 32;   // [0, 0]

// After a clean preamble, whitening rests for this many symbols, or until something
// louder or something that repeats, such as a tone, reaches this share of its power. It
// also wakes if the pauses have grown louder, for more hops than it takes to find a
// frame.
constexpr int trusted_symbols = 1024;   // [0, 0]
constexpr double alarming_level = 3;    // [0, 0]
constexpr double alarming_repeat = 0.1; // [0, 0]
constexpr int alarming_hops = 24;

// What is on the air between frames, which is learnt from blocks of samples.
constexpr int least_block_len = 256;     // [-73, -55]
constexpr double steady_level = 1.4;     // [+6, -13] a ratio of powers
constexpr double above_frame = 2;        // [-11, -1]
constexpr double same_noise = 0.7;       // [-16, -1] nats
constexpr int blocks_between_looks = 64; // [-1, 0]
constexpr int blocks_of_a_frame = 128;   // [0, 0]
constexpr int stale_after = 1024;        // [0, 0] blocks

} // namespace gr::lrmimo::ofdm
