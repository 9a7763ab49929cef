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
#include <utility>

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

/*!
 * \brief The sums of a conj(b), of |a|^2 and of a, over runs of samples.
 *
 * It leaves the parts of each sample side by side, which spares shuffles. Sums that
 * nobody asks for cost nothing.
 */
class run_summer
{
#if HWY_TARGET == HWY_SCALAR
public:
    void add(const cfloat* a, const cfloat* b, int count)
    {
        for (int i = 0; i < count; i++)
            d_sums = { d_sums.product + a[i] * std::conj(b[i]),
                       d_sums.sum + a[i],
                       d_sums.energy + std::norm(a[i]) };
    }
    cfloat product() const { return d_sums.product; }
    float energy() const { return d_sums.energy; }
    cfloat take_sum() { return std::exchange(d_sums.sum, 0); }

private:
    run_sums d_sums;
#else
public:
    HWY_INLINE void add(const cfloat* a, const cfloat* b, int count)
    {
        const wide_tag d;
        const auto *late = reinterpret_cast<const float*>(a),
                   *early = reinterpret_cast<const float*>(b);
        const int size = Lanes(d), floats = 2 * count;
        int done = 0;
        for (; done + 2 * size <= floats; done += 2 * size)
            add(LoadU(d, late + done),
                LoadU(d, early + done),
                LoadU(d, late + done + size),
                LoadU(d, early + done + size));
        for (; done < floats; done += size) {
            // The last vector overlaps the one before, if the run has room for that.
            const auto rest = [&](const float* run) LRMIMO_LAMBDA {
                const int first = std::min(done, floats - size);
                if (first >= 0)
                    return IfThenZeroElse(FirstN(d, done - first), LoadU(d, run + first));
                float padded[hn::MaxLanes(wide_tag())] = {};
                std::copy_n(run, floats, padded);
                return LoadU(d, padded);
            };
            add(rest(late), rest(early), Zero(d), Zero(d));
        }
    }

    HWY_INLINE cfloat product() const
    {
        return sum_of_pairs(
            wide_tag(), OddEven(d_across - DupEven(d_across), d_along + DupOdd(d_along)));
    }
    HWY_INLINE float energy() const
    {
        return sum_of_pairs(wide_tag(), d_energy + DupOdd(d_energy)).real();
    }
    //! And starts that sum again.
    HWY_INLINE cfloat take_sum()
    {
        const cfloat sum = sum_of_pairs(wide_tag(), d_sum);
        d_sum = Zero(wide_tag());
        return sum;
    }

private:
    using pairs = hn::Vec<wide_tag>;

    HWY_INLINE void add(pairs a0, pairs b0, pairs a1, pairs b1)
    {
        const wide_tag d;
        d_along = d_along + MulAdd(a0, b0, a1 * b1);
        d_across = d_across + MulAdd(a0, Reverse2(d, b0), a1 * Reverse2(d, b1));
        d_energy = d_energy + MulAdd(a0, a0, a1 * a1);
        d_sum = d_sum + (a0 + a1);
    }

    //! The sum of the even lanes, and that of the odd ones.
    template <class D>
    HWY_INLINE static cfloat sum_of_pairs(D d, hn::Vec<D> values)
    {
        if constexpr (hn::MaxLanes(D()) > 2) {
            const hn::Half<D> half;
            return sum_of_pairs(half, LowerHalf(half, values) + UpperHalf(half, values));
        } else {
            cfloat sum;
            StoreU(values, d, reinterpret_cast<float*>(&sum));
            return sum;
        }
    }

    pairs d_along, d_across, d_energy, d_sum;

public:
    HWY_INLINE run_summer() { d_along = d_across = d_energy = d_sum = Zero(wide_tag()); }
#endif
};

} // namespace gr::lrmimo::ofdm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
