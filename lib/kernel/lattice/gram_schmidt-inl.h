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
#include <cmath>
#include <gnuradio/lrmimo/kernel/types.h>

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
            a.q(j)[a.rows() + j].part[0] = a.lambda(j);
        }
    }
}

//! Count rows of column j of HU; several at once share the loads of U. Of that column of
//! U, only the rows in `terms` count, and only their first Parts parts.
template <int Count, int Parts, class Lattice, class Write>
HWY_INLINE void
multiply_rows(const Lattice a, int first, int j, std::uint64_t terms, const Write& write)
{
    typename Lattice::entry sums[Count];
    LRMIMO_EACH (i, Count)
        sums[i] = a.zero();
    const auto add = [&](int k) LRMIMO_LAMBDA {
        LRMIMO_EACH (i, Count)
            if constexpr (Parts == Lattice::parts)
                sums[i] = add_product(sums[i], a.h(first + i, k), a.u(j)[k]);
            else
                sums[i] = add_multiple(sums[i], a.h(first + i, k), a.u(j)[k].part[0]);
    };
    if constexpr (Lattice::is_fixed)
        for_each_index<true>(a.n(), add);
    else
        for (; terms; terms &= terms - 1)
            add(__builtin_ctzll(terms));
    LRMIMO_EACH (i, Count)
        write(first + i, j, sums[i]);
}

//! Count columns of one row of HU, rounded as multiply_rows() rounds them.
template <int Count, class Lattice>
HWY_INLINE void multiply_columns(const Lattice a,
                                 int row,
                                 int first,
                                 typename Lattice::entry (&sums)[Count])
{
    LRMIMO_EACH (j, Count)
        sums[j] = a.zero();
    for_range(a, 0, a.n(), [&](int k) LRMIMO_LAMBDA {
        LRMIMO_EACH (j, Count)
            sums[j] = add_product(sums[j], a.h(row, k), a.u(first + j)[k]);
    });
}

//! Gives write(row, column, entry) all of HU. The U of a tall H is close to a
//! permutation, and a term that is 0 in every lane changes no sum.
template <class Lattice, class Write>
HWY_INLINE void form_product(const Lattice a, const Write& write)
{
    std::uint64_t terms[2 * max_tx];
    std::fill_n(terms, a.n(), ~0ULL >> (64 - a.n()));
    mask is_complex = Not(no_lanes());
    if (!Lattice::is_fixed && a.is_tall()) {
        is_complex = no_lanes();
        for (int j = 0; j < a.n(); j++)
            for (int k = 0; k < a.n(); k++) {
                terms[j] ^= std::uint64_t(!any(largest_part(a.u(j)[k]) > splat(0))) << k;
                is_complex =
                    Or(is_complex, a.u(j)[k].part[Lattice::parts - 1] != splat(0));
            }
    }
    int row = 0;
    if constexpr (!Lattice::is_fixed && Lattice::parts == 2)
        for (; !any(is_complex) && row + 4 <= a.rows(); row += 4)
            for (int j = 0; j < a.n(); j++)
                multiply_rows<4, 1>(a, row, j, terms[j], write);
    for (; row + 4 <= a.rows(); row += 4)
        for (int j = 0; j < a.n(); j++)
            multiply_rows<4, Lattice::parts>(a, row, j, terms[j], write);
    for (; row < a.rows(); row++)
        for (int j = 0; j < a.n(); j++)
            multiply_rows<1, Lattice::parts>(a, row, j, terms[j], write);
}

//! q = [H; lambda I] U
template <class Lattice>
HWY_NOINLINE void multiply_by_u(const Lattice& view)
{
    const Lattice a = view;
    form_product(
        a, [&](int row, int j, const auto& entry) LRMIMO_LAMBDA { a.q(j)[row] = entry; });
    if (a.height() > a.rows())
        for (int k = 0; k < a.n(); k++) {
            const vec lambda = a.lambda(k);
            for (int j = 0; j < a.n(); j++)
                a.q(j)[a.rows() + k] = a.u(j)[k] * lambda;
        }
}

template <int P>
HWY_INLINE vec squared_length(const number<P>* column, int height)
{
    number<P> squares = real_number<P>(splat(0));
    for (int row = 0; row < height; row++)
        squares = add_squares(squares, column[row]);
    return sum_of_parts(squares);
}

//! Moves the shortest of the columns from j on to place j. exchange(k, lanes) does so for
//! whatever stands for the columns themselves.
template <class Lattice, class Exchange>
HWY_INLINE void bring_shortest_forward(const Lattice a, int j, const Exchange& exchange)
{
    vec shortest = a.norm(j), place = splat(j);
    for_range(a, j + 1, a.n(), [&](int k) LRMIMO_LAMBDA {
        place = select(a.norm(k) < shortest, splat(k), place);
        shortest = Min(shortest, a.norm(k));
    });
    for_range(a, j + 1, a.n(), [&](int k) LRMIMO_LAMBDA {
        const mask here = place == splat(k);
        if (!Lattice::is_fixed && !any(here))
            return;
        exchange(k, here);
        for_range(a, 0, j, [&](int l) LRMIMO_LAMBDA {
            swap_where(here, a.mu(j)[l], a.mu(k)[l]);
        });
        swap_where(here, a.norm(j), a.norm(k));
        swap_where(here, a.order(j), a.order(k));
    });
}

