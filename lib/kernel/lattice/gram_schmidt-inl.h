// SPDX-License-Identifier: GPL-3.0-or-later
// Modified Gram-Schmidt on the vectors: lines 1 to 9 of Algorithm 1 work on inner
// products, which squares a condition number that single precision cannot spare.

#if defined(LRMIMO_GRAM_SCHMIDT_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LRMIMO_GRAM_SCHMIDT_INL
#undef LRMIMO_GRAM_SCHMIDT_INL
#else
#define LRMIMO_GRAM_SCHMIDT_INL
#endif

#include "kernel/lattice/lattice_view-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

//! q = [H; lambda I]
template <class Lattice>
HWY_INLINE void copy_channel(const Lattice a)
{
    for (int j = 0; j < a.n(); j++) {
        for (int row = 0; row < a.rows(); row++)
            a.q(j)[row] = a.h(row, j);
        if (a.height() > a.rows()) {
            for (int row = 0; row < a.n(); row++)
                a.q(j)[a.rows() + row] = a.zero();
            a.q(j)[a.rows() + j].part[0] = a.lambda();
        }
    }
}

//! Count rows of column j of HU; several at once share the loads of U.
template <int Count, class Lattice>
HWY_INLINE void multiply_rows(const Lattice a, int first, int j)
{
    typename Lattice::entry sums[Count];
    LRMIMO_UNROLL
    for (int i = 0; i < Count; i++)
        sums[i] = a.zero();
    for (int k = 0; k < a.n(); k++) {
        LRMIMO_UNROLL
        for (int i = 0; i < Count; i++)
            sums[i] = add_product(sums[i], a.h(first + i, k), a.u(j)[k]);
    }
    LRMIMO_UNROLL
    for (int i = 0; i < Count; i++)
        a.q(j)[first + i] = sums[i];
}

//! q = [H; lambda I] U
template <class Lattice>
HWY_NOINLINE void form_basis(const Lattice a)
{
    int row = 0;
    for (; row + 4 <= a.rows(); row += 4)
        for (int j = 0; j < a.n(); j++)
            multiply_rows<4>(a, row, j);
    for (; row < a.rows(); row++)
        for (int j = 0; j < a.n(); j++)
            multiply_rows<1>(a, row, j);
    if (a.height() > a.rows())
        for (int j = 0; j < a.n(); j++)
            for (int k = 0; k < a.n(); k++)
                a.q(j)[a.rows() + k] = a.u(j)[k] * a.lambda();
}

template <int P>
HWY_INLINE vec squared_length(const number<P>* column, int height)
{
    vec sum = splat(0);
    for (int row = 0; row < height; row++)
        sum = sum + norm(column[row]);
    return sum;
}

//! Moves the shortest of the columns from j on to place j.
template <class Lattice>
HWY_INLINE void bring_shortest_forward(const Lattice a, int j)
{
    vec shortest = a.norm(j), place = splat(j);
    for (int k = j + 1; k < a.n(); k++) {
        place = select(a.norm(k) < shortest, splat(k), place);
        shortest = Min(shortest, a.norm(k));
    }
    for (int k = j + 1; k < a.n(); k++) {
        const mask here = place == splat(k);
        if (a.n() > 4 && !any(here))
            continue;
        for (int row = 0; row < a.height(); row++)
            swap_where(here, a.q(j)[row], a.q(k)[row]);
        for (int l = 0; l < j; l++)
            swap_where(here, a.mu(j)[l], a.mu(k)[l]);
        swap_where(here, a.norm(j), a.norm(k));
        swap_where(here, a.order(j), a.order(k));
    }
}

//! Makes the columns of q orthogonal, and finds mu and the norms; may sort as it goes.
template <class Lattice>
HWY_NOINLINE void orthogonalise(const Lattice a, bool sort)
{
    for (int j = 0; j < a.n(); j++) {
        a.norm(j) = squared_length(a.q(j), a.height());
        a.order(j) = splat(j);
    }
    for (int j = 0; j + 1 < a.n(); j++) {
        if (sort)
            bring_shortest_forward(a, j);
        const vec inverse = inverse_of(a.norm(j));
        for (int k = j + 1; k < a.n(); k++)
            a.mu(k)[j] = inner_product(a.q(j), a.q(k), a.height()) * inverse;
        for (int k = j + 1; k < a.n(); k++) {
            const auto mu = a.mu(k)[j];
            vec sum = splat(0);
            for (int row = 0; row < a.height(); row++) {
                const auto rest = sub_product(a.q(k)[row], mu, a.q(j)[row]);
                a.q(k)[row] = rest;
                sum = sum + norm(rest);
            }
            a.norm(k) = sum;
        }
    }
}

//! Turns Gram-Schmidt vectors into the dual basis, the pseudo-inverse's conjugated rows.
template <class Lattice>
HWY_NOINLINE void dualise(const Lattice a)
{
    for (int j = a.n() - 1; j >= 0; j--) {
        const vec inverse = inverse_of(a.norm(j));
        for (int row = 0; row < a.height(); row++) {
            auto sum = a.q(j)[row] * inverse;
            for (int k = j + 1; k < a.n(); k++)
                sum = with_product<true, true>(sum, a.mu(k)[j], a.q(k)[row]);
            a.q(j)[row] = sum;
        }
    }
}

//! Makes U the permutation that `order` describes.
template <class Lattice>
HWY_INLINE void permutation_from_order(const Lattice a)
{
    for (int j = 0; j < a.n(); j++) {
        const vec source = a.order(j);
        for (int row = 0; row < a.n(); row++)
            a.u(j)[row] = real_number<Lattice::parts>(
                IfThenElseZero(source == splat(row), splat(1)));
    }
}

//! The largest real or imaginary part in U.
template <class Lattice>
HWY_INLINE vec largest_in_u(const Lattice a)
{
    vec largest = splat(0);
    for (int j = 0; j < a.n(); j++) {
        vec in_column = splat(0);
        for (int row = 0; row < a.n(); row++)
            in_column = Max(in_column, largest_part(a.u(j)[row]));
        largest = Max(largest, in_column);
    }
    return largest;
}

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
