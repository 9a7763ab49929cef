// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/throttled_log.h"
#include "phy/report/diagnosis.h"
#include "tags/ofdm_tags.h"
#include <atomic>
#include <mutex>
#include <utility>

namespace gr::lrmimo::ofdm {

//! Turns each frame's report into metadata, and logs the faults that it shows.
class frame_reporter
{
public:
    std::atomic<bool> with_channel{ false };

    pmt::pmt_t
    describe(const frame_format& f, const frame_report& report, gr::logger& logger)
    {
        const auto faults = diagnose(report);
        for (std::size_t kind = 0; kind < faults.size(); kind++) {
            // Without a header it may have been no frame, so the fault must show twice.
            const bool shows = !faults[kind].empty();
            const bool showed = std::exchange(d_showed[kind], shows);
            if (shows && (showed || report.head))
                d_logs[kind].warn(logger, faults[kind]);
        }
        const pmt::pmt_t metadata = frame_tag::write(f, report, with_channel);
        const std::scoped_lock lock(d_mutex);
        return d_latest = metadata;
    }

    pmt::pmt_t latest() const
    {
        const std::scoped_lock lock(d_mutex);
        return d_latest;
    }

private:
    std::array<throttled_log, fault_kinds> d_logs;
    std::array<bool, fault_kinds> d_showed{};
    mutable std::mutex d_mutex;
    pmt::pmt_t d_latest = pmt::make_dict();
};

} // namespace gr::lrmimo::ofdm
