// SPDX-License-Identifier: GPL-3.0-or-later
// LLL for any channel: from Gram-Schmidt on the vectors, with a second round or double
// precision for the lanes that need it.

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/lattice/careful_lll.cc"
#include <hwy/foreach_target.h>

#include "kernel/lattice/lll-inl.h"
#include "kernel/lattice/lll_sweeps-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

//! Above this size U often grows large on the way, and a second, fresh round mends that.
constexpr int largest_for_one_round = 8;

template <class Lattice>
HWY_NOINLINE reduction_result careful_lll_as(basis_group& group,
                                             const reducer_options& options,
                                             mask wanted)
{
    const Lattice a(group.arrays());
    const double delta = usable_delta(options);
    const int enough = 16 + 2 * a.n() * a.n();
    const int max_sweeps = std::min(options.max_sweeps.value_or(enough), enough);
    permutation_from_order(a);
    mask failed = shortest_norm(a) < splat(suspect_pivot * suspect_pivot);
    reduction_result result = no_swaps();
    sweep_until_reduced(a, delta, max_sweeps, result, group.outputs);
    const mask stopped = max_sweeps < enough ? result.unfinished : no_lanes();
    failed = Or(failed, result.unfinished);
    mask doubtful = AndNot(stopped, Not(is_accurate(a, result.largest_in_u)));

    if (!Lattice::is_fixed && a.n() > largest_for_one_round && any(doubtful)) {
        failed = Or(failed, Not(result.largest_in_u < splat(largest_exact_u)));
        const vec largest = result.largest_in_u;
        multiply_by_u(a);
        orthogonalise(a, false);
        forget_factors(a, doubtful);
        sweep_until_reduced(a, delta, enough, result, group.outputs);
        result.largest_in_u = select(doubtful, result.largest_in_u, largest);
        failed = Or(failed, result.unfinished);
        doubtful = AndNot(is_accurate(a, result.largest_in_u), doubtful);
    }
    const mask is_exact = result.largest_in_u < splat(largest_exact_u);
    result.unfinished = And(stopped, is_exact);
    failed = AndNot(result.unfinished, Or(failed, Not(is_exact)));
    if (const mask redo = And(wanted, Or(failed, doubtful)); any(redo)) {
        group.reduce_in_double(redo, Not(failed), delta, result.swaps);
        result.largest_in_u = largest_in_u(a);
    }
    return result;
}

reduction_result
careful_lll(basis_group& group, const reducer_options& options, mask wanted)
{
    group.sort_regular_channel(true);
    reduction_result result = no_swaps();
    with_view(group.arrays(), [&](auto a) LRMIMO_LAMBDA {
        result = careful_lll_as<decltype(a)>(group, options, wanted);
    });
    return result;
}

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
