// SPDX-License-Identifier: GPL-3.0-or-later
// The layers are updated in turn (Hocevar, 2004). A check answers from its three least
// reliable bits, as in the lambda-min algorithm (Guilloud, Boutillon and Danger, 2003):
// min-sum heeds only two, and is too far from belief propagation at the low rates.

#include "phy/coding/ldpc_decoder.h"
#include "kernel/simd/dispatch.h"
#include <array>
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "phy/coding/ldpc_decoder.cc"
#include <hwy/foreach_target.h>

#include "kernel/simd/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::ofdm::HWY_NAMESPACE {

namespace {

namespace hn = hwy::HWY_NAMESPACE;

constexpr int most_iterations = 50;
constexpr int patience = 16; // iterations with no fewer failed checks
constexpr int largest_message = 40 * belief_steps; // so that no belief overflows
constexpr int correction_reach =
    3 * belief_steps; // where the line in box_plus comes to zero

using belief_tag = hn::CappedTag<belief, belief_margin>;
using reliability_tag = hn::RebindToUnsigned<belief_tag>;
using beliefs = hn::Vec<belief_tag>;
using reliabilities = hn::Vec<reliability_tag>;
constexpr int belief_lanes = hn::MaxLanes(belief_tag());
constexpr int most_vectors =
    (ldpc_matrix::most_lifting + belief_lanes - 1) / belief_lanes;

HWY_INLINE reliabilities reliability_of(beliefs values)
{
    return BitCast(reliability_tag(), Abs(values));
}

//! Of the sum of two bits. log(1 + exp(-x)) is taken for a line of slope 1/4.
HWY_INLINE reliabilities box_plus(reliabilities a, reliabilities b)
{
    const reliabilities weaker = Min(a, b), stronger = Max(a, b);
    const reliabilities reach = Set(reliability_tag(), correction_reach);
    const reliabilities loss =
        SaturatedSub(reach, stronger - weaker) - SaturatedSub(reach, stronger + weaker);
    return SaturatedSub(weaker, hn::ShiftRight<2>(loss + Set(reliability_tag(), 2)));
}

//! What a vector of checks has heard from its bits.
struct check_state {
    beliefs parity; //!< in the sign
    reliabilities least;
    beliefs for_least;
    beliefs for_others;
};

/*!
 * Each column is kept twice in a row, so that any rotation of it is a plain load. A layer
 * leaves it in its own rotation, which spares a second one.
 */
class layered_decoder
{
public:
    layered_decoder(const ldpc_matrix& matrix, const belief* word)
        : d_matrix(matrix),
          d_lifting(matrix.lifting),
          d_last((d_lifting - 1) / belief_lanes * belief_lanes)
    {
        for (int column = 0; column < ldpc_matrix::columns; column++)
            for (int at = d_last; at >= 0; at -= belief_lanes)
                store_twice(
                    LoadU(belief_tag(), &word[column * d_lifting + at]), column, at);
    }

    bool run()
    {
        int failed = failed_checks(), fewest = failed;
        if (failed > 0)
            std::memset(d_messages, 0, sizeof(d_messages));
        for (int iteration = 0, best = 0;
             failed > 0 && iteration < std::min(best + patience, most_iterations);
             iteration++) {
            belief* messages = d_messages;
            for (const auto& layer : d_matrix.layers)
                messages = update(layer, messages);
            failed = failed_checks();
            best = failed < fewest ? iteration : best;
            fewest = std::min(fewest, failed);
        }
        return failed == 0;
    }

    void write(belief* word) const
    {
        const belief_tag tag;
        for (int column = 0; column < ldpc_matrix::columns; column++)
            for (int at = 0; at <= d_last; at += belief_lanes)
                StoreU(LoadU(tag, seen_by({ column, 0 }) + at),
                       tag,
                       &word[column * d_lifting + at]);
    }

private:
    using edges = std::vector<ldpc_matrix::edge>;
    using sources = std::array<const belief*, ldpc_matrix::columns>;

    //! The lanes beyond the lifting are junk, so the higher vectors must be stored first.
    HWY_INLINE void store_twice(beliefs values, int column, int at)
    {
        Store(values, belief_tag(), &d_columns[column][at]);
        StoreU(values, belief_tag(), &d_columns[column][at + d_lifting]);
    }

