// SPDX-License-Identifier: GPL-3.0-or-later
// The Lovasz condition (6) for two neighbouring columns, and the swap where it fails.
// Lines and equations are those of Algorithm 1 in Gan, Ling and Mow.

#if defined(LRMIMO_LOVASZ_CONDITION_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LRMIMO_LOVASZ_CONDITION_INL
#undef LRMIMO_LOVASZ_CONDITION_INL
#else
#define LRMIMO_LOVASZ_CONDITION_INL
#endif

#include "kernel/lattice/lattice_view-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

//! Where `swap` says, takes c times `left` from `right` and exchanges them.
template <int P>
HWY_INLINE void
reduce_and_swap(number<P>* left, number<P>* right, int length, number<P> c, mask swap)
{
    for (int i = 0; i < length; i++) {
        const number<P> kept = left[i], moved = right[i];
        left[i] = select(swap, sub_product(moved, c, kept), kept);
        right[i] = select(swap, kept, moved);
    }
}

//! Lines 13 to 16 for columns k - 1 and k, without changing anything.
template <class Lattice>
struct lovasz_test {
    HWY_INLINE lovasz_test(const Lattice a, int k, vec delta)
        : c(round(a.mu(k)[k - 1])),
          mu(a.mu(k)[k - 1] - c),
          new_left(MulAdd(norm(mu), a.norm(k - 1), a.norm(k))), // (9)
          swap(new_left < delta * a.norm(k - 1))                // not (6)
    {
    }

    typename Lattice::entry c;
    typename Lattice::entry mu;
    vec new_left;
    mask swap;
};

//! Lines 14, 17 and 18, in the lanes that fail (6). Returns those lanes.
template <class Lattice>
HWY_INLINE mask swap_pair(const Lattice a, int k, vec delta)
{
    const auto [c, mu, new_left, swap] = lovasz_test(a, k, delta);
    const vec left = a.norm(k - 1), right = a.norm(k);
    const vec inverse = inverse_of(new_left);
    const vec left_share = left * inverse, right_share = right * inverse;
    const auto new_mu = conj(mu) * left_share; // (10)
    a.mu(k)[k - 1] = select(swap, new_mu, a.mu(k)[k - 1]);
    a.norm(k - 1) = select(swap, new_left, left);
    a.norm(k) = select(swap, left_share * right, right); // (11)

    for (int i = k + 1; i < a.n(); i++) {
        const auto first = a.mu(i)[k - 1], second = a.mu(i)[k];
        a.mu(i)[k - 1] =
            select(swap, add_product(second * right_share, first, new_mu), first); // (12)
        a.mu(i)[k] = select(swap, sub_product(first, second, mu), second);         // (13)
    }
    reduce_and_swap(a.mu(k - 1), a.mu(k), k - 1, c, swap); // (14), (15)
    reduce_and_swap(a.u(k - 1), a.u(k), a.n(), c, swap);
    return swap;
}

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
