// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// What single precision cannot be trusted with, done for one matrix at a time.

#include "kernel/lattice/lane_matrix.h"
#include <gnuradio/lrmimo/kernel/types.h>
#include <memory>

namespace gr::lrmimo::kernel {

//! Keeps its working memory, so that no call allocates.
class double_path
{
public:
    //! For an H of rows x columns, complex if parts is 2.
    static std::unique_ptr<double_path> make(int parts, int rows, int columns);
    virtual ~double_path() = default;

    //! Whether a pivot is so small beside the largest that U would not be exact.
    virtual bool is_singular(const lane_matrix& h) = 0;

    //! Reduces [H; lambda I]. It `goes_on` from a U that all but does that, or starts
    //! from I. Returns the swaps, or -1 with U = I if it failed.
    virtual int reduce(const lane_matrix& h,
                       double lambda,
                       double delta,
                       const lane_matrix& u,
                       bool goes_on) = 0;

    //! basis = HU, without the cancellation that a large U brings.
    virtual void
    multiply(const lane_matrix& h, const lane_matrix& u, const lane_matrix& basis) = 0;
};

/*!
 * \brief Finds the lower triangular W with W C W^H = I, in C order.
 *
 * `scratch` has room for size^2. Returns `non_finite` or `malformed` if there is none.
 */
status_t find_whitener(const cfloat* covariance,
                       int size,
                       std::complex<double>* scratch,
                       cfloat* w);

} // namespace gr::lrmimo::kernel