    HWY_INLINE const belief* seen_by(ldpc_matrix::edge edge) const
    {
        const int ahead = edge.shift - d_rotations[edge.column];
        return &d_columns[edge.column][ahead < 0 ? ahead + d_lifting : ahead];
    }

    HWY_INLINE sources sources_of(const edges& layer) const
    {
        sources all;
        for (std::size_t edge = 0; edge < layer.size(); edge++)
            all[edge] = seen_by(layer[edge]);
        return all;
    }

    int failed_checks() const
    {
        const belief_tag tag;
        int failed = 0;
        for (const edges& layer : d_matrix.layers) {
            const sources from = sources_of(layer);
            for (int at = 0; at <= d_last; at += belief_lanes) {
                beliefs parity = Zero(tag);
                for (std::size_t edge = 0; edge < layer.size(); edge++)
                    parity = Xor(parity, LoadU(tag, from[edge] + at));
                failed +=
                    CountTrue(tag, And(parity < Zero(tag), FirstN(tag, d_lifting - at)));
            }
        }
        return failed;
    }

    //! Replaces each message with what its bit believes without it.
    HWY_INLINE static check_state
    listen(const sources& from, int degree, int at, belief* messages)
    {
        const belief_tag tag;
        beliefs parity = Zero(tag);
        reliabilities first = Set(reliability_tag(), INT16_MAX), second = first,
                      third = first;
        for (int edge = 0; edge < degree; edge++, messages += belief_lanes) {
            const beliefs heard = LoadU(tag, from[edge] + at) - Load(tag, messages);
            Store(heard, tag, messages);
            parity = Xor(parity, heard);
            const reliabilities own = reliability_of(heard);
            third = Min(third, Max(second, own));
            second = Min(second, Max(first, own));
            first = Min(first, own);
        }
        const reliabilities rest = box_plus(second, third);
        const reliabilities all = box_plus(first, rest);
        const reliabilities limit = Set(reliability_tag(), largest_message);
        return {
            parity, first, BitCast(tag, Min(rest, limit)), BitCast(tag, Min(all, limit))
        };
    }

    HWY_INLINE void
    answer(const edges& layer, const check_state& check, int at, belief* messages)
    {
        const belief_tag tag;
        for (const ldpc_matrix::edge edge : layer) {
            const beliefs heard = Load(tag, messages);
            const beliefs size =
                IfThenElse(RebindMask(tag, reliability_of(heard) == check.least),
                           check.for_least,
                           check.for_others);
            const beliefs flip = VecFromMask(tag, Xor(check.parity, heard) < Zero(tag));
            const beliefs message = Xor(size, flip) - flip;
            Store(message, tag, messages);
            store_twice(heard + message, edge.column, at);
            messages += belief_lanes;
        }
    }

    //! Returns the end of the layer's messages.
    belief* update(const edges& layer, belief* messages)
    {
        const sources from = sources_of(layer);
        const int degree = layer.size();
        check_state checks[most_vectors];
        for (int at = 0; at <= d_last; at += belief_lanes)
            checks[at / belief_lanes] = listen(from, degree, at, &messages[at * degree]);
        for (int at = d_last; at >= 0; at -= belief_lanes)
            answer(layer,
                   check_state(checks[at / belief_lanes]),
                   at,
                   &messages[at * degree]);
        for (const auto [column, shift] : layer)
            d_rotations[column] = shift;
        return &messages[(d_last + belief_lanes) * degree];
    }

    const ldpc_matrix& d_matrix;
    const int d_lifting;
    const int d_last; //!< where a column's last vector begins
    std::array<int, ldpc_matrix::columns> d_rotations{};
    HWY_ALIGN_MAX belief d_columns[ldpc_matrix::columns][2 * most_vectors * belief_lanes];
    HWY_ALIGN_MAX belief
        d_messages[ldpc_matrix::most_edges * most_vectors * belief_lanes];
};

} // namespace

bool decode_word(const ldpc_matrix& matrix, belief* word)
{
    layered_decoder decoder(matrix, word);
    const bool is_codeword = decoder.run();
    decoder.write(word);
    return is_codeword;
}

} // namespace gr::lrmimo::ofdm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::lrmimo::ofdm {

HWY_EXPORT(decode_word);

bool ldpc_decode(const ldpc_matrix& matrix, belief* word)
{
    return LRMIMO_DISPATCH(decode_word)(matrix, word);
}

} // namespace gr::lrmimo::ofdm
#endif
