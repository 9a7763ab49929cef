// SPDX-License-Identifier: GPL-3.0-or-later
// Minkowski reduction over the Gaussian integers: each column in turn is as short as it
// can be, while it and those before it are part of a basis.

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/lattice/reductions/minkowski.cc"
#include <hwy/foreach_target.h>

#include "kernel/lattice/exact_reduction-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

static void finish_minkowski(exact_basis& basis)
{
    for (int k = 0; k < basis.columns(); k++)
        basis.shorten(k, exact_basis::length::whole);
}

reduction_result reduce_by_minkowski(basis_group& group, const reducer_options& options)
{
    return reduce_exactly(group, options, finish_minkowski);
}

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
