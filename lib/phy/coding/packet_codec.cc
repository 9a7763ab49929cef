// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/coding/packet_codec.h"
#include "phy/coding/convolutional_code.h"
#include "phy/coding/golden_interleaver.h"
#include <gnuradio/lrmimo/kernel/detector.h>

namespace gr::lrmimo::ofdm {

namespace {

constexpr float header_llr = 4; // the mean magnitude that a header's are given

// The share of wrong bits that a code of rate R surely corrects is about this (1 - R)^2.
constexpr double easy_error_rate = 0.04;
constexpr double clipped_error_rate =
    5e-5; // what an LLR stands for that is clipped at 10

//! Moves each bit to the same place in another symbol, or back.
template <class Bit>
buffer<Bit> across_symbols(const payload_coding& c, const buffer<Bit>& bits, bool back)
{
    const std::size_t block = c.bits_a_symbol(), stride = golden_stride(c.symbols);
    buffer<Bit> result(bits.size());
    for (std::size_t bit = 0; bit < block; bit++) {
        std::size_t moved = bit * stride % c.symbols * block + bit;
        for (std::size_t plain = bit; plain < bits.size(); plain += block) {
            result[back ? plain : moved] = bits[back ? moved : plain];
            moved += block - (moved + block < bits.size() ? 0 : bits.size());
        }
    }
    return result;
}

//! From the bits sent to the whole payload as one run. Padding is `zero` or `one` if it
//! is known.
template <class Bit>
buffer<Bit> interleave(const payload_coding& c, buffer<Bit> sent, Bit zero, Bit one)
{
    const std::size_t block = c.bits_a_symbol(), row = block / c.streams;
    while (c.padding_bit && sent.size() < c.symbols * block)
        sent.push_back(c.padding_bit(sent.size()) ? one : zero);
    sent.resize(c.symbols * block, 0);
    if (c.spans_symbols)
        sent = across_symbols(c, sent, false);

    buffer<Bit> run(sent.size()), spread(block);
    for (std::size_t symbol = 0; symbol < std::size_t(c.symbols); symbol++) {
        for (std::size_t bit = 0; bit < block; bit++)
            spread[(*c.bit_order)[bit]] = sent[symbol * block + bit];
        for (int stream = 0; stream < c.streams; stream++)
            std::copy_n(
                &spread[stream * row], row, &run[(stream * c.symbols + symbol) * row]);
    }
    return run;
}

buffer<cfloat> map_bits(const kernel::grid& grid, const bit_buffer& bits)
{
    const float amplitude = std::sqrt(grid.power);
    buffer<cfloat> points(bits.size() / grid.bits);
    auto bit = bits.begin();
    for (cfloat& point : points) {
        int label = 0;
        for (int taken = 0; taken < grid.bits; taken++)
            label = label << 1 | *bit++;
        point = grid.points[label] / amplitude;
    }
    return points;
}

//! For each soft bit, a function of the chance that its sign is wrong.
template <class Function>
std::array<float, 256> table_of_doubt(const Function& of_chance)
{
    std::array<float, 256> table{};
    for (int soft = 0; soft < 256; soft++)
        table[soft] =
            of_chance(1 / (1 + std::exp(std::abs(soft + 0.5 - soft_zero) / soft_steps)));
    return table;
}

double
mean_of(const std::array<float, 256>& table, const std::uint8_t* soft, std::size_t count)
{
    const auto look_up = [&](std::uint8_t bit) { return double(table[bit]); };
    return std::transform_reduce(soft, soft + count, 0.0, std::plus(), look_up) / count;
}

} // namespace

bit_buffer encode_header(header_bits header)
{
    bit_buffer plain(header.count);
    for (int bit = 0; bit < header.count; bit++)
        plain[bit] = header.word >> bit & 1;
    return convolutional_code().encode(plain, { header.count });
}

header_bits decode_header(const buffer<float>& llrs)
{
    float total = 0;
    for (const float llr : llrs)
        total += std::abs(llr);
    bit_buffer soft(llrs.size());
    const float scale = soft_steps * header_llr * llrs.size() / total;
    quantize(llrs.data(), std::isfinite(scale) ? scale : 0, soft.data(), soft.size());

    header_bits header;
    const int count = (llrs.size() - coded_length(0)) / inverse_rate;
    const hard_decision decided = convolutional_code().decode(soft, { count });
    for (const std::uint64_t bit : decided.plain)
        header.word |= bit << header.count++;
    return header;
}

void count_symbols(payload_coding& coding, int multiple)
{
    const int granule = coding.granule = multiple * coding.bits_a_symbol();
    coding.symbols =
        (coding.code->sent_length(coding) + granule - 1) / granule * multiple;
}

buffer<cfloat> map_payload(const frame_description& frame, const bit_buffer& plain)
{
    const bit_buffer coded = frame.coding.code->encode(plain, frame.coding);
    return map_bits(*frame.constellation,
                    interleave<std::uint8_t>(frame.coding, coded, 0, 1));
}

buffer<cfloat> map_payload(const frame_description& frame, const hard_decision& decided)
{
    if (decided.sent.empty())
        return map_payload(frame, decided.plain);
    return map_bits(*frame.constellation,
                    interleave<std::uint8_t>(frame.coding, decided.sent, 0, 1));
}

//! Quantises and deinterleaves a symbol at a time, while its bits are in the cache.
void soft_payload::set(int first_symbol, int symbols, const float* llrs)
{
    const std::size_t block = d_coding.bits_a_symbol(), row = block / d_coding.streams;
    const int* const order = d_coding.bit_order->data();
    bit_buffer quantized(block);
    std::uint8_t* const spread = quantized.data();
    for (int symbol = 0; symbol < symbols; symbol++) {
        for (int stream = 0; stream < d_coding.streams; stream++)
            quantize(llrs + (stream * symbols + symbol) * row,
                     soft_steps,
                     spread + stream * row,
                     row);
        std::uint8_t* const out = &d_soft[(first_symbol + symbol) * block];
#pragma GCC unroll 8
        for (std::size_t bit = 0; bit < block; bit++)
            out[bit] = spread[order[bit]];
    }
}

checked_payload soft_payload::decode()
{
    const payload_coding& c = d_coding;
    d_decision = c.spans_symbols ? c.code->decode(across_symbols(c, d_soft, true), c)
                                 : c.code->decode(d_soft, c);
    return c.unpack(c, d_decision.plain);
}

checked_payload soft_payload::decode(buffer<float>& priors)
{
    const payload_coding& c = d_coding;
    std::optional<soft_decision> decided = c.code->decode_softly(
        c.spans_symbols ? across_symbols(c, d_soft, true) : d_soft, c);
    priors.clear();
    if (!decided)
        return decode();
    priors =
        interleave(c, std::move(decided->priors), -kernel::max_prior, kernel::max_prior);
    d_decision = { std::move(decided->plain) };
    return c.unpack(c, d_decision.plain);
}

double soft_payload::information_margin() const
{
    static const auto information = table_of_doubt(
        [](double p) { return 1 + p * std::log2(p) + (1 - p) * std::log2(1 - p); });
    return mean_of(information, d_soft.data(), d_soft.size()) *
           d_coding.code->sent_length(d_coding) / d_coding.plain_bits;
}

bool soft_payload::is_clear() const
{
    static const auto errors = table_of_doubt([](double p) { return p; });
    const double redundancy =
        1 - double(d_coding.plain_bits) / d_coding.code->sent_length(d_coding);
    const double limit = easy_error_rate * redundancy * redundancy + clipped_error_rate;
    const std::size_t block = d_coding.bits_a_symbol();
    for (std::size_t first = 0; first < d_soft.size(); first += block)
        if (mean_of(errors, &d_soft[first], block) > limit)
            return false;
    return true;
}

} // namespace gr::lrmimo::ofdm
