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

/*!
 * \brief The constellation of each stream: one for all, or one for each.
 *
 * Mixed grids share one lattice if each column of H is multiplied by its grid's step and
 * rotation, over the common ones.
 */
class LRMIMO_API stream_grids
{
public:
    stream_grids(const grid& for_all) : stream_grids(std::vector{ for_all }) {}
    stream_grids(std::vector<grid> grids);

    //! Refuses any other number of grids than 1 and n_tx.
    void check_streams(int n_tx) const;

    bool is_mixed() const { return d_grids.size() > 1; }
    const grid& operator[](int stream) const { return d_grids[is_mixed() ? stream : 0]; }

    //! Of each stream if they are mixed, and otherwise the only one.
    const std::vector<grid>& distinct() const { return d_grids; }

    //! How many times the common step this stream's is, at equal power; 1 or more.
    double coarseness(int stream) const;

    int bits = 0; //!< the most of any stream
    double step = 0;
    std::complex<double> rotation = 1;
    double power = 0; //!< the mean over the streams

private:
    std::vector<grid> d_grids;
    std::size_t d_given;
};

} // namespace gr::lrmimo::kernel
