// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/channel/multipath.h"
#include "kernel/channel/tdl_profiles.h"
#include <algorithm>
#include <boost/math/constants/constants.hpp>
#include <numeric>
#include <set>

namespace gr::lrmimo::kernel {

constexpr std::size_t max_profile_length = 4096;
constexpr std::size_t max_path_gains = 65536;
//! Less than this was surely given in seconds.
constexpr double least_delay_spread = 1e-4;
constexpr double max_delay_spread = 1000;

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
    if (const auto& tdl_profile = settings.effects.tdl_profile)
        find_tdl_paths(*tdl_profile, settings.effects.delay_spread);
    else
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

void multipath::find_tdl_paths(tdl_profile_t profile, double delay_spread)
{
    if (!(delay_spread >= least_delay_spread && delay_spread <= max_delay_spread))
        refuse("delay_spread",
               delay_spread,
               "from 0.0001 to 1000 samples (seconds times the sample rate)");
    const tdl_paths paths(profile);
    d_powers = paths.powers;
    std::set<std::size_t> taps;
    for (const double delay : paths.delays) {
        const auto& filter = d_filters.emplace_back(delay * delay_spread);
        for (int i = 0; i < fractional_delay::length; i++)
            taps.insert(filter.first_tap + i);
    }
    d_delays.assign(taps.begin(), taps.end());

    if (d_twiddles.size() <= d_delays.back())
        refuse("fft_size",
               d_twiddles.size(),
               "at least the length of this tdl_profile at this delay_spread (" +
                   std::to_string(d_delays.back() + 1) + ")");
    check_range("n_rx x n_tx, with this tdl_profile and delay_spread,",
                d_n_rx * d_n_tx,
                1,
                int(max_path_gains / std::max(d_delays.size(), d_powers.size())));
}

void multipath::interpolate(std::vector<cfloat>& path_gains,
                            std::vector<cfloat>& tap_gains) const
{
    if (d_filters.empty()) {
        tap_gains.swap(path_gains);
        return;
    }
    std::fill(tap_gains.begin(), tap_gains.end(), 0);
    const std::size_t paths = d_filters.size();
    for (std::size_t path = 0; path < paths; path++) {
        const auto& [first_tap, weights] = d_filters[path];
        const std::size_t first =
            std::lower_bound(d_delays.begin(), d_delays.end(), first_tap) -
            d_delays.begin();
        for (int rx = 0; rx < d_n_rx; rx++) {
            const cfloat* from = &path_gains[(rx * paths + path) * d_n_tx];
            cfloat* to = &tap_gains[(rx * taps() + first) * d_n_tx];
            for (const float weight : weights)
                for (int tx = 0; tx < d_n_tx; tx++)
                    *to++ += weight * from[tx];
        }
    }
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
    const std::size_t subcarriers = d_twiddles.size();
    std::fill_n(matrices, subcarriers * d_n_rx * d_n_tx, 0);
    for (std::size_t i = 0; i < subcarriers; i++, matrices += d_n_rx * d_n_tx) {
        for (std::size_t tap = 0; tap < taps(); tap++) {
            const cfloat turn =
                d_twiddles[(d_first_subcarrier + i) * d_delays[tap] % subcarriers];
            for (int rx = 0; rx < d_n_rx; rx++)
                for (int tx = 0; tx < d_n_tx; tx++)
                    matrices[rx * d_n_tx + tx] +=
                        turn * gains[(rx * taps() + tap) * d_n_tx + tx];
        }
    }
}

} // namespace gr::lrmimo::kernel
