// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/demodulate/dc_offset.h"
#include "phy/sync/cfo_estimation.h"

namespace gr::lrmimo::ofdm {

namespace {

constexpr float dc_significance = 9; // noise passes for DC once in exp() of this
constexpr float least_response = 1e-4;

//! The mean of some noise, and the variance of the noise around it.
struct moments {
    cfloat mean;
    float variance;

    moments(const cfloat* samples, int count)
        : mean(sum_of(samples, count) / float(count)),
          variance(std::max(energy_of(samples, count) / count - std::norm(mean), 0.0f))
    {
    }
};

//! Zero if an error of this variance could explain the value, or if either is NaN.
cfloat shrunk(cfloat value, float variance)
{
    const float doubt = dc_significance * variance / std::norm(value);
    return doubt < 1 ? value * (1 - doubt * doubt) : cfloat();
}

cfloat
dc_of_pause(const cfloat* samples, const std::vector<cfloat>& leak, float least_variance)
{
    const int count = leak.size();
    const cfloat overlap = sum_of(leak.data(), count) / float(count);
    const float response = 1 - std::norm(overlap);
    if (response < least_response)
        return 0;
    const moments pause(samples, count);
    const cfloat leaked = correlate(samples, leak.data(), count) / float(count);
    const cfloat dc = (pause.mean - leaked * overlap) / response;
    return shrunk(dc, std::max(pause.variance, least_variance) / (count * response));
}

} // namespace

void measure_dc(const frame_format& f,
                const sample_history& samples,
                const frame_start& start,
                sample_span pause,
                std::vector<cfloat>& offsets)
{
    const cfloat back = phasor(-two_pi * start.cfo),
                 response = (back - 1.0f) * residue_scale;
    const std::vector<cfloat> leak =
        tone_of(two_pi * start.cfo / f.fft_len, pause.length());
    std::vector<cfloat> residue;
    for (int antenna = 0; antenna < samples.n_rx(); antenna++) {
        residue.clear();
        for (std::size_t pair = f.first_paired; pair < f.training_windows.size();
             pair += 2)
            append_residue(samples.at(antenna, start.position + f.training_windows[pair]),
                           f.fft_len,
                           back,
                           residue);
        const moments left(residue.data(), residue.size());
        const cfloat dc =
            leak.empty()
                ? 0
                : dc_of_pause(samples.at(antenna, pause.begin), leak, left.variance);
        const cfloat missed =
            shrunk(left.mean - response * dc, left.variance / residue.size());
        offsets[antenna] =
            dc + missed * std::conj(response) / (std::norm(response) + least_response);
    }
}

} // namespace gr::lrmimo::ofdm
