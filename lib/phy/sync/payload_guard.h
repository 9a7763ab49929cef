// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cmath>

namespace gr::lrmimo::ofdm {

/*!
 * \brief Tells the payload of the latest frame from a new preamble.
 *
 * Cyclic prefixes repeat too, and with few subcarriers or one antenna they now and then
 * pass for a noisy preamble. But the frame's own preamble has shown how little noise
 * there is. Metrics are those of Schmidl and Cox, and energies are those of the same
 * windows.
 */
class payload_guard
{
public:
    void begin(double metric, double energy)
    {
        d_windows_left = guarded_windows;
        d_energy = energy;
        d_noise = noise_of(metric, energy);
    }

    //! Takes every window in turn. Once the level has moved, the burst is over. An
    //! interferer may have begun meanwhile, so the guard also ends by itself.
    bool is_payload(double metric, double energy)
    {
        if (!(energy > d_energy / level_range && energy < d_energy * level_range))
            d_windows_left = 0;
        if (d_windows_left == 0)
            return false;
        d_windows_left--;
        return metric < beyond_prefixes &&
               noise_of(metric, energy) > noise_margin * d_noise;
    }

private:
    static constexpr int guarded_windows = 512;
    static constexpr double level_range = 5;
    static constexpr double noise_margin = 3;
    static constexpr double beyond_prefixes = 0.75;

    static double noise_of(double metric, double energy)
    {
        return energy * (1 - std::sqrt(metric));
    }

    int d_windows_left = 0;
    double d_energy = 0;
    double d_noise = 0;
};

} // namespace gr::lrmimo::ofdm
