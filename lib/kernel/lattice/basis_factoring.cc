// SPDX-License-Identifier: GPL-3.0-or-later
// Orthogonalises the channel. Forms the reduced basis, and its QR decomposition (3) or
// pseudo-inverse (2).

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/lattice/basis_factoring.cc"
#include <hwy/foreach_target.h>

#include "kernel/lattice/basis_group-inl.h"
#include "kernel/lattice/gram_schmidt-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

/*!
 * Judges H by the orthogonalised [H; lambda I] = QR. Below H, Q holds lambda/R. If the
 * squares there add up to s, then |Hx|^2 >= |x|^2 lambda^2 (1-s)/s for every x.
 */
template <class Lattice>
HWY_INLINE mask may_be_singular(const Lattice a)
{
    const vec least = splat(suspect_pivot * suspect_pivot);
    if (a.height() == a.rows())
        return shortest_norm(a) < least;
    vec s = splat(0);
    for (int j = 0; j < a.n(); j++)
        s = MulAdd(squared_length(a.q(j) + a.rows(), a.n()), inverse_of(a.norm(j)), s);
    return Not(a.lambda() * a.lambda() * (splat(0.999f) - s) > least * s);
}

void basis_group::sort_regular_channel(bool extended, bool keeps_order)
{
    const auto sort = [this, keeps_order](bool with_lambda) HWY_ATTR {
        set_extended(with_lambda);
        mask suspect;
        with_view(d_arrays, [&](const auto a) LRMIMO_LAMBDA {
            copy_channel(a);
            orthogonalise(a, !keeps_order);
            suspect = may_be_singular(a);
        });
        return suspect;
    };
    if (any(sort(extended)) && !is_overloaded()) {
        // The status speaks of H itself, even where MMSE would hide that it is singular.
        regularise_if_singular(sort(false));
        sort(extended);
    }
}

void basis_group::form_basis(bool extended)
{
    set_extended(extended);
    with_view(d_arrays, [this](const auto a) LRMIMO_LAMBDA {
        multiply_by_u(a);
        if (!has_large_u())
            return;
        const vec largest = largest_in_u(a);
        const mask is_large = Min(largest, d_largest_in_u) > splat(harmless_u);
        for (int j = 0; j < a.n(); j++)
            a.norm(j) = squared_length(a.q(j), a.height());
        multiply_in_double(AndNot(is_accurate(a, largest), is_large), a.q(0)->part);
    });
}

void basis_group::factor(bool extended, bool dual)
{
    form_basis(extended);
    with_view(d_arrays, [dual](const auto a) LRMIMO_LAMBDA {
        orthogonalise(a, false);
        if (dual)
            dualise(a);
    });
}

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
