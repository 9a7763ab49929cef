// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/throttled_log.h"
#include <atomic>
#include <gnuradio/lrmimo/kernel/detector.h>
#include <gnuradio/lrmimo/lr_status_tag.h>
#include <gnuradio/tags.h>

namespace gr::lrmimo {

//! Turns a kernel's changes of status into lr_status tags, warnings and a count.
class status_report
{
public:
    /*!
     * \brief Takes those of a call whose first sample has this number.
     *
     * put(sample, tag) places a tag for a sample of that call. why_missing(status) words
     * the cause of `no_estimate` and `malformed`.
     */
    template <class Put, class Why>
    void follow(const std::vector<kernel::status_change>& changes,
                std::uint64_t first,
                gr::logger& logger,
                const Put& put,
                const Why& why_missing)
    {
        const auto tag = [&](std::size_t sample) {
            gr::tag_t made;
            made.key = lr_status_key();
            made.value = make_lr_status(d_status, first + sample);
            put(sample, made);
        };
        if (std::exchange(d_owes_tag, false) &&
            (changes.empty() || changes[0].sample > 0 ||
             shown(changes[0].status) == d_status))
            tag(0);
        for (const auto [sample, status] : changes) {
            if (std::exchange(d_status, shown(status)) == shown(status))
                continue;
            tag(sample);
            if (d_status == status_t::ok)
                continue;
            d_faults++;
            const std::string cause =
                status == status_t::regularised
                    ? "the channel is singular, or nearly so; regularising it"
                : status == status_t::non_finite
                    ? "the channel holds a NaN or an infinity; erasing"
                    : why_missing(status) + "; erasing";
            d_logs[int(status)].warn(
                logger, "from sample " + std::to_string(first + sample) + ": " + cause);
        }
    }

    //! A restart may have dropped the tag that gave the status.
    void forget_stream() { d_owes_tag = d_faults > 0; }

    std::uint64_t faults() const { return d_faults; }

private:
    //! An unfinished basis is no fault, and could come and go with every sample.
    static status_t shown(status_t status)
    {
        return status == status_t::unfinished ? status_t::ok : status;
    }

    status_t d_status = status_t::ok;
    bool d_owes_tag = false;
    std::array<throttled_log, choices<status_t>::names.size()> d_logs;
    std::atomic<std::uint64_t> d_faults = 0;
};

} // namespace gr::lrmimo
