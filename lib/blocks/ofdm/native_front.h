// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/live_constellation.h"
#include "blocks/ofdm/failure_port.h"
#include "blocks/ofdm/frame_feed.h"
#include "blocks/throttled_log.h"
#include "phy/report/diagnosis.h"
#include "tags/stamp.h"

namespace gr::lrmimo::ofdm {

//! What ofdm_rx and ofdm_demodulator share: the tags that come in, and the reports.
class native_front : public live_constellation, public failure_port, public frame_feed
{
public:
    native_front(gr::block& owner,
                 logger_ptr logger,
                 const native_formats& formats,
                 const digital::constellation_sptr& constellation,
                 std::optional<search_options> search,
                 int payload_symbols = 0);

    //! Of the latest frame, or of that user's; at first an empty dict.
    pmt::pmt_t latest_metadata(std::optional<int> user = {}) const;

protected:
    //! Returns the frame's metadata, logs the faults that it shows, and tells of its
    //! loss.
    pmt::pmt_t report(const frame_result& result);

private:
    void check_constellation(const kernel::grid& wanted) const override
    {
        check_power(wanted);
    }
    void note_tag(const tag_t& tag) override;
    void forget_tags() override { d_repeats.forget(); }

    logger_ptr d_front_logger;
    repeat_filter d_repeats;
    throttled_log d_tag_log, d_loss_log;
    std::array<throttled_log, fault_kinds> d_fault_logs;
    std::array<bool, fault_kinds> d_showed{};
    mutable std::mutex d_latest_mutex;
    std::map<std::optional<int>, pmt::pmt_t> d_latest_metadata;
};

} // namespace gr::lrmimo::ofdm
