// SPDX-License-Identifier: GPL-3.0-or-later
// Finds U: by LLL, by the V-BLAST ordering, or not at all.

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/lattice/basis_reduction.cc"
#include <hwy/foreach_target.h>

#include "kernel/lattice/basis_group-inl.h"
#include "kernel/lattice/lll_sweeps-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

// Sizes are relative to the largest part of an entry of H, which lies in [1, 2).
constexpr float suspect_pivot = 0x1p-11f; //!< below this, double precision decides
constexpr float largest_exact_u = 0x1p18f;

//! At delta = 1 rounding alone could swap a tied pair for ever.
constexpr double largest_delta = 1 - 0x1p-17;

//! Above this size the sweeps pile up enough error to need a second, fresh round.
constexpr int largest_for_one_round = 8;

/*!
 * Judges H by the orthogonalised [H; lambda I] = QR. Below H, Q holds lambda/R. If the
 * squares there add up to s, then |Hx|^2 >= |x|^2 lambda^2 (1-s)/s for every x.
 */
template <class Lattice>
HWY_INLINE mask may_be_singular(const Lattice a)
{
    const vec least = splat(suspect_pivot * suspect_pivot);
    if (a.height() == a.rows())
        return shortest_norm(a) < least;
    vec s = splat(0);
    for (int j = 0; j < a.n(); j++)
        s = MulAdd(squared_length(a.q(j) + a.rows(), a.n()), inverse_of(a.norm(j)), s);
    return Not(a.lambda() * a.lambda() * (splat(0.999f) - s) > least * s);
}

//! The stream with the shortest dual vector has the least noise, and is detected first
//! (Wolniansky, Foschini, Golden and Valenzuela, 1998).
template <class Lattice>
void find_vblast_order(const Lattice a)
{
    copy_channel(a);
    orthogonalise(a, false);
    dualise(a);
    orthogonalise(a, true);
    for (int j = 0; j < a.n() / 2; j++)
        swap_where(Not(no_lanes()), a.order(j), a.order(a.n() - 1 - j));
}

//! Returns the lanes whose result cannot be trusted.
template <class Lattice>
HWY_INLINE mask run_lll(Lattice a, float delta, vec& swaps, slow_prefetch (&outputs)[2])
{
    mask failed = shortest_norm(a) < splat(suspect_pivot * suspect_pivot);
    sweep_result result{ splat(0), splat(0), no_lanes() };
    sweep_until_reduced(a, delta, result, outputs);
    if (a.n() > largest_for_one_round) {
        failed = Or(failed, Not(result.largest_in_u < splat(largest_exact_u)));
        failed = Or(failed, result.unfinished);
        multiply_by_u(a);
        orthogonalise(a, false);
        sweep_until_reduced(a, delta, result, outputs);
    }
    swaps = result.swaps;

    const mask accurate = is_accurate(a, result.largest_in_u);
    return Or(Or(failed, result.unfinished), Not(accurate));
}

void basis_group::reduce(reduction_t reduction, double delta)
{
    with_view(d_arrays, [&](auto a) LRMIMO_LAMBDA {
        reduce_as<decltype(a)>(reduction, std::min(delta, largest_delta));
    });
}

//! Orthogonalises [H; lambda I], or H alone, with the shortest column first.
template <class Lattice>
HWY_INLINE Lattice basis_group::sorted_channel(bool extended)
{
    set_extended(extended);
    const Lattice a(d_arrays);
    copy_channel(a);
    orthogonalise(a, true);
    return a;
}

template <class Lattice>
HWY_NOINLINE void basis_group::reduce_as(reduction_t reduction, double delta)
{
    const bool is_lll = reduction == reduction_t::clll || reduction == reduction_t::rlll;
    Lattice a = sorted_channel<Lattice>(is_lll);
    if (!is_overloaded() && any(may_be_singular(a))) {
        // The status speaks of H itself, even where MMSE would hide that it is singular.
        regularise_if_singular(may_be_singular(sorted_channel<Lattice>(false)));
        a = sorted_channel<Lattice>(is_lll);
    }

    if (is_lll) {
        permutation_from_order(a);
        if (const mask failed = run_lll(a, delta, d_swaps, outputs); any(failed))
            reduce_in_double(failed, delta);
    } else if (reduction == reduction_t::vblast) {
        set_extended(true);
        find_vblast_order(Lattice(d_arrays));
        permutation_from_order(a);
    } else {
        set_identity(a);
    }
}

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
