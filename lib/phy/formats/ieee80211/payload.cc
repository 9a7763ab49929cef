// SPDX-License-Identifier: GPL-3.0-or-later
// The scrambler, the interleaver and the constellations of Wi-Fi.
#include "phy/coding/bit_packing.h"
#include "phy/coding/convolutional_code.h"
#include "phy/coding/packet_codec.h"
#include "phy/formats/ieee80211/mpdu.h"
#include "phy/formats/ieee80211/wifi_format.h"

namespace gr::lrmimo::ofdm::ieee80211 {

namespace {

constexpr int register_bits = 7;

//! The first bits are zeros, and so show the register.
template <bool IsAggregate>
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
    return find_mpdus(std::move(psdu), IsAggregate);
}

//! Deals the bits to the streams, and then permutes each stream's three times.
std::vector<int> interleaver_of(const mode& sent)
{
    const int bits = sent.coding().bits_per_symbol, streams = sent.streams();
    const int size = sent.data_subcarriers() * bits, columns = sent.is_ht ? 13 : 16;
    const int axis = std::max(1, bits / 2);
    std::vector<int> places;
    for (int coded = 0; coded < streams * size; coded++) {
        const int stream = coded / axis % streams;
        const int bit = coded / (axis * streams) * axis + coded % axis;
        const int spread = size / columns * (bit % columns) + bit / columns;
        const int alternated =
            spread / axis * axis + (spread + size - columns * spread / size) % axis;
        const int rotation = 11 * bits * (2 * stream % 3 + 3 * (stream / 3));
        places.push_back(stream * size + (alternated + size - rotation) % size);
    }
    return places;
}

//! BPSK or Gray QAM of unit power. A label's highest bit is sent first.
grid_ptr constellation_of(const mode& sent)
{
    static const std::array grids{ kernel::grid(kernel::pam_points(2)),
                                   kernel::grid(kernel::qam_points(4)),
                                   kernel::grid(kernel::qam_points(16)),
                                   kernel::grid(kernel::qam_points(64)) };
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

bit_buffer scramble(const mode& sent, const bytes& psdu, int seed)
{
    const payload_coding coding = describe(sent, psdu.size()).coding;
    bit_buffer bits(std::size_t(coding.symbols) * sent.data_bits(), 0);
    for (int bit = 0; bit < 8 * coding.length; bit++)
        bits[service_bits + bit] = psdu[bit / 8] >> bit % 8 & 1;
    const auto sequence = scrambler_sequence(seed);
    for (std::size_t bit = 0; bit < bits.size(); bit++)
        bits[bit] ^= sequence[bit % scrambler_period];
    std::fill_n(&bits[coding.plain_bits], tail_bits, 0);
    return bits;
}

const std::vector<int>& bit_order_of(const mode& sent)
{
    static const auto orders = [] {
        std::vector<std::vector<int>> all;
        for (int index = -schemes; index <= max_mcs; index++)
            all.push_back(
                interleaver_of({ index >= 0, index < 0 ? index + schemes : index }));
        return all;
    }();
    return orders[sent.index + (sent.is_ht ? schemes : 0)];
}

frame_description describe(const mode& sent, int length, bool is_aggregate)
{
    frame_description frame;
    frame.format = &format_of(sent);
    // The middle of the places at which the windows of the HT part may start. The legacy
    // fields' cyclic delays make the frame seem up to two samples early.
    frame.offset = sent.is_ht ? ht_origin + frame.format->training_advance() + 1 : 0;
    frame.header_symbols = frame.format->header_symbols();
    frame.stbc = sent.stbc;
    frame.constellation = constellation_of(sent);

    payload_coding& coding = frame.coding;
    coding.length = length;
    coding.plain_bits = service_bits + 8 * length;
    coding.unpack = is_aggregate ? descramble<true> : descramble<false>;
    coding.code = &convolutional_code(sent.coding().rate);
    coding.streams = sent.streams();
    coding.bit_order = &bit_order_of(sent);
    coding.symbols = symbols_for(coding, frame.span());
    return frame;
}

} // namespace gr::lrmimo::ofdm::ieee80211
