// SPDX-License-Identifier: GPL-3.0-or-later
// Runs of complex samples in SIMD vectors, at whatever width fits the run.

#if defined(LRMIMO_COMPLEX_VECTOR_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LRMIMO_COMPLEX_VECTOR_INL
#undef LRMIMO_COMPLEX_VECTOR_INL
#else
#define LRMIMO_COMPLEX_VECTOR_INL
#endif

#include "kernel/simd/lanes-inl.h"
#include "phy/math/vector_math.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::ofdm::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

//! A run is as short as an OFDM symbol, so wider vectors would leave much of it over.
using wide_tag = hn::CappedTag<float, 8>;

template <class D>
struct complex_vector {
    hn::Vec<D> re;
    hn::Vec<D> im;
};

template <class D>
HWY_INLINE complex_vector<D> broadcast(D d, cfloat value)
{
    return { Set(d, value.real()), Set(d, value.imag()) };
}

template <class D>
HWY_INLINE complex_vector<D> load(D d, const cfloat* from)
{
    complex_vector<D> values;
    LoadInterleaved2(d, reinterpret_cast<const float*>(from), values.re, values.im);
    return values;
}

template <class D>
HWY_INLINE void store(D d, const complex_vector<D>& values, cfloat* to)
{
    StoreInterleaved2(values.re, values.im, d, reinterpret_cast<float*>(to));
}

template <class D>
HWY_INLINE complex_vector<D> operator*(const complex_vector<D>& a,
                                       const complex_vector<D>& b)
{
    return { NegMulAdd(a.im, b.im, a.re * b.re), MulAdd(a.im, b.re, a.re * b.im) };
}

//! Calls step(tag, first) for vectors that together cover `count` items.
template <class Widest = wide_tag, class Step>
HWY_INLINE void for_each_vector(int count, const Step& step)
{
    int first = 0;
    const auto cover = [&](auto d) LRMIMO_LAMBDA {
        for (const int size = Lanes(d); first + size <= count; first += size)
            step(d, first);
    };
    cover(Widest());
    if constexpr (hn::MaxLanes(Widest()) > hn::MaxLanes(wide_tag()))
        cover(wide_tag());
    cover(hn::CappedTag<float, 4>());
    cover(hn::CappedTag<float, 1>());
}

#if HWY_TARGET != HWY_SCALAR
//! The sum of the even lanes, and that of the odd ones.
template <class D>
HWY_INLINE cfloat sum_of_pairs(D d, hn::Vec<D> pairs)
{
    if constexpr (hn::MaxLanes(D()) > 2) {
        const hn::Half<D> half;
        return sum_of_pairs(half, LowerHalf(half, pairs) + UpperHalf(half, pairs));
    } else {
        cfloat sum;
        StoreU(pairs, d, reinterpret_cast<float*>(&sum));
        return sum;
    }
}
#endif

//! sums_of(). It leaves the parts of each sample side by side, which spares shuffles.
HWY_INLINE run_sums sum_run(const cfloat* a, const cfloat* b, int count)
{
    run_sums sums;
    int done = 0;
#if HWY_TARGET != HWY_SCALAR
    const wide_tag d;
    auto along = Zero(d), across = along, energy = along, sum = along;
    for (const int size = Lanes(d); done + size <= count; done += size) {
        const auto *late = reinterpret_cast<const float*>(a + done),
                   *early = reinterpret_cast<const float*>(b + done);
        const auto a0 = LoadU(d, late), a1 = LoadU(d, late + size);
        const auto b0 = LoadU(d, early), b1 = LoadU(d, early + size);
        along = along + MulAdd(a0, b0, a1 * b1);
        across = across + MulAdd(a0, Reverse2(d, b0), a1 * Reverse2(d, b1));
        energy = energy + MulAdd(a0, a0, a1 * a1);
        sum = sum + (a0 + a1);
    }
    const auto product = OddEven(across - DupEven(across), along + DupOdd(along));
    sums = { sum_of_pairs(d, product),
             sum_of_pairs(d, energy + DupOdd(energy)).real(),
             sum_of_pairs(d, sum) };
#endif
#pragma GCC unroll 1
    for (; done < count; done++) {
        sums.product += a[done] * std::conj(b[done]);
        sums.energy += std::norm(a[done]);
        sums.sum += a[done];
    }
    return sums;
}

} // namespace gr::lrmimo::ofdm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
