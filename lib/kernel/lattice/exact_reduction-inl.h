// SPDX-License-Identifier: GPL-3.0-or-later
// What the reductions that search have in common.

#if defined(LRMIMO_EXACT_REDUCTION_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LRMIMO_EXACT_REDUCTION_INL
#undef LRMIMO_EXACT_REDUCTION_INL
#else
#define LRMIMO_EXACT_REDUCTION_INL
#endif

#include "kernel/lattice/basis_group-inl.h"
#include "kernel/lattice/exact_basis.h"
#include "kernel/lattice/gram_schmidt-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

//! Reduces by complex LLL, which keeps the searches short. Then it gives each lane's
//! basis to `finish`, in double precision.
inline reduction_result reduce_exactly(basis_group& group,
                                       const reducer_options& options,
                                       void (*finish)(exact_basis&))
{
    reduction_result result = reduce_by_clll(group, {});
    const lattice_view<2> a(group.arrays());
    exact_basis basis(a.rows(), a.n(), options.max_nodes);
    lane_set unfinished = 0;
    for (int lane = 0; lane < group.channel().count; lane++) {
        basis.load(group.h_in(lane), lane_of(a.lambda(), lane), group.u_in(lane));
        finish(basis);
        unfinished |= lane_set(!basis.store(group.u_in(lane))) << lane;
        lane_of(result.swaps, lane) += basis.replaced();
    }
    result.unfinished = mask_of(unfinished);
    result.largest_in_u = largest_in_u(a);
    return result;
}

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
