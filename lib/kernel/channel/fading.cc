// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/channel/fading.h"
#include "kernel/channel/tdl_profiles.h"
#include <algorithm>
#include <boost/math/constants/constants.hpp>
#include <limits>

namespace gr::lrmimo::kernel {

namespace {

//! Scaled to a mean power of 1, so that k_factor and snr_db keep their meaning.
std::vector<cfloat> unit_line_of_sight(const channel_settings& settings)
{
    const std::size_t size = settings.n_rx * settings.n_tx;
    std::vector<cfloat> gains = settings.effects.line_of_sight;
    if (gains.empty())
        gains.assign(size, 1);
    if (gains.size() != size)
        refuse("line_of_sight",
               std::to_string(gains.size()) + " gains",
               "one matrix of n_rx x n_tx");
    double power = 0;
    for (const std::complex<double> gain : gains)
        power += std::norm(gain) / size;
    if (!(std::isfinite(power) && power > 0))
        refuse("the power of line_of_sight", power, "finite and above 0");
    for (cfloat& gain : gains)
        gain /= std::sqrt(power);
    return gains;
}

} // namespace

fading::fading(const channel_settings& settings, const std::vector<double>& path_powers)
    : d_settings(settings),
      d_paths(path_powers.size()),
      d_random(settings.seed, random_stream::purpose::fading),
      d_rx_correlation("rx_correlation", settings.effects.rx_correlation, settings.n_rx),
      d_tx_correlation("tx_correlation", settings.effects.tx_correlation, settings.n_tx)
{
    const auto& profile = settings.effects.tdl_profile;
    const double k_factor =
        profile ? tdl_paths(*profile).k_factor : settings.effects.k_factor;
    check_range("k_factor", k_factor, 0, std::numeric_limits<double>::infinity());
    const std::vector<cfloat> line_of_sight = unit_line_of_sight(settings);
    for (int rx = 0; rx < settings.n_rx; rx++) {
        for (std::size_t path = 0; path < d_paths; path++) {
            const double scattered = path_powers[path] / (path == 0 ? 1 + k_factor : 1);
            const float direct = std::sqrt(path_powers[path] - scattered);
            for (int tx = 0; tx < settings.n_tx; tx++) {
                d_scattered.push_back(std::sqrt(scattered));
                d_direct.push_back(direct * line_of_sight[rx * settings.n_tx + tx]);
            }
        }
    }
    d_direct_at_start = d_direct;
}

void fading::set_doppler(std::optional<double> doppler)
{
    if (!doppler) {
        d_jakes.reset();
        d_direct_step = 0;
        return;
    }
    check_range("doppler", *doppler, 0, 0.5);
    if (!d_jakes)
        d_jakes.emplace(d_direct.size(), d_settings.seed);
    d_jakes->set_doppler(*doppler * d_settings.coherence);
    if (d_settings.effects.tdl_profile)
        d_direct_step = tdl_paths::direct_doppler * *doppler * d_settings.coherence;
}

void fading::turn_direct_ray()
{
    // From the phase, since repeated products would let the amplitude drift.
    d_direct_phase = std::fmod(d_direct_phase + d_direct_step, 1);
    const cfloat turn(
        std::polar(1.0, boost::math::double_constants::two_pi * d_direct_phase));
    for (std::size_t i = 0; i < d_direct.size(); i++)
        d_direct[i] = d_direct_at_start[i] * turn;
}

void fading::draw(std::vector<cfloat>& gains)
{
    const std::size_t size = d_direct.size(), intervals = gains.size() / size;
    if (d_jakes) {
        for (std::size_t first = 0; first < gains.size(); first += size)
            d_jakes->draw(&gains[first]);
    } else {
        std::fill(gains.begin(), gains.end(), 0);
        d_random.add_gaussian(1, gains.data(), gains.size());
    }
    d_rx_correlation.apply(gains.data(), intervals, d_paths * d_settings.n_tx);
    d_tx_correlation.apply(gains.data(), gains.size() / d_settings.n_tx, 1);
    for (std::size_t first = 0; first < gains.size(); first += size) {
        if (d_direct_step != 0)
            turn_direct_ray();
        for (std::size_t i = 0; i < size; i++)
            gains[first + i] = gains[first + i] * d_scattered[i] + d_direct[i];
    }
}

} // namespace gr::lrmimo::kernel
