// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/formats/ieee80211/signal_reader.h"
#include "phy/coding/packet_codec.h"

namespace gr::lrmimo::ofdm::ieee80211 {

namespace {

// The correlation of two symbols, for a repeat. Random data reach a seventh, in RMS.
constexpr float least_repeat = 0.6;

using cells = std::vector<combined_antennas>;

//! In the order of the code. A symbol that is `rotated` has its BPSK on the imaginary
//! axis.
void append_llrs(const cells& symbol, bool rotated, std::vector<float>& llrs)
{
    const std::size_t first = llrs.size();
    llrs.resize(first + symbol.size());
    for (std::size_t place = 0; place < symbol.size(); place++)
        llrs[first + wifi_format::legacy().header_map[place].bit] =
            rotated ? symbol[place].sum.imag() : symbol[place].sum.real();
}

//! Above 0 if the symbol is more likely to be rotated than not.
float rotation_of(const cells& symbol)
{
    float sum = 0;
    for (const combined_antennas& cell : symbol)
        sum += std::abs(cell.sum.imag()) - std::abs(cell.sum.real());
    return sum;
}

//! Each subcarrier counts alike, or a few strong ones could agree by chance.
bool repeats(const cells& first, const cells& second)
{
    float agreement = 0;
    for (std::size_t place = 0; place < first.size(); place++)
        agreement += first[place].sum.real() * second[place].sum.real() > 0 ? 1 : -1;
    return agreement > least_repeat * first.size();
}

std::optional<loss> fault_of(const signal_field& field, int n_rx)
{
    const mode& sent = field.sent;
    if (field.is_40_mhz)
        return loss::wide;
    if (field.has_ldpc)
        return loss::ldpc;
    if (sent.index > max_mcs || field.extension_streams > 0 || field.length == 0)
        return loss::unsupported;
    if (sent.stbc > sent.most_stbc() ||
        legacy_length(sent, field.length) > max_legacy_length)
        return loss::header;
    return sent.streams() > n_rx ? std::optional(loss::streams) : std::nullopt;
}

} // namespace

std::optional<signal_field> signal_reader::read_legacy(received_frame& frame)
{
    const cells symbol = frame.header_cells();
    std::vector<float> llrs;
    append_llrs(symbol, false, llrs);
    bytes bits = decode_header(std::move(llrs)), coded(symbol.size());
    d_legacy_encoder->generic_work(bits.data(), coded.data());

    double agreement = 0, expected = 0, received = 0;
    for (std::size_t place = 0; place < symbol.size(); place++) {
        const auto [sum, gain] = symbol[place];
        agreement +=
            coded[wifi_format::legacy().header_map[place].bit] ? sum.real() : -sum.real();
        expected += gain;
        received += gain > 0 ? std::norm(sum) / gain : 0;
    }
    d_clarity = agreement / std::sqrt(expected * received);
    return read_legacy_signal(bits);
}

std::optional<loss> signal_reader::read_behind_legacy(received_frame& frame,
                                                      signal_field& field)
{
    std::array<cells, telling_symbols> symbols;
    for (int symbol = 0; symbol < telling_symbols; symbol++)
        frame.append_cells(symbol, symbols[symbol]);
    const float first = rotation_of(symbols[1]), second = rotation_of(symbols[2]);

    // 802.11n rotates both symbols, 802.11ac the second, and later standards repeat
    // L-SIG.
    const bool is_ht = first > 0 && first + second > 0;
    if (!is_ht && repeats(symbols[0], symbols[1]))
        return loss::he;
    if (!is_ht && !(second > 0))
        return {};
    std::vector<float> llrs;
    append_llrs(symbols[1], is_ht, llrs);
    append_llrs(symbols[2], true, llrs);
    const auto read = read_ht_signal(decode_header(std::move(llrs)));
    if (!is_ht)
        return read ? std::optional(loss::vht) : std::nullopt;
    if (!read)
        return loss::header;
    field = *read;
    return fault_of(field, frame.estimate().n_rx());
}

} // namespace gr::lrmimo::ofdm::ieee80211
