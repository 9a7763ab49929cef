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
template <class Lattice, class Entry, int P>
HWY_INLINE void reduce_and_swap(
    const Lattice a, Entry* left, Entry* right, int length, number<P> c, mask swap)
{
    for_range(a, 0, length, [&](int i) LRMIMO_LAMBDA {
        const Entry kept = left[i], moved = right[i];
        left[i] = select(swap, sub_product(moved, c, kept), kept);
        right[i] = select(swap, kept, moved);
    });
}

//! Lines 13 to 16 for columns k - 1 and k, without changing anything.
template <class Lattice>
struct lovasz_test {
    HWY_INLINE lovasz_test(const Lattice a, int k, vec delta)
        : c(round(a.mu(k)[k - 1])),
          mu(a.mu(k)[k - 1] - c),
          product(mu * a.norm(k - 1)),
          new_left(add_dot(a.norm(k), product, mu)), // (9)
          swap(new_left < delta * a.norm(k - 1))     // not (6)
    {
    }

    typename Lattice::entry c;
    typename Lattice::entry mu;
    typename Lattice::entry product; //!< of the two columns, once projected
    vec new_left;
    mask swap;
};

//! Lines 14, 17 and 18, in the lanes that fail (6). Returns those lanes.
template <class Lattice>
HWY_INLINE mask swap_pair(const Lattice a, int k, vec delta)
{
    const lovasz_test test(a, k, delta);
    const auto &c = test.c, &mu = test.mu;
    const vec new_left = test.new_left;
    const mask swap = test.swap;
    const vec left = a.norm(k - 1), right = a.norm(k);
    const vec inverse = Lattice::is_packed ? splat(1) / new_left : inverse_of(new_left);
    const auto new_mu = conj(test.product) * inverse; // (10)
    a.mu(k)[k - 1] = select(swap, new_mu, a.mu(k)[k - 1]);
    a.norm(k - 1) = select(swap, new_left, left);
    a.norm(k) = select(swap, left * right * inverse, right); // (11)

    for_range(a, k + 1, a.n(), [&](int i) LRMIMO_LAMBDA {
        const auto first = a.mu(i)[k - 1], second = a.mu(i)[k];
        const auto rest = sub_product(first, second, mu);                        // (13)
        a.mu(i)[k - 1] = select(swap, add_product(second, rest, new_mu), first); // (12)
        a.mu(i)[k] = select(swap, rest, second);
    });
    reduce_and_swap(a, a.mu(k - 1), a.mu(k), k - 1, c, swap); // (14), (15)
    reduce_and_swap(a, a.u(k - 1), a.u(k), a.u_length(), c, swap);
    return swap;
}

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
