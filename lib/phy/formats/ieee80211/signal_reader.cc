// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/formats/ieee80211/signal_reader.h"
#include "phy/coding/packet_codec.h"

namespace gr::lrmimo::ofdm::ieee80211 {

namespace {

constexpr int cells_a_symbol = 48;
// The correlation of two symbols, for a repeat. Random data reach a seventh, in RMS.
constexpr float least_repeat = 0.6;

// That of a rotated symbol with its own signs, for an HT-SIG. QPSK reaches 0.71.
constexpr double least_rotated = 0.8;
constexpr double unchecked_clarity = 0.6; // enough for a frame, but not to end another
constexpr int greenfield_saving = 240;    // samples, over the mixed format

using symbol = const combined_antennas*;

//! Its angle is twice that of a symbol's BPSK, and at a low SNR better known than from
//! the four pilots.
cfloat squares_of(symbol cells)
{
    cfloat squares = 0;
    for (int place = 0; place < cells_a_symbol; place++)
        squares += cells[place].sum * cells[place].sum;
    return squares;
}

//! Where that BPSK lies: near the real axis, or if it is `rotated` near the imaginary
//! one.
cfloat axis_of(symbol cells, bool rotated)
{
    const std::complex<double> squares = rotated ? -squares_of(cells) : squares_of(cells);
    const auto halfway = squares + std::sqrt(std::norm(squares));
    const double size = std::sqrt(std::norm(halfway));
    return cfloat(size > 0 ? halfway / size : 1) * (rotated ? cfloat(0, 1) : 1);
}

/*!
 * 802.11n rotates both symbols behind the L-SIG, and 802.11ac the second.
 *
 * The pilots have left an error that is a straight line, so a bend counts for most.
 */
wifi_format_t likeliest_format(symbol cells)
{
    const auto angle_of = [=](int index) {
        return std::arg(squares_of(cells + index * cells_a_symbol));
    };
    const auto off_axis = [](double angle, bool is_rotated) {
        return is_rotated ? angle - std::copysign(two_pi / 2, angle) : angle;
    };
    const double a = angle_of(0), first = angle_of(1), second = angle_of(2);
    const auto misfit = [&](bool is_first_rotated, bool is_second_rotated) {
        const double b = off_axis(first, is_first_rotated),
                     c = off_axis(second, is_second_rotated);
        const double mean = (a + b + c) / 3, slope = (c - a) / 2, bend = a - 2 * b + c;
        return 2 * mean * mean + 4 * slope * slope / 3 + bend * bend;
    };
    const std::array misfits{ misfit(false, false),
                              misfit(true, true),
                              misfit(false, true) };
    return wifi_format_t(std::min_element(misfits.begin(), misfits.end()) -
                         misfits.begin());
}

//! In the order of the code.
void write_llrs(symbol cells, cfloat axis, float* llrs)
{
    for (const header_cell& cell : legacy_format().header_map)
        llrs[cell.bit] = std::real((cells++)->sum * std::conj(axis));
}

//! Above 0 if the symbol is more likely to be rotated than not.
float rotation_of(symbol cells)
{
    float sum = 0;
    for (int place = 0; place < cells_a_symbol; place++)
        sum += std::abs(cells[place].sum.imag()) - std::abs(cells[place].sum.real());
    return sum;
}

//! With the BPSK symbol that has these signs. `sign_of` takes a cell's place.
template <class Sign>
double correlation_with(symbol cells, const Sign& sign_of)
{
    float agreement = 0, expected = 0, received = 0;
    for (int place = 0; place < cells_a_symbol; place++) {
        const auto [sum, gain] = cells[place];
        agreement += std::real(sum * std::conj(sign_of(place)));
        expected += gain;
        received += gain > 0 ? std::norm(sum) / gain : 0;
    }
    return agreement / std::sqrt(double(expected) * received);
}

bool is_clearly_rotated(symbol cells)
{
    return rotation_of(cells) > 0 &&
           correlation_with(cells, [=](int place) {
               return cfloat(0, std::copysign(1.0F, cells[place].sum.imag()));
           }) > least_rotated;
}

//! Each subcarrier counts alike, or a few strong ones could agree by chance.
bool repeats(symbol first, symbol second)
{
    float agreement = 0;
    for (int place = 0; place < cells_a_symbol; place++)
        agreement += first[place].sum.real() * second[place].sum.real() > 0 ? 1 : -1;
    return agreement > least_repeat * cells_a_symbol;
}

double correlation_of(symbol cells, cfloat axis, header_bits decoded)
{
    const bit_buffer coded = encode_header(decoded);
    const std::vector<header_cell>& map = legacy_format().header_map;
    return correlation_with(
        cells, [&](int place) { return axis * float(2 * coded[map[place].bit] - 1); });
}

//! Two symbols, of which the second is rotated.
header_bits decode_pair(symbol first, bool is_first_rotated)
{
    buffer<float> llrs(std::size_t(2) * cells_a_symbol);
    write_llrs(first, axis_of(first, is_first_rotated), llrs.data());
    write_llrs(first + cells_a_symbol,
               axis_of(first + cells_a_symbol, true),
               &llrs[cells_a_symbol]);
    return decode_header(llrs);
}

//! One that leaves the training unknown, or of no use.
std::optional<int> fault_of(const signal_field& field, int width)
{
    const mode& sent = field.sent;
    if (sent.width > width)
        return sent.width == 2 ? wide_40 : sent.width == 4 ? wide_80 : wide_160;
    if (sent.is_vht() && sent.space_time_streams() > max_streams)
        return field.vht.is_multi_user() ? multi_user : too_many_streams;
    if (!sent.has_valid_mcs() || field.extension_streams > 0 ||
        (field.length == 0 && !field.is_sounding && !field.vht.is_multi_user()))
        return unsupported;
    if (sent.stbc > sent.most_stbc() ||
        (sent.is_ht() && legacy_length(field) > max_legacy_length))
        return damaged_header;
    return {};
}

//! It has an HT-SIG in place of the L-SIG.
heading read_greenfield(heading found, symbol cells)
{
    const auto field = read_signal(decode_pair(cells, true));
    found.refusal = field ? int(greenfield) : damaged_header;
    if (field && !fault_of(*field, 1)) {
        found.frame = describe(*field);
        found.frame.offset -= greenfield_saving;
    }
    return found;
}

} // namespace

heading signal_reader::read(const header_cells& cells) const
{
    heading found;
    if (is_clearly_rotated(cells.data())) {
        found.frame = describe({ {}, 1 });
        found.clarity = unchecked_clarity;
        found.telling_symbols = 2;
        return found;
    }
    buffer<float> llrs(cells_a_symbol);
    const cfloat axis = axis_of(cells.data(), false);
    write_llrs(cells.data(), axis, llrs.data());
    const header_bits bits = decode_header(llrs);
    if (const auto field = read_signal(bits)) {
        found.frame = describe(*field);
        found.clarity = correlation_of(cells.data(), axis, bits);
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
    if (so_far.telling_symbols == 2)
        return read_greenfield(found, cells.data());
    const symbol legacy = cells.data(), first = legacy + cells_a_symbol;

    const wifi_format_t format = likeliest_format(legacy);
    const bool is_ht = format == wifi_format_t::ht;
    const int length = so_far.frame.coding.length;
    if (format != wifi_format_t::legacy) {
        const header_bits pair = decode_pair(first, is_ht);
        const header_bits bits = is_ht ? pair : with_legacy_length(pair, length);
        if (const auto field = read_signal(bits)) {
            follow(found, bits, *field);
            return found;
        }
    }
    if (is_ht || is_clearly_rotated(first + cells_a_symbol)) {
        found.refusal = damaged_header;
        return found;
    }
    // Later standards repeat the L-SIG. A legacy payload can look like these by chance.
    found.frame.header = write_legacy_signal(0, length);
    if (repeats(legacy, first))
        found.frame.suspected_loss = he;
    else if (format != wifi_format_t::legacy)
        found.frame.suspected_loss = damaged_header;
    return found;
}

//! A frame that is refused with no more ado keeps the length that its L-SIG gave it.
void signal_reader::follow(heading& found,
                           header_bits bits,
                           const signal_field& field) const
{
    found.refusal = fault_of(field, d_band.parts);
    if (found.refusal)
        return;
    const bool is_shared = field.vht.is_multi_user();
    frame_description& frame = found.frame =
        is_shared ? describe_shared(field) : describe(field);
    frame.header = bits;
    if (is_shared && (field.sent.streams() > d_n_rx || frame.coding.symbols == 0)) {
        found.refusal = multi_user;
    } else if (field.is_sounding) {
        found.refusal = sounding;
    } else if (field.sent.streams() > d_n_rx) {
        found.refusal = too_many_streams;
    }
    frame.has_useful_training = found.refusal.has_value();
}

//! The subframes of an aggregate that came in time are as good as any.
std::optional<frame_description> signal_reader::shortened(const frame_description& whole,
                                                          int symbols) const
{
    auto field = read_signal(whole.header);
    if (!field || !field->is_aggregate || whole.has_useful_training || symbols < 2)
        return {};
    symbols = symbols / whole.span() * whole.span();
    field->length = std::min(field->length, psdu_room(field->sent, symbols));
    if (field->sent.ldpc) { // whose codewords are cut to fit the whole
        frame_description part = whole;
        part.coding.symbols = std::min(symbols, whole.coding.symbols);
        return part;
    }
    frame_description part = describe(*field);
    part.header = whole.header;
    return part;
}

} // namespace gr::lrmimo::ofdm::ieee80211
