// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The constants of acquiring and decoding a frame.
namespace gr::lrmimo::ofdm {

constexpr int longest_pause = 256; // samples before a frame that show its noise and DC
constexpr double worse_head = 0.7; // nats; otherwise the later training is the better

constexpr int longest_run =
    32;                        // symbols that are detected at once, and stay in the cache
constexpr int evm_symbols = 3; // spread over the payload

} // namespace gr::lrmimo::ofdm
