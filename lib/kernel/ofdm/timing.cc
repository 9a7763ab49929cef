// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/ofdm/timing.h"
#include <cmath>

namespace gr::lrmimo::ofdm {

delay_window best_window(const std::vector<float>& profile, int span)
{
    // Running sums over three turns, of which the window starts in the second.
    const int size = profile.size();
    std::vector<double> sums(3 * size + 1);
    for (int delay = 0; delay < size; delay++)
        sums[delay + 1] = sums[delay] + profile[delay];
    const double total = sums[size];
    if (!std::isfinite(total) || total <= 0)
        return {};
    for (int delay = size + 1; delay <= 3 * size; delay++)
        sums[delay] = sums[delay - size] + total;
    const auto energy = [&](int first, int count) {
        return sums[first + count] - sums[first];
    };

    int fullest = size;
    for (int first = size + 1; first < 2 * size; first++)
        if (energy(first, span) > energy(fullest, span))
            fullest = first;

    const int reach = span / 2;
    const auto gain_of_moving_on = [&](int first) {
        return energy(first + span, reach) - energy(first + 1 - reach, reach);
    };
    int first = fullest;
    while (first < fullest + reach && gain_of_moving_on(first) > 0)
        first++;
    while (first > fullest - reach && gain_of_moving_on(first - 1) < 0)
        first--;
    return { first % size, energy(fullest, span) / total };
}

} // namespace gr::lrmimo::ofdm
