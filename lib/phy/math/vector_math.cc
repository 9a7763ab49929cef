// SPDX-License-Identifier: GPL-3.0-or-later
// Loops over runs as short as an OFDM symbol. VOLK lacks most of them, and its others are
// made for long runs. Its unaligned product of complex and real values also crashes
// in 2.5.
#include "phy/math/vector_math.h"
#include "kernel/simd/dispatch.h"
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "phy/math/vector_math.cc"
#include <hwy/foreach_target.h>

#include "kernel/simd/phasor-inl.h"
#include "phy/math/complex_vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::ofdm::HWY_NAMESPACE {

//! multiple_at(tag, first) gives a vector of the multiples.
template <class Multiples>
HWY_INLINE void write_phasors(
    const Multiples& multiple_at, double turns, cfloat scale, cfloat* out, int count)
{
    // The product of the coarse part is exact, so whole turns drop out without a trace.
    const float coarse = std::nearbyint(turns * 0x1p12) * 0x1p-12, fine = turns - coarse;
    for_each_vector(count, [&](auto d, int i) LRMIMO_LAMBDA {
        const auto multiple = multiple_at(d, i), most = multiple * Set(d, coarse);
        const auto angle = MulAdd(multiple, Set(d, fine), most - Round(most));
        complex_vector<decltype(d)> phasor;
        kernel::HWY_NAMESPACE::find_phasor(d, angle, phasor.re, phasor.im);
        store(d, phasor * broadcast(d, scale), out + i);
    });
}

void phasors_of(
    const float* multiples, double turns, cfloat scale, cfloat* out, int count)
{
    const auto given = [=](auto d, int i)
                           LRMIMO_LAMBDA { return LoadU(d, multiples + i); };
    write_phasors(given, turns, scale, out, count);
}

void write_tone(double turns, cfloat* out, int count)
{
    const auto counting = [](auto d, int i)
                              LRMIMO_LAMBDA { return Iota(d, 0) + Set(d, i); };
    // Later runs are the first one turned, which is far cheaper than a sine and as exact.
    constexpr int run = 16;
    buffer<cfloat> starts((count / run / 8 + 1) * 8); // whole vectors
    write_phasors(counting, turns, 1, out, std::min(count, run));
    write_phasors(counting, turns * run, 1, starts.data(), starts.size());
    for (int first = run; first < count; first += run)
        for_each_vector(std::min(run, count - first), [&](auto d, int i) LRMIMO_LAMBDA {
            store(
                d, load(d, out + i) * broadcast(d, starts[first / run]), out + first + i);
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

void add_powers(const cfloat* values, float* sums, int count)
{
    for_each_vector(count, [&](auto d, int i) LRMIMO_LAMBDA {
        const auto [re, im] = load(d, values + i);
        StoreU(MulAdd(re, re, MulAdd(im, im, LoadU(d, sums + i))), d, sums + i);
    });
}

void combine_linearly(
    const cfloat* const* rows, const cfloat* factors, int terms, cfloat* out, int count)
{
    for_each_vector(count, [&](auto d, int i) LRMIMO_LAMBDA {
        auto sum = broadcast(d, 0);
        for (int term = 0; term < terms; term++) {
            const auto product = load(d, rows[term] + i) * broadcast(d, factors[term]);
            sum = { sum.re + product.re, sum.im + product.im };
        }
        store(d, sum, out + i);
    });
}

void convolve(const cfloat* in, const float* taps, int length, cfloat* out, int count)
{
    const auto* const parts = reinterpret_cast<const float*>(in);
    const wide_tag d;
    constexpr int together = 8; // vectors, so that no sum waits for the one before
    for (int first = 0, size = Lanes(d); first < 2 * count; first += together * size) {
        hn::Vec<wide_tag> sums[together];
        LRMIMO_EACH (v, together)
            sums[v] = Zero(d);
        for (int tap = 0; tap < length; tap++)
            LRMIMO_EACH (v, together)
                sums[v] = MulAdd(LoadU(d, parts + 2 * tap + first + v * size),
                                 Set(d, taps[tap]),
                                 sums[v]);
        LRMIMO_EACH (v, together)
            StoreU(sums[v], d, reinterpret_cast<float*>(out) + first + v * size);
    }
}

void combine_rows(
    const float* matrix, const cfloat* factors, int rows, cfloat* out, int count)
{
    const wide_tag d;
    constexpr int together = 4; // vectors, so that no sum waits for the one before
    for (int first = 0, size = Lanes(d); first < count; first += together * size) {
        complex_vector<wide_tag> sums[together];
        LRMIMO_EACH (v, together)
            sums[v] = broadcast(d, 0);
        for (int row = 0; row < rows; row++) {
            const auto factor = broadcast(d, factors[row]);
            LRMIMO_EACH (v, together) {
                const auto values = LoadU(d, matrix + row * count + first + v * size);
                sums[v] = { MulAdd(values, factor.re, sums[v].re),
                            MulAdd(values, factor.im, sums[v].im) };
            }
        }
        LRMIMO_EACH (v, together)
            store(d, sums[v], out + first + v * size);
    }
}

run_sums sums_of(const cfloat* a, const cfloat* b, int count)
{
    run_summer sums;
    sums.add(a, b, count);
    return { sums.product(), sums.take_sum(), sums.energy() };
}

cfloat correlate(const cfloat* a, const cfloat* b, int count)
{
    run_summer sums;
    sums.add(a, b, count);
    return sums.product();
}

float energy_of(const cfloat* a, int count)
{
    run_summer sums;
    sums.add(a, a, count);
    return sums.energy();
}

cfloat sum_of(const cfloat* a, int count)
{
    run_summer sums;
    sums.add(a, a, count);
    return sums.take_sum();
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
HWY_EXPORT(write_tone);
HWY_EXPORT(mix_down);
HWY_EXPORT(turn_and_weigh);
HWY_EXPORT(add_products);
HWY_EXPORT(add_powers);
HWY_EXPORT(combine_linearly);
HWY_EXPORT(convolve);
HWY_EXPORT(combine_rows);
HWY_EXPORT(sums_of);
HWY_EXPORT(correlate);
HWY_EXPORT(energy_of);
HWY_EXPORT(sum_of);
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

void add_powers(const cfloat* values, float* sums, int count)
{
    LRMIMO_DISPATCH(add_powers)(values, sums, count);
}

void combine_linearly(
    const cfloat* const* rows, const cfloat* factors, int terms, cfloat* out, int count)
{
    LRMIMO_DISPATCH(combine_linearly)(rows, factors, terms, out, count);
}

run_sums sums_of(const cfloat* a, const cfloat* b, int count)
{
    return LRMIMO_DISPATCH(sums_of)(a, b, count);
}

cfloat correlate(const cfloat* a, const cfloat* b, int count)
{
    return LRMIMO_DISPATCH(correlate)(a, b, count);
}

float energy_of(const cfloat* a, int count)
{
    return LRMIMO_DISPATCH(energy_of)(a, count);
}
cfloat sum_of(const cfloat* a, int count) { return LRMIMO_DISPATCH(sum_of)(a, count); }

buffer<cfloat> tone_of(double turn, int count)
{
    buffer<cfloat> tone(count);
    LRMIMO_DISPATCH(write_tone)(turn / two_pi, tone.data(), count);
    return tone;
}

void convolve(const cfloat* in, const float* taps, int length, cfloat* out, int count)
{
    LRMIMO_DISPATCH(convolve)(in, taps, length, out, count);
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
