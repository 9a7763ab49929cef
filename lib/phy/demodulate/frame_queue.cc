// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/demodulate/frame_queue.h"
#include "phy/demodulate/frame_training.h"
#include "phy/whiten/interference_canceller.h"

namespace gr::lrmimo::ofdm {

namespace {

constexpr int longest_pause = 256; // samples

//! The samples before the newest that a start not yet announced may need.
int lookback(const frame_format& f)
{
    return max_sync_lag(f) + frame_training::max_retiming(f) + longest_pause + f.cp_len +
           interference_canceller::max_order;
}

} // namespace

// A frame has a symbol behind its header, so the samples for retiming will come.
frame_queue::frame_queue(const frame_format& f, int n_rx, int header_symbols)
    : d_format(f),
      d_head_reach(f.symbol_start(header_symbols) + frame_training::max_retiming(f)),
      d_samples(n_rx, lookback(f))
{
}

void frame_queue::restart()
{
    d_samples = sample_history(d_samples.n_rx(), lookback(d_format));
    d_starts.clear();
    d_quiet_from = 0;
}

void frame_queue::append(const std::vector<const void*>& streams,
                         int count,
                         std::optional<std::int64_t> waiting)
{
    std::int64_t needed = std::min(d_samples.end(), waiting.value_or(d_samples.end()));
    if (!d_starts.empty())
        needed = std::min(needed, d_starts.front().found_at);
    d_samples.release_before(needed - lookback(d_format));
    d_samples.append(streams, count);
}

frame_queue::turn frame_queue::next_turn(std::optional<std::int64_t> awaited) const
{
    const std::int64_t readable = d_starts.empty()
                                      ? std::numeric_limits<std::int64_t>::max()
                                      : d_starts.front().position + d_head_reach;
    if (awaited && *awaited < readable)
        return *awaited <= d_samples.end() ? turn::waiting_frame : turn::none;
    return readable <= d_samples.end() ? turn::start : turn::none;
}

frame_start frame_queue::take_start()
{
    const frame_start start = d_starts.front();
    d_starts.pop_front();
    return start;
}

bool frame_queue::may_start_before(std::int64_t position) const
{
    return d_starts.empty() ? d_samples.end() < position + max_sync_lag(d_format)
                            : d_starts.front().position < position;
}

sample_span frame_queue::pause_before(std::int64_t position) const
{
    const std::int64_t end = position - d_format.cp_len / 2;
    return { std::min(end, std::max(end - longest_pause, d_quiet_from)), end };
}

} // namespace gr::lrmimo::ofdm
