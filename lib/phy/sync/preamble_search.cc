// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/sync/preamble_search.h"
#include "phy/frame/repeats.h"

namespace gr::lrmimo::ofdm {

preamble_search::preamble_search(const frame_format& f,
                                 int n_rx,
                                 double max_cfo,
                                 start_arbiter::search name,
                                 start_arbiter& arbiter,
                                 fourier& fft)
    : d_format(f),
      d_n_rx(n_rx),
      d_reach(max_cfo + offset_error),
      d_name(name),
      d_arbiter(arbiter),
      d_fft(fft),
      d_metric(f, n_rx),
      d_opening(f, f.opening(), 0, f.cyclic_delay * (f.n_tx - 1), d_metric.window())
{
    if (!f.preamble.empty() && f.repeats == 2 &&
        known_symbol::period_of(f.first_slot()) == f.fft_len)
        d_first_slot.emplace(f, f.first_slot(), f.slot_start(0), 0, d_metric.window());
    if (d_first_slot) {
        const std::vector<cfloat> slot = f.first_slot();
        buffer<cfloat> shifted(slot.size());
        for (int spacings = 1; spacings <= d_reach + beyond_reach; spacings++) {
            std::rotate_copy(slot.begin(),
                             slot.end() - spacings % f.fft_len,
                             slot.end(),
                             shifted.begin());
            d_slot_is_chirp |=
                d_first_slot->find(shifted, 0, 0, 1, fft).share > least_match;
        }
    }
}

//! The threshold is for the SNR of all antennas together, as far as noise allows.
void preamble_search::set_threshold(double threshold)
{
    const double combined = threshold / (threshold + d_n_rx * (1 - threshold));
    d_least_metric =
        std::min(threshold * threshold,
                 std::max(combined * combined, peak_significance * d_share_of_a_sample));
}

void preamble_search::resume(const sample_history& samples, std::int64_t end)
{
    const int symbol = d_format.fft_len;
    d_metric.forget_samples();
    for (auto at = end - memory(d_format) + symbol + hop(); at <= end; at += hop())
        d_metric.advance(samples, at);
    d_arbiter.forget_level(d_name);
}

sighting preamble_search::judge_peak(const sample_history& samples, std::int64_t now)
{
    const frame_format& f = d_format;
    const peak judged = std::exchange(d_peak, {});
    sighting seen{ {}, false, false, judged.metric, judged.energy };
    const std::int64_t first = judged.end - 2 * f.fft_len;
    const double fraction =
        std::arg(repeat_covariance(samples, first, f.fft_len)) / two_pi;
    if (!std::isfinite(fraction))
        return seen;
    const buffer<cfloat> spectra = transform(samples, first, fraction);
    const double least = least_share(spectra);
    if (!(least < 1))
        return seen;

    const bool is_thorough = d_arbiter.affords_effort(now);
    symbol_match best = d_opening.find(
        spectra, fraction, d_reach, is_thorough ? certain_match : least, d_fft);
    const double repeated = std::sqrt(judged.metric);
    seen.is_clean = best.share > certain_match && repeated > certain_match;
    if (d_first_slot && best.share < least_slot_match && repeated > least_slot_match &&
        is_thorough) {
        const symbol_match slot =
            d_first_slot->find(spectra, fraction, d_reach, 1, d_fft);
        // A chirp matches the wrong offsets nearly as well, so those beyond reach are
        // tried. Other symbols match only their own.
        const double reach = std::min(d_reach + beyond_reach, f.fft_len / 2.0);
        seen.is_slot =
            slot.share > least_slot_match &&
            (!d_slot_is_chirp ||
             d_first_slot->find(spectra, fraction, reach, 1, d_fft).share <= slot.share);
        best = seen.is_slot ? slot : best;
    }
    if (best.share < least)
        return seen;

    seen.start = frame_start{ first + best.frame_start, now - 1, best.cfo };
    // Training repeats too, and may be the very symbol that opens a frame. But what is
    // left of a damaged preamble can mislead, so then the training gets its chance.
    seen.spent_until = seen.is_clean || !d_first_slot
                           ? seen.start->position + f.symbol_start(0) + 2 * f.fft_len
                           : judged.end + 3 * f.fft_len / 2;
    return seen;
}

//! Of the sum of each antenna's two repeats.
buffer<cfloat> preamble_search::transform(const sample_history& samples,
                                          std::int64_t first,
                                          double fraction) const
{
    const int size = d_format.fft_len;
    const buffer<cfloat> tone = tone_of(-two_pi * fraction / size, size);
    const cfloat back = phasor(-two_pi * fraction);
    buffer<cfloat> spectra(d_n_rx * size), both(size);
    for (int antenna = 0; antenna < d_n_rx; antenna++) {
        const cfloat* early = samples.at(antenna, first);
        combine_linearly(early, 1, early + size, back, both.data(), size);
        const cfloat dc = sum_of(both.data(), size) / float(size);
        std::copy_n(d_fft.forward(both.data(), dc, tone), size, &spectra[antenna * size]);
    }
    return spectra;
}

/*!
 * The share that these spectra would reach neither by chance nor by being narrow.
 * Chance does less the more antennas there are, but only if they hear different things.
 */
double preamble_search::least_share(const buffer<cfloat>& spectra) const
{
    const int size = d_format.fft_len;
    buffer<float> powers(size, 0);
    buffer<cfloat> products(size, 0); // of each bin with the one before
    for (const cfloat* bins = spectra.data(); bins < spectra.data() + spectra.size();
         bins += size) {
        add_powers(bins, powers.data(), size);
        for (int bin = 1; bin < size; bin++)
            products[bin] += bins[bin] * std::conj(bins[bin - 1]);
    }
    double total = powers[0], alike = 0, at_most = 0;
    for (int bin = 1; bin < size; bin++) {
        total += powers[bin];
        alike += std::norm(std::complex<double>(products[bin]));
        at_most += double(powers[bin]) * powers[bin - 1];
    }
    if (!std::isfinite(total) || total == 0)
        return 1;

    const auto strongest = powers.begin() + std::max(2, d_opening.subcarriers() / 16);
    std::partial_sort(powers.begin(), strongest, powers.end(), std::greater());
    return std::max(over_tone * std::accumulate(powers.begin(), strongest, 0.0) / total,
                    least_match * (at_most > 0 ? std::sqrt(alike / at_most) : 1));
}

} // namespace gr::lrmimo::ofdm
