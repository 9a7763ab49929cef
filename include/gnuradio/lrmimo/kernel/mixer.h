// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lrmimo/kernel/types.h>

namespace gr::lrmimo::kernel {

//! Matrices used in turn: sample i sees matrix (i / hold) % count.
struct matrix_schedule {
    const cfloat* matrices; //!< rows x columns each, in C order
    int rows;
    int columns;
    std::size_t count;
    std::size_t hold;
};

/*!
 * \brief out = M in, for `length` samples from sample `position` of the schedule on.
 *
 * `in` has a stream for each column and `out` one for each row; they must not overlap.
 * The result does not depend on how a stream is cut into calls.
 */
LRMIMO_API void mix(const matrix_schedule& schedule,
                    std::uint64_t position,
                    const cfloat* const* in,
                    cfloat* const* out,
                    std::size_t length);

} // namespace gr::lrmimo::kernel
