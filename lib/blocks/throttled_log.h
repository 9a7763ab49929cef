// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <chrono>
#include <gnuradio/logger.h>
#include <optional>
#include <string>

namespace gr::lrmimo {

//! Warns at most once in five seconds, and says how many warnings it held back.
class throttled_log
{
public:
    void warn(gr::logger& logger, const std::string& message)
    {
        const auto now = std::chrono::steady_clock::now();
        if (d_last && now - *d_last < std::chrono::seconds(5)) {
            d_held_back++;
            return;
        }
        if (d_held_back > 0)
            logger.warn("{:s} (and {:d} warnings not shown)", message, d_held_back);
        else
            logger.warn("{:s}", message);
        d_last = now;
        d_held_back = 0;
    }

private:
    std::optional<std::chrono::steady_clock::time_point> d_last;
    std::uint64_t d_held_back = 0;
};

} // namespace gr::lrmimo
