// SPDX-License-Identifier: GPL-3.0-or-later
// Korkine-Zolotareff reduction over the Gaussian integers: each Gram-Schmidt vector in
// turn is as short as it can be, and the basis is size-reduced.

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/lattice/reductions/kz.cc"
#include <hwy/foreach_target.h>

#include "kernel/lattice/exact_reduction-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

static void finish_kz(exact_basis& basis)
{
    // LLL swaps none of the finished columns, since they meet (6) for any delta.
    basis.reduce_by_lll();
    for (int k = 0; k + 1 < basis.columns(); k++)
        if (basis.shorten(k, exact_basis::length::projected))
            basis.reduce_by_lll();
}

reduction_result reduce_by_kz(basis_group& group, const reducer_options& options)
{
    return reduce_exactly(group, options, finish_kz);
}

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
