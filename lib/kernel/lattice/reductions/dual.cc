// SPDX-License-Identifier: GPL-3.0-or-later
// Complex LLL on the dual basis, whose columns are taken in reverse. The Lovasz condition
// (6) says the same of a basis and of that dual, so the swaps are those of complex LLL.
// Only the size reduction differs: it shortens the rows that zero forcing filters with.

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/lattice/reductions/dual.cc"
#include <hwy/foreach_target.h>

#include "kernel/lattice/basis_group-inl.h"
#include "kernel/lattice/gram_schmidt-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

//! |Re a| + |Im a|, which keeps a NaN.
HWY_INLINE vec sum_of_sizes(const complex_lanes& a)
{
    return Abs(a.part[0]) + Abs(a.part[1]);
}

//! Algorithm 2 on the dual's mu, which is the inverse of the basis' own. Returns a bound
//! on every part that U has had.
static vec size_reduce_dual(const lattice_view<2> a, complex_lanes* inverse)
{
    const int n = a.n();
    const vec largest = largest_in_u(a);
    vec bound = largest;
    for (int j = n - 2; j >= 0; j--) {
        complex_lanes* const row = inverse + j * n;
        invert_row(a, j, row);
        for (int k = j + 1; k < n; k++) {
            const complex_lanes c = round(row[k]);
            row[k] = row[k] - c;
            for (int l = k + 1; l < n; l++)
                row[l] = sub_product(row[l], c, inverse[k * n + l]);
            for (int i = 0; i < n; i++)
                a.u(k)[i] = add_product(a.u(k)[i], c, a.u(j)[i]);
            bound =
                MulAdd(sum_of_sizes(c), largest, bound); // column j is still untouched
        }
    }
    return bound;
}

reduction_result reduce_by_dual(basis_group& group, const reducer_options& options)
{
    reduction_result result = reduce_by_clll(group, options);
    group.factor(true, false);
    group.save_u();
    const lattice_view<2> a(group.arrays());
    const vec bound = size_reduce_dual(a, numbers<2>(group.scratch(2 * a.n() * a.n())));
    const mask is_inexact = Not(bound < splat(0x1p24f));
    group.restore_u(is_inexact);
    result.unfinished = Or(result.unfinished, is_inexact);
    result.largest_in_u = largest_in_u(a);
    return result;
}

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
