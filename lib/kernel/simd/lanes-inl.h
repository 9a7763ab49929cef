// SPDX-License-Identifier: GPL-3.0-or-later
// Vectors of floats with one independent problem in each SIMD lane.
// Like every -inl.h, this is compiled once for each instruction set.

#if defined(LRMIMO_LANES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LRMIMO_LANES_INL
#undef LRMIMO_LANES_INL
#else
#define LRMIMO_LANES_INL
#endif

#include <algorithm>
#include <cstdint>
#include <hwy/aligned_allocator.h>
#include <hwy/highway.h>
#include <new>

#if HWY_IS_ASAN || HWY_IS_TSAN
// With a check at every access, unrolled loops take minutes to compile.
#define LRMIMO_UNROLL
#else
#define LRMIMO_UNROLL _Pragma("GCC unroll 16")
#endif

#define LRMIMO_LAMBDA HWY_ATTR __attribute__((always_inline))

// NOLINTNEXTLINE(bugprone-macro-parentheses): the first argument names a new variable
#define LRMIMO_EACH(i, count) LRMIMO_UNROLL for (int i = 0; (i) < (count); (i)++)

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using float_tag = hn::ScalableTag<float>;
using int_tag = hn::RebindToSigned<float_tag>;
using vec = hn::Vec<float_tag>;
using ivec = hn::Vec<int_tag>;
using mask = hn::Mask<float_tag>;

constexpr int lanes = hn::MaxLanes(float_tag());

constexpr int vector_registers = HWY_ARCH_ARM_A64 || lanes == 16 ? 32 : 16;

//! Kernels of fixed size are slow to compile, and pay only with enough room in registers.
constexpr bool is_tuned_target = lanes * vector_registers >= 128;

//! One bit for each lane.
using lane_set = std::uint32_t;

HWY_INLINE vec splat(float value) { return Set(float_tag(), value); }
HWY_INLINE ivec splat_int(std::int32_t value) { return Set(int_tag(), value); }
HWY_INLINE ivec bits_of(vec value) { return BitCast(int_tag(), value); }
HWY_INLINE vec from_bits(ivec value) { return BitCast(float_tag(), value); }
HWY_INLINE mask no_lanes() { return FirstN(float_tag(), 0); }
HWY_INLINE bool any(mask which) { return !AllFalse(float_tag(), which); }
HWY_INLINE vec clamp(vec value, vec low, vec high) { return Min(Max(value, low), high); }

HWY_INLINE vec select(mask which, vec yes, vec no) { return IfThenElse(which, yes, no); }

//! Calls step(i) for each i below `count`, which must be a constant if Unrolled.
template <bool Unrolled, class Step>
HWY_INLINE void for_each_index(int count, const Step& step)
{
    if constexpr (Unrolled) {
        LRMIMO_EACH (i, count)
            step(i);
    } else {
        for (int i = 0; i < count; i++)
            step(i);
    }
}

HWY_INLINE lane_set lanes_in(mask which)
{
    std::uint8_t bytes[8] = {};
    StoreMaskBits(float_tag(), which, bytes);
    return bytes[0] | bytes[1] << 8;
}

HWY_INLINE mask mask_of(lane_set set)
{
    const std::uint8_t bytes[8] = { std::uint8_t(set), std::uint8_t(set >> 8) };
    return LoadMaskBits(float_tag(), bytes);
}

//! Removes the lowest lane from the set and returns it.
inline int pop_lane(lane_set& set)
{
    const int lane = __builtin_ctz(set);
    set &= set - 1;
    return lane;
}

HWY_INLINE float& lane_of(vec& value, int lane)
{
    return reinterpret_cast<float*>(&value)[lane];
}

HWY_INLINE float lane_of(const vec& value, int lane)
{
    return reinterpret_cast<const float*>(&value)[lane];
}

//! Aligned vectors, zero at first.
class vec_buffer
{
public:
    explicit vec_buffer(std::size_t size = 0) { reserve(size); }

    //! Loses the contents if it has to grow.
    void reserve(std::size_t size)
    {
        if (size <= d_size)
            return;
        auto floats = hwy::AllocateAligned<float>(size * lanes);
        if (!floats)
            throw std::bad_alloc();
        std::fill_n(floats.get(), size * lanes, 0.0f);
        d_floats = std::move(floats);
        d_size = size;
    }

    float* floats() const { return d_floats.get(); }
    vec* data() const { return reinterpret_cast<vec*>(d_floats.get()); }
    vec& operator[](std::size_t index) const { return data()[index]; }

private:
    hwy::AlignedFreeUniquePtr<float[]> d_floats;
    std::size_t d_size = 0;
};

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
