// SPDX-License-Identifier: GPL-3.0-or-later
// LLL (Lenstra, Lenstra and Lovasz, 1982) without a data-dependent path: every lane
// visits the same pairs of columns, and (9) to (15) are applied under a mask. A reduced
// lane passes through unchanged, so no result depends on how long its neighbours take.

#if defined(LRMIMO_LLL_SWEEPS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LRMIMO_LLL_SWEEPS_INL
#undef LRMIMO_LLL_SWEEPS_INL
#else
#define LRMIMO_LLL_SWEEPS_INL
#endif

#include "kernel/lattice/basis_group-inl.h"
#include "kernel/lattice/gram_schmidt-inl.h"
#include "kernel/lattice/lovasz_condition-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

template <class Lattice>
constexpr bool is_small = Lattice::is_fixed&& Lattice::size <= 4;

//! Visits every other pair from `first` on. They share no column, so their work overlaps.
template <class Lattice>
HWY_INLINE void
visit_pairs(const Lattice a, int first, vec delta, vec& swaps, slow_prefetch& output)
{
    const auto visit = [&](int k) LRMIMO_LAMBDA {
        if (!is_small<Lattice>)
            output.advance(std::max(a.n(), 8) * lanes);
        swaps = swaps + IfThenElseZero(swap_pair(a, k, delta), splat(1));
    };
    if constexpr (Lattice::is_fixed) {
        // With few pairs nearly each is due in some lane, and a branch would gain
        // nothing.
        for_range(a, 0, (a.n() + 1 - first) / 2, [&](int i) LRMIMO_LAMBDA {
            if (is_small<Lattice> || any(lovasz_test(a, first + 2 * i, delta).swap))
                visit(first + 2 * i);
        });
    } else {
        // Listing the pairs first leaves one branch to mispredict, not one for each.
        std::uint64_t due = 0;
        for (int k = first; k < a.n(); k += 2)
            due |= std::uint64_t(any(lovasz_test(a, k, delta).swap)) << k;
        for (; due; due &= due - 1)
            visit(__builtin_ctzll(due));
    }
}

//! Gives all but the `kept` lanes the factors of I, which no sweep changes.
template <class Lattice>
HWY_INLINE void forget_factors(const Lattice a, mask kept)
{
    for_range(a, 0, a.n(), [&](int k) LRMIMO_LAMBDA {
        a.norm(k) = select(kept, a.norm(k), splat(1));
        for_range(a, 0, k, [&](int j) LRMIMO_LAMBDA {
            a.mu(k)[j] = select(kept, a.mu(k)[j], a.zero());
        });
    });
}

//! The lanes in which some pair fails (6).
template <class Lattice>
HWY_INLINE mask needs_swap(const Lattice a, vec delta)
{
    mask due = no_lanes();
    for_range(a, 1, a.n(), [&](int k) LRMIMO_LAMBDA {
        due = Or(due, lovasz_test(a, k, delta).swap);
    });
    return due;
}

//! Algorithm 2 for every k and j, which brings about (5).
template <class Lattice>
HWY_INLINE void size_reduce_all(const Lattice a)
{
    for_range(a, 0, a.n(), [&](int k) LRMIMO_LAMBDA {
        for_range(a, 1, k + 1, [&](int back) LRMIMO_LAMBDA {
            const int j = k - back;
            const auto c = round(a.mu(k)[j]);
            if (!Lattice::is_fixed && !any(largest_part(c) > splat(0)))
                return;
            a.mu(k)[j] = a.mu(k)[j] - c;
            for_range(a, 0, j, [&](int l) LRMIMO_LAMBDA {
                a.mu(k)[l] = sub_product(a.mu(k)[l], c, a.mu(j)[l]);
            });
            for_range(a, 0, a.u_length(), [&](int row) LRMIMO_LAMBDA {
                a.u(k)[row] = sub_product(a.u(k)[row], c, a.u(j)[row]);
            });
        });
    });
}

/*!
 * \brief Reduces the lattices that mu and the norms describe, and applies each step to U.
 *
 * A sweep visits the odd pairs and then the even ones. The swaps are added to the
 * result's, and its largest part is that at any size reduction. Meanwhile it fetches the
 * memory for the outputs.
 */
template <class Lattice>
HWY_INLINE void sweep_until_reduced(const Lattice a,
                                    float delta,
                                    int max_sweeps,
                                    reduction_result& result,
                                    slow_prefetch (&outputs)[2])
{
    // Without a full size reduction now and then, mu and U outgrow single precision.
    // A small lattice that is conditioned well enough to be packed is done before that.
    constexpr bool is_brief = Lattice::is_packed && is_small<Lattice>;
    const int sweeps_between_size_reductions = a.n() > 16 ? 4 : 8;

    vec swaps = result.swaps, largest = splat(0);
    const auto measure_u = [&]() LRMIMO_LAMBDA {
        if constexpr (!Lattice::is_packed)
            largest = Max(largest, largest_in_u(a));
    };
    mask unfinished = max_sweeps > 0 ? Not(no_lanes()) : needs_swap(a, splat(delta));
    int sweeps = 0;
    do {
        const int end =
            is_brief ? max_sweeps
                     : std::min(sweeps + sweeps_between_size_reductions, max_sweeps);
        for (; sweeps < end && any(unfinished); sweeps++) {
            visit_pairs(a, 1, splat(delta), swaps, outputs[0]);
            visit_pairs(a, 2, splat(delta), swaps, outputs[1]);
            unfinished = needs_swap(a, splat(delta));
        }
        measure_u();
        size_reduce_all(a);
        measure_u();
    } while (!is_brief && sweeps < max_sweeps && any(unfinished));
    result.swaps = swaps;
    result.largest_in_u = largest;
    result.unfinished = unfinished;
}

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
