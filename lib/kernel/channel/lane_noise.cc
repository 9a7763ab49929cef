// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/channel/lane_noise.h"
#include "kernel/simd/dispatch.h"
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/channel/lane_noise.cc"
#include <hwy/foreach_target.h>

#include "kernel/simd/phasor-inl.h"
#include "kernel/simd/transpose-inl.h"
#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

namespace {

using word_tag = hn::RebindToUnsigned<float_tag>;
using words = hn::Vec<word_tag>;

//! Blackman and Vigna's xoshiro128++.
HWY_INLINE words next_words(words (&state)[4])
{
    auto& [a, b, c, d] = state;
    const words result = hn::RotateRight<32 - 7>(a + d) + a,
                shifted = hn::ShiftLeft<9>(b);
    c = Xor(c, a);
    d = Xor(d, b);
    b = Xor(b, c);
    a = Xor(a, d);
    c = Xor(c, shifted);
    d = hn::RotateRight<32 - 11>(d);
    return result;
}

HWY_INLINE vec to_float(words value)
{
    return ConvertTo(float_tag(), BitCast(int_tag(), value));
}

//! Box and Muller (1958). Of 64 bits, 40 give the power and 24 the phase.
HWY_INLINE complex_lanes gaussian_of(words first, words second)
{
    const vec fine = to_float(And(second, Set(word_tag(), 0x1ff))) + splat(0.5f);
    const vec uniform = MulAdd(
        to_float(hn::ShiftRight<1>(first)), splat(0x1p-31f), fine * splat(0x1p-40f));
    const vec size = Sqrt(Abs(hn::Log(float_tag(), uniform)));
    const words turn =
        Or(hn::ShiftRight<9>(second), hn::ShiftRight<8>(hn::ShiftLeft<31>(first)));
    complex_lanes phasor;
    find_phasor(
        float_tag(), to_float(turn) * splat(0x1p-24f), phasor.part[0], phasor.part[1]);
    return phasor * size;
}

} // namespace

void draw_batch(lane_noise::state& stored, cfloat* values)
{
    for (int first = 0; first < lane_noise::generators; first += lanes) {
        words state[4];
        LRMIMO_EACH (i, 4)
            state[i] = LoadU(word_tag(), &stored[i][first]);
        for (int at = first; at < lane_noise::batch; at += lane_noise::generators) {
            const words bits = next_words(state);
            const complex_lanes value = gaussian_of(bits, next_words(state));
            StoreInterleaved2(value.part[0],
                              value.part[1],
                              float_tag(),
                              reinterpret_cast<float*>(values + at));
        }
        LRMIMO_EACH (i, 4)
            StoreU(state[i], word_tag(), &stored[i][first]);
    }
}

//! Not fused, so that the last floats are rounded as those in whole vectors are.
void add_scaled(const float* from, float factor, float* to, std::size_t count)
{
    std::size_t i = 0;
    for (; i + lanes <= count; i += lanes)
        store(load(to + i) + load(from + i) * splat(factor), to + i);
    for (; i < count; i++)
        to[i] += from[i] * factor;
}

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::lrmimo::kernel {

HWY_EXPORT(draw_batch);
HWY_EXPORT(add_scaled);

lane_noise::lane_noise(random_stream seeds)
{
    for (auto& words : d_state)
        for (std::uint32_t& word : words)
            word = seeds.uniform() * 0x1p32;
}

void lane_noise::add_gaussian(double variance, cfloat* values, std::size_t count)
{
    while (count > 0 && variance != 0) {
        if (d_used == batch) {
            LRMIMO_DISPATCH(draw_batch)(d_state, d_drawn.data());
            d_used = 0;
        }
        const std::size_t taken = std::min(count, batch - d_used);
        LRMIMO_DISPATCH(add_scaled)
        (reinterpret_cast<const float*>(&d_drawn[d_used]),
         std::sqrt(variance),
         reinterpret_cast<float*>(values),
         2 * taken);
        d_used += taken;
        values += taken;
        count -= taken;
    }
}

} // namespace gr::lrmimo::kernel
#endif
