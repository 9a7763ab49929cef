// SPDX-License-Identifier: GPL-3.0-or-later
// Complex LLL (Gan, Ling and Mow), from the sorted columns.

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/lattice/reductions/clll.cc"
#include <hwy/foreach_target.h>

#include "kernel/lattice/lll-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

reduction_result reduce_by_clll(basis_group& group, const reducer_options& options)
{
    reduction_result result = no_swaps();
    const mask trusted = quick_lll(group, options, result);
    if (!any(Not(trusted)))
        return result;

    // A trusted lane keeps its own U, so that it does not depend on its neighbours.
    group.save_u();
    const reduction_result careful = careful_lll(group, options, Not(trusted));
    group.restore_u(trusted);
    result.swaps = select(trusted, result.swaps, careful.swaps);
    result.largest_in_u = IfThenZeroElse(trusted, careful.largest_in_u);
    result.unfinished =
        Or(And(trusted, result.unfinished), AndNot(trusted, careful.unfinished));
    return result;
}

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
