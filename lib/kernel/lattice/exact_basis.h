// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/lattice/lane_matrix.h"
#include <memory>

namespace gr::lrmimo::kernel {

//! One complex basis [H; lambda I] U in double precision, for the reductions that search.
class exact_basis
{
public:
    //! Each search may visit `max_nodes`.
    exact_basis(int rows, int columns, int max_nodes);
    ~exact_basis();

    void load(const lane_matrix& h, double lambda, const lane_matrix& u);

    //! Writes U, unless single precision cannot hold it. Returns whether it was written
    //! and every search since load() was complete.
    bool store(const lane_matrix& u) const;

    int columns() const;

    //! How many columns shorten() has replaced since load().
    int replaced() const;

    //! What counts in a vector's length: all of it, or its part that is orthogonal to the
    //! columns before.
    enum class length { whole, projected };

    //! Makes column k the shortest vector with which the columns before it are still part
    //! of a basis. Those stay as they are. Returns whether it found a shorter one.
    bool shorten(int k, length measure);

    //! Complex LLL, which includes size reduction.
    void reduce_by_lll();

private:
    struct state;
    std::unique_ptr<state> d_state;
};

} // namespace gr::lrmimo::kernel
