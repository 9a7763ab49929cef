// SPDX-License-Identifier: GPL-3.0-or-later
// The scrambler and the constellations of Wi-Fi, and the description of a payload.
#include "phy/coding/bit_packing.h"
#include "phy/coding/codes.h"
#include "phy/coding/packet_codec.h"
#include "phy/formats/ieee80211/mpdu.h"
#include "phy/formats/ieee80211/wifi_format.h"

namespace gr::lrmimo::ofdm::ieee80211 {

namespace {

constexpr int register_bits = 7;

//! The first bits are zeros, and so show the register.
template <framing Framing>
checked_payload descramble(const payload_coding& coding, const bit_buffer& plain)
{
    // Every seed gives the same cycle, so a table holds its bytes from each of them on.
    static const auto cycles = [] {
        std::array<std::array<std::uint8_t, scrambler_period>, 1 << register_bits>
            table{};
        for (unsigned seed = 0; seed < table.size(); seed++) {
            const auto sequence = scrambler_sequence(seed);
            for (int bit = 0; bit < 8 * scrambler_period; bit++)
                table[seed][bit / 8] |=
                    sequence[(service_bits - register_bits + bit) % scrambler_period]
                    << bit % 8;
        }
        return table;
    }();
    unsigned seed = 0;
    for (int bit = 0; bit < register_bits; bit++)
        seed = seed << 1 | plain[bit];

    buffer<std::uint8_t> psdu(coding.length);
    const std::uint8_t *in = &plain[service_bits], *const cycle = cycles[seed].data();
    int place = 0;
    for (std::uint8_t& byte : psdu) {
        byte = pack_lowest_first(std::exchange(in, in + 8)) ^ cycle[place];
        place = place + 1 < scrambler_period ? place + 1 : 0;
    }
    return find_mpdus(std::move(psdu), Framing);
}

//! BPSK or Gray QAM of unit power. A label's highest bit is sent first.
grid_ptr constellation_of(const mode& sent)
{
    static const std::array grids{ kernel::grid(kernel::pam_points(2)),
                                   kernel::grid(kernel::qam_points(4)),
                                   kernel::grid(kernel::qam_points(16)),
                                   kernel::grid(kernel::qam_points(64)),
                                   kernel::grid(kernel::qam_points(256)) };
    return { grid_ptr(), &grids[sent.coding().bits_per_symbol / 2] }; // needs no owner
}

} // namespace

//! The register 1 + x^4 + x^7, with its newest bit lowest.
std::array<std::uint8_t, scrambler_period> scrambler_sequence(unsigned seed)
{
    std::array<std::uint8_t, scrambler_period> bits{};
    for (std::uint8_t& bit : bits) {
        bit = (seed >> 3 ^ seed >> 6) & 1;
        seed = seed << 1 | bit;
    }
    return bits;
}

bit_buffer
scramble(const payload_field& field, const bytes& psdu, int seed, unsigned check)
{
    const payload_coding coding = describe(field).coding;
    bit_buffer bits(std::size_t(coding.symbols) * field.sent.data_bits(), 0);
    for (int bit = 0; bit < 8; bit++)
        bits[service_bits - 8 + bit] = check >> bit & 1;
    for (int bit = 0; bit < 8 * coding.length; bit++)
        bits[service_bits + bit] = psdu[bit / 8] >> bit % 8 & 1;
    const auto sequence = scrambler_sequence(seed);
    for (std::size_t bit = 0; bit < bits.size(); bit++)
        bits[bit] ^= sequence[bit % scrambler_period];
    std::fill_n(bits.begin() + coding.plain_bits, field.sent.tail_bits(), 0);
    return bits;
}

int psdu_room(const mode& sent, int symbols)
{
    return (symbols * sent.data_bits() - service_bits - sent.tail_bits()) / 8;
}

int least_symbols(const mode& sent, int length)
{
    const int bits = service_bits + 8 * length + sent.tail_bits();
    return ((bits - 1) / (sent.span() * sent.data_bits()) + 1) * sent.span();
}

frame_description describe(const payload_field& field)
{
    const mode& sent = field.sent;
    frame_description frame;
    frame.format = &format_of(sent);
    frame.width = sent.width;
    frame.wide_head = &legacy_format(sent.width);
    // The middle of the places at which the windows behind the legacy fields may start.
    // The cyclic delays of those make the frame seem up to two samples early.
    if (!sent.is_legacy())
        frame.offset = (ht_origin + 1) * sent.width + frame.format->training_advance();
    frame.header_symbols = frame.format->header_symbols();
    frame.stbc = sent.stbc;
    frame.constellation = constellation_of(sent);
    if (field.length == 0)
        return frame;

    payload_coding& coding = frame.coding;
    coding.length = field.length;
    // VHT pads before it encodes, and has its tail last.
    coding.plain_bits =
        sent.is_vht()
            ? least_symbols(sent, field.length) * sent.data_bits() - sent.tail_bits()
            : service_bits + 8 * field.length;
    coding.is_extended = field.is_extended;
    coding.unpack = sent.is_vht()        ? descramble<framing::vht_aggregate>
                    : field.is_aggregate ? descramble<framing::ht_aggregate>
                                         : descramble<framing::single>;
    const code_rate_t rate = sent.coding().rate.name;
    coding.code =
        sent.ldpc ? &ldpc_code(rate) : &convolutional_code(rate, sent.encoders());
    coding.streams = sent.streams();
    coding.bit_order = &bit_order_of(sent);
    count_symbols(coding, frame.span());
    return frame;
}

} // namespace gr::lrmimo::ofdm::ieee80211
