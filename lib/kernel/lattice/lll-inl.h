// SPDX-License-Identifier: GPL-3.0-or-later
// The two ways to an LLL-reduced basis. They make the same swaps, apart from near ties.

#if defined(LRMIMO_LLL_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LRMIMO_LLL_INL
#undef LRMIMO_LLL_INL
#else
#define LRMIMO_LLL_INL
#endif

#include "kernel/lattice/basis_group-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

//! Tries the Gram matrix, if the sizes suit it. Returns the lanes whose U can be trusted.
mask quick_lll(basis_group& group,
               const reducer_options& options,
               reduction_result& result);

//! Works on the vectors, and takes any channel. U means nothing outside the `wanted`
//! lanes.
reduction_result
careful_lll(basis_group& group, const reducer_options& options, mask wanted);

//! At delta = 1 rounding alone could swap a tied pair for ever.
inline double usable_delta(const reducer_options& options)
{
    return std::min(options.delta, 1 - 0x1p-17);
}

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
