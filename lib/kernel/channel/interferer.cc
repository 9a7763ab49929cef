// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/channel/interferer.h"
#include <algorithm>
#include <gnuradio/lrmimo/kernel/mixer.h>

namespace gr::lrmimo::kernel {

namespace {

multipath paths_from_one_place(int n_rx, const std::vector<float>& profile)
{
    channel_settings settings;
    settings.n_rx = n_rx;
    settings.effects.power_delay_profile = profile;
    settings.effects.fft_size = profile.size(); // the least that multipath accepts
    return multipath(settings);
}

} // namespace

interferer::interferer(int n_rx, const std::vector<float>& profile, std::int64_t seed)
    : d_n_rx(n_rx),
      d_paths(paths_from_one_place(n_rx, profile)),
      d_gains(n_rx * d_paths.powers().size()),
      d_waveform(seed, random_stream::purpose::interferer),
      d_timing(seed, random_stream::purpose::interferer_bursts),
      d_sent(multipath::block)
{
    random_stream random(seed, random_stream::purpose::interferer_paths);
    const std::vector<double>& powers = d_paths.powers();
    double power = 0;
    for (std::size_t i = 0; i < d_gains.size(); i++) {
        random.add_gaussian(powers[i % powers.size()], &d_gains[i], 1);
        power += std::norm(d_gains[i]) / n_rx;
    }
    // The paths never change, so without this the level would depend on the seed.
    for (cfloat& gain : d_gains)
        gain /= std::sqrt(power);
}

void interferer::set_bursts(double duty, std::int64_t length)
{
    // Pauses are geometric, with a mean of length (1 - duty) / duty samples.
    d_start_chance = duty / (duty + length * (1 - duty));
    d_burst_length = length;
    d_left = std::min(d_left, length);
}

void interferer::write(float rms, cfloat* const* out, std::size_t length)
{
    std::fill_n(d_sent.begin(), length, 0);
    d_waveform.add_gaussian(1, d_sent.data(), length);
    for (std::size_t i = 0; i < length; i++) {
        if (d_left == 0 && d_timing.uniform() < d_start_chance)
            d_left = d_burst_length;
        d_sent[i] *= d_left > 0 ? rms : 0;
        d_left -= d_left > 0;
    }
    const cfloat* sent = d_sent.data();
    const matrix_schedule still{
        d_gains.data(), d_n_rx, int(d_paths.powers().size()), 1, 1
    };
    mix(still, 0, d_paths.delay(&sent, length), out, length);
}

void interferer::restart()
{
    d_left = 0;
    d_paths.forget_past();
}

} // namespace gr::lrmimo::kernel
