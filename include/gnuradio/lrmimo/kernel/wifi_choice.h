// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lrmimo/kernel/types.h>

namespace gr::lrmimo {

//! The kinds of Wi-Fi frame, by the names that the standard gives them.
enum class wifi_format_t {
    legacy, //!< 802.11a and g
    ht,     //!< high throughput: 802.11n
    vht,    //!< very high throughput: 802.11ac
};

template <>
struct choices<wifi_format_t> {
    static constexpr const char* parameter = "format";
    static constexpr std::array names{ "legacy", "ht", "vht" };
};

} // namespace gr::lrmimo
