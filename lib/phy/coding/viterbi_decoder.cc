// SPDX-License-Identifier: GPL-3.0-or-later
// A state is the last six bits, with the newest lowest. States i and i + 32 both lead to
// 2i and 2i + 1, and these four branches are butterfly i.

#include "phy/coding/viterbi_decoder.h"
#include "kernel/simd/dispatch.h"
#include "phy/coding/convolutional_code.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "phy/coding/viterbi_decoder.cc"
#include <hwy/foreach_target.h>

#include "kernel/simd/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::ofdm::HWY_NAMESPACE {

namespace {

namespace hn = hwy::HWY_NAMESPACE;

constexpr int memory = constraint_length - 1, butterflies = 1 << (memory - 1);
using byte_tag = hn::CappedTag<std::uint8_t, butterflies>;
using metrics = hn::Vec<byte_tag>;
constexpr int width = hn::MaxLanes(byte_tag()), vectors = butterflies / width;

/*!
 * For each soft bit, what it adds to the branches 00, 01, 10 and 11, a byte each. Only a
 * branch that contradicts it pays, so the best path stays cheap and a byte has room for
 * the others.
 */
constexpr std::array<std::uint32_t, 256> branch_costs(std::uint32_t branches_with_zero)
{
    std::array<std::uint32_t, 256> costs{};
    for (int soft = 0; soft < 256; soft++)
        costs[soft] = soft >= soft_zero ? (soft - soft_zero + 2) / 4 * branches_with_zero
                                        : (soft_zero + 1 - soft) / 4 *
                                              (0x01010101 - branches_with_zero);
    return costs;
}
constexpr auto first_costs = branch_costs(0x00000101);
constexpr auto second_costs = branch_costs(0x00010001);

//! The two bits that are sent on the way from state i to 2i.
constexpr std::array<std::uint8_t, butterflies> branch_labels = [] {
    std::array<std::uint8_t, butterflies> labels{};
    for (int i = 0; i < butterflies; i++)
        for (const int generator : generators)
            labels[i] = 2 * labels[i] + __builtin_parity(2 * i & generator);
    return labels;
}();

HWY_INLINE metrics cost_of(const std::uint8_t* soft, metrics labels)
{
    const std::uint32_t first = first_costs[soft[0]], second = second_costs[soft[1]];
#if HWY_TARGET == HWY_SCALAR
    return Set(byte_tag(), (first + second) >> 8 * GetLane(labels));
#else
    const hn::Repartition<std::uint32_t, byte_tag> tag;
    return TableLookupBytes(BitCast(byte_tag(), Set(tag, first) + Set(tag, second)),
                            labels);
#endif
}

HWY_INLINE void interleave(metrics even, metrics odd, metrics& first, metrics& second)
{
#if HWY_TARGET == HWY_SCALAR
    first = even;
    second = odd;
#else
    const byte_tag tag;
    const metrics lower = InterleaveLower(tag, even, odd);
    const metrics upper = InterleaveUpper(tag, even, odd);
    first = width == 16 ? lower : ConcatLowerLower(tag, upper, lower);
    second = width == 16 ? upper : ConcatUpperUpper(tag, upper, lower);
#endif
}

HWY_INLINE std::uint32_t equal_lanes(metrics a, metrics b)
{
    std::uint8_t bits[8] = {};
    StoreMaskBits(byte_tag(), a == b, bits);
    return bits[0] | bits[1] << 8 | bits[2] << 16 | std::uint32_t(bits[3]) << 24;
}

//! Sets bit i of decisions[b] if state 2i + b came from i + 32.
HWY_INLINE void add_compare_select(const std::uint8_t* soft,
                                   const metrics (&labels)[2][vectors],
                                   metrics (&paths)[2 * vectors],
                                   std::uint32_t* decisions)
{
    metrics next[2 * vectors];
    std::uint32_t from_uppers[2] = {};
    LRMIMO_EACH (v, vectors) {
        const metrics costs[] = { cost_of(soft, labels[0][v]),
                                  cost_of(soft, labels[1][v]) };
        metrics survivors[2];
        LRMIMO_EACH (bit, 2) {
            const metrics from_upper = SaturatedAdd(paths[vectors + v], costs[1 - bit]);
            survivors[bit] = Min(SaturatedAdd(paths[v], costs[bit]), from_upper);
            from_uppers[bit] |= equal_lanes(survivors[bit], from_upper) << v * width;
        }
        interleave(survivors[0], survivors[1], next[2 * v], next[2 * v + 1]);
    }
    LRMIMO_EACH (v, 2 * vectors)
        paths[v] = next[v];
    LRMIMO_EACH (bit, 2)
        decisions[bit] = from_uppers[bit];
}

//! Finding the least metric would hold up the next step; this test is only a branch.
HWY_INLINE void renormalise(metrics (&paths)[2 * vectors])
{
    const metrics surplus = Set(byte_tag(), 16);
    for (;;) {
        metrics least = surplus;
        LRMIMO_EACH (v, 2 * vectors)
            least = Min(least, paths[v]);
        if (!AllTrue(byte_tag(), least == surplus))
            return;
        LRMIMO_EACH (v, 2 * vectors)
            paths[v] = paths[v] - surplus;
    }
}

//! A decision is the oldest bit of the state before, which was sent six steps earlier.
void trace_back(const std::uint32_t* decisions, int count, std::uint8_t* bits)
{
    // Kept apart, the newest bit is known early, and the load need not wait for a
    // decision.
    std::size_t newest = 0, older = 0;
#pragma GCC unroll 4
    for (std::ptrdiff_t bit = count - 1; bit >= 0; bit--) {
        const std::size_t oldest = decisions[2 * (bit + memory) + newest] >> older & 1;
        bits[bit] = oldest;
        newest = older % 2;
        older = older / 2 + oldest * (butterflies / 2);
    }
}

} // namespace

void decode_frame(const std::uint8_t* soft,
                  int count,
                  std::uint32_t* decisions,
                  std::uint8_t* bits)
{
    const byte_tag tag;
    metrics labels[2][vectors], paths[2 * vectors];
    LRMIMO_EACH (v, vectors) {
        labels[0][v] = LoadU(tag, &branch_labels[v * width]);
        labels[1][v] = Xor(labels[0][v], Set(tag, 3));
        paths[v] = paths[vectors + v] = Set(tag, 255);
    }
    paths[0] = IfThenZeroElse(FirstN(tag, 1), paths[0]);

    constexpr int between_renormalisations = 4;
    const std::uint8_t* const end = soft + coded_length(count);
    std::uint32_t* out = decisions;
    const auto step = [&]() LRMIMO_LAMBDA {
        add_compare_select(soft, labels, paths, out);
        soft += inverse_rate;
        out += 2;
    };
    for (int left = (count + memory) / between_renormalisations; left > 0; left--) {
        LRMIMO_EACH (i, between_renormalisations)
            step();
        renormalise(paths);
    }
    while (soft < end)
        step();
    trace_back(decisions, count, bits);
}

} // namespace gr::lrmimo::ofdm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::lrmimo::ofdm {

HWY_EXPORT(decode_frame);

void viterbi_decoder::decode(const std::uint8_t* soft, int count, std::uint8_t* bits)
{
    d_decisions.resize(
        std::max<std::size_t>(d_decisions.size(), 2 * (count + constraint_length)));
    LRMIMO_DISPATCH(decode_frame)(soft, count, d_decisions.data(), bits);
}

} // namespace gr::lrmimo::ofdm
#endif
