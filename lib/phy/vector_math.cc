// SPDX-License-Identifier: GPL-3.0-or-later
// The loops that VOLK lacks, or would need several passes for. Its unaligned product of
// complex and real values also crashes in release 2.5.

#include "phy/vector_math.h"
#include "kernel/simd/dispatch.h"
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "phy/vector_math.cc"
#include <hwy/foreach_target.h>

#include "kernel/simd/phasor-inl.h"
#include "phy/complex_vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::ofdm::HWY_NAMESPACE {

void phasors_of(
    const float* multiples, double turns, cfloat scale, cfloat* out, int count)
{
    // The product of the coarse part is exact, so whole turns drop out without a trace.
    const float coarse = std::nearbyint(turns * 0x1p12) * 0x1p-12, fine = turns - coarse;
    for_each_vector(count, [&](auto d, int i) LRMIMO_LAMBDA {
        const auto multiple = LoadU(d, multiples + i), most = multiple * Set(d, coarse);
        const auto angle = MulAdd(multiple, Set(d, fine), most - Round(most));
        complex_vector<decltype(d)> phasor;
        kernel::HWY_NAMESPACE::find_phasor(d, angle, phasor.re, phasor.im);
        store(d, phasor * broadcast(d, scale), out + i);
    });
}

void mix_down(const cfloat* in, cfloat dc, const cfloat* tone, cfloat* out, int count)
{
    for_each_vector(count, [&](auto d, int i) LRMIMO_LAMBDA {
        const auto sample = load(d, in + i);
        const complex_vector<decltype(d)> centred{ sample.re - Set(d, dc.real()),
                                                   sample.im - Set(d, dc.imag()) };
        store(d, centred * load(d, tone + i), out + i);
    });
}

void turn_and_weigh(
    const cfloat* in, const cfloat* turns, const float* weights, cfloat* out, int count)
{
    for_each_vector(count, [&](auto d, int i) LRMIMO_LAMBDA {
        const auto turned = load(d, in + i) * load(d, turns + i);
        const auto weight = LoadU(d, weights + i);
        store(d, { turned.re * weight, turned.im * weight }, out + i);
    });
}

void add_products(const cfloat* a, const cfloat* b, cfloat* sums, int count)
{
    for_each_vector(count, [&](auto d, int i) LRMIMO_LAMBDA {
        const auto product = load(d, a + i) * load(d, b + i), addend = load(d, sums + i);
        store(d, { product.re + addend.re, product.im + addend.im }, sums + i);
    });
}

void combine_linearly(
    const cfloat* a, cfloat of_a, const cfloat* b, cfloat of_b, cfloat* out, int count)
{
    for_each_vector(count, [&](auto d, int i) LRMIMO_LAMBDA {
        const auto first = load(d, a + i) * broadcast(d, of_a),
                   second = load(d, b + i) * broadcast(d, of_b);
        store(d, { first.re + second.re, first.im + second.im }, out + i);
    });
}

void combine_rows(
    const float* matrix, const cfloat* factors, int rows, cfloat* out, int count)
{
    for_each_vector<hn::ScalableTag<float>>(count, [&](auto d, int i) LRMIMO_LAMBDA {
        auto sum = broadcast(d, 0);
        const float* column = matrix + i;
#pragma GCC unroll 4
        for (int row = 0; row < rows; row++, column += count) {
            const auto values = LoadU(d, column);
            const auto factor = broadcast(d, factors[row]);
            sum = { MulAdd(values, factor.re, sum.re),
                    MulAdd(values, factor.im, sum.im) };
        }
        store(d, sum, out + i);
    });
}

