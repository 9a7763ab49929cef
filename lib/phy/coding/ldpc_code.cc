// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/coding/ldpc_code.h"
#include "kernel/interruption.h"
#include "phy/coding/ldpc_decoder.h"
#include <algorithm>
#include <gnuradio/lrmimo/kernel/detector.h>

namespace gr::lrmimo::ofdm {

namespace {

constexpr int short_word = 648, middle_word = 1296, long_word = 1944;

// A word that has failed is too sure of itself. A detector gets this share as its priors.
constexpr float ldpc_prior_scale = 0.75;

int divide_up(std::int64_t dividend, std::int64_t divisor)
{
    return (dividend + divisor - 1) / divisor;
}

//! One codeword, and where its bits lie in the message and among those that are sent.
struct word_place {
    const ldpc_matrix& matrix;
    int first_plain;
    int plain;
    int first_sent;
    int sent;
    int parity; //!< the bits of it that are not punctured

    //! Calls visit(in the word, among those sent, count, is_repeat) for each run of bits
    //! that is sent before `end`.
    template <class Visit>
    void for_each_run(std::size_t end, const Visit& visit) const
    {
        const int last = std::min<std::size_t>(first_sent + sent, end);
        for (int at = first_sent, run = 0; at < last; run++) {
            const bool is_parity = run % 2 == 1;
            const int count = std::min(is_parity ? parity : plain, last - at);
            visit(is_parity ? matrix.plain_length() : 0, at, count, run > 1);
            at += count;
        }
    }
};

belief limited(int sum) { return std::clamp<int>(sum, -certain_zero, certain_zero); }

void write_signs(const belief* beliefs, int count, std::uint8_t* bits)
{
    std::transform(
        beliefs, beliefs + count, bits, [](belief value) { return value < 0; });
}

class fitted_ldpc final : public channel_code
{
public:
    explicit fitted_ldpc(code_rate_t rate) : d_rate(rate) {}

    int sent_length(const code_block& block) const override
    {
        return ldpc_layout(block, d_rate).sent;
    }

    bit_buffer encode(const bit_buffer& plain, const code_block& block) const override
    {
        bit_buffer sent(sent_length(block)), word(long_word);
        for (const word_place& place : places_of(block)) {
            std::fill(std::copy_n(&plain[place.first_plain], place.plain, word.begin()),
                      word.end(),
                      0);
            place.matrix.encode(word.data());
            place.for_each_run(sent.size(), [&](int own, int at, int count, bool) {
                std::copy_n(&word[own], count, &sent[at]);
            });
        }
        return sent;
    }

    hard_decision decode(const bit_buffer& soft, const code_block& block) const override
    {
        const buffer<word_place> places = places_of(block);
        buffer<belief> words(places.size() * long_word + belief_margin);
        hard_decision decided{ bit_buffer(block.plain_bits) };
        bool are_codewords = true;
        for (std::size_t index = 0; index < places.size(); index++)
            are_codewords &=
                decode_one(places[index], soft, &words[index * long_word], decided.plain);
        if (are_codewords)
            return decided;

        decided.sent.resize(sent_length(block));
        for (std::size_t index = 0; index < places.size(); index++)
            places[index].for_each_run(
                decided.sent.size(), [&](int own, int at, int count, bool) {
                    write_signs(
                        &words[index * long_word + own], count, &decided.sent[at]);
                });
        return decided;
    }

