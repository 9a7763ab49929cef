// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/formats/frame_format.h"

namespace gr::lrmimo::ofdm {

/*!
 * \brief Takes white noise off gains that change smoothly across the band.
 *
 * It fits a polynomial, and chooses the degree by Mallows's Cp. Rough gains, as under
 * beamforming, take the full degree and are left as they are. Its work grows with the
 * square of the subcarriers.
 */
class polynomial_smoother
{
public:
    explicit polynomial_smoother(const frame_format& f);

    //! A gain for each place, with errors of this variance. Returns the share of error
    //! removed.
    double smooth(cfloat* gains, float variance);

private:
    int d_size;
    std::vector<float> d_by_degree; //!< a row for each polynomial; they are orthonormal
    std::vector<float> d_by_place;  //!< its transpose
    std::vector<cfloat> d_coefficients;
};

} // namespace gr::lrmimo::ofdm
