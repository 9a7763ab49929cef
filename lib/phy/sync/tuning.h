// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The constants of the search for frames.
namespace gr::lrmimo::ofdm {

// A peak of the Schmidl-Cox metric.
constexpr int hops_behind_peak = 3; // with nothing higher, before it counts as the peak
constexpr double peak_significance = 12; // noise gives one once in exp() of this

// How far the share of energy inside a window of delays must go from that of noise
// towards 1, for a peak to be a known symbol.
constexpr double least_match = 0.4;
constexpr double least_slot_match = 0.6;
constexpr double certain_match = 0.8;
constexpr double over_tone = 1.2;     // a match over the share of the few strongest bins
constexpr double beyond_reach = 16;   // spacings of CFO at which a slot is tried too
constexpr double offset_error = 0.05; // in spacings: a frame at the limit is found too

// Payload that passes for a preamble.
constexpr int guarded_symbols = 128;
constexpr double level_range = 5;        // of energy, beyond which a burst is over
constexpr double noise_margin = 3;       // over the noise that its preamble showed
constexpr double beyond_prefixes = 0.75; // metrics: the most that payload ever reaches,
constexpr double usual_prefixes = 0.2;   // and what it seldom exceeds

// Headers with only a parity bit, which noise and payload pass at a clarity near 0.5.
constexpr double least_clarity = 0.5;
constexpr double clarity_to_interrupt = 0.72;

// Starts that come to nothing get the receiver's full effort up to this ration.
constexpr int failures_in_a_burst = 16;
constexpr int symbols_a_failure = 32;

// After a clean preamble, whitening rests for this many symbols, or until something
// louder or something that repeats, such as a tone, reaches this share of its power.
constexpr int trusted_symbols = 1024;
constexpr double alarming_level = 3;
constexpr double alarming_repeat = 0.1;

// What is on the air between frames, which is learnt from blocks of samples.
constexpr int least_block_len = 256;
constexpr double steady_level = 1.4; // a ratio of powers
constexpr double above_frame = 2;
constexpr double same_noise = 0.7; // nats
constexpr int blocks_between_looks = 64;
constexpr int blocks_of_a_frame = 128;
constexpr int stale_after = 1024; // blocks

} // namespace gr::lrmimo::ofdm
