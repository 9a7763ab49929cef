// SPDX-License-Identifier: GPL-3.0-or-later
// Forms the reduced basis, and its QR decomposition (3) or pseudo-inverse (2).

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/lattice/basis_factoring.cc"
#include <hwy/foreach_target.h>

#include "kernel/lattice/basis_group-inl.h"
#include "kernel/lattice/gram_schmidt-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

void basis_group::form_basis(bool extended)
{
    set_extended(extended);
    with_view(d_arrays, [this](const auto a) LRMIMO_LAMBDA {
        multiply_by_u(a);
        if (!has_large_u())
            return;
        const vec largest = largest_in_u(a);
        const mask is_large = largest > splat(harmless_u);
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
