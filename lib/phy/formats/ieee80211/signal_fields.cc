// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/formats/ieee80211/signal_fields.h"
#include <bitset>
#include <boost/crc.hpp>

namespace gr::lrmimo::ofdm::ieee80211 {

namespace {

//! Bits of a header that hold a number, lowest bit first.
struct bit_field {
    int first;
    int count;

    int of(std::uint64_t word) const { return word >> first & ((1U << count) - 1); }
    std::uint64_t with(unsigned value) const { return std::uint64_t(value) << first; }
};

constexpr bit_field rate_field{ 0, 4 }, reserved_field{ 4, 1 }, length_field{ 5, 12 },
    parity_field{ 17, 1 };
constexpr std::array<int, schemes> rate_codes{ 11, 15, 10, 14, 9, 13, 8, 12 };

constexpr bit_field mcs_field{ 0, 7 }, width_field{ 7, 1 }, ht_length_field{ 8, 16 };
constexpr bit_field advice_field{ 24, 3 }; // smoothing, not sounding, and a reserved 1
constexpr bit_field aggregate_field{ 27, 1 }, stbc_field{ 28, 2 }, ldpc_field{ 30, 1 };
constexpr bit_field short_gi_field{ 31, 1 }, extension_field{ 32, 2 }, crc_field{ 34, 8 };

bytes bits_of(std::uint64_t word, int count)
{
    bytes bits(count);
    for (int bit = 0; bit < count; bit++)
        bits[bit] = word >> bit & 1;
    return bits;
}

std::uint64_t word_of(const bytes& bits)
{
    std::uint64_t word = 0;
    for (auto bit = bits.rbegin(); bit != bits.rend(); ++bit)
        word = word << 1 | *bit;
    return word;
}

bool has_odd_parity(std::uint64_t word) { return std::bitset<64>(word).count() % 2 == 1; }

} // namespace

unsigned crc8(std::uint64_t bits, int count)
{
    boost::crc_basic<8> crc(0x07, 0xff, 0xff, false, true);
    for (int bit = 0; bit < count; bit++)
        crc.process_bit((bits >> bit & 1) != 0);
    return crc.checksum();
}

bytes write_legacy_signal(int rate_index, int length)
{
    const std::uint64_t word =
        rate_field.with(rate_codes[rate_index]) | length_field.with(length);
    return bits_of(word | parity_field.with(has_odd_parity(word)),
                   parity_field.first + 1);
}

std::optional<signal_field> read_legacy_signal(const bytes& bits)
{
    const std::uint64_t word = word_of(bits);
    const auto* code =
        std::find(rate_codes.begin(), rate_codes.end(), rate_field.of(word));
    if (has_odd_parity(word) || code == rate_codes.end() ||
        reserved_field.of(word) != 0 || length_field.of(word) == 0)
        return {};
    return signal_field{ { false, int(code - rate_codes.begin()) },
                         length_field.of(word) };
}

bytes write_ht_signal(const signal_field& field)
{
    const mode& sent = field.sent;
    const std::uint64_t word =
        mcs_field.with(sent.index) | width_field.with(field.is_40_mhz) |
        ht_length_field.with(field.length) | advice_field.with(7) |
        aggregate_field.with(field.is_aggregate) | stbc_field.with(sent.stbc) |
        ldpc_field.with(field.has_ldpc) | short_gi_field.with(sent.short_gi) |
        extension_field.with(field.extension_streams);
    return bits_of(word | crc_field.with(crc8(word, crc_field.first)), ht_signal_bits);
}

std::optional<signal_field> read_ht_signal(const bytes& bits)
{
    const std::uint64_t word = word_of(bits);
    if (crc_field.of(word) != int(crc8(word, crc_field.first)))
        return {};
    return signal_field{
        { true, mcs_field.of(word), stbc_field.of(word), short_gi_field.of(word) == 1 },
        ht_length_field.of(word),
        aggregate_field.of(word) == 1,
        width_field.of(word) == 1,
        ldpc_field.of(word) == 1,
        extension_field.of(word)
    };
}

int data_symbols(const mode& sent, int length)
{
    return wifi_format::of_code(sent).payload_symbols(sent.header(length));
}

std::int64_t frame_len(const mode& sent, int length)
{
    const wifi_format& f = wifi_format::on_air(sent);
    return (sent.is_ht ? wifi_format::ht_origin : 0) +
           f.symbol_start(f.header_symbols() + data_symbols(sent, length));
}

int legacy_length(const mode& sent, int length)
{
    if (!sent.is_ht)
        return length;
    const wifi_format& f = wifi_format::legacy();
    const int symbols =
        (frame_len(sent, length) - f.head_len() + f.symbol_len() - 1) / f.symbol_len();
    return (symbols * mode().data_bits() - service_bits - tail_bits) / 8;
}

} // namespace gr::lrmimo::ofdm::ieee80211
