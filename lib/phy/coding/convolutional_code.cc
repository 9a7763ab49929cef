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

    int sent_length(int plain_bits) const override
    {
        const auto sent_of = [this](int count) {
            return int(std::count(d_pattern.begin(), d_pattern.begin() + count, '1'));
        };
        const int coded = coded_length(plain_bits), period = d_pattern.size();
        return coded / period * sent_of(period) + sent_of(coded % period);
    }

    bit_buffer encode(const bit_buffer& plain) const override
    {
        bit_buffer coded(coded_length(plain.size()));
        unsigned latest = 0;
        for (std::size_t step = 0; inverse_rate * step < coded.size(); step++) {
            latest = latest << 1 | (step < plain.size() ? plain[step] : 0);
            for (int k = 0; k < inverse_rate; k++)
                coded[inverse_rate * step + k] = __builtin_parity(latest & generators[k]);
        }
        return punctured(std::move(coded));
    }

    bit_buffer decode(const bit_buffer& soft, int plain_bits) const override
    {
        if (d_pattern.size() == inverse_rate)
            return viterbi_decode(soft, plain_bits);
        return viterbi_decode(depuncture(d_pattern, soft, plain_bits), plain_bits);
    }

    std::optional<soft_decision> decode_softly(const bit_buffer& soft,
                                               int plain_bits) const override
    {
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

} // namespace

const channel_code& convolutional_code(code_rate rate)
{
    static const std::array codes{ punctured_code("11"),
                                   punctured_code("1110"),
                                   punctured_code("111001"),
                                   punctured_code("1110011001") };
    return codes[std::min(rate.plain - 1, 3)];
}

} // namespace gr::lrmimo::ofdm
