// SPDX-License-Identifier: GPL-3.0-or-later
// Exponentials and logarithms of probabilities. Few digits are enough for those, and take
// a fraction of the work of Highway's own functions.

#if defined(LRMIMO_LOG_DOMAIN_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LRMIMO_LOG_DOMAIN_INL
#undef LRMIMO_LOG_DOMAIN_INL
#else
#define LRMIMO_LOG_DOMAIN_INL
#endif

#include "kernel/simd/number-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

constexpr float ln_2 = 0.69314718f;

//! Exponents in these units are the bits of a float.
constexpr float steps_per_nat = 0x1p23f / ln_2;

//! Within 3% of a constant times exp(x - highest), both in steps (Schraudolph, 1999). It
//! stops at 2^-60, so that no product is subnormal.
HWY_INLINE vec rough_exp(vec x, vec highest)
{
    const vec steps = Max(x - highest, splat(-60 * 0x1p23f));
    return from_bits(NearestInt(steps) + bits_of(splat(1)));
}

//! ln x within 0.03, read from the bits of the float. It gives -88 for 0.
HWY_INLINE vec rough_log(vec x)
{
    return MulAdd(ConvertTo(float_tag(), bits_of(x)),
                  splat(1 / steps_per_nat),
                  splat(-126.957f * ln_2));
}

//! ln(1 + exp(-|x|)) within 0.002: the correction of the Jacobian logarithm.
HWY_INLINE vec jacobian_correction(vec x)
{
    const vec u = Max(NegMulAdd(Abs(x), splat(1 / 6.3024546f), splat(1)), splat(0));
    return u * u *
           MulAdd(MulAdd(splat(1.4649682f), u, splat(-1.1352096f)), u, splat(0.3633886f));
}

//! -ln(exp(-a) + exp(-b)). A cost is a negated log-probability; this is that of either
//! event.
HWY_INLINE vec soft_min(vec a, vec b) { return Min(a, b) - jacobian_correction(a - b); }

//! The LLR of a bit that follows `first` or, with these log-odds, `second`.
HWY_INLINE vec mix_llrs(vec first, vec second, vec odds)
{
    const vec zero = splat(0);
    const vec likelier_first = jacobian_correction(first) + Max(odds, zero);
    const vec likelier_second = jacobian_correction(second) - Min(odds, zero);
    return soft_min(likelier_first + Max(first, zero),
                    likelier_second + Max(second, zero)) -
           soft_min(likelier_first - Min(first, zero),
                    likelier_second - Min(second, zero));
}

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
