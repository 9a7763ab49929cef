// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/coding/convolutional_code.h"
#include "phy/coding/bcjr_decoder.h"
#include "phy/coding/viterbi_decoder.h"
#include <algorithm>

namespace gr::lrmimo::ofdm {

namespace {

class punctured_code final : public channel_code
{
public:
    explicit punctured_code(puncturing_pattern pattern) : d_pattern(pattern) {}

    int sent_length(const code_block& block) const override
    {
        const auto sent_of = [this](int count) {
            return int(std::count(d_pattern.begin(), d_pattern.begin() + count, '1'));
        };
        const int coded = coded_length(block.plain_bits), period = d_pattern.size();
        return coded / period * sent_of(period) + sent_of(coded % period);
    }

    bit_buffer encode(const bit_buffer& plain, const code_block&) const override
    {
        static constexpr auto outputs = [] { // for each content of the register
            std::array<std::array<std::uint8_t, inverse_rate>, 1 << constraint_length>
                all{};
            for (std::size_t latest = 0; latest < all.size(); latest++)
                for (int k = 0; k < inverse_rate; k++)
                    all[latest][k] = __builtin_parity(latest & generators[k]);
            return all;
        }();
        bit_buffer coded(coded_length(plain.size()));
        const std::uint8_t* const in = plain.data();
        std::uint8_t* const out = coded.data();
        for (std::size_t step = 0,
                         latest = 0,
                         steps = coded.size() / inverse_rate,
                         given = plain.size();
             step < steps;
             step++) {
            latest = (latest << 1 | (step < given ? in[step] : 0)) % outputs.size();
            std::copy_n(outputs[latest].data(), inverse_rate, out + inverse_rate * step);
        }
        return punctured(std::move(coded));
    }

    hard_decision decode(const bit_buffer& soft, const code_block& block) const override
    {
        const int plain_bits = block.plain_bits;
        if (d_pattern.size() == inverse_rate)
            return { viterbi_decode(soft, plain_bits) };
        return { viterbi_decode(depuncture(d_pattern, soft, plain_bits), plain_bits) };
    }

    std::optional<soft_decision> decode_softly(const bit_buffer& soft,
                                               const code_block& block) const override
    {
        const int plain_bits = block.plain_bits;
        const bit_buffer coded = depuncture(d_pattern, soft, plain_bits);
        buffer<float> llrs(coded_length(plain_bits)), extrinsic(llrs.size());
        for (std::size_t bit = 0, phase = 0; bit < llrs.size(); bit++) {
            const bool was_sent = d_pattern[phase] == '1';
            llrs[bit] = was_sent ? (coded[bit] + 0.5F - soft_zero) / soft_steps : 0;
            phase = phase + 1 < d_pattern.size() ? phase + 1 : 0;
        }
        bit_buffer plain(plain_bits);
        thread_local bcjr_decoder decoder;
        decoder.decode(llrs.data(), plain_bits, extrinsic.data(), plain.data());
        for (float& llr : extrinsic)
            llr *= bcjr_decoder::prior_scale;
        return soft_decision{ std::move(plain), punctured(std::move(extrinsic)) };
    }

private:
    template <class Bit>
    buffer<Bit> punctured(buffer<Bit> coded) const
    {
        if (d_pattern.size() == inverse_rate)
            return coded;
        std::size_t sent = 0, phase = 0;
        for (const Bit bit : coded) {
            coded[sent] = bit;
            sent += d_pattern[phase] == '1';
            phase = phase + 1 < d_pattern.size() ? phase + 1 : 0;
        }
        coded.resize(sent);
        return coded;
    }

    puncturing_pattern d_pattern;
};

//! The encoders take turns at the bits of the message, and at those that are sent.
class parallel_encoders final : public channel_code
{
public:
    parallel_encoders(const channel_code& each, int count) : d_each(each), d_count(count)
    {
    }

    int sent_length(const code_block& block) const override
    {
        return d_count * d_each.sent_length(share_of(block));
    }

    bit_buffer encode(const bit_buffer& plain, const code_block& block) const override
    {
        bit_buffer sent;
        for (int turn = 0; turn < d_count; turn++)
            merge(d_each.encode(deal(plain, turn), share_of(block)), turn, sent);
        return sent;
    }

    hard_decision decode(const bit_buffer& soft, const code_block& block) const override
    {
        hard_decision all;
        for (int turn = 0; turn < d_count; turn++)
            merge(
                d_each.decode(deal(soft, turn), share_of(block)).plain, turn, all.plain);
        return all;
    }

    std::optional<soft_decision> decode_softly(const bit_buffer& soft,
                                               const code_block& block) const override
    {
        soft_decision all;
        for (int turn = 0; turn < d_count; turn++) {
            const auto own = d_each.decode_softly(deal(soft, turn), share_of(block));
            if (!own)
                return {};
            merge(own->plain, turn, all.plain);
            merge(own->priors, turn, all.priors);
        }
        return all;
    }

private:
    code_block share_of(const code_block& block) const
    {
        return { block.plain_bits / d_count };
    }

    bit_buffer deal(const bit_buffer& all, int turn) const
    {
        bit_buffer own(all.size() / d_count);
        for (std::size_t bit = 0; bit < own.size(); bit++)
            own[bit] = all[bit * d_count + turn];
        return own;
    }

    template <class Bit>
    void merge(const buffer<Bit>& own, int turn, buffer<Bit>& all) const
    {
        all.resize(own.size() * d_count);
        for (std::size_t bit = 0; bit < own.size(); bit++)
            all[bit * d_count + turn] = own[bit];
    }

    const channel_code& d_each;
    int d_count;
};

struct codes_of_a_rate {
    punctured_code one;
    std::array<parallel_encoders, max_encoders - 1> several{ { { one, 2 }, { one, 3 } } };
};

} // namespace

const channel_code& convolutional_code(code_rate_t rate, int encoders)
{
    static const codes_of_a_rate codes[] = { { punctured_code("11") },
                                             { punctured_code("1110") },
                                             { punctured_code("111001") },
                                             { punctured_code("1110011001") } };
    if (encoders > 1)
        return codes[int(rate)].several[encoders - 2];
    return codes[int(rate)].one;
}

} // namespace gr::lrmimo::ofdm