int count_at_peak(const cfloat* samples, int count, float share)
{
    const auto sizes_at = [samples](auto d, int i) LRMIMO_LAMBDA {
        const auto [re, im] = load(d, samples + i);
        return complex_vector<decltype(d)>{ MulAdd(re, re, im * im),
                                            Max(Abs(re), Abs(im)) };
    };
    // The last vector overlaps the one before, which does a maximum no harm.
    const auto find_peaks = [&](auto d) LRMIMO_LAMBDA {
        auto power = Zero(d), part = power;
        for (int i = 0, size = Lanes(d); i < count; i += size) {
            const auto [powers, parts] = sizes_at(d, std::min(i, count - size));
            power = Max(power, powers);
            part = Max(part, parts);
        }
        return std::array{ GetLane(MaxOfLanes(d, power)), GetLane(MaxOfLanes(d, part)) };
    };
    const auto peaks = count >= int(Lanes(wide_tag()))
                           ? find_peaks(wide_tag())
                           : find_peaks(hn::CappedTag<float, 1>());
    int by_power = 0, by_part = 0;
    for_each_vector(count, [&](auto d, int i) LRMIMO_LAMBDA {
        const auto [powers, parts] = sizes_at(d, i);
        by_power += CountTrue(d, powers > Set(d, share * peaks[0]));
        by_part += CountTrue(d, parts > Set(d, share * peaks[1]));
    });
    return std::max(by_power, by_part);
}

void quantize(const float* values, float scale, std::uint8_t* out, int count)
{
    for_each_vector<hn::ScalableTag<float>>(count, [&](auto d, int i) LRMIMO_LAMBDA {
        const auto value = LoadU(d, values + i);
        const auto level =
            IfThenZeroElse(IsNaN(value), value * Set(d, scale)) + Set(d, 128);
        const auto whole = ConvertTo(hn::RebindToSigned<decltype(d)>(),
                                     Min(Max(level, Zero(d)), Set(d, 255)));
        const hn::Rebind<std::uint8_t, decltype(d)> byte_tag;
        StoreU(DemoteTo(byte_tag, whole), byte_tag, out + i);
    });
}

} // namespace gr::lrmimo::ofdm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::lrmimo::ofdm {

HWY_EXPORT(phasors_of);
HWY_EXPORT(mix_down);
HWY_EXPORT(turn_and_weigh);
HWY_EXPORT(add_products);
HWY_EXPORT(combine_linearly);
HWY_EXPORT(combine_rows);
HWY_EXPORT(count_at_peak);
HWY_EXPORT(quantize);

void phasors_of(
    const float* multiples, double turns, cfloat scale, cfloat* out, int count)
{
    LRMIMO_DISPATCH(phasors_of)(multiples, turns, scale, out, count);
}

void mix_down(const cfloat* in, cfloat dc, const cfloat* tone, cfloat* out, int count)
{
    LRMIMO_DISPATCH(mix_down)(in, dc, tone, out, count);
}

void turn_and_weigh(
    const cfloat* in, const cfloat* turns, const float* weights, cfloat* out, int count)
{
    LRMIMO_DISPATCH(turn_and_weigh)(in, turns, weights, out, count);
}

void add_products(const cfloat* a, const cfloat* b, cfloat* sums, int count)
{
    LRMIMO_DISPATCH(add_products)(a, b, sums, count);
}

void combine_linearly(
    const cfloat* a, cfloat of_a, const cfloat* b, cfloat of_b, cfloat* out, int count)
{
    LRMIMO_DISPATCH(combine_linearly)(a, of_a, b, of_b, out, count);
}

void combine_rows(
    const float* matrix, const cfloat* factors, int rows, cfloat* out, int count)
{
    LRMIMO_DISPATCH(combine_rows)(matrix, factors, rows, out, count);
}

int count_at_peak(const cfloat* samples, int count, float share)
{
    return LRMIMO_DISPATCH(count_at_peak)(samples, count, share);
}

void quantize(const float* values, float scale, std::uint8_t* out, int count)
{
    LRMIMO_DISPATCH(quantize)(values, scale, out, count);
}

} // namespace gr::lrmimo::ofdm
#endif
