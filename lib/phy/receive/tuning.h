// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The constants of acquiring and decoding a frame.
// In brackets: the packets that bench/hard_rooms.py gains at half, and at twice, a value.
namespace gr::lrmimo::ofdm {

constexpr int longest_pause = 256; // [-10, +18] samples that show the noise and DC
constexpr double worse_head = 0.7; // [-8, 0] nats; otherwise the later head is used

constexpr int longest_run = 32; // [0, 0] symbols at once, which stay in the cache
constexpr int evm_symbols = 3;  // [0, 0] spread over the payload

} // namespace gr::lrmimo::ofdm
