// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/channel/multipath.h"
#include <algorithm>
#include <boost/math/constants/constants.hpp>
#include <numeric>

namespace gr::lrmimo::kernel {

constexpr std::size_t max_profile_length = 4096;
constexpr std::size_t max_path_gains = 65536;

multipath::multipath(const channel_settings& settings)
    : d_n_tx(settings.n_tx), d_n_rx(settings.n_rx), d_twiddles(settings.effects.fft_size)
{
    const auto& profile = settings.effects.power_delay_profile;
    const std::size_t subcarriers = d_twiddles.size();
    check_range(
        "the length of power_delay_profile", profile.size(), 0, max_profile_length);
    if (profile.size() > std::max<std::size_t>(subcarriers, 1))
        refuse("fft_size",
               subcarriers,
               "at least the length of power_delay_profile (" +
                   std::to_string(profile.size()) + ")");
    find_paths(profile.empty() ? std::vector{ 1.0f } : profile);

    d_first_subcarrier = settings.effects.fft_shift ? (subcarriers + 1) / 2 : 0;
    for (std::size_t i = 0; i < subcarriers; i++)
        d_twiddles[i] =
            std::polar(1.0, -boost::math::double_constants::two_pi * i / subcarriers);

    if (d_delays.back() == 0)
        return;
    d_lines.assign(d_n_tx, std::vector<cfloat>(d_delays.back() + block));
    for (const std::size_t delay : d_delays)
        for (const auto& line : d_lines)
            d_delayed.push_back(&line[d_delays.back() - delay]);
}

void multipath::find_paths(const std::vector<float>& profile)
{
    const double total = std::accumulate(profile.begin(), profile.end(), 0.0);
    for (std::size_t delay = 0; delay < profile.size(); delay++) {
        if (!(std::isfinite(profile[delay]) && profile[delay] >= 0))
            refuse("power_delay_profile[" + std::to_string(delay) + "]",
                   profile[delay],
                   "a linear power (not dB), finite and not negative");
        if (profile[delay] > 0) {
            d_delays.push_back(delay);
            d_powers.push_back(profile[delay] / total);
        }
    }
    check_range("the number of powers above 0 in power_delay_profile",
                d_delays.size(),
                1,
                std::min(max_profile_length, max_path_gains / d_n_tx / d_n_rx));
}

const cfloat* const* multipath::delay(const cfloat* const* in, std::size_t length)
{
    if (d_lines.empty())
        return in;
    const std::size_t past = d_delays.back();
    for (auto& line : d_lines) {
        if (d_last_length > 0)
            std::copy(
                &line[d_last_length], line.data() + d_last_length + past, line.data());
        std::copy_n(*in++, length, &line[past]);
    }
    d_last_length = length;
    return d_delayed.data();
}

void multipath::forget_past()
{
    for (auto& line : d_lines)
        std::fill(line.begin(), line.end(), 0);
}

void multipath::frequency_response(const cfloat* gains, cfloat* matrices) const
{
    const std::size_t subcarriers = d_twiddles.size(), paths = d_delays.size();
    std::fill_n(matrices, subcarriers * d_n_rx * d_n_tx, 0);
    for (std::size_t i = 0; i < subcarriers; i++, matrices += d_n_rx * d_n_tx) {
        for (std::size_t path = 0; path < paths; path++) {
            const cfloat turn =
                d_twiddles[(d_first_subcarrier + i) * d_delays[path] % subcarriers];
            for (int rx = 0; rx < d_n_rx; rx++)
                for (int tx = 0; tx < d_n_tx; tx++)
                    matrices[rx * d_n_tx + tx] +=
                        turn * gains[(rx * paths + path) * d_n_tx + tx];
        }
    }
}

} // namespace gr::lrmimo::kernel
