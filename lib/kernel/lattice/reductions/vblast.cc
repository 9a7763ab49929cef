// SPDX-License-Identifier: GPL-3.0-or-later
// The V-BLAST ordering (Wolniansky, Foschini, Golden and Valenzuela, 1998). The stream
// with the shortest dual vector has the least noise, and is detected first.

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/lattice/reductions/vblast.cc"
#include <hwy/foreach_target.h>

#include "kernel/lattice/basis_group-inl.h"
#include "kernel/lattice/gram_schmidt-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

reduction_result reduce_by_vblast(basis_group& group, const reducer_options& /*options*/)
{
    group.sort_regular_channel(false);
    group.set_extended(true);
    with_view(group.arrays(), [](const auto a) LRMIMO_LAMBDA {
        copy_channel(a);
        orthogonalise(a, false);
        dualise(a);
        orthogonalise(a, true);
        for (int j = 0; j < a.n() / 2; j++)
            swap_where(Not(no_lanes()), a.order(j), a.order(a.n() - 1 - j));
        permutation_from_order(a);
    });
    return no_swaps();
}

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
