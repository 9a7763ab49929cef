// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/ofdm/signal/packet_codec.h"
#include <gnuradio/fec/cc_decoder.h>
#include <gnuradio/fec/cc_encoder.h>

namespace gr::lrmimo::ofdm {

namespace {

constexpr int constraint_length = 7;
constexpr int inverse_rate = 2;
constexpr int max_plain_bytes = max_packet_bytes + checksum_bytes;
constexpr float soft_zero = 128;
constexpr float soft_steps = 12; // to an LLR of 1, so that those clipped at 10 just fit

std::vector<int> polynomials() { return { 109, 79 }; }

} // namespace

convolutional_encoder::convolutional_encoder(int max_bytes)
    : d_encoder(fec::code::cc_encoder::make(8 * max_bytes,
                                            constraint_length,
                                            inverse_rate,
                                            polynomials(),
                                            0,
                                            CC_TERMINATED))
{
}

bytes convolutional_encoder::encode(const bytes& data)
{
    bytes bits;
    unpack_bits(data, bits);
    bytes coded(coded_length(bits.size()));
    d_encoder->set_frame_size(bits.size());
    d_encoder->generic_work(bits.data(), coded.data());
    return coded;
}

void soften(const float* llrs, int count, std::uint8_t* soft)
{
    for (int i = 0; i < count; i++) {
        const float level = std::isnan(llrs[i]) ? 0 : soft_steps * llrs[i];
        soft[i] = int(std::min(std::max(soft_zero + level, 0.0f), 255.0f));
    }
}

convolutional_decoder::convolutional_decoder(int max_bytes)
    : d_decoder(fec::code::cc_decoder::make(8 * max_bytes,
                                            constraint_length,
                                            inverse_rate,
                                            polynomials(),
                                            0,
                                            0,
                                            CC_TERMINATED))
{
}

void convolutional_decoder::decode(bytes& soft, int length, bytes& data)
{
    d_bits.resize(8 * length);
    d_decoder->set_frame_size(d_bits.size());
    d_decoder->generic_work(soft.data(), d_bits.data());
    pack_bits(d_bits, data);
}

packet_encoder::packet_encoder(const format& f) : d_format(f), d_code(max_plain_bytes) {}

std::vector<int> packet_encoder::encode(const header& head, bytes packet)
{
    append_checksum(packet);
    scramble(packet, head.sequence);
    bytes bits;
    if (head.coded)
        bits = d_code.encode(packet);
    else
        unpack_bits(packet, bits);

    const std::size_t block = d_format.n_data * d_format.n_tx * head.bits_per_symbol;
    if (d_interleaving.size() != block)
        d_interleaving = interleaving(block);

    // Equal padding on many carriers would add up to a peak.
    while (bits.size() % block != 0)
        bits.push_back(noise_sign(bits.size()) > 0);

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

packet_decoder::packet_decoder(const format& f) : d_format(f), d_code(max_plain_bytes) {}

void packet_decoder::find_sources(int bits_per_symbol)
{
    const format& f = d_format;
    d_sources.clear();
    for (const int place : interleaving(f.n_data * f.n_tx * bits_per_symbol)) {
        const int label = place / bits_per_symbol, bit = place % bits_per_symbol;
        d_sources.push_back({ label % f.n_tx, label / f.n_tx * bits_per_symbol + bit });
    }
}

const bytes* packet_decoder::decode(const header& head, const bytes& soft)
{
    const std::size_t stream_size = soft.size() / d_format.n_tx;
    const std::size_t symbol_size = d_format.n_data * head.bits_per_symbol;
    if (d_sources.size() != symbol_size * d_format.n_tx)
        find_sources(head.bits_per_symbol);
    d_ordered.resize(soft.size());
    std::uint8_t* out = d_ordered.data();
    for (std::size_t first = 0; first < stream_size; first += symbol_size) {
        const std::uint8_t* in = &soft[first];
        for (const source from : d_sources)
            *out++ = in[from.stream * stream_size + from.place];
    }

    if (head.coded)
        d_code.decode(d_ordered, head.length + checksum_bytes, d_packet);
    else {
        d_ordered.resize(head.plain_bits());
        for (auto& bit : d_ordered)
            bit = bit >= soft_zero;
        pack_bits(d_ordered, d_packet);
    }
    scramble(d_packet, head.sequence);
    return remove_checksum(d_packet) ? &d_packet : nullptr;
}

} // namespace gr::lrmimo::ofdm
