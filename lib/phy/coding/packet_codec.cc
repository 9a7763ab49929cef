// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/coding/packet_codec.h"
#include "phy/coding/convolutional_code.h"
#include "phy/coding/golden_interleaver.h"
#include <gnuradio/lrmimo/kernel/detector.h>

namespace gr::lrmimo::ofdm {

namespace {

constexpr float header_llr = 4; // the mean magnitude that a header's are given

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

} // namespace

bit_buffer encode_header(header_bits header)
{
    bit_buffer plain(header.count);
    for (int bit = 0; bit < header.count; bit++)
        plain[bit] = header.word >> bit & 1;
    return convolutional_code().encode(plain);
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
    for (const std::uint64_t bit : convolutional_code().decode(soft, count))
        header.word |= bit << header.count++;
    return header;
}

int symbols_for(const payload_coding& coding, int multiple)
{
    const int block = multiple * coding.bits_a_symbol();
    return (coding.code->sent_length(coding.plain_bits) + block - 1) / block * multiple;
}

bit_buffer encode_payload(const payload_coding& coding, const bit_buffer& plain)
{
    return interleave<std::uint8_t>(coding, coding.code->encode(plain), 0, 1);
}

buffer<cfloat> map_payload(const frame_description& frame, const bit_buffer& plain)
{
    const kernel::grid& grid = *frame.constellation;
    const bit_buffer bits = encode_payload(frame.coding, plain);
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
    d_plain = c.spans_symbols
                  ? c.code->decode(across_symbols(c, d_soft, true), c.plain_bits)
                  : c.code->decode(d_soft, c.plain_bits);
    return c.unpack(c, d_plain);
}

checked_payload soft_payload::decode(buffer<float>& priors)
{
    const payload_coding& c = d_coding;
    std::optional<soft_decision> decided = c.code->decode_softly(
        c.spans_symbols ? across_symbols(c, d_soft, true) : d_soft, c.plain_bits);
    priors.clear();
    if (!decided)
        return decode();
    priors =
        interleave(c, std::move(decided->priors), -kernel::max_prior, kernel::max_prior);
    d_plain = std::move(decided->plain);
    return c.unpack(c, d_plain);
}

} // namespace gr::lrmimo::ofdm
