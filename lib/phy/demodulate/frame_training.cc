// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/demodulate/frame_training.h"
#include "phy/demodulate/dc_offset.h"
#include "phy/sync/cfo_estimation.h"

namespace gr::lrmimo::ofdm {

frame_training::frame_training(const frame_format& f, int n_rx)
    : d_format(f),
      d_transform(f.fft_len),
      d_profile(f.fft_len),
      d_estimate(f, n_rx),
      d_dc(n_rx),
      d_spectra(f.training_windows.size() * n_rx * f.n_used())
{
}

void frame_training::measure(const sample_history& samples,
                             const frame_start& start,
                             sample_span pause,
                             double overfit,
                             std::int64_t latest)
{
    const frame_format& f = d_format;
    d_start = start;
    d_origin = start.position;

    const int advance = f.training_advance();
    const auto within_reach = [&](int shift) {
        const int moved = position() - start.position;
        return std::clamp(moved + shift, -f.timing_reach, f.timing_reach) - moved;
    };
    int late = within_reach(measure_channel(samples, pause));
    if (std::abs(late) > advance) { // the windows reached into their neighbours
        d_start.position += late;
        late = within_reach(
            std::clamp(measure_channel(samples, pause), -f.cp_len, f.cp_len));
    }
    if (f.repeats == 2)
        late += avoid_isi(
            f, samples, position() + late, d_transform.alignment(f.fft_len), d_dc);
    late = std::min(position() + late, latest) - position();
    d_start.position += late;
    d_estimate.finish(late + advance, overfit);
}

void frame_training::remeasure(const sample_history& samples, sample_span pause)
{
    transform_known_symbols(samples, pause);
    d_estimate.measure(d_spectra.data(), false);
    d_estimate.finish(d_format.training_advance(), 1);
}

void frame_training::transform_known_symbols(const sample_history& samples,
                                             sample_span pause)
{
    const frame_format& f = d_format;
    d_transform.set_cfo(cfo());
    measure_dc(f, samples, d_start, pause, d_dc);
    cfloat* out = d_spectra.data();
    for (const int window : f.training_windows) {
        const cfloat aligned = alignment(window);
        for (int antenna = 0; antenna < samples.n_rx(); antenna++) {
            const cfloat* bins = transform(samples, antenna, window);
            for (const int bin : f.bins)
                *out++ = bins[bin] * aligned;
        }
    }
}

//! Returns by how many samples the frame starts later than was thought.
int frame_training::measure_channel(const sample_history& samples, sample_span pause)
{
    const frame_format& f = d_format;
    d_start.cfo = refine_cfo(f, samples, position(), cfo());
    transform_known_symbols(samples, pause);
    d_estimate.measure(d_spectra.data(), true);

    d_profile.clear();
    for (int path = 0; path < samples.n_rx() * f.n_tx; path++) {
        for (int place = 0; place < f.n_used(); place++)
            d_profile.response()[f.bins[place]] = d_estimate.matrix(place)[path];
        d_profile.add(f.stream_delays[path % f.n_tx]); // which moves no symbol's edge
    }
    const int first = best_window(d_profile.power(), f.cp_len + 1).first;
    return nearest_alias(first - f.training_advance(), f.fft_len);
}

} // namespace gr::lrmimo::ofdm
