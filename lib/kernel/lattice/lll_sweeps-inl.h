// SPDX-License-Identifier: GPL-3.0-or-later
// LLL without a data-dependent path: every lane visits the same pairs of columns, and
// (9) to (15) are applied under a mask. A reduced lane passes through unchanged, so no
// result depends on how long its neighbours take.

#if defined(LRMIMO_LLL_SWEEPS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LRMIMO_LLL_SWEEPS_INL
#undef LRMIMO_LLL_SWEEPS_INL
#else
#define LRMIMO_LLL_SWEEPS_INL
#endif

#include "kernel/lattice/gram_schmidt-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

//! Takes c times `left` from `right`, then exchanges them where `swap` says.
template <int P>
HWY_INLINE void
reduce_and_swap(number<P>* left, number<P>* right, int length, number<P> c, mask swap)
{
    for (int i = 0; i < length; i++) {
        const number<P> kept = left[i], reduced = sub_product(right[i], c, kept);
        left[i] = select(swap, reduced, kept);
        right[i] = select(swap, kept, reduced);
    }
}

//! Lines 13 to 18 for columns k - 1 and k. Returns the lanes that swapped.
template <class Lattice>
HWY_INLINE mask visit_pair(const Lattice a, int k, vec delta)
{
    const auto c = round(a.mu(k)[k - 1]);
    const auto mu = a.mu(k)[k - 1] - c;
    const vec left = a.norm(k - 1), right = a.norm(k);
    const vec new_left = MulAdd(norm(mu), left, right); // (9)
    const mask swap = new_left < delta * left;          // not (6)
    if (!any(Or(swap, largest_part(c) > splat(0))))
        return swap;

    const vec inverse = inverse_of(new_left);
    const vec left_share = left * inverse, right_share = right * inverse;
    const auto new_mu = conj(mu) * left_share; // (10)
    a.mu(k)[k - 1] = select(swap, new_mu, mu);
    a.norm(k - 1) = select(swap, new_left, left);
    a.norm(k) = select(swap, left_share * right, right); // (11)

    reduce_and_swap(a.u(k - 1), a.u(k), a.n(), c, swap);
    reduce_and_swap(a.mu(k - 1), a.mu(k), k - 1, c, swap); // (14), (15)
    for (int i = k + 1; i < a.n(); i++) {
        const auto first = a.mu(i)[k - 1], second = a.mu(i)[k];
        a.mu(i)[k - 1] =
            select(swap, add_product(second * right_share, first, new_mu), first); // (12)
        a.mu(i)[k] = select(swap, sub_product(first, second, mu), second);         // (13)
    }
    return swap;
}

//! Algorithm 2 for every k and j, which brings about (5).
template <class Lattice>
HWY_INLINE void size_reduce_all(const Lattice a)
{
    for (int k = 2; k < a.n(); k++)
        for (int j = k - 1; j >= 0; j--) {
            const auto c = round(a.mu(k)[j]);
            if (a.n() > 4 && !any(largest_part(c) > splat(0)))
                continue;
            a.mu(k)[j] = a.mu(k)[j] - c;
            for (int l = 0; l < j; l++)
                a.mu(k)[l] = sub_product(a.mu(k)[l], c, a.mu(j)[l]);
            for (int row = 0; row < a.n(); row++)
                a.u(k)[row] = sub_product(a.u(k)[row], c, a.u(j)[row]);
        }
}

struct sweep_result {
    vec swaps;
    vec largest_in_u; //!< at any time that it was size-reduced, and at the end
    mask unfinished;
};

//! Reduces the lattices that mu and the norms describe, and applies each step to U.
template <class Lattice>
HWY_NOINLINE void sweep_until_reduced(const Lattice a, float delta, sweep_result& result)
{
    // Without a full size reduction now and then, mu and U outgrow single precision.
    const int passes_between_size_reductions = a.n() > 8 ? 8 : 16;
    const int max_passes = 32 + 4 * a.n() * a.n();

    vec swaps = result.swaps, largest = splat(0);
    mask before = Not(no_lanes()), active = before;
    for (int pass = 1; pass <= max_passes && any(active); pass++) {
        // The pairs of one pass share no column, so the processor overlaps them.
        mask now = no_lanes();
        for (int k = 2 - pass % 2; k < a.n(); k += 2) {
            const mask swapped = visit_pair(a, k, splat(delta));
            swaps = swaps + IfThenElseZero(swapped, splat(1));
            now = Or(now, swapped);
        }
        active = Or(now, before);
        before = now;
        if (pass % passes_between_size_reductions == 0) {
            largest = Max(largest, largest_in_u(a));
            size_reduce_all(a);
        }
    }
    largest = Max(largest, largest_in_u(a));
    size_reduce_all(a);
    result = { swaps, Max(largest, largest_in_u(a)), active };
}

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
