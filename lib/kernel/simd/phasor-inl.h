// SPDX-License-Identifier: GPL-3.0-or-later
#if defined(LRMIMO_PHASOR_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LRMIMO_PHASOR_INL
#undef LRMIMO_PHASOR_INL
#else
#define LRMIMO_PHASOR_INL
#endif

#include "kernel/simd/lanes-inl.h"
#include <cmath>

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

//! exp(2 pi j turns), within 5e-7. Highway's Sin and Cos would each reduce the angle.
template <class D>
HWY_INLINE void find_phasor(D d, hn::Vec<D> turns, hn::Vec<D>& re, hn::Vec<D>& im)
{
    const auto halves = Round(turns + turns);
    const auto x = NegMulAdd(halves, Set(d, 0.5F), turns) * Set(d, 2 * M_PI),
               square = x * x;
    double factorial = 479001600; // Taylor's series, from the 12th power down
    auto cosine = Set(d, 1 / factorial), sine = Set(d, 1 / (13 * factorial));
    LRMIMO_UNROLL
    for (int power = 10; power >= 0; power -= 2) {
        factorial /= (power + 2) * (power + 1);
        cosine = NegMulAdd(square, cosine, Set(d, 1 / factorial));
        sine = NegMulAdd(square, sine, Set(d, 1 / ((power + 1) * factorial)));
    }
    const auto odd = Abs(NegMulAdd(Round(halves * Set(d, 0.5F)), Set(d, 2), halves));
    const auto sign = NegMulAdd(odd, Set(d, 2), Set(d, 1));
    re = cosine * sign;
    im = sine * x * sign;
}

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
