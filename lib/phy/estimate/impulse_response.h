// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/frame/frame_format.h"
#include "phy/math/fourier.h"

namespace gr::lrmimo::ofdm {

//! Falls to zero at each gap in the band, which would otherwise spread over all delays.
inline buffer<float> taper_of(const numerology& f)
{
    buffer<float> taper(f.n_used());
    for (int first = 0, end = 1; end <= f.n_used(); end++) {
        if (end < f.n_used() &&
            f.subcarriers[f.ascending[end]] == f.subcarriers[f.ascending[end - 1]] + 1)
            continue;
        const float step = 1.0F / (end - first + 1);
        for (int rank = first; rank < end; rank++) {
            const float along = step * (rank - first + 1), arch = 4 * along * (1 - along);
            taper[f.ascending[rank]] = arch * arch;
        }
        first = end;
    }
    return taper;
}

//! Antennas x delays, of a stream's gains times a factor for each place.
template <class Factor>
buffer<cfloat> responses_of(const frame_format& f,
                            const buffer<cfloat>& gains,
                            int stream,
                            const buffer<Factor>& factors,
                            fourier& fft)
{
    const std::size_t used = f.n_used();
    buffer<cfloat> all;
    all.reserve(gains.size() / (f.n_tx * used) * f.fft_len);
    fft.clear_bins();
    cfloat* const bins = fft.bins();
    for (std::size_t first = stream * used; first < gains.size();
         first += f.n_tx * used) {
        for (std::size_t place = 0; place < used; place++)
            bins[f.bins[place]] = gains[first + place] * factors[place];
        const cfloat* const echoes = fft.inverse();
        all.insert(all.end(), echoes, echoes + f.fft_len);
    }
    return all;
}

//! Summed over the antennas, and over each delay and its two neighbours.
inline buffer<float> delay_profile_of(const buffer<cfloat>& responses, int size)
{
    buffer<float> powers(size + 2, 0), profile(size);
    for (std::size_t first = 0; first < responses.size(); first += size)
        add_powers(&responses[first], &powers[1], size);
    powers.front() = powers[size];
    powers.back() = powers[1];
    for (int delay = 0; delay < size; delay++)
        profile[delay] = powers[delay] + powers[delay + 1] + powers[delay + 2];
    return profile;
}

} // namespace gr::lrmimo::ofdm