//! Takes column j's direction out of the Count columns from `first` on.
template <int Count, class Lattice>
HWY_INLINE void project_out(const Lattice a, int j, int first, vec inverse_norm)
{
    // Each sum is kept in two halves, which halves its chain of dependent operations.
    typename Lattice::entry mu[Count], by_imag[Count], squares[Count];
    LRMIMO_EACH (i, Count)
        mu[i] = by_imag[i] = squares[i] = a.zero();
    for (int row = 0; row < a.height(); row++) {
        const auto pivot = a.q(j)[row];
        LRMIMO_EACH (i, Count)
            add_conjugate_product(mu[i], by_imag[i], pivot, a.q(first + i)[row]);
    }
    LRMIMO_EACH (i, Count)
        a.mu(first + i)[j] = mu[i] = (mu[i] + by_imag[i]) * inverse_norm;
    for (int row = 0; row < a.height(); row++) {
        const auto pivot = a.q(j)[row];
        LRMIMO_EACH (i, Count) {
            const auto rest = sub_product(a.q(first + i)[row], mu[i], pivot);
            a.q(first + i)[row] = rest;
            squares[i] = add_squares(squares[i], rest);
        }
    }
    LRMIMO_EACH (i, Count)
        a.norm(first + i) = sum_of_parts(squares[i]);
}

template <class Lattice>
HWY_INLINE void eliminate(const Lattice a, int j, bool sort)
{
    if (sort)
        bring_shortest_forward(a, j, [&](int k, mask here) LRMIMO_LAMBDA {
            for (int row = 0; row < a.height(); row++)
                swap_where(here, a.q(j)[row], a.q(k)[row]);
        });
    const vec inverse = inverse_of(a.norm(j));
    // Several columns at once share the loads of column j, and hide each other's latency.
    int k = j + 1;
    for (; k + 4 <= a.n(); k += 4)
        project_out<4>(a, j, k, inverse);
    if (a.n() - k == 3)
        project_out<3>(a, j, k, inverse);
    else if (a.n() - k == 2)
        project_out<2>(a, j, k, inverse);
    else if (a.n() - k == 1)
        project_out<1>(a, j, k, inverse);
}

//! Makes the columns of q orthogonal, and finds mu and the norms; may sort as it goes,
//! as in the sorted QR decomposition of Wuebben and others (2001).
template <class Lattice>
HWY_NOINLINE void orthogonalise_as(const Lattice& view, bool sort)
{
    const Lattice a = view; // passing it by value stalls the caller on a wide load
    for (int j = 0; j < a.n(); j++) {
        a.norm(j) = squared_length(a.q(j), a.height());
        a.order(j) = splat(j);
    }
    for_each_index<Lattice::is_fixed>(
        a.n() - 1, [&](int j) LRMIMO_LAMBDA { eliminate(a, j, sort); });
}

template <class Lattice>
HWY_INLINE void orthogonalise(const Lattice a, bool sort)
{
    a.with_height([sort](auto sized) LRMIMO_LAMBDA { orthogonalise_as(sized, sort); });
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

//! Row j of the inverse of the triangle that mu fills, from its place j + 1 on.
template <class Lattice>
HWY_INLINE void invert_row(const Lattice a, int j, typename Lattice::entry* row)
{
    for_range(a, j + 1, a.n(), [&](int k) LRMIMO_LAMBDA {
        auto sum = a.zero() - a.mu(k)[j];
        for_range(a, j + 1, k, [&](int l) LRMIMO_LAMBDA {
            sum = sub_product(sum, row[l], a.mu(k)[l]);
        });
        row[k] = sum;
    });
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

template <class Lattice>
void set_identity(const Lattice a)
{
    for (int j = 0; j < a.n(); j++)
        a.order(j) = splat(j);
    permutation_from_order(a);
}

template <class Lattice>
HWY_INLINE vec shortest_norm(const Lattice a)
{
    vec shortest = a.norm(0);
    for_range(
        a, 1, a.n(), [&](int j) LRMIMO_LAMBDA { shortest = Min(shortest, a.norm(j)); });
    return shortest;
}

//! Rounding errors reach mu multiplied by about |U| |H| / (the shortest pivot).
template <class Lattice>
HWY_INLINE mask is_accurate(const Lattice a, vec largest_in_u)
{
    constexpr float largest_amplification = 512;
    const vec growth = largest_in_u * splat(std::sqrt(a.n()) / largest_amplification);
    return growth * growth < shortest_norm(a);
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
