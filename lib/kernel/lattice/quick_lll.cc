// SPDX-License-Identifier: GPL-3.0-or-later
// Complex LLL from the Gram matrix, with a packed U. Either can go wrong on an
// ill-conditioned channel, so the lengths of its dual basis decide which lanes to trust.

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/lattice/quick_lll.cc"
#include <hwy/foreach_target.h>

#include "kernel/lattice/gram_cholesky-inl.h"
#include "kernel/lattice/lll-inl.h"
#include "kernel/lattice/lll_sweeps-inl.h"
#include "kernel/lattice/packed_view-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

//! Beyond this, few channels are conditioned well enough unless they are tall.
constexpr int largest_quick_size = 8;

//! Unrolled any further, the code outgrows the instruction cache.
constexpr int largest_unrolled_size = is_tuned_target ? 6 : 0;

//! The error in an entry of G, as a share of the largest.
constexpr float gram_rounding = 0x1p-23f;

//! Of the squared lengths of a basis' dual vectors, which are the diagonal of G^-1.
struct dual_norms {
    vec sum;
    vec largest;
};

template <class Lattice>
HWY_INLINE dual_norms measure_dual(const Lattice a)
{
    constexpr int room = Lattice::is_fixed ? Lattice::size : max_tx;
    vec inverses[room], sum = splat(0), largest = splat(0);
    for_range(
        a, 0, a.n(), [&](int j) LRMIMO_LAMBDA { inverses[j] = inverse_of(a.norm(j)); });
    for_range(a, 0, a.n(), [&](int j) LRMIMO_LAMBDA {
        complex_lanes row[room];
        invert_row(a, j, row);
        vec own = inverses[j];
        for_range(a, j + 1, a.n(), [&](int k) LRMIMO_LAMBDA {
            own = MulAdd(norm(row[k]), inverses[k], own);
        });
        sum = sum + own;
        largest = Max(largest, own);
    });
    return { sum, largest };
}

//! The lanes in which G still factors when more than its errors are taken off.
template <class Lattice>
HWY_INLINE mask is_surely_regular(const Lattice a, vec longest)
{
    typename Lattice::storage memory;
    const Lattice copy(memory, a.n());
    for_range(a, 0, a.n(), [&](int k) LRMIMO_LAMBDA {
        copy.norm(k) = a.norm(k) + longest * splat(-32 * gram_rounding);
        for_range(a, 0, k, [&](int j) LRMIMO_LAMBDA { copy.mu(k)[j] = a.mu(k)[j]; });
    });
    return factor_gram<false>(copy);
}

//! The lanes that meet (5) and (6), even if their factors are off by `error`.
template <class Lattice>
HWY_INLINE mask is_surely_reduced(const Lattice a, float delta, vec error)
{
    constexpr float tolerance = 0x1p-15f;
    const vec margin = error - splat(tolerance);
    mask sure = Not(no_lanes());
    vec widest = splat(0);
    for_range(a, 1, a.n(), [&](int k) LRMIMO_LAMBDA {
        for_range(a, 0, k, [&](int j) LRMIMO_LAMBDA {
            widest = Max(widest, largest_part(a.mu(k)[j]));
        });
        const vec least = splat(delta) + margin - norm(a.mu(k)[k - 1]);
        sure = And(sure, a.norm(k) > least * a.norm(k - 1));
    });
    return And(sure, widest + margin < splat(0.5f));
}

template <int Size>
HWY_NOINLINE mask quick_lll_as(basis_group& group,
                               const reducer_options& options,
                               reduction_result& result)
{
    using lattice = packed_view<Size>;
    typename lattice::storage memory; // local, so that much of it can stay in registers
    const lattice_view<2> channel(group.arrays());
    const lattice a(memory, channel.n());
    if (Size > 0 && channel.rows() == Size)
        form_gram(lattice_view<2, Size>(group.arrays()), a);
    else
        form_gram(channel, a);

    const vec ridge = channel.lambda() * channel.lambda();
    vec longest = splat(1);
    for_range(
        a, 0, a.n(), [&](int j) LRMIMO_LAMBDA { longest = Max(longest, a.norm(j)); });
    mask trusted = ridge == splat(0);
    if (any(Not(trusted))) {
        // The ridge would hide that H is singular.
        trusted = Or(trusted, is_surely_regular(a, longest));
        longest = longest + ridge;
        for_range(a, 0, a.n(), [&](int j) LRMIMO_LAMBDA {
            a.norm(j) = a.norm(j) + channel.lambda(j) * channel.lambda(j);
            longest = Max(longest, a.norm(j));
        });
    }
    if (is_small<lattice>) // its sweeps have no registers to spare for this
        group.outputs[0].finish();
    trusted = And(trusted, factor_gram<true>(a));

    // No squared length in the lattice is off by more than this share.
    const dual_norms dual = measure_dual(a);
    const vec error = splat(gram_rounding) * longest * dual.sum;
    trusted = And(trusted, error < splat(0x1p-6f));
    if (any(Not(trusted))) {
        if (!any(trusted))
            return trusted;
        forget_factors(a, trusted); // or they might keep the others sweeping
    }

    const float delta = usable_delta(options);
    const int enough = 8 + 4 * a.n();
    const int max_sweeps = std::min(options.max_sweeps.value_or(enough), enough);
    if (is_small<lattice>)
        group.outputs[1].finish();
    permutation_from_order(a);
    sweep_until_reduced(a, delta, max_sweeps, result, group.outputs);
    unpack_u(a, channel.u(0));
    result.largest_in_u = splat(0);

    // By (5) no column is longer than all pivots together. An entry of U is the product
    // of a column and a dual vector, and mu magnifies an error by the ratio of two
    // columns.
    vec column = splat(0);
    for_range(a, 0, a.n(), [&](int j) LRMIMO_LAMBDA { column = column + a.norm(j); });
    const vec largest = Sqrt(column * dual.largest);
    trusted = And(trusted, And(largest < splat(largest_digit), is_accurate(a, largest)));
    const vec skew = Sqrt(column / shortest_norm(a)) * splat(1.5f / a.n());
    const mask is_reduced =
        AndNot(result.unfinished, is_surely_reduced(a, delta, error * skew));
    return And(trusted,
               max_sweeps < enough ? Or(is_reduced, result.unfinished) : is_reduced);
}

template <int Size>
HWY_INLINE mask quick_lll_from(basis_group& group,
                               const reducer_options& options,
                               reduction_result& result)
{
    if constexpr (Size <= largest_unrolled_size)
        return group.arrays().columns == Size
                   ? quick_lll_as<Size>(group, options, result)
                   : quick_lll_from<Size + 1>(group, options, result);
    else
        return quick_lll_as<0>(group, options, result);
}

mask quick_lll(basis_group& group,
               const reducer_options& options,
               reduction_result& result)
{
    const lattice_view<2> a(group.arrays());
    if (a.rows() < a.n() || (a.n() > largest_quick_size && !a.is_tall()))
        return no_lanes();
    return quick_lll_from<2>(group, options, result);
}

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
