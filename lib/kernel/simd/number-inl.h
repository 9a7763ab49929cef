// SPDX-License-Identifier: GPL-3.0-or-later
// Real and complex arithmetic, with a number in each lane.

#if defined(LRMIMO_NUMBER_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LRMIMO_NUMBER_INL
#undef LRMIMO_NUMBER_INL
#else
#define LRMIMO_NUMBER_INL
#endif

#include "kernel/simd/lanes-inl.h"
#include <complex>

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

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

    // NOLINTNEXTLINE(bugprone-unhandled-self-assignment): it owns nothing
    number& operator=(const number& other)
    {
        part[0] = other.part[0];
        part[Parts - 1] = other.part[Parts - 1];
        return *this;
    }

    vec part[Parts];
};

using complex_lanes = number<2>;

HWY_INLINE complex_lanes splat_complex(std::complex<double> value)
{
    return { splat(value.real()), splat(value.imag()) };
}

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

//! sum + Re(conj(a) b)
template <int P>
HWY_INLINE vec add_dot(vec sum, const number<P>& a, const number<P>& b)
{
    sum = MulAdd(a.part[0], b.part[0], sum);
    if constexpr (P == 2)
        sum = MulAdd(a.part[1], b.part[1], sum);
    return sum;
}

//! sum + |a|^2
template <int P>
HWY_INLINE vec add_norm(vec sum, const number<P>& a)
{
    return add_dot(sum, a, a);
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

template <int P>
HWY_INLINE number<P> add_multiple(const number<P>& sum, const number<P>& a, vec factor)
{
    return { MulAdd(a.part[0], factor, sum.part[0]),
             MulAdd(a.part[P - 1], factor, sum.part[P - 1]) };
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
