// SPDX-License-Identifier: GPL-3.0-or-later
// Finds U: by LLL, by the V-BLAST ordering, or not at all.

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/lattice/basis_reduction.cc"
#include <hwy/foreach_target.h>

#include "kernel/lattice/basis_group-inl.h"
#include "kernel/lattice/gram_cholesky-inl.h"
#include "kernel/lattice/lll_sweeps-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

// Sizes are relative to the largest part of an entry of H, which lies in [1, 2).
constexpr float suspect_pivot = 0x1p-11f; //!< below this, double precision decides
constexpr float largest_exact_u = 0x1p18f;

//! At delta = 1 rounding alone could swap a tied pair for ever.
constexpr double largest_delta = 1 - 0x1p-17;

//! Above this size U often grows large on the way, and a second, fresh round mends that.
constexpr int largest_for_one_round = 8;

//! A larger U magnifies the errors of a Gram matrix enough to need one too.
constexpr float largest_u_by_gram = 2;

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

//! Factors HU afresh. The other lanes get the factors of I, which no sweep changes.
template <class Lattice>
HWY_NOINLINE void refactor(const Lattice a, mask wanted)
{
    multiply_by_u(a);
    orthogonalise(a, false);
    for (int k = 0; k < a.n(); k++) {
        a.norm(k) = select(wanted, a.norm(k), splat(1));
        for (int j = 0; j < k; j++)
            a.mu(k)[j] = select(wanted, a.mu(k)[j], a.zero());
    }
}

template <class Lattice>
HWY_INLINE void basis_group::run_lll(const Lattice a, double delta, mask by_gram)
{
    mask failed = shortest_norm(a) < splat(suspect_pivot * suspect_pivot);
    sweep_result result{ splat(0), splat(0), no_lanes() };
    sweep_until_reduced(a, delta, result, outputs);
    failed = Or(failed, result.unfinished);
    mask accurate = is_accurate(a, result.largest_in_u);
    d_largest_in_u = result.largest_in_u;

    mask doubtful = And(by_gram, result.largest_in_u > splat(largest_u_by_gram));
    if (a.n() > largest_for_one_round)
        doubtful = Or(doubtful, Not(accurate));
    if (!Lattice::is_fixed && any(doubtful)) {
        failed = Or(failed, Not(result.largest_in_u < splat(largest_exact_u)));
        refactor(a, doubtful);
        sweep_until_reduced(a, delta, result, outputs);
        failed = Or(failed, result.unfinished);
        accurate = Or(AndNot(doubtful, accurate),
                      And(doubtful, is_accurate(a, result.largest_in_u)));
        d_largest_in_u = result.largest_in_u;
    }
    d_swaps = result.swaps;
    if (any(Or(failed, Not(accurate)))) {
        failed = Or(failed, Not(d_largest_in_u < splat(largest_exact_u)));
        reduce_in_double(Or(failed, Not(accurate)), Not(failed), delta);
        d_largest_in_u = largest_in_u(a);
    }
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

//! The same, after regularising the lanes that are singular.
template <class Lattice>
HWY_INLINE void basis_group::sort_regular_channel(bool extended)
{
    const Lattice a = sorted_channel<Lattice>(extended);
    if (!is_overloaded() && any(may_be_singular(a))) {
        // The status speaks of H itself, even where MMSE would hide that it is singular.
        regularise_if_singular(may_be_singular(sorted_channel<Lattice>(false)));
        sorted_channel<Lattice>(extended);
    }
}

//! Finds the factors that LLL starts from. Returns the lanes that took the Gram matrix.
template <class Lattice>
HWY_INLINE mask basis_group::factor_tall_channel()
{
    set_extended(true);
    const Lattice a(d_arrays);
    const mask by_gram = factor_by_gram(a);
    if (any(Not(by_gram))) {
        vec *const factors = &a.norm(0), *const kept = u();
        std::copy_n(factors, a.factor_vectors(), kept);
        sort_regular_channel<Lattice>(true);
        for (int i = 0; i < a.factor_vectors(); i++)
            factors[i] = select(by_gram, kept[i], factors[i]);
    }
    return by_gram;
}

template <class Lattice>
HWY_NOINLINE void basis_group::reduce_as(reduction_t reduction, double delta)
{
    const bool is_lll = reduction == reduction_t::clll || reduction == reduction_t::rlll;
    mask by_gram = no_lanes();
    if (!Lattice::is_fixed && is_lll && Lattice(d_arrays).is_tall())
        by_gram = factor_tall_channel<Lattice>();
    else
        sort_regular_channel<Lattice>(is_lll);

    const Lattice a(d_arrays);
    d_largest_in_u = splat(1);
    if (is_lll) {
        permutation_from_order(a);
        run_lll(a, delta, by_gram);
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
