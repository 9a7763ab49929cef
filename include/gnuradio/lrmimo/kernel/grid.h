// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lrmimo/kernel/types.h>
#include <vector>

namespace gr::lrmimo::kernel {

//! Gray square QAM of unit mean power; order 4, 16, 64, 256 or 1024.
LRMIMO_API std::vector<cfloat> qam_points(int order);

//! Gray PAM of unit mean power on the real axis; order 2, 4, 8, 16 or 32.
LRMIMO_API std::vector<cfloat> pam_points(int order);

/*!
 * \brief A constellation as a box of Gaussian integers, which is what U can act on.
 *
 * The point in column a and row b is step * rotation * (a + jb + offset). Its cell is
 * a * rows + b, and its label is its position in `points`.
 */
struct LRMIMO_API grid {
    //! Refuses all but 2 to 1024 points, a power of two, that fill an evenly spaced box.
    explicit grid(std::vector<cfloat> constellation);

    std::vector<cfloat> points;
    std::vector<int> label_of_cell;
    int columns = 0;
    int rows = 0;
    int bits = 0; //!< per symbol
    double step = 0;
    std::complex<double> rotation; //!< of modulus 1; exactly 1 for an upright grid
    std::complex<double> offset;
    double power = 0; //!< the mean of |point|^2
};

} // namespace gr::lrmimo::kernel
