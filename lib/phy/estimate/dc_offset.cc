// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/estimate/dc_offset.h"
#include "phy/estimate/tuning.h"
#include "phy/frame/repeats.h"

namespace gr::lrmimo::ofdm {

namespace {

constexpr float least_response = 1e-4;

//! Zero if an error of this variance could explain the value, or if either is NaN.
cfloat shrunk(cfloat value, float variance)
{
    const float doubt = dc_significance * variance / std::norm(value);
    return doubt < 1 ? value * (1 - doubt * doubt) : cfloat();
}

cfloat
dc_of_pause(const cfloat* samples, const buffer<cfloat>& leak, float least_variance)
{
    const float count = leak.size();
    const cfloat overlap = sum_of(leak.data(), count) / count;
    const float response = 1 - std::norm(overlap);
    if (response < least_response)
        return 0;
    const run_sums pause = sums_of(samples, leak.data(), count);
    const cfloat dc = (pause.sum - pause.product * overlap) / (count * response);
    return shrunk(dc,
                  std::max(pause.variance(count), least_variance) / (count * response));
}

} // namespace

buffer<cfloat> measure_dc(const frame_format& f,
                          const sample_history& samples,
                          const frame_start& start,
                          sample_span pause)
{
    const cfloat back = phasor(-two_pi * start.cfo),
                 response = (back - 1.0f) * residue_scale;
    const buffer<cfloat> leak = tone_of(two_pi * start.cfo / f.fft_len, pause.length());
    const int pairs = (f.training_windows.size() - f.first_paired) / 2;
    buffer<cfloat> residue(pairs * f.fft_len), offsets(samples.n_rx());
    for (int antenna = 0; antenna < samples.n_rx(); antenna++) {
        for (int pair = 0; pair < pairs; pair++) {
            const int window = f.training_windows[f.first_paired + 2 * pair];
            write_residue(samples.at(antenna, start.position + window),
                          f.fft_len,
                          back,
                          &residue[pair * f.fft_len]);
        }
        const float count = residue.size();
        const run_sums left = sums_of(residue.data(), residue.data(), count);
        const float variance = left.variance(count);
        const cfloat dc =
            leak.empty() ? 0
                         : dc_of_pause(samples.at(antenna, pause.begin), leak, variance);
        const cfloat missed = shrunk(left.sum / count - response * dc, variance / count);
        offsets[antenna] =
            dc + missed * std::conj(response) / (std::norm(response) + least_response);
    }
    return offsets;
}

} // namespace gr::lrmimo::ofdm
