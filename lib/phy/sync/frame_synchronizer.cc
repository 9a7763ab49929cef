// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/sync/frame_synchronizer.h"

namespace gr::lrmimo::ofdm {

frame_synchronizer::frame_synchronizer(const frame_format& f,
                                       int n_rx,
                                       search_options options,
                                       start_arbiter& arbiter,
                                       fourier& fft)
    : d_format(f),
      d_arbiter(arbiter),
      d_plain_search(f, n_rx, options.max_cfo, start_arbiter::plain, arbiter, fft),
      d_whitened_search(f, n_rx, options.max_cfo, start_arbiter::whitened, arbiter, fft),
      d_whitened(n_rx, {})
{
    set_threshold(options.threshold);
    const int most_spacings = f.fft_len / 4;
    check_range("max_carrier_offset", options.max_cfo, 0.5, most_spacings);
}

void frame_synchronizer::set_threshold(double threshold)
{
    check_range("threshold", threshold, 0.3, 0.95);
    d_threshold = threshold;
}

void frame_synchronizer::restart()
{
    d_scanned = 0;
    d_plain_search.resume(
        sample_history::lead_in(d_whitened.n_rx(), max_sync_lag(d_format)), 0);
    d_plain_search.forget_peak();
    d_background = background_model(d_format, d_plain_search.hop());
    d_rest.reset();
}

buffer<frame_start> frame_synchronizer::scan(const sample_history& samples,
                                             std::int64_t end)
{
    buffer<frame_start> found;
    const auto offer = [&](start_arbiter::search in, const sighting& seen) {
        if (seen.start)
            d_background.note_frame();
        if (seen.start &&
            d_arbiter.admits(in, seen, is_whitening() && d_whitened_search.is_busy()))
            found.push_back(*seen.start);
    };

    const double threshold = d_threshold;
    d_plain_search.set_threshold(threshold);
    d_whitened_search.set_threshold(threshold);
    for (const int hop = d_plain_search.hop(); found.empty() && d_scanned + hop <= end;) {
        d_scanned += hop;
        if (is_whitening()) {
            whiten_ahead(samples);
            if (d_whitened_search.advance(d_whitened, d_scanned))
                offer(start_arbiter::whitened,
                      d_whitened_search.judge_peak(d_whitened, d_scanned));
        }
        if (d_plain_search.advance(samples, d_scanned)) {
            const sighting seen = d_plain_search.judge_peak(samples, d_scanned);
            offer(start_arbiter::plain, seen);
            judge_air(samples, seen);
        }
        if (!d_rest) {
            follow_background(samples);
        } else if (must_wake(*d_rest)) {
            d_rest.reset();
            resume_whitening(samples, false);
        }
    }
    return found;
}

//! A block at a time, since the filter stays that long.
void frame_synchronizer::whiten_ahead(const sample_history& samples)
{
    if (d_whitened.end() >= d_scanned)
        return;
    const sample_span span{ d_whitened.end(),
                            std::min(samples.end(), d_background.block_end(d_scanned)) };
    d_whitened.release_before(d_scanned - preamble_search::memory(d_format));
    d_whitened.extend(span.length());
    d_background.filter().apply(samples, span, d_whitened);
}

//! Inside a frame, what repeats and is no known symbol is most likely its own payload.
void frame_synchronizer::judge_air(const sample_history& samples, const sighting& seen)
{
    const double power = d_plain_search.power_of(seen.energy);
    if (seen.start) {
        const std::int64_t position = seen.start->position;
        const int within_reach =
            position - d_format.cp_len / 2 - (d_scanned - max_sync_lag(d_format));
        const sample_span pause =
            d_arbiter.pause_before(position, std::max(within_reach, 0));
        if (seen.is_clean) {
            d_background.rest(power);
            d_background.learn_pause(samples, pause, power);
            d_rest = rest{ power, d_scanned + trusted_symbols * d_format.fft_len };
        } else if (d_rest) {
            d_rest->until = 0;
        } else if (!is_whitening() && d_background.learn_pause(samples, pause, power)) {
            resume_whitening(samples, false);
        }
    } else if (d_rest && !d_arbiter.is_in_frame(d_scanned)) { // a tone
        if (power > alarming_repeat * d_rest->clean_power)
            d_rest->until = 0;
        else
            d_background.learn_pause(samples,
                                     { d_scanned - 2 * d_format.fft_len, d_scanned },
                                     d_rest->clean_power);
    }
}

bool frame_synchronizer::must_wake(rest& resting) const
{
    const whitening_filter& known = d_background.filter();
    const double power = d_plain_search.power();
    const bool is_pause = power < resting.clean_power / alarming_level;
    resting.loud_hops =
        is_pause && power > above_frame * known.power() ? resting.loud_hops + 1 : 0;
    return d_scanned >= resting.until || power > alarming_level * resting.clean_power ||
           resting.loud_hops > alarming_hops || (is_pause && known.helps());
}

void frame_synchronizer::follow_background(const sample_history& samples)
{
    const bool was_whitening = is_whitening();
    const preamble_search& search = was_whitening ? d_whitened_search : d_plain_search;
    if (d_background.advance(samples, d_scanned, search.power()))
        resume_whitening(samples, was_whitening);
}

void frame_synchronizer::resume_whitening(const sample_history& samples,
                                          bool was_whitening)
{
    if (!is_whitening())
        return;
    d_whitened = d_background.filter().apply(
        samples, { d_scanned - preamble_search::memory(d_format), d_scanned });
    d_whitened_search.resume(d_whitened, d_scanned);
    if (!was_whitening)
        d_whitened_search.forget_peak();
}

} // namespace gr::lrmimo::ofdm
