// SPDX-License-Identifier: GPL-3.0-or-later
#if defined(LRMIMO_LOOKUP_TABLE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LRMIMO_LOOKUP_TABLE_INL
#undef LRMIMO_LOOKUP_TABLE_INL
#else
#define LRMIMO_LOOKUP_TABLE_INL
#endif

#include "kernel/simd/transpose-inl.h"
#include <cstring>

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

//! A table of 32-bit values, looked up in registers while it fits in four.
class lookup_table
{
public:
    explicit lookup_table(int size) : d_size(size), d_values(std::max(4, size / lanes)) {}

    template <class Value>
    void set(int index, Value value)
    {
        std::memcpy(d_values.floats() + index, &value, sizeof(float));
    }

    HWY_INLINE vec operator()(ivec index) const
    {
        if (d_size <= lanes)
            return permute(d_values[0], index);
        if (d_size > 4 * lanes)
            return GatherIndex(float_tag(), d_values.floats(), index);
        const ivec lane = index & splat_int(lanes - 1);
        const mask odd = RebindMask(float_tag(), TestBit(index, splat_int(lanes)));
        const mask upper = RebindMask(float_tag(), TestBit(index, splat_int(2 * lanes)));
        return select(
            upper,
            select(odd, permute(d_values[3], lane), permute(d_values[2], lane)),
            select(odd, permute(d_values[1], lane), permute(d_values[0], lane)));
    }

private:
    int d_size;
    vec_buffer d_values;
};

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
