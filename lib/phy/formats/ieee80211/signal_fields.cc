// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/formats/ieee80211/signal_fields.h"
#include <bitset>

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

constexpr int legacy_bits = 18, ht_bits = 42;

bool has_odd_parity(std::uint64_t word) { return std::bitset<64>(word).count() % 2 == 1; }

} // namespace

unsigned crc8(std::uint64_t bits, int count)
{
    unsigned crc = 0xff;
    for (int bit = 0; bit < count; bit++)
        crc = crc >> 1 ^ ((crc ^ bits >> bit) & 1) * 0xe0; // x^8 + x^2 + x + 1, reflected
    return crc ^ 0xff;
}

header_bits write_legacy_signal(int rate_index, int length)
{
    const std::uint64_t word =
        rate_field.with(rate_codes[rate_index]) | length_field.with(length);
    return { word | parity_field.with(has_odd_parity(word)), legacy_bits };
}

static std::optional<signal_field> read_legacy_signal(std::uint64_t word)
{
    const auto* code =
        std::find(rate_codes.begin(), rate_codes.end(), rate_field.of(word));
    if (has_odd_parity(word) || code == rate_codes.end() ||
        reserved_field.of(word) != 0 || length_field.of(word) == 0)
        return {};
    return signal_field{ { false, int(code - rate_codes.begin()) },
                         length_field.of(word) };
}

header_bits write_ht_signal(const signal_field& field)
{
    const mode& sent = field.sent;
    const std::uint64_t word =
        mcs_field.with(sent.index) | width_field.with(field.is_40_mhz) |
        ht_length_field.with(field.length) | advice_field.with(7) |
        aggregate_field.with(field.is_aggregate) | stbc_field.with(sent.stbc) |
        ldpc_field.with(field.has_ldpc) | short_gi_field.with(sent.short_gi) |
        extension_field.with(field.extension_streams);
    return { word | crc_field.with(crc8(word, crc_field.first)), ht_bits };
}

static std::optional<signal_field> read_ht_signal(std::uint64_t word)
{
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

std::optional<signal_field> read_signal(header_bits bits)
{
    return bits.count == ht_bits ? read_ht_signal(bits.word)
                                 : read_legacy_signal(bits.word);
}

std::int64_t frame_len(const mode& sent, int length)
{
    const frame_description frame = describe(sent, length);
    return (sent.is_ht ? ht_origin : 0) + frame.format->symbol_start(frame.symbols());
}

int legacy_length(const mode& sent, int length)
{
    if (!sent.is_ht)
        return length;
    const frame_format& f = legacy_format();
    const int symbols =
        (frame_len(sent, length) - f.head_len() + f.symbol_len() - 1) / f.symbol_len();
    return (symbols * mode().data_bits() - service_bits - tail_bits) / 8;
}

} // namespace gr::lrmimo::ofdm::ieee80211
