// SPDX-License-Identifier: GPL-3.0-or-later
// No reduction: U is the identity.

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/lattice/reductions/none.cc"
#include <hwy/foreach_target.h>

#include "kernel/lattice/basis_group-inl.h"
#include "kernel/lattice/gram_schmidt-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

reduction_result reduce_by_none(basis_group& group, const reducer_options& /*options*/)
{
    group.sort_regular_channel(false);
    with_view(group.arrays(), [](const auto a) LRMIMO_LAMBDA { set_identity(a); });
    return no_swaps();
}

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
