// SPDX-License-Identifier: GPL-3.0-or-later
// A state is the last six bits, with the newest lowest. States i and i + 32 both lead to
// 2i and 2i + 1, and these four branches are butterfly i.
//
// Each step must wait for the one before. So one half of a frame is decoded from its
// start and the other from its end, side by side, and the best path is where they meet.

#include "phy/coding/viterbi_decoder.h"
#include "kernel/simd/dispatch.h"
#include "phy/coding/trellis.h"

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

constexpr int reversed(int word, int bits)
{
    return bits == 0 ? 0 : (word & 1) << (bits - 1) | reversed(word >> 1, bits - 1);
}

//! The two bits that are sent on the way from state i to 2i: forwards, and then
//! backwards, where the code is the same with its generators reversed.
constexpr auto branch_labels = [] {
    std::array<std::array<std::uint8_t, butterflies>, 2> labels{};
    for (int i = 0; i < butterflies; i++)
        for (const int taps : generators) {
            labels[0][i] = 2 * labels[0][i] + __builtin_parity(2 * i & taps);
            labels[1][i] = 2 * labels[1][i] +
                           __builtin_parity(2 * i & reversed(taps, constraint_length));
        }
    return labels;
}();

//! What the backward half calls each state of the forward one.
constexpr auto mirrored_states = [] {
    std::array<std::uint8_t, 2 * butterflies> states{};
    for (int state = 0; state < 2 * butterflies; state++)
        states[state] = reversed(state, memory);
    return states;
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

//! Follows the decisions back from a state.
struct survivor {
    //! Returns the newest bit of the state that it leaves.
    HWY_INLINE std::uint8_t step_back(const std::uint32_t* decisions)
    {
        const unsigned bit = newest, oldest = decisions[newest] >> older & 1;
        newest = older % 2;
        older = older / 2 + oldest * (butterflies / 2);
        return bit;
    }

    // Kept apart, the newest bit is known early, and the load need not wait for a
    // decision.
    std::size_t newest, older;
};

} // namespace

//! `decisions` has two words for each step. `bits` gets those of the tail too.
void decode_frame(const std::uint8_t* soft,
                  int steps,
                  std::uint32_t* decisions,
                  std::uint8_t* bits)
{
    const byte_tag tag;
    metrics labels[2][2][vectors], paths[2][2 * vectors];
    LRMIMO_EACH (half, 2) {
        LRMIMO_EACH (v, vectors) {
            labels[half][0][v] = LoadU(tag, &branch_labels[half][v * width]);
            labels[half][1][v] = Xor(labels[half][0][v], Set(tag, 3));
            paths[half][v] = paths[half][vectors + v] = Set(tag, 255);
        }
        paths[half][0] = IfThenZeroElse(FirstN(tag, 1), paths[half][0]);
    }

    std::ptrdiff_t front = 0, back = steps - 1;
    const auto take_step = [&](int half, std::ptrdiff_t step) LRMIMO_LAMBDA {
        add_compare_select(
            soft + 2 * step, labels[half], paths[half], decisions + 2 * step);
    };
    constexpr int between_renormalisations = 4;
    while (back - front >= 2 * between_renormalisations + 1) { // leaves the front ahead
        LRMIMO_EACH (i, between_renormalisations) {
            take_step(0, front++);
            take_step(1, back--);
        }
        LRMIMO_EACH (half, 2)
            renormalise(paths[half]);
    }
    for (; front <= back; front++) {
        take_step(0, front);
        renormalise(paths[0]);
    }

    std::uint8_t costs[2][2 * butterflies];
    LRMIMO_EACH (half, 2)
        LRMIMO_EACH (v, 2 * vectors)
            StoreU(paths[half][v], tag, &costs[half][v * width]);
    unsigned best = -1; // the cost, and below it the state
    for (unsigned state = 0; state < 2 * butterflies; state++)
        best = std::min(
            best, (costs[0][state] + costs[1][mirrored_states[state]]) << memory | state);
    const unsigned met = best % (2 * butterflies), mirrored = mirrored_states[met];

    // A backward step shifts in the bit that a forward one shifts out.
    survivor early{ met % 2, met / 2 }, late{ mirrored % 2, mirrored / 2 };
    for (front--, back++; back < steps; front--, back++) {
        bits[front] = early.step_back(decisions + 2 * front);
        bits[back - memory] = late.step_back(decisions + 2 * back);
    }
    for (; front >= 0; front--)
        bits[front] = early.step_back(decisions + 2 * front);
}

//! Takes 16 bytes at a time, of which the whole periods count.
void spread_sent(puncturing_pattern pattern, const bit_buffer& sent, bit_buffer& coded)
{
    constexpr int block = 16, none = 0x80;
    const std::size_t period = pattern.size(), stride = block / period * period;
    std::uint8_t sources[block] = {}, taken = 0;
    for (std::size_t bit = 0; bit < stride; bit++)
        sources[bit] = pattern[bit % period] == '1' ? taken++ : none;

    const std::uint8_t* in = sent.data();
    std::uint8_t *out = coded.data(), *const out_end = out + coded.size();
#if HWY_TARGET != HWY_SCALAR
    const hn::Full128<std::uint8_t> tag;
    const std::uint8_t* const in_end = in + sent.size();
    const auto order = LoadU(tag, sources);
    static_assert(none == soft_zero);
    const auto erasures = And(order, Set(tag, none));
    for (; in_end - in >= block && out_end - out >= block; in += taken, out += stride)
        StoreU(Or(TableLookupBytesOr0(LoadU(tag, in), order), erasures), tag, out);
#endif
    for (std::size_t phase = 0; out < out_end; phase = phase + 1 < period ? phase + 1 : 0)
        *out++ = sources[phase] == none ? soft_zero : *in++;
}

} // namespace gr::lrmimo::ofdm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::lrmimo::ofdm {

HWY_EXPORT(decode_frame);
HWY_EXPORT(spread_sent);

bit_buffer depuncture(puncturing_pattern pattern, const bit_buffer& sent, int plain_bits)
{
    bit_buffer coded(coded_length(plain_bits));
    LRMIMO_DISPATCH(spread_sent)(pattern, sent, coded);
    return coded;
}

bit_buffer viterbi_decode(const bit_buffer& soft, int plain_bits)
{
    const int steps = coded_length(plain_bits) / inverse_rate;
    buffer<std::uint32_t> decisions(2 * std::size_t(steps));
    bit_buffer bits(steps);
    LRMIMO_DISPATCH(decode_frame)(soft.data(), steps, decisions.data(), bits.data());
    bits.resize(plain_bits);
    return bits;
}

} // namespace gr::lrmimo::ofdm
#endif
