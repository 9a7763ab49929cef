// SPDX-License-Identifier: GPL-3.0-or-later
// The mu and norms of a sorted QR decomposition, from the Cholesky factor of H^H H. That
// reads a tall H once, but squares its condition number, which must therefore be small.

#if defined(LRMIMO_GRAM_CHOLESKY_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LRMIMO_GRAM_CHOLESKY_INL
#undef LRMIMO_GRAM_CHOLESKY_INL
#else
#define LRMIMO_GRAM_CHOLESKY_INL
#endif

#include "kernel/lattice/gram_schmidt-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

//! Adds what some rows give to the products of column i with Count columns from j on.
template <int Count, class Lattice>
HWY_INLINE void add_to_gram(const Lattice a, int first_row, int end_row, int i, int j)
{
    typename Lattice::entry sums[Count];
    LRMIMO_EACH (k, Count)
        sums[k] = a.mu(i)[j + k];
    for (int row = first_row; row < end_row; row++)
        LRMIMO_EACH (k, Count)
            sums[k] = with_product<false, true>(sums[k], a.h(row, j + k), a.h(row, i));
    LRMIMO_EACH (k, Count)
        a.mu(i)[j + k] = sums[k];
}

//! Puts the diagonal of H^H H in the norms, and the rest in mu.
template <class Lattice>
HWY_NOINLINE void form_gram(const Lattice a)
{
    constexpr int cached_rows = 8;
    std::fill_n(&a.norm(0), a.factor_vectors(), splat(0));
    for (int first = 0; first < a.rows(); first += cached_rows) {
        const int end = std::min(first + cached_rows, a.rows());
        for (int i = 0; i < a.n(); i++) {
            auto squares = a.zero();
            for (int row = first; row < end; row++)
                squares = add_squares(squares, a.h(row, i));
            a.norm(i) = a.norm(i) + sum_of_parts(squares);
            int j = 0;
            for (; j + 4 <= i; j += 4)
                add_to_gram<4>(a, first, end, i, j);
            for (; j < i; j++)
                add_to_gram<1>(a, first, end, i, j);
        }
    }
}

//! Exchanges columns j and k > j in the part of the Gram matrix that is not yet factored.
template <class Lattice>
HWY_INLINE void exchange_in_gram(const Lattice a, int j, int k, mask here)
{
    for (int i = j + 1; i < k; i++) {
        const auto upper = a.mu(i)[j], lower = a.mu(k)[i];
        a.mu(i)[j] = select(here, conj(lower), upper);
        a.mu(k)[i] = select(here, conj(upper), lower);
    }
    a.mu(k)[j] = select(here, conj(a.mu(k)[j]), a.mu(k)[j]);
    for (int i = k + 1; i < a.n(); i++)
        swap_where(here, a.mu(i)[j], a.mu(i)[k]);
}

//! Factors that Gram matrix plus `ridge` times I in place, with the least pivot first.
template <class Lattice>
HWY_NOINLINE void factor_gram(const Lattice a, vec ridge)
{
    for (int j = 0; j < a.n(); j++) {
        a.norm(j) = a.norm(j) + ridge;
        a.order(j) = splat(j);
    }
    for (int j = 0; j + 1 < a.n(); j++) {
        bring_shortest_forward(a, j, [&](int k, mask here) LRMIMO_LAMBDA {
            exchange_in_gram(a, j, k, here);
        });
        const vec inverse = inverse_of(a.norm(j));
        for (int i = j + 1; i < a.n(); i++) {
            const auto product = a.mu(i)[j];
            a.mu(i)[j] = product * inverse;
            a.norm(i) = NegMulAdd(norm(product), inverse, a.norm(i));
            for (int k = j + 1; k < i; k++)
                a.mu(i)[k] = with_product<true, true>(a.mu(i)[k], a.mu(k)[j], product);
        }
    }
}

//! Factors [H; lambda I], and returns the lanes where H is conditioned well enough.
template <class Lattice>
mask factor_by_gram(const Lattice a)
{
    constexpr float least_pivot_share = 1.0f / 32;
    form_gram(a);
    vec longest = splat(1);
    for (int j = 0; j < a.n(); j++)
        longest = Max(longest, a.norm(j));

    const bool is_extended = a.height() > a.rows();
    vec* const gram = a.q(0)->part;
    if (is_extended)
        std::copy_n(&a.norm(0), a.factor_vectors(), gram);
    factor_gram(a, splat(0));
    mask trusted = Not(no_lanes());
    for (int j = 0; j < a.n(); j++) // one at a time, since Min may drop a NaN
        trusted = And(trusted, a.norm(j) > longest * splat(least_pivot_share));
    if (is_extended) {
        std::copy_n(gram, a.factor_vectors(), &a.norm(0));
        factor_gram(a, a.lambda() * a.lambda());
    }
    return trusted;
}

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
