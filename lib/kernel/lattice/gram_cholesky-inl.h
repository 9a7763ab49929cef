// SPDX-License-Identifier: GPL-3.0-or-later
// The mu and norms of a sorted QR decomposition, from the Cholesky factor of H^H H. That
// is quicker than Gram-Schmidt on the vectors, but squares the condition number.

#if defined(LRMIMO_GRAM_CHOLESKY_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LRMIMO_GRAM_CHOLESKY_INL
#undef LRMIMO_GRAM_CHOLESKY_INL
#else
#define LRMIMO_GRAM_CHOLESKY_INL
#endif

#include "kernel/lattice/gram_schmidt-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

//! Adds what some rows of H give to the products of column i with Count columns from j
//! on.
template <int Count, class Channel, class Lattice>
HWY_INLINE void
add_to_gram(const Channel h, const Lattice a, int first_row, int end_row, int i, int j)
{
    complex_lanes sums[Count];
    LRMIMO_EACH (k, Count)
        sums[k] = first_row > 0 ? a.mu(i)[j + k] : a.zero();
    for_range(h, first_row, end_row, [&](int row) LRMIMO_LAMBDA {
        LRMIMO_EACH (k, Count)
            sums[k] = with_product<false, true>(sums[k], h.h(row, j + k), h.h(row, i));
    });
    LRMIMO_EACH (k, Count)
        a.mu(i)[j + k] = sums[k];
}

//! Puts the diagonal of H^H H in the norms, and the rest in mu.
template <class Channel, class Lattice>
HWY_INLINE void form_gram(const Channel h, const Lattice a)
{
    const auto add_rows = [&](int first, int end) LRMIMO_LAMBDA {
        for_range(a, 0, a.n(), [&](int i) LRMIMO_LAMBDA {
            auto squares = real_number<2>(first > 0 ? a.norm(i) : splat(0));
            for_range(h, first, end, [&](int row) LRMIMO_LAMBDA {
                squares = add_squares(squares, h.h(row, i));
            });
            a.norm(i) = sum_of_parts(squares);
            for_range(a, 0, i / 4, [&](int quad) LRMIMO_LAMBDA {
                add_to_gram<4>(h, a, first, end, i, 4 * quad);
            });
            if (i % 4 == 3)
                add_to_gram<3>(h, a, first, end, i, i - 3);
            else if (i % 4 == 2)
                add_to_gram<2>(h, a, first, end, i, i - 2);
            else if (i % 4 == 1)
                add_to_gram<1>(h, a, first, end, i, i - 1);
        });
    };
    constexpr int cached_rows = 8;
    if constexpr (Lattice::is_fixed)
        add_rows(0, h.rows());
    else
        for (int first = 0; first < h.rows(); first += cached_rows)
            add_rows(first, std::min(first + cached_rows, h.rows()));
}

//! Exchanges columns j and k > j in the part of the Gram matrix that is not yet factored.
template <class Lattice>
HWY_INLINE void exchange_in_gram(const Lattice a, int j, int k, mask here)
{
    for_range(a, j + 1, k, [&](int i) LRMIMO_LAMBDA {
        const auto upper = a.mu(i)[j], lower = a.mu(k)[i];
        a.mu(i)[j] = select(here, conj(lower), upper);
        a.mu(k)[i] = select(here, conj(upper), lower);
    });
    a.mu(k)[j] = select(here, conj(a.mu(k)[j]), a.mu(k)[j]);
    for_range(a, k + 1, a.n(), [&](int i) LRMIMO_LAMBDA {
        swap_where(here, a.mu(i)[j], a.mu(i)[k]);
    });
}

//! Factors that Gram matrix in place; may put the least pivot first. Returns the lanes
//! whose pivots are all positive.
template <bool Sort, class Lattice>
HWY_INLINE mask factor_gram(const Lattice a)
{
    for_range(a, 0, a.n(), [&](int j) LRMIMO_LAMBDA { a.order(j) = splat(j); });
    mask is_positive = Not(no_lanes());
    for_range(a, 0, a.n(), [&](int j) LRMIMO_LAMBDA {
        if constexpr (Sort)
            bring_shortest_forward(a, j, [&](int k, mask here) LRMIMO_LAMBDA {
                exchange_in_gram(a, j, k, here);
            });
        is_positive = And(is_positive, a.norm(j) > splat(0));
        const vec inverse = inverse_of(a.norm(j));
        for_range(a, j + 1, a.n(), [&](int i) LRMIMO_LAMBDA {
            const auto product = a.mu(i)[j];
            a.mu(i)[j] = product * inverse;
            a.norm(i) = NegMulAdd(norm(product), inverse, a.norm(i));
            for_range(a, j + 1, i, [&](int k) LRMIMO_LAMBDA {
                a.mu(i)[k] = with_product<true, true>(a.mu(i)[k], a.mu(k)[j], product);
            });
        });
    });
    return is_positive;
}

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