    std::optional<soft_decision> decode_softly(const bit_buffer& soft,
                                               const code_block& block) const override
    {
        soft_decision decided{ bit_buffer(block.plain_bits),
                               buffer<float>(sent_length(block), 0) };
        buffer<belief> word(long_word + belief_margin);
        for (const word_place& place : places_of(block)) {
            const bool is_codeword = decode_one(place, soft, word.data(), decided.plain);
            place.for_each_run(soft.size(), [&](int own, int at, int count, bool) {
                for (const int end = at + count; at < end; at++, own++)
                    decided.priors[at] =
                        is_codeword
                            ? (word[own] < 0 ? kernel::max_prior : -kernel::max_prior)
                            : (belief_of(soft[at]) - word[own]) *
                                  (ldpc_prior_scale / belief_steps);
            });
        }
        return decided;
    }

private:
    buffer<word_place> places_of(const code_block& block) const
    {
        const ldpc_layout layout(block, d_rate);
        const ldpc_matrix& matrix = ldpc_matrix::of(layout.length, d_rate);
        buffer<word_place> places;
        places.reserve(layout.codewords);
        for (int index = 0, first_plain = 0, first_sent = 0; index < layout.codewords;
             index++) {
            const auto share_of = [&](int total) {
                return total / layout.codewords + (index < total % layout.codewords);
            };
            const int plain = matrix.plain_length() - share_of(layout.shortened);
            const int parity = matrix.parity_length() - share_of(layout.punctured);
            const int sent = plain + parity + share_of(layout.repeated);
            places.push_back({ matrix, first_plain, plain, first_sent, sent, parity });
            first_plain += plain;
            first_sent += sent;
        }
        return places;
    }

    //! Leaves its beliefs in `word`, and its part of the message in `plain`.
    static bool decode_one(const word_place& place,
                           const bit_buffer& soft,
                           belief* word,
                           bit_buffer& plain)
    {
        kernel::interruption_point();
        std::fill_n(word, place.matrix.length() + belief_margin, 0);
        std::fill(word + place.plain, word + place.matrix.plain_length(), certain_zero);
        place.for_each_run(soft.size(), [&](int own, int at, int count, bool is_repeat) {
            const std::uint8_t* const in = &soft[at];
            if (is_repeat)
                std::transform(in,
                               in + count,
                               word + own,
                               word + own,
                               [](std::uint8_t bit, belief sum) {
                                   return limited(sum + belief_of(bit));
                               });
            else
                std::transform(in, in + count, word + own, [](std::uint8_t bit) {
                    return belief_of(bit);
                });
        });
        const bool is_codeword = ldpc_decode(place.matrix, word);
        write_signs(word, place.plain, &plain[place.first_plain]);
        return is_codeword;
    }

    code_rate_t d_rate;
};

} // namespace

ldpc_layout::ldpc_layout(const code_block& block, code_rate rate)
{
    const std::int64_t plain = block.plain_bits;
    sent = block.granule *
           divide_up(plain * rate.sent, std::int64_t(block.granule) * rate.plain);

    // Every rate is (n - 1) / n, so 1 - R is one over rate.sent.
    const auto has_room_for = [&](int bits) {
        return (sent - plain) * rate.sent >= bits;
    };
    codewords = sent <= long_word ? 1
                : sent <= 2 * middle_word
                    ? 2
                    : divide_up(plain * rate.sent, std::int64_t(long_word) * rate.plain);
    if (sent <= short_word)
        length = has_room_for(912) ? middle_word : short_word;
    else if (sent <= middle_word)
        length = has_room_for(1464) ? long_word : middle_word;
    else if (sent > long_word && sent <= 2 * middle_word)
        length = has_room_for(2916) ? long_word : middle_word;
    else
        length = long_word;

    const std::int64_t parity = codewords * length / rate.sent;
    const std::int64_t spare = parity * rate.plain - plain,
                       excess = plain + parity - sent;
    // The block grows by a granule if too much would be punctured.
    const bool is_extended = block.is_extended.value_or(
        10 * excess > 3 * parity ||
        (10 * excess > parity && 10 * spare < 12 * excess * rate.plain));
    sent += is_extended ? block.granule : 0;
    shortened = spare;
    punctured = std::max<int>(plain + parity - sent, 0);
    repeated = std::max<int>(sent - plain - parity, 0);
}

const channel_code& ldpc_code(code_rate_t rate)
{
    static const std::array codes{ fitted_ldpc(code_rate_t::one_half),
                                   fitted_ldpc(code_rate_t::two_thirds),
                                   fitted_ldpc(code_rate_t::three_quarters),
                                   fitted_ldpc(code_rate_t::five_sixths) };
    return codes[int(rate)];
}

} // namespace gr::lrmimo::ofdm
