// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lrmimo/kernel/types.h>

namespace gr::lrmimo {

//! The channel codes of IEEE 802.11.
enum class code_t {
    convolutional, //!< of constraint length 7
    ldpc,          //!< low-density parity-check
};

enum class code_rate_t { one_half, two_thirds, three_quarters, five_sixths };

template <>
struct choices<code_t> {
    static constexpr const char* parameter = "code";
    static constexpr std::array names{ "convolutional", "ldpc" };
};

template <>
struct choices<code_rate_t> {
    static constexpr const char* parameter = "code_rate";
    static constexpr std::array names{ "1/2", "2/3", "3/4", "5/6" };
};

} // namespace gr::lrmimo
