// SPDX-License-Identifier: GPL-3.0-or-later
// Real and complex numbers with one independent problem in each SIMD lane.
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
#include <hwy/cache_control.h>
#include <hwy/highway.h>
#include <new>

#define LRMIMO_UNROLL _Pragma("GCC unroll 16")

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

//! Kernels of fixed size are slow to compile, so the fallbacks go without them.
constexpr bool is_tuned_target = (HWY_TARGET & (HWY_SCALAR | HWY_EMU128 | HWY_SSE4)) == 0;

//! One bit for each lane.
using lane_set = std::uint32_t;

HWY_INLINE vec splat(float value) { return Set(float_tag(), value); }
HWY_INLINE ivec splat_int(std::int32_t value) { return Set(int_tag(), value); }
HWY_INLINE ivec bits_of(vec value) { return BitCast(int_tag(), value); }
HWY_INLINE vec from_bits(ivec value) { return BitCast(float_tag(), value); }
HWY_INLINE mask no_lanes() { return FirstN(float_tag(), 0); }
HWY_INLINE bool any(mask which) { return !AllFalse(float_tag(), which); }
HWY_INLINE vec clamp(vec value, vec low, vec high) { return Min(Max(value, low), high); }

HWY_INLINE lane_set lanes_in(mask which)
{
    std::uint8_t bytes[8] = {};
    StoreMaskBits(float_tag(), which, bytes);
    return bytes[0] | bytes[1] << 8;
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

//! Asks for memory that will soon be needed, so that it arrives during other work.
template <class Item>
HWY_INLINE void prefetch(const Item* first, std::size_t count)
{
    for (std::size_t i = 0; i < count; i += 64 / sizeof(Item))
        hwy::Prefetch(first + i);
    asm volatile(""); // or GCC finds that the caller has no effect, and drops it
}

//! Prefetches a little at a time: asked for all at once, the processor waits for it.
struct slow_prefetch {
    HWY_INLINE void advance(std::size_t floats)
    {
        const std::size_t count = std::min(floats, left);
        prefetch(next, count);
        next += count;
        left -= count;
    }

    const float* next = nullptr;
    std::size_t left = 0;
};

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

//! Real if Parts is 1 and complex if it is 2, so that one body serves CLLL and real LLL.
template <int Parts>
struct number {
    number() = default;

    //! A real number drops `im`.
    HWY_INLINE number(vec re, vec im)
    {
        part[Parts - 1] = im;
        part[0] = re;
    }

    // Copied part by part, since GCC 12 sends a trivial copy through the stack.
    number(const number& other) : number(other.part[0], other.part[Parts - 1]) {}

    number& operator=(const number& other)
    {
        part[0] = other.part[0];
        part[Parts - 1] = other.part[Parts - 1];
        return *this;
    }

    vec part[Parts];
};

using complex_lanes = number<2>;

template <int Parts>
HWY_INLINE number<Parts>* numbers(vec* vectors)
{
    return reinterpret_cast<number<Parts>*>(vectors);
}

template <int Parts>
HWY_INLINE number<Parts> real_number(vec re)
{
    return number<Parts>(re, splat(0));
}

template <int P>
HWY_INLINE number<P> operator+(const number<P>& a, const number<P>& b)
{
    return number<P>(a.part[0] + b.part[0], a.part[P - 1] + b.part[P - 1]);
}

template <int P>
HWY_INLINE number<P> operator-(const number<P>& a, const number<P>& b)
{
    return number<P>(a.part[0] - b.part[0], a.part[P - 1] - b.part[P - 1]);
}

template <int P>
HWY_INLINE number<P> operator*(const number<P>& a, vec factor)
{
    return number<P>(a.part[0] * factor, a.part[P - 1] * factor);
}

template <int P>
HWY_INLINE number<P> conj(const number<P>& a)
{
    return number<P>(a.part[0], Neg(a.part[P - 1]));
}

template <int P>
HWY_INLINE number<P> round(const number<P>& a)
{
    return number<P>(Round(a.part[0]), Round(a.part[P - 1]));
}

template <int P>
HWY_INLINE number<P> select(mask which, const number<P>& yes, const number<P>& no)
{
    return number<P>(IfThenElse(which, yes.part[0], no.part[0]),
                     IfThenElse(which, yes.part[P - 1], no.part[P - 1]));
}

HWY_INLINE vec select(mask which, vec yes, vec no) { return IfThenElse(which, yes, no); }

template <class Value>
HWY_INLINE void swap_where(mask which, Value& a, Value& b)
{
    const Value old_a = a, old_b = b;
    a = select(which, old_b, old_a);
    b = select(which, old_a, old_b);
}

//! The larger of |Re a| and |Im a|.
template <int P>
HWY_INLINE vec largest_part(const number<P>& a)
{
    if constexpr (P == 2)
        return Max(Abs(a.part[0]), Abs(a.part[1]));
    else
        return Abs(a.part[0]);
}

//! sum + |a|^2
template <int P>
HWY_INLINE vec add_norm(vec sum, const number<P>& a)
{
    sum = MulAdd(a.part[0], a.part[0], sum);
    if constexpr (P == 2)
        sum = MulAdd(a.part[1], a.part[1], sum);
    return sum;
}

template <int P>
HWY_INLINE vec norm(const number<P>& a)
{
    const vec first = a.part[0] * a.part[0];
    if constexpr (P == 2)
        return MulAdd(a.part[1], a.part[1], first);
    else
        return first;
}

template <bool Subtract>
HWY_INLINE vec fused(vec a, vec b, vec sum)
{
    if constexpr (Subtract)
        return NegMulAdd(a, b, sum);
    else
        return MulAdd(a, b, sum);
}

//! sum + ab or sum - ab, with a conjugated or not.
template <bool Subtract, bool Conjugate, int P>
HWY_INLINE number<P> with_product(number<P> sum, const number<P>& a, const number<P>& b)
{
    sum.part[0] = fused<Subtract>(a.part[0], b.part[0], sum.part[0]);
    if constexpr (P == 2) {
        sum.part[1] = fused<Subtract>(a.part[0], b.part[1], sum.part[1]);
        sum.part[0] = fused<Subtract == Conjugate>(a.part[1], b.part[1], sum.part[0]);
        sum.part[1] = fused<Subtract != Conjugate>(a.part[1], b.part[0], sum.part[1]);
    }
    return sum;
}

template <int P>
HWY_INLINE number<P>
add_product(const number<P>& sum, const number<P>& a, const number<P>& b)
{
    return with_product<false, false>(sum, a, b);
}

template <int P>
HWY_INLINE number<P>
sub_product(const number<P>& sum, const number<P>& a, const number<P>& b)
{
    return with_product<true, false>(sum, a, b);
}

//! Adds conj(a) b to the total of two sums, one for each part of a.
template <int P>
HWY_INLINE void add_conjugate_product(number<P>& by_real,
                                      number<P>& by_imag,
                                      const number<P>& a,
                                      const number<P>& b)
{
    by_real.part[0] = MulAdd(a.part[0], b.part[0], by_real.part[0]);
    if constexpr (P == 2) {
        by_real.part[1] = MulAdd(a.part[0], b.part[1], by_real.part[1]);
        by_imag.part[0] = MulAdd(a.part[1], b.part[1], by_imag.part[0]);
        by_imag.part[1] = NegMulAdd(a.part[1], b.part[0], by_imag.part[1]);
    }
}

//! a^H b for two runs of numbers.
template <int P>
HWY_INLINE number<P> inner_product(const number<P>* a, const number<P>* b, int length)
{
    number<P> by_real = real_number<P>(splat(0)), by_imag = by_real;
    for (int i = 0; i < length; i++)
        add_conjugate_product(by_real, by_imag, a[i], b[i]);
    return by_real + by_imag;
}

//! Adds the square of each part of a to the same part of `sums`.
template <int P>
HWY_INLINE number<P> add_squares(const number<P>& sums, const number<P>& a)
{
    return { MulAdd(a.part[0], a.part[0], sums.part[0]),
             MulAdd(a.part[P - 1], a.part[P - 1], sums.part[P - 1]) };
}

template <int P>
HWY_INLINE vec sum_of_parts(const number<P>& a)
{
    return P == 2 ? a.part[0] + a.part[P - 1] : a.part[0];
}

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
