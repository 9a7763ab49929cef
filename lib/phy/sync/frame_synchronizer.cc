// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/sync/frame_synchronizer.h"
#include "phy/sync/cfo_estimation.h"

namespace gr::lrmimo::ofdm {

namespace {

constexpr int hops_behind_peak = 3; // with nothing higher, before it counts as the peak

// How far the share of energy inside the window must go from that of noise towards 1.
constexpr double least_match = 0.4;
constexpr double certain_match = 0.8;

constexpr double offset_error =
    0.05; // in spacings: a frame at the very limit is found too

int period_of(const std::vector<cfloat>& spectrum)
{
    const int size = spectrum.size();
    int first = -1, spacing = size;
    for (int bin = 0; bin < size; bin++)
        if (spectrum[bin] != cfloat()) {
            first = first < 0 ? bin : first;
            spacing = std::gcd(spacing, bin - first);
        }
    const int period = size / spacing;
    check_range("the period of the symbol that opens a frame", period, 8, size);
    return period;
}

} // namespace

frame_synchronizer::frame_synchronizer(const frame_format& f,
                                       int n_rx,
                                       double threshold,
                                       double max_cfo)
    : d_format(f),
      d_opening(f.opening()),
      d_period(period_of(d_opening)),
      d_span(std::min(f.cp_len + f.cyclic_delay * (f.n_tx - 1) + 3, d_period / 2)),
      d_max_cfo(max_cfo),
      d_samples(n_rx, max_sync_lag(f)),
      d_metric(f, n_rx),
      d_transform(f.fft_len),
      d_profile(f.fft_len),
      d_spectra(n_rx * f.fft_len)
{
    set_threshold(threshold);
    const int most_spacings = f.fft_len / 4;
    check_range("max_carrier_offset", max_cfo, 0.5, most_spacings);
    for (cfloat& value : d_opening)
        value = std::conj(value);
}

void frame_synchronizer::set_threshold(double threshold)
{
    check_range("threshold", threshold, 0.3, 0.95);
    d_threshold = threshold;
}

void frame_synchronizer::restart()
{
    d_samples = sample_history(d_samples.n_rx(), max_sync_lag(d_format));
    d_metric = schmidl_cox_metric(d_format, d_samples.n_rx());
    d_scanned = d_deaf_until = 0;
    d_peak = 0;
    d_guard = {};
}

const std::vector<frame_start>&
frame_synchronizer::scan(const std::vector<const void*>& streams, int count)
{
    d_found.clear();
    d_samples.release_before(d_scanned - max_sync_lag(d_format));
    d_samples.append(streams, count);
    while (d_scanned + d_metric.hop() <= d_samples.end()) {
        d_scanned += d_metric.hop();
        weigh(d_metric.advance(d_samples, d_scanned));
    }
    return d_found;
}

void frame_synchronizer::weigh(double metric)
{
    const double threshold = d_threshold;
    if (d_scanned > d_deaf_until && !d_guard.is_payload(metric, d_metric.energy()) &&
        metric > std::max(d_peak, threshold * threshold)) {
        d_peak = metric;
        d_peak_energy = d_metric.energy();
        d_peak_end = d_scanned;
    }
    if (d_peak == 0 || d_scanned < d_peak_end + hops_behind_peak * d_metric.hop())
        return;
    if (const auto start = confirm()) {
        d_guard.begin(d_peak, d_peak_energy);
        d_found.push_back(*start);
        // Training repeats too, and may be the very symbol that opens a frame.
        d_deaf_until = start->position + d_format.symbol_start(0) + 2 * d_format.fft_len;
    }
    d_peak = 0;
}

std::optional<frame_start> frame_synchronizer::confirm()
{
    const int size = d_format.fft_len;
    const std::int64_t first = d_peak_end - 2 * size;
    const double fraction = fractional_cfo(d_format, d_samples, first);
    if (!std::isfinite(fraction))
        return {};
    d_transform.set_cfo(fraction);
    std::fill(d_spectra.begin(), d_spectra.end(), cfloat());
    for (int antenna = 0; antenna < d_samples.n_rx(); antenna++)
        for (const int elapsed : { 0, size }) {
            const cfloat* window = d_samples.at(antenna, first + elapsed);
            const cfloat* bins =
                d_transform.transform(window, sum_of(window, size) / float(size));
            const cfloat alignment = d_transform.alignment(elapsed);
            for (int bin = 0; bin < size; bin++)
                d_spectra[antenna * size + bin] += bins[bin] * alignment;
        }

    delay_window best;
    int best_spacings = 0;
    const double reach = d_max_cfo + offset_error;
    for (int trial = 0; trial <= 2 * reach + 1; trial++) {
        const int spacings = trial % 2 == 0 ? trial / 2 : -(trial + 1) / 2;
        if (std::abs(spacings + fraction) > reach)
            continue;
        if (const delay_window window = match(spacings); window.share > best.share) {
            best = window;
            best_spacings = spacings;
        }
        if (best.share > certain_match)
            break;
    }
    if (best.share < least_match)
        return {};

    // The paths lie mid-window, and tell where the first repeat begins modulo the period.
    const int paths =
        best.first + (d_span - d_format.cyclic_delay * (d_format.n_tx - 1)) / 2;
    const int plateau = d_format.training_cp_len + size - d_metric.window();
    const int repeat = plateau / 2 + nearest_alias(paths - plateau / 2, d_period);
    return frame_start{ first + repeat - d_format.training_cp_len - d_format.cp_len / 2,
                        d_scanned - 1,
                        best_spacings + fraction };
}

//! The share is on a scale from 0 for noise to 1 for a clean preamble.
delay_window frame_synchronizer::match(int whole_spacings)
{
    const int size = d_format.fft_len, shift = d_format.bin(whole_spacings);
    double on_its_subcarriers = 0, in_all = 0;
    d_profile.clear();
    for (int antenna = 0; antenna < d_samples.n_rx(); antenna++) {
        const cfloat* bins = &d_spectra[antenna * size];
        cfloat* response = d_profile.response();
        std::rotate_copy(bins, bins + shift, bins + size, response);
        for (int bin = 0; bin < size; bin++) {
            in_all += std::norm(response[bin]);
            on_its_subcarriers +=
                d_opening[bin] != cfloat() ? std::norm(response[bin]) : 0;
        }
        volk_32fc_x2_multiply_32fc(response, response, d_opening.data(), size);
        d_profile.add();
    }
    d_one_period.assign(d_profile.power().begin(), d_profile.power().begin() + d_period);
    delay_window window = best_window(d_one_period, d_span);
    const double of_noise = double(d_span) / d_period;
    window.share =
        (window.share - of_noise) / (1 - of_noise) * on_its_subcarriers / in_all;
    return window;
}

} // namespace gr::lrmimo::ofdm
