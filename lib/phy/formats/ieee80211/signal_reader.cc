// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/formats/ieee80211/signal_reader.h"
#include "phy/coding/packet_codec.h"

namespace gr::lrmimo::ofdm::ieee80211 {

namespace {

constexpr int cells_a_symbol = 48;
// The correlation of two symbols, for a repeat. Random data reach a seventh, in RMS.
constexpr float least_repeat = 0.6;

using symbol = const combined_antennas*;

//! In the order of the code. A symbol that is `rotated` has its BPSK on the imaginary
//! axis.
void write_llrs(symbol cells, bool rotated, float* llrs)
{
    for (const header_cell& cell : legacy_format().header_map) {
        const cfloat sum = (cells++)->sum;
        llrs[cell.bit] = rotated ? sum.imag() : sum.real();
    }
}

//! Above 0 if the symbol is more likely to be rotated than not.
float rotation_of(symbol cells)
{
    float sum = 0;
    for (int place = 0; place < cells_a_symbol; place++)
        sum += std::abs(cells[place].sum.imag()) - std::abs(cells[place].sum.real());
    return sum;
}

//! Each subcarrier counts alike, or a few strong ones could agree by chance.
bool repeats(symbol first, symbol second)
{
    float agreement = 0;
    for (int place = 0; place < cells_a_symbol; place++)
        agreement += first[place].sum.real() * second[place].sum.real() > 0 ? 1 : -1;
    return agreement > least_repeat * cells_a_symbol;
}

double correlation_of(symbol cells, header_bits decoded)
{
    const bit_buffer coded = encode_header(decoded);
    float agreement = 0, expected = 0, received = 0;
    for (const header_cell& cell : legacy_format().header_map) {
        const auto [sum, gain] = *cells++;
        agreement += float(2 * coded[cell.bit] - 1) * sum.real();
        expected += gain;
        received += gain > 0 ? std::norm(sum) / gain : 0;
    }
    return agreement / std::sqrt(double(expected) * received);
}

std::optional<int> fault_of(const signal_field& field, int n_rx)
{
    const mode& sent = field.sent;
    if (field.is_40_mhz)
        return wide;
    if (field.has_ldpc)
        return ldpc;
    if (sent.index > max_mcs || field.extension_streams > 0 || field.length == 0)
        return unsupported;
    if (sent.stbc > sent.most_stbc() ||
        legacy_length(sent, field.length) > max_legacy_length)
        return damaged_header;
    return sent.streams() > n_rx ? std::optional(too_many_streams) : std::nullopt;
}

} // namespace

heading signal_reader::read(const header_cells& cells) const
{
    buffer<float> llrs(cells_a_symbol);
    write_llrs(cells.data(), false, llrs.data());
    const header_bits bits = decode_header(llrs);
    heading found;
    if (const auto field = read_signal(bits)) {
        found.frame = describe(field->sent, field->length);
        found.clarity = correlation_of(cells.data(), bits);
        if (field->sent.index == 0) // all later standards claim to be 6 Mb/s
            found.telling_symbols = 3;
        else
            found.frame.header = bits;
    }
    return found;
}

heading signal_reader::read_on(const heading& so_far, const header_cells& cells) const
{
    heading found = so_far;
    found.telling_symbols = 0;
    const symbol legacy = cells.data(), first = legacy + cells_a_symbol,
                 second = first + cells_a_symbol;

    // 802.11n rotates both symbols, 802.11ac the second, and later standards repeat
    // L-SIG.
    const float early = rotation_of(first), late = rotation_of(second);
    const bool is_ht = early > 0 && early + late > 0;
    header_bits bits;
    if (is_ht || late > 0) {
        buffer<float> llrs(std::size_t(2) * cells_a_symbol);
        write_llrs(first, is_ht, llrs.data());
        write_llrs(second, true, &llrs[cells_a_symbol]);
        bits = decode_header(llrs);
    }
    const auto field = read_signal(bits);
    if (is_ht)
        found.refusal = field ? fault_of(*field, d_n_rx) : damaged_header;
    else if (repeats(legacy, first))
        found.refusal = he;
    else if (field)
        found.refusal = vht;
    else
        bits = write_legacy_signal(0, so_far.frame.coding.length);

    if (field && !found.refusal)
        found.frame = describe(field->sent, field->length, field->is_aggregate);
    if (!found.refusal || found.refusal == too_many_streams)
        found.frame.header = bits;
    return found;
}

//! The subframes of an aggregate that came in time are as good as any.
std::optional<frame_description> signal_reader::shortened(const frame_description& whole,
                                                          int symbols) const
{
    const auto field = read_signal(whole.header);
    if (!field || !field->is_aggregate || symbols < 2)
        return {};
    const int bits = symbols / whole.span() * whole.span() * field->sent.data_bits();
    frame_description part =
        describe(field->sent,
                 std::min(field->length, (bits - service_bits - tail_bits) / 8),
                 true);
    part.header = whole.header;
    return part;
}

} // namespace gr::lrmimo::ofdm::ieee80211
