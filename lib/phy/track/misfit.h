// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// A symbol's misfit is the power on its pilots that the channel estimate does not
// explain, over the power that the training's noise would give. It is near 1 on a clean
// link.

#include "phy/math/buffer.h"

namespace gr::lrmimo::ofdm {

//! Each symbol's noise, as a multiple of the training's: 1 unless the misfit shows more.
//! Each misfit is a mean of `observations` values.
buffer<float> symbol_noise(const buffer<float>& misfit, int observations);

/*!
 * \brief The Doppler shift in radians a symbol that would make the misfit grow like this.
 *
 * It is 0 if the misfit grows no more than by chance. `snr` is the signal at an antenna
 * over the noise, and the first symbol comes `age` symbols after the training.
 */
double doppler_of(const buffer<float>& misfit, int observations, double snr, double age);

//! Whether the first misfit is clearly the smaller over the frame.
bool fits_better(const buffer<float>& misfit, const buffer<float>& other);

} // namespace gr::lrmimo::ofdm
