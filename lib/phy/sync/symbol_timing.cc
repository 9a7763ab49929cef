// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/sync/symbol_timing.h"
#include <cmath>

namespace gr::lrmimo::ofdm {

constexpr int quiet_probes = 8; // samples in mid-slot, where only noise does not repeat

delay_window best_window(const buffer<float>& profile, int span)
{
    // Running sums over one turn, and a span more on each side.
    const int size = profile.size();
    buffer<double> running(size + 3 * span + 1);
    double* const sums = &running[span];
    double total = 0;
    for (int delay = 0; delay < size; delay++)
        sums[delay] = std::exchange(total, total + profile[delay]);
    if (!std::isfinite(total) || total <= 0)
        return {};
    for (int delay = size; delay <= size + 2 * span; delay++)
        sums[delay] = sums[delay - size] + total;
    for (int delay = -span; delay < 0; delay++)
        sums[delay] = sums[delay + size] - total;
    const auto energy = [&](int first, int count) {
        return sums[first + count] - sums[first];
    };

    int fullest = 0;
    double most = 0;
    for (int first = 0; first < size; first++) {
        fullest = energy(first, span) > most ? first : fullest;
        most = std::max(most, energy(first, span));
    }

    const int reach = span / 2;
    const auto gain_of_moving_on = [&](int first) {
        return energy(first + span, reach) - energy(first + 1 - reach, reach);
    };
    int first = fullest;
    while (first < fullest + reach && gain_of_moving_on(first) > 0)
        first++;
    while (first > fullest - reach && gain_of_moving_on(first - 1) < 0)
        first--;
    return { (first + size) % size, most / total };
}

/*!
 * The delay profile blurs a strong path, and so pushes a weak echo at the far end of the
 * cyclic prefix out of it. Where the slots stop repeating shows each echo to the sample.
 */
int avoid_isi(const frame_format& f,
              const sample_history& samples,
              std::int64_t position,
              cfloat back,
              const buffer<cfloat>& dc)
{
    const auto mismatch = [&](int into_slot) {
        float sum = 0;
        for (int slot = 0; slot < f.slots; slot++)
            for (int antenna = 0; antenna < samples.n_rx(); antenna++) {
                const cfloat* first =
                    samples.at(antenna, position + f.slot_start(slot) + into_slot);
                sum += std::norm((first[f.fft_len] - dc[antenna]) * back -
                                 (first[0] - dc[antenna]));
            }
        return sum;
    };
    float quiet = 0;
    for (int probe = 0; probe < quiet_probes; probe++)
        quiet += mismatch(f.training_cp_len + f.fft_len / 4 + probe) / quiet_probes;

    // Moving on from `shift` gives up a window's first sample for one behind its last.
    const auto first = [&](int shift) { return mismatch(f.cp_len + shift); };
    const auto behind = [&](int shift) {
        return mismatch(f.slot_len() - f.fft_len + shift);
    };
    const auto is_worse = [&](float a, float b) { return a > 3 * quiet && a > 2 * b; };
    const int reach = f.cp_len / 2;
    int shift = 0;
    while (shift < reach && is_worse(first(shift), behind(shift)))
        shift++;
    while (shift > -reach && is_worse(behind(shift - 1), first(shift - 1)))
        shift--;
    return shift;
}

} // namespace gr::lrmimo::ofdm
