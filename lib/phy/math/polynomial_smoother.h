// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/math/vector_math.h"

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
    explicit polynomial_smoother(const std::vector<int>& subcarriers);

    //! A gain for each place, with errors of this variance. Returns the share of error
    //! removed.
    double smooth(cfloat* gains, float variance) const;

private:
    int d_size;
    int d_padded;                   //!< the length of a row
    std::vector<float> d_by_degree; //!< a row for each polynomial; they are orthonormal
    std::vector<float> d_by_place;  //!< its transpose
};

} // namespace gr::lrmimo::ofdm
