// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/demodulate/dc_offset.h"
#include "phy/sync/cfo_estimation.h"

namespace gr::lrmimo::ofdm {

namespace {

constexpr float significance = 9; // noise passes for DC once in exp() of this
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
    const float doubt = significance * variance / std::norm(value);
    return doubt < 1 ? value * (1 - doubt * doubt) : cfloat();
}

cfloat dc_of_pause(const cfloat* samples, int count, double turn, float least_variance)
{
    const std::vector<cfloat> leak = tone_of(turn, count);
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

cfloat measure_dc(const frame_format& f,
                  const sample_history& samples,
                  int antenna,
                  const frame_start& start,
                  sample_span pause)
{
    const cfloat back = phasor(-two_pi * start.cfo);
    std::vector<cfloat> residue;
    for (std::size_t pair = f.first_paired; pair < f.training_windows.size(); pair += 2)
        append_residue(samples.at(antenna, start.position + f.training_windows[pair]),
                       f.fft_len,
                       back,
                       residue);
    const moments left(residue.data(), residue.size());

    cfloat dc = 0;
    if (pause.length() > 0)
        dc = dc_of_pause(samples.at(antenna, pause.begin),
                         pause.length(),
                         two_pi * start.cfo / f.fft_len,
                         left.variance);
    const cfloat response = (back - 1.0f) * residue_scale;
    const cfloat missed =
        shrunk(left.mean - response * dc, left.variance / residue.size());
    return dc + missed * std::conj(response) / (std::norm(response) + least_response);
}

} // namespace gr::lrmimo::ofdm
