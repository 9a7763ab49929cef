// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/frame/frame_format.h"
#include "phy/frame/sample_history.h"
#include "phy/math/fourier.h"

namespace gr::lrmimo::ofdm {

//! A run of delays in a circular power delay profile.
struct delay_window {
    int first = 0;    //!< from 0 to the profile's length
    double share = 0; //!< of the profile's energy; 0 if that is zero or not finite
};

/*!
 * \brief The `span` delays that best hold the channel.
 *
 * A path interferes in proportion to how far outside the cyclic prefix it lies, and that
 * sum is what is minimised. The side lobes of a short channel therefore centre it.
 */
delay_window best_window(const buffer<float>& profile, int span);

//! The shift that frees the frame's FFT windows of inter-symbol interference (ISI).
//! `back` undoes the CFO of fft_len samples.
int avoid_isi(const frame_format& f,
              const sample_history& samples,
              std::int64_t position,
              cfloat back,
              const buffer<cfloat>& dc);

//! The value nearest to zero that equals this one modulo the period.
constexpr int nearest_alias(int value, int period)
{
    const int positive = (value % period + period) % period;
    return positive < (period + 1) / 2 ? positive : positive - period;
}

} // namespace gr::lrmimo::ofdm
