// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/frame/numerology.h"

namespace gr::lrmimo::ofdm {

//! The part of another sender's signal that is unknown, as an FFT for this one sees it.
struct stray_signal {
    const buffer<cfloat>* gains; //!< antennas x places, before the weights
    double offset;               //!< of its carrier from that FFT's, in spacings
    float data_power;            //!< at most 1, when nothing is known
    float pilot_power;
    bool is_detected; //!< then only what leaks into other subcarriers disturbs
};

//! What an FFT makes of a subcarrier that lies `offset` spacings above the bin.
cfloat dirichlet(double offset, int fft_len);

/*!
 * \brief For some subcarriers, the matrix that makes noise and stray signals white.
 *
 * Inter-carrier interference (ICI) comes from about the same direction as its sender's
 * own signal, so antennas can null most of it.
 */
class spatial_whitener
{
public:
    //! For `count` places from `first` on. `weights`, antennas x places, bring the noise
    //! to `noise_var`, and so does the result.
    spatial_whitener(const numerology& f,
                     int first,
                     int count,
                     const buffer<float>& weights,
                     double noise_var,
                     const buffer<stray_signal>& strays);

    //! In place, on a row of those places for each antenna.
    void apply(cfloat* rows, std::size_t stride) const;

private:
    int d_count;
    int d_n_rx;
    buffer<cfloat> d_factors; //!< a lower triangle x places; empty for the identity
};

} // namespace gr::lrmimo::ofdm
