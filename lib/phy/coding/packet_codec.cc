// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/coding/packet_codec.h"
#include "phy/coding/golden_interleaver.h"
#include "phy/vector_math.h"
#include <cmath>

namespace gr::lrmimo::ofdm {

constexpr float soft_steps = 12; // to an LLR of 1, so that those clipped at 10 just fit
constexpr float header_llr = 4;  // the mean magnitude that the header's are given

//! Moves each bit to the same place in another symbol of `block` bits, or back.
template <class Bit>
static void interleave_symbols(std::vector<Bit>& bits, std::size_t block, bool back)
{
    const std::size_t symbols = bits.size() / block;
    const std::vector<int> shifts = golden_interleaver(symbols);
    const std::vector<Bit> given = bits;
    for (std::size_t bit = 0; bit < block; bit++) {
        std::size_t moved = shifts[bit % symbols] * block + bit;
        for (std::size_t plain = bit; plain < bits.size(); plain += block) {
            bits[back ? plain : moved] = given[back ? moved : plain];
            moved += block - (moved + block < bits.size() ? 0 : bits.size());
        }
    }
}

static int most_padding(const frame_format& f)
{
    constexpr int most_symbols = 2, most_bits_per_symbol = 10;
    return most_symbols * f.n_data * f.n_tx * most_bits_per_symbol;
}

void quantize_llrs(const float* llrs, int count, std::uint8_t* soft)
{
    quantize(llrs, soft_steps, soft, count);
}

float llr_of(std::uint8_t soft) { return (float(soft) + 0.5f - soft_zero) / soft_steps; }

bytes decode_header(std::vector<float> llrs)
{
    float total = 0;
    for (const float llr : llrs)
        total += std::abs(llr);
    const float scale = header_llr * llrs.size() / total;
    for (float& llr : llrs)
        llr *= scale;

    bytes soft(llrs.size()), bits(llrs.size() / inverse_rate - (constraint_length - 1));
    quantize_llrs(llrs.data(), llrs.size(), soft.data());
    viterbi_decoder().decode(soft.data(), bits.size(), bits.data());
    return bits;
}

packet_encoder::packet_encoder(const frame_format& f)
    : d_format(f),
      d_code(make_convolutional_encoder(f.plain_bits({ max_packet_bytes }) +
                                        most_padding(f)))
{
}

bytes packet_encoder::convolve(bytes bits)
{
    bytes coded(coded_length(bits.size()));
    d_code->set_frame_size(bits.size());
    d_code->generic_work(bits.data(), coded.data());
    return coded;
}

std::vector<int> packet_encoder::encode(const frame_header& head, bytes packet)
{
    bytes bits = d_format.scramble(head, std::move(packet));
    if (head.coded)
        bits = convolve(std::move(bits));
    if (head.puncturing != unpunctured)
        puncture(head.puncturing, bits);

    const std::size_t block = d_format.n_data * d_format.n_tx * head.bits_per_symbol;
    if (d_interleaving.size() != block)
        d_interleaving = d_format.interleaver(head.bits_per_symbol);
    const std::size_t size = d_format.payload_symbols(head) * block;
    while (bits.size() < size)
        bits.push_back(d_format.padding_bit(bits.size()));
    bits.resize(size);
    if (head.sturdy)
        interleave_symbols(bits, block, false);

    std::vector<int> labels;
    bytes spread(block);
    for (std::size_t first = 0; first < bits.size(); first += block) {
        for (std::size_t bit = 0; bit < block; bit++)
            spread[d_interleaving[bit]] = bits[first + bit];
        for (auto bit = spread.begin(); bit != spread.end();) {
            int label = 0;
            for (int taken = 0; taken < head.bits_per_symbol; taken++)
                label = label << 1 | *bit++;
            labels.push_back(label);
        }
    }
    return labels;
}

packet_decoder::packet_decoder(const frame_format& f) : d_format(f) {}

void packet_decoder::find_sources(int bits_per_symbol)
{
    const frame_format& f = d_format;
    d_sources.clear();
    for (const int place : f.interleaver(bits_per_symbol)) {
        const int label = place / bits_per_symbol, bit = place % bits_per_symbol;
        d_sources.push_back({ label % f.n_tx, label / f.n_tx * bits_per_symbol + bit });
    }
}

template <class Bit>
void packet_decoder::deinterleave(const frame_header& head,
                                  const std::vector<Bit>& soft,
                                  std::vector<Bit>& ordered)
{
    const std::size_t stream_size = soft.size() / d_format.n_tx;
    const std::size_t symbol_size = d_format.n_data * head.bits_per_symbol;
    if (d_sources.size() != symbol_size * d_format.n_tx)
        find_sources(head.bits_per_symbol);
    ordered.resize(soft.size());
    std::vector<unsigned> offsets(d_sources.size());
    std::transform(d_sources.begin(), d_sources.end(), offsets.begin(), [=](source from) {
        return from.stream * stream_size + from.place;
    });
    const std::size_t block = offsets.size();
    Bit* out = ordered.data();
    for (std::size_t first = 0; first < stream_size; first += symbol_size, out += block) {
        const Bit* const in = &soft[first];
#pragma GCC unroll 8
        for (std::size_t bit = 0; bit < block; bit++)
            out[bit] = in[offsets[bit]];
    }
    if (head.sturdy)
        interleave_symbols(ordered, d_sources.size(), true);
}

std::vector<int> packet_decoder::places(const frame_header& head, std::size_t count)
{
    std::vector<int> all(count), ordered;
    std::iota(all.begin(), all.end(), 0);
    deinterleave(head, all, ordered);
    return ordered;
}

const bytes* packet_decoder::decode(const frame_header& head, const bytes& soft)
{
    deinterleave(head, soft, d_ordered);
    d_bits.resize(d_format.plain_bits(head));
    if (head.puncturing != unpunctured) {
        d_depunctured.assign(coded_length(d_bits.size()), soft_zero);
        depuncture(head.puncturing, d_ordered.data(), d_depunctured);
        std::swap(d_ordered, d_depunctured);
    }
    if (head.coded) {
        d_viterbi.decode(d_ordered.data(), d_bits.size(), d_bits.data());
    } else {
        for (std::size_t bit = 0; bit < d_bits.size(); bit++)
            d_bits[bit] = d_ordered[bit] >= soft_zero;
    }
    return d_format.descramble(head, d_bits, d_packet) ? &d_packet : nullptr;
}

} // namespace gr::lrmimo::ofdm
