// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cmath>

namespace gr::lrmimo::ofdm {

/*!
 * \brief Tells the payload of the latest frame from a new preamble.
 *
 * Cyclic prefixes repeat too, and with few carriers or one antenna they now and then pass
 * for a noisy preamble. But the frame's own preamble has shown how little noise there is.
 * Repetitions are squared correlations, and energies are those of the same windows.
 */
class burst_watch
{
public:
    void begin(double repetition, double energy)
    {
        d_energy = energy;
        d_noise = noise_of(repetition, energy);
    }

    //! Takes every window in turn. Once the level has moved, the burst is over.
    bool is_payload(double repetition, double energy)
    {
        if (!(energy > d_energy / level_range && energy < d_energy * level_range))
            d_energy = 0;
        return d_energy > 0 && repetition < beyond_prefixes &&
               noise_of(repetition, energy) > noise_margin * d_noise;
    }

private:
    static constexpr double level_range = 5;
    static constexpr double noise_margin = 3;
    static constexpr double beyond_prefixes = 0.75;

    static double noise_of(double repetition, double energy)
    {
        return energy * (1 - std::sqrt(repetition));
    }

    double d_energy = 0;
    double d_noise = 0;
};

} // namespace gr::lrmimo::ofdm
