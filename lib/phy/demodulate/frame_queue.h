// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/sync/symbol_timing.h"
#include <deque>

namespace gr::lrmimo::ofdm {

/*!
 * \brief Holds samples and the starts of frames, and says what to do next.
 *
 * Every start has its turn, even inside a frame that waits for samples: that one may have
 * been cut short, and waiting for its end would lose the next, or wait for ever. The
 * order of the turns does not depend on how the samples are cut.
 */
class frame_queue
{
public:
    enum class turn { none, start, waiting_frame };

    //! The format must outlive this.
    frame_queue(const frame_format& f, int n_rx, int header_symbols);

    //! The next sample is the first of a new stream.
    void restart();

    //! Keeps all that is needed for the frame that began at `waiting`, if there is one.
    void append(const std::vector<const void*>& streams,
                int count,
                std::optional<std::int64_t> waiting);

    //! In order, each with the samples that include its found_at.
    void announce(const frame_start& start) { d_starts.push_back(start); }

    //! Gives the start just taken another turn, at a later position.
    void retry(const frame_start& start) { d_starts.push_front(start); }

    //! `awaited` is the end of the samples that a frame waits for, if one does.
    turn next_turn(std::optional<std::int64_t> awaited) const;

    //! In its turn, when the samples hold its training and its header.
    frame_start take_start();

    //! Whether a start before this position is in the queue, or may yet be announced.
    bool may_start_before(std::int64_t position) const;

    //! Notes where the latest frame ends, so that no pause reaches into it.
    void end_frame(std::int64_t end) { d_quiet_from = end + d_format.cp_len; }
    std::int64_t quiet_from() const { return d_quiet_from; }
    sample_span pause_before(std::int64_t position) const;

    const sample_history& samples() const { return d_samples; }

private:
    const frame_format& d_format;
    std::int64_t d_head_reach; //!< the samples from a start that its turn may read
    sample_history d_samples;
    std::deque<frame_start> d_starts;
    std::int64_t d_quiet_from = 0;
};

} // namespace gr::lrmimo::ofdm
