// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/sync/frame_synchronizer.h"

namespace gr::lrmimo::ofdm {

// After a clean preamble, whitening rests for this many symbols, or until something
// louder or something that repeats, such as a tone, reaches this share of its power.
constexpr int trusted_symbols = 1024;
constexpr double alarming_level = 3;
constexpr double alarming_repeat = 0.1;

frame_synchronizer::frame_synchronizer(const frame_format& f,
                                       int n_rx,
                                       double threshold,
                                       double max_cfo)
    : d_format(f),
      d_plain_search(f, n_rx, max_cfo),
      d_whitened_search(f, n_rx, max_cfo),
      d_lookback(std::max(preamble_search::memory(f) + background_model::max_order,
                          background_model(f, d_plain_search.hop()).block_len())),
      d_samples(n_rx, d_lookback),
      d_whitened(n_rx, 0)
{
    set_threshold(threshold);
    const int most_spacings = f.fft_len / 4;
    check_range("max_carrier_offset", max_cfo, 0.5, most_spacings);
}

void frame_synchronizer::set_threshold(double threshold)
{
    check_range("threshold", threshold, 0.3, 0.95);
    d_threshold = threshold;
}

void frame_synchronizer::restart()
{
    d_samples = sample_history(d_samples.n_rx(), d_lookback);
    d_scanned = d_trusted_until = 0;
    d_plain_search.resume(d_samples, 0);
    d_plain_search.forget_peaks();
    d_background.reset();
    d_latest.reset();
}

const std::vector<frame_start>&
frame_synchronizer::scan(const std::vector<const void*>& streams, int count)
{
    d_found.clear();
    d_samples.release_before(d_scanned - d_lookback);
    d_samples.append(streams, count);
    while (d_scanned + d_plain_search.hop() <= d_samples.end()) {
        d_scanned += d_plain_search.hop();
        if (is_whitening())
            search_whitened();
        search_plain();
        follow_background();
    }
    return d_found;
}

void frame_synchronizer::search_whitened()
{
    d_background->filter().apply(d_samples, d_whitened, d_scanned);
    const auto seen = d_whitened_search.advance(d_whitened, d_scanned, d_threshold);
    d_whitened.release_before(d_scanned - preamble_search::memory(d_format));
    if (seen && seen->start) {
        announce(*seen->start, seen->is_slot);
        d_latest_was_whitened = true;
    }
}

void frame_synchronizer::search_plain()
{
    const auto seen = d_plain_search.advance(d_samples, d_scanned, d_threshold);
    if (!seen)
        return;
    // Interference can lead this search astray, so the other one has the last word.
    const bool is_second_best =
        seen->start &&
        ((is_whitening() && d_whitened_search.is_busy()) ||
         (d_latest_was_whitened && is_in_latest_head(seen->start->position)));
    if (seen->is_clean) {
        d_background.reset();
        d_clean_power = seen->power;
        d_trusted_until = d_scanned + trusted_symbols * d_format.fft_len;
    } else if (seen->start || seen->power > alarming_repeat * d_clean_power) {
        d_trusted_until = 0;
    }
    if (seen->start && (seen->is_clean || !is_second_best))
        announce(*seen->start, seen->is_slot);
}

void frame_synchronizer::follow_background()
{
    if (!d_background) {
        if (d_scanned < d_trusted_until &&
            !(d_plain_search.power() > alarming_level * d_clean_power))
            return;
        d_background.emplace(d_format, d_plain_search.hop());
    }
    const preamble_search& search = is_whitening() ? d_whitened_search : d_plain_search;
    const bool was_whitening = is_whitening();
    if (!d_background->advance(d_samples, d_scanned, search.power()) || !is_whitening())
        return;
    d_whitened.begin_at(d_scanned - preamble_search::memory(d_format));
    d_background->filter().apply(d_samples, d_whitened, d_scanned);
    d_whitened_search.resume(d_whitened, d_scanned);
    if (!was_whitening)
        d_whitened_search.forget_peaks();
}

bool frame_synchronizer::is_in_latest_head(std::int64_t position) const
{
    return d_latest && position < *d_latest + d_format.symbol_start(0) + d_format.cp_len;
}

//! Leaves out a start that is the latest again, or one of its slots taken for the first.
void frame_synchronizer::announce(const frame_start& start, bool is_slot)
{
    if (d_background)
        d_background->note_frame();
    const frame_format& f = d_format;
    if (is_in_latest_head(start.position)) {
        const int later = start.position - *d_latest;
        if (std::abs(is_slot ? nearest_alias(later, f.slot_len()) : later) <=
            f.fft_len / 4)
            return;
    }
    d_found.push_back(start);
    d_latest = start.position;
    d_latest_was_whitened = false;
}

} // namespace gr::lrmimo::ofdm
