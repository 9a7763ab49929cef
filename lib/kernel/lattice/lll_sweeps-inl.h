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

#include "kernel/lattice/gram_schmidt-inl.h"
#include "kernel/lattice/lovasz_condition-inl.h"
#include "kernel/simd/prefetch.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

//! Visits every other pair from `first` on, and returns the lanes that swapped. The pairs
//! share no column, so their work overlaps.
template <class Lattice>
HWY_INLINE mask sweep(const Lattice a, int first, vec delta, vec& swaps)
{
    const vec before = swaps;
    if constexpr (Lattice::is_fixed) {
        for (int k = first; k < a.n(); k += 2)
            if (any(lovasz_test(a, k, delta).swap))
                swaps = swaps + IfThenElseZero(swap_pair(a, k, delta), splat(1));
    } else {
        // Listing the pairs first leaves one branch to mispredict, not one for each.
        std::uint64_t due = 0;
        for (int k = first; k < a.n(); k += 2)
            due |= std::uint64_t(any(lovasz_test(a, k, delta).swap)) << k;
        for (; due; due &= due - 1)
            swaps = swaps +
                    IfThenElseZero(swap_pair(a, __builtin_ctzll(due), delta), splat(1));
    }
    return swaps > before;
}

//! Algorithm 2 for every k and j, which brings about (5). Returns the largest part in U,
//! before or after.
template <class Lattice>
HWY_NOINLINE vec size_reduce_all(const Lattice a)
{
    const vec before = largest_in_u(a);
    for (int k = 1; k < a.n(); k++) {
        for (int j = k - 1; j >= 0; j--) {
            const auto c = round(a.mu(k)[j]);
            if (!Lattice::is_fixed && !any(largest_part(c) > splat(0)))
                continue;
            a.mu(k)[j] = a.mu(k)[j] - c;
            for (int l = 0; l < j; l++)
                a.mu(k)[l] = sub_product(a.mu(k)[l], c, a.mu(j)[l]);
            for (int row = 0; row < a.n(); row++)
                a.u(k)[row] = sub_product(a.u(k)[row], c, a.u(j)[row]);
        }
    }
    return Max(before, largest_in_u(a));
}

struct sweep_result {
    vec swaps;
    vec largest_in_u; //!< at any time that it was size-reduced
    mask unfinished;
};

//! Reduces the lattices that mu and the norms describe, and applies each step to U.
//! Meanwhile it fetches the memory for the outputs.
template <class Lattice>
HWY_NOINLINE void sweep_until_reduced(const Lattice a,
                                      float delta,
                                      sweep_result& result,
                                      slow_prefetch (&outputs)[2])
{
    // Without a full size reduction now and then, mu and U outgrow single precision.
    const int rounds_between_size_reductions = a.n() > 16 ? 4 : 8;
    const int floats_a_sweep = 2 * std::max(a.rows(), 4) * lanes;
    const int max_rounds = 16 + 2 * a.n() * a.n();

    vec swaps = result.swaps, largest = splat(0);
    mask unfinished = no_lanes();
    int rounds = 0;
    do {
        do {
            outputs[0].advance(floats_a_sweep);
            unfinished = sweep(a, 1, splat(delta), swaps);
            outputs[1].advance(floats_a_sweep);
            unfinished = Or(unfinished, sweep(a, 2, splat(delta), swaps));
        } while (++rounds % rounds_between_size_reductions != 0 && any(unfinished));
        largest = Max(largest, size_reduce_all(a));
    } while (rounds < max_rounds && any(unfinished));
    result = { swaps, largest, unfinished };
}

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
