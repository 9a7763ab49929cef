// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// A few known symbols say little about one subcarrier, so each learns from its
// neighbours.
#include "phy/frame/frame_format.h"

namespace gr::lrmimo::ofdm {

struct noise_model {
    buffer<float> weights; //!< one over the standard deviation, antennas x places
    bool is_white;
};

/*!
 * \brief Models the noise as a level for each antenna times a shape across the band.
 *
 * The shape is the mean of the neighbours, except on a subcarrier that stands out from
 * them, as under a spur. The model is of `scale` times the noise, plus `floor`.
 */
noise_model
smooth_noise(const frame_format& f, const buffer<float>& noise, float scale, float floor);

/*!
 * \brief Moves each of a path's gains towards the mean of its neighbours, by the share of
 * their difference that noise explains. Returns the share of error removed.
 *
 * A short channel at low SNR loses most of its error; one that changes from subcarrier to
 * subcarrier is left alone.
 */
double smooth_gains(const frame_format& f, const float* weights, cfloat* gains);

//! The same by the format's polynomial smoother, in white noise.
double fit_gains(const frame_format& f, const float* weights, cfloat* gains);

//! If the streams share their pilots: gives each path what its neighbours suggest there,
//! and keeps the sum that was measured at each antenna.
void separate_pilots(const frame_format& f, buffer<cfloat>& gains);

} // namespace gr::lrmimo::ofdm
