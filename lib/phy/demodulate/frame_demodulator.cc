// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/demodulate/frame_demodulator.h"

namespace gr::lrmimo::ofdm {

namespace {

//! The samples before the newest that a start not yet announced may need.
int lookback(const frame_format& f)
{
    return max_sync_lag(f) + received_frame::max_retiming(f);
}

} // namespace

frame_demodulator::frame_demodulator(const frame_format& f,
                                     int n_rx,
                                     int payload_symbols,
                                     header_check check,
                                     drop_handler on_drop)
    : d_format(f),
      d_payload_symbols(payload_symbols),
      d_check(std::move(check)),
      d_on_drop(std::move(on_drop)),
      d_header_code(make_viterbi_decoder(f.header_bits)),
      d_header_symbols(payload_symbols > 0 ? 0 : f.header_symbols()),
      d_samples(n_rx, lookback(f)),
      d_frame(std::make_unique<received_frame>(f, n_rx)),
      d_candidate(std::make_unique<received_frame>(f, n_rx))
{
}

void frame_demodulator::restart()
{
    d_samples = sample_history(d_samples.n_rx(), lookback(d_format));
    d_starts.clear();
    d_waiting = false;
}

void frame_demodulator::append(const std::vector<const void*>& streams, int count)
{
    std::int64_t needed = d_samples.end();
    if (!d_starts.empty())
        needed = std::min(needed, d_starts.front().found_at);
    needed -= lookback(d_format);
    d_samples.release_before(d_waiting ? std::min(needed, d_frame->position()) : needed);
    d_samples.append(streams, count);
}

//! The samples that examine() may read. A frame has a symbol more, so they will come.
std::int64_t frame_demodulator::decidable_at(const frame_start& start) const
{
    return start.position + d_format.symbol_start(d_header_symbols) +
           received_frame::max_retiming(d_format);
}

bool frame_demodulator::next()
{
    while (true) {
        const std::int64_t frame_end =
            d_frame->position() + d_format.symbol_start(d_symbols);
        if (d_waiting &&
            (d_starts.empty() || frame_end < decidable_at(d_starts.front()))) {
            if (frame_end > d_samples.end())
                return false;
            d_frame->demodulate(d_samples, d_symbols);
            d_waiting = false;
            return true;
        }
        if (d_starts.empty() || decidable_at(d_starts.front()) > d_samples.end())
            return false;
        examine(d_starts.front());
        d_starts.pop_front();
    }
}

void frame_demodulator::examine(const frame_start& start)
{
    d_candidate->train(d_samples, start);
    std::optional<frame_header> head;
    if (d_header_symbols > 0) {
        d_candidate->demodulate(d_samples, d_header_symbols);
        head = decode_header(d_format, *d_header_code, d_candidate->header_llrs());
        if (!head)
            return d_on_drop("its header is damaged, or made for another layout or n_tx");
        if (const auto cause = d_check(*head))
            return d_on_drop(*cause);
    }
    if (d_waiting)
        d_on_drop("the next began before its end, as when a radio overflows");
    std::swap(d_frame, d_candidate);
    d_header = head;
    d_symbols =
        head ? d_header_symbols + d_format.payload_symbols(*head) : d_payload_symbols;
    d_waiting = true;
}

} // namespace gr::lrmimo::ofdm
