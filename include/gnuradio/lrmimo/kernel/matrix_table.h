// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lrmimo/kernel/types.h>
#include <vector>

namespace gr::lrmimo::kernel {

constexpr std::int64_t max_coherence = 1'000'000'000'000;

//! The most gains that our blocks put in one tag: 128 MiB.
constexpr std::size_t max_gains_per_tag = 1 << 24;

//! Refuses a number of matrices that is too many, or too large, for one tag.
LRMIMO_API void
check_matrices_per_tag(const std::string& name, int count, int n_tx, int n_rx);

//! Channel matrices, handed out in turn and then again.
class LRMIMO_API matrix_table
{
public:
    //! Refuses all but one or more whole matrices.
    matrix_table(std::vector<cfloat> gains, int n_tx, int n_rx);

    //! Fills `matrices`, whose size is a whole number of them.
    void read(std::vector<cfloat>& matrices);

    void rewind() { d_next = 0; }

private:
    std::vector<cfloat> d_gains;
    std::size_t d_next = 0;
};

} // namespace gr::lrmimo::kernel
