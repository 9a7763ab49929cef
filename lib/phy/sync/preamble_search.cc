// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/sync/preamble_search.h"
#include "phy/sync/cfo_estimation.h"
#include <utility>

namespace gr::lrmimo::ofdm {

namespace {

constexpr int hops_behind_peak = 3; // with nothing higher, before it counts as the peak
constexpr double significance = 12; // noise passes the first test once in exp() of this

// How far the share of energy inside the window must go from that of noise towards 1.
constexpr double least_match = 0.4;
constexpr double least_slot_match = 0.6;
constexpr double certain_match = 0.8;

constexpr double over_tone = 1.2;     // a match over the share of the few strongest bins
constexpr double beyond_reach = 16;   // spacings
constexpr double offset_error = 0.05; // in spacings: a frame at the limit is found too

} // namespace

preamble_search::preamble_search(const frame_format& f, int n_rx, double max_cfo)
    : d_format(f),
      d_n_rx(n_rx),
      d_reach(max_cfo + offset_error),
      d_metric(f, n_rx),
      d_transform(f.fft_len),
      d_opening(f, f.opening(), 0, f.cyclic_delay * (f.n_tx - 1)),
      d_spectra(n_rx * f.fft_len)
{
    if (!f.preamble.empty() && f.repeats == 2 &&
        known_symbol::period_of(f.first_slot()) == f.fft_len)
        d_first_slot.emplace(f, f.first_slot(), f.slot_start(0), 0);
}

void preamble_search::resume(const sample_history& samples, std::int64_t end)
{
    const int symbol = d_format.fft_len;
    d_metric.forget_samples();
    for (auto at = end - memory(d_format) + symbol + hop(); at <= end; at += hop())
        d_metric.advance(samples, at);
    d_guard = {};
}

void preamble_search::forget_peaks()
{
    d_deaf_until = 0;
    d_peak = 0;
}

//! The threshold is for the SNR of all antennas together, as far as noise allows.
double preamble_search::least_correlation(double threshold) const
{
    const double combined = threshold / (threshold + d_n_rx * (1 - threshold));
    const double above_noise = std::sqrt(significance / (d_metric.window() * d_n_rx));
    return std::min(threshold, std::max(combined, above_noise));
}

std::optional<sighting> preamble_search::advance(const sample_history& samples,
                                                 std::int64_t end,
                                                 double threshold)
{
    if (std::exchange(d_threshold, threshold) != threshold)
        d_least_metric = std::pow(least_correlation(threshold), 2);
    const double metric = d_metric.advance(samples, end);
    if (end > d_deaf_until && !d_guard.is_payload(metric, d_metric.energy()) &&
        metric > d_peak && metric > d_least_metric) {
        d_peak = metric;
        d_peak_energy = d_metric.energy();
        d_peak_end = end;
    }
    if (d_peak == 0 || end < d_peak_end + hops_behind_peak * hop())
        return {};
    const sighting seen = judge_peak(samples, end);
    d_peak = 0;
    return seen;
}

sighting preamble_search::judge_peak(const sample_history& samples, std::int64_t now)
{
    const frame_format& f = d_format;
    sighting seen{ {}, false, false, d_peak_energy / (d_metric.window() * d_n_rx) };
    const std::int64_t first = d_peak_end - 2 * f.fft_len;
    const double fraction = fractional_cfo(f, samples, first);
    if (!std::isfinite(fraction))
        return seen;
    transform(samples, first, fraction);
    const double least = least_share();
    if (!(least < 1))
        return seen;

    const int window = d_metric.window();
    symbol_match best =
        d_opening.find(d_spectra, fraction, d_reach, certain_match, window);
    const double repeated = std::sqrt(d_peak);
    seen.is_clean = best.share > certain_match && repeated > certain_match;
    if (d_first_slot && best.share < least_slot_match && repeated > least_slot_match) {
        // A chirp matches the wrong offsets nearly as well, so those beyond reach are
        // tried.
        const double reach = std::min(d_reach + beyond_reach, f.fft_len / 2.0);
        const symbol_match slot =
            d_first_slot->find(d_spectra, fraction, d_reach, 1, window);
        seen.is_slot =
            slot.share > least_slot_match &&
            d_first_slot->find(d_spectra, fraction, reach, 1, window).share <= slot.share;
        best = seen.is_slot ? slot : best;
    }
    if (best.share < least)
        return seen;

    seen.start = frame_start{ first + best.frame_start, now - 1, best.cfo };
    d_guard.begin(d_peak, d_peak_energy);
    // Training repeats too, and may be the very symbol that opens a frame. But what is
    // left of a damaged preamble can mislead, so then the training gets its chance.
    d_deaf_until = seen.is_clean || !d_first_slot
                       ? seen.start->position + f.symbol_start(0) + 2 * f.fft_len
                       : d_peak_end + 3 * f.fft_len / 2;
    return seen;
}

//! Adds up the two repeats of each antenna.
void preamble_search::transform(const sample_history& samples,
                                std::int64_t first,
                                double fraction)
{
    const int size = d_format.fft_len;
    d_transform.set_cfo(fraction);
    std::fill(d_spectra.begin(), d_spectra.end(), cfloat());
    for (const int elapsed : { 0, size }) {
        const cfloat alignment = d_transform.alignment(elapsed);
        for (int antenna = 0; antenna < d_n_rx; antenna++) {
            const cfloat* window = samples.at(antenna, first + elapsed);
            const cfloat* bins =
                d_transform.transform(window, sum_of(window, size) / float(size));
            for (int bin = 0; bin < size; bin++)
                d_spectra[antenna * size + bin] += bins[bin] * alignment;
        }
    }
}

/*!
 * The share that these spectra would reach neither by chance nor by being narrow.
 * Chance does less the more antennas there are, but only if they hear different things.
 */
double preamble_search::least_share() const
{
    const int size = d_format.fft_len;
    double total = 0, alike = 0, at_most = 0, before = 0;
    std::vector<double> powers(size);
    for (int bin = 0; bin < size; bin++) {
        double& power = powers[bin];
        cfloat product = 0;
        for (int antenna = 0; antenna < d_n_rx; antenna++) {
            const cfloat* bins = &d_spectra[antenna * size];
            power += std::norm(bins[bin]);
            product += bin > 0 ? bins[bin] * std::conj(bins[bin - 1]) : 0;
        }
        total += power;
        alike += std::norm(std::complex<double>(product));
        at_most += power * std::exchange(before, power);
    }
    if (!std::isfinite(total) || total == 0)
        return 1;
    const auto strongest = powers.begin() + std::max(2, d_opening.subcarriers() / 16);
    std::partial_sort(powers.begin(), strongest, powers.end(), std::greater());
    return std::max(over_tone * std::accumulate(powers.begin(), strongest, 0.0) / total,
                    least_match * (at_most > 0 ? std::sqrt(alike / at_most) : 1));
}

} // namespace gr::lrmimo::ofdm
