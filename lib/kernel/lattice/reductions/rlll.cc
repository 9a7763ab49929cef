// SPDX-License-Identifier: GPL-3.0-or-later
// LLL on the real model (4), which the group has loaded in place of H.

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/lattice/reductions/rlll.cc"
#include <hwy/foreach_target.h>

#include "kernel/lattice/lll-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

reduction_result reduce_by_rlll(basis_group& group, const reducer_options& options)
{
    return careful_lll(group, options, Not(no_lanes()));
}

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
