// SPDX-License-Identifier: GPL-3.0-or-later
// CLLL-SIC for a small square channel, from samples to outputs in one loop. All
// layers stay in registers, and reading and writing hide behind the multiply-adds. Each
// sum has the terms of slice_tile() in the same order, so the two agree to the bit.

#if defined(LRMIMO_SMALL_SLICER_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LRMIMO_SMALL_SLICER_INL
#undef LRMIMO_SMALL_SLICER_INL
#else
#define LRMIMO_SMALL_SLICER_INL
#endif

#include "kernel/detect/sample_io-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

class small_slicer
{
public:
    //! Null unless the plan is one that this class serves.
    static std::unique_ptr<small_slicer>
    make(const plan& plan, const grid& grid, const sample_io& io);

    virtual ~small_slicer() = default;

    //! Starts at `begin`, and returns how far it came: to `end` or past it, unless the
    //! call has no room for whole chunks.
    virtual std::size_t detect(const call& call,
                               std::size_t begin,
                               std::size_t end,
                               shared_matrix matrix) const = 0;

    //! The call must have room for each of the tile's chunks.
    virtual void
    detect(const call& call, const tile& tile, const tile_matrices& matrices) const = 0;

    //! The chunk at `start`, and the one a period later.
    virtual void detect_twice(const call& call,
                              std::size_t start,
                              std::size_t period,
                              chunk_matrices matrices) const = 0;
};

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
