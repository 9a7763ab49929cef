// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/formats/ieee80211/signal_fields.h"
#include "phy/coding/packet_codec.h"
#include "phy/coding/trellis.h"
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
constexpr bit_field smoothing_field{ 24, 1 }, not_sounding_field{ 25, 1 },
    ht_ones{ 26, 1 };
constexpr bit_field aggregate_field{ 27, 1 }, stbc_field{ 28, 2 }, ldpc_field{ 30, 1 };
constexpr bit_field short_gi_field{ 31, 1 }, extension_field{ 32, 2 }, crc_field{ 34, 8 };

constexpr bit_field vht_width_field{ 0, 2 }, vht_stbc_field{ 3, 1 }, group_field{ 4, 6 },
    streams_field{ 10, 3 }, aid_field{ 13, 9 }, txop_field{ 22, 1 },
    vht_gi_field{ 24, 1 }, ambiguity_field{ 25, 1 }, vht_ldpc_field{ 26, 1 },
    extra_field{ 27, 1 }, vht_mcs_field{ 28, 4 }, beamformed_field{ 32, 1 },
    appended_length{ signal_bits, 12 };
constexpr std::uint64_t vht_ones = 1ULL << 2 | 1ULL << 23 | 1ULL << 33;
constexpr std::array<int, user_positions> user_ldpc_bits{ 26, 28, 29, 30 };
// The receiver's own notes of one user, behind the L-SIG's length.
constexpr bit_field position_field{ signal_bits + 12, 2 },
    user_mcs_field{ signal_bits + 14, 4 };
constexpr int unknown_mcs = 15;

//! VHT-SIG-B at each width: its length, and its bits in a null data packet.
struct signal_b_plan {
    int length_bits;
    std::string_view sounding;
};
constexpr std::array<signal_b_plan, 3> signal_b_plans{ {
    { 17, "00000111010001000010" },
    { 19, "101001011010001000011" },
    { 21, "01010011001011111110010" },
} };

constexpr int legacy_bits = 18;
constexpr int bytes_a_legacy_symbol = 3;
constexpr int vht_head_symbols = 4; // VHT-SIG-A, VHT-STF and VHT-SIG-B

header_bits with_crc(std::uint64_t word)
{
    return { word | crc_field.with(crc8(word, crc_field.first)), signal_bits };
}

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
    return signal_field{ { { wifi_format_t::legacy, int(code - rate_codes.begin()) },
                           length_field.of(word) } };
}

header_bits write_ht_signal(const signal_field& field)
{
    const mode& sent = field.sent;
    return with_crc(mcs_field.with(sent.index) | width_field.with(sent.width - 1) |
                    ht_length_field.with(field.length) | smoothing_field.with(1) |
                    not_sounding_field.with(!field.is_sounding) | ht_ones.with(1) |
                    aggregate_field.with(field.is_aggregate) |
                    stbc_field.with(sent.stbc) | ldpc_field.with(sent.ldpc) |
                    short_gi_field.with(sent.short_gi) |
                    extension_field.with(field.extension_streams));
}

static signal_field read_ht_signal(std::uint64_t word)
{
    const mode sent{ wifi_format_t::ht,        mcs_field.of(word),
                     stbc_field.of(word),      short_gi_field.of(word) == 1,
                     ldpc_field.of(word) == 1, width_field.of(word) + 1 };
    const int length = ht_length_field.of(word);
    return { { sent, length, aggregate_field.of(word) == 1 },
             length == 0 && not_sounding_field.of(word) == 0,
             extension_field.of(word) };
}

header_bits with_legacy_length(header_bits signal_a, int length)
{
    return { signal_a.word | appended_length.with(length),
             signal_bits + appended_length.count };
}

header_bits write_vht_signal(const signal_field& field)
{
    const mode& sent = field.sent;
    const int symbols = describe(field).coding.symbols;
    const bool is_extended =
        field.length > 0 && symbols > least_symbols(sent, field.length);
    const auto& [group, aid, txop, beamformed] = field.vht;
    return with_legacy_length(
        with_crc(vht_ones | vht_width_field.with(sent.width / 2) |
                 vht_stbc_field.with(sent.stbc > 0) | group_field.with(group) |
                 streams_field.with(sent.space_time_streams() - 1) | aid_field.with(aid) |
                 txop_field.with(txop) | vht_gi_field.with(sent.short_gi) |
                 ambiguity_field.with(sent.short_gi && symbols % 10 == 9) |
                 vht_ldpc_field.with(sent.ldpc) | extra_field.with(is_extended) |
                 vht_mcs_field.with(sent.index) | beamformed_field.with(beamformed)),
        legacy_length(field));
}

//! Of the payload, from the L-SIG's length.
static int vht_symbols(std::uint64_t word, const mode& sent)
{
    const int long_symbols = (appended_length.of(word) - 1) / bytes_a_legacy_symbol + 2 -
                             vht_head_symbols - sent.training_symbols();
    return vht_gi_field.of(word) == 1 ? 10 * long_symbols / 9 - ambiguity_field.of(word)
                                      : long_symbols;
}

static void add_payload(std::uint64_t word, int symbols, signal_field& field)
{
    const mode& sent = field.sent;
    field.is_aggregate = true;
    field.is_extended = sent.ldpc && extra_field.of(word) == 1;
    symbols -= *field.is_extended ? sent.span() : 0;
    if (symbols > 0 && symbols % sent.span() == 0 && sent.width <= max_width &&
        sent.has_valid_mcs())
        field.length = psdu_room(sent, symbols);
}

static std::optional<signal_field> read_users_signal(header_bits bits, signal_field field)
{
    mode& sent = field.sent;
    vht_users& users = field.users;
    for (int position = 0; position < user_positions; position++)
        users.streams[position] =
            streams_field.of(bits.word >> position * streams_field.count);
    sent.vht_streams = std::accumulate(users.streams.begin(), users.streams.end(), 0);
    if (sent.vht_streams == 0)
        return {};
    sent.short_gi = vht_gi_field.of(bits.word) == 1;
    users.symbols = vht_symbols(bits.word, sent);
    if (bits.count > position_field.first) {
        const int position = users.position.emplace(position_field.of(bits.word));
        sent.vht_streams = users.streams[position];
        sent.index = user_mcs_field.of(bits.word);
        sent.ldpc = (bits.word >> user_ldpc_bits[position] & 1) == 1;
        add_payload(bits.word, users.symbols, field);
    }
    return field;
}

static std::optional<signal_field> read_vht_signal(header_bits bits)
{
    const std::uint64_t word = bits.word;
    signal_field field;
    mode& sent = field.sent = { wifi_format_t::vht };
    sent.width = 1 << vht_width_field.of(word);
    field.vht = { group_field.of(word), 0, txop_field.of(word) == 1 };
    if (field.vht.is_multi_user())
        return read_users_signal(bits, field);

    const int on_air = streams_field.of(word) + 1, span = vht_stbc_field.of(word) + 1;
    if (on_air % span != 0)
        return {};
    sent.vht_streams = on_air / span;
    sent.stbc = on_air - sent.vht_streams;
    field.vht.partial_aid = aid_field.of(word);
    field.vht.beamformed = beamformed_field.of(word) == 1;
    field.is_sounding = vht_symbols(word & ~vht_gi_field.with(1), sent) == 0;
    if (field.is_sounding)
        return field;

    sent.index = vht_mcs_field.of(word);
    sent.short_gi = vht_gi_field.of(word) == 1;
    sent.ldpc = vht_ldpc_field.of(word) == 1;
    add_payload(word, vht_symbols(word, sent), field);
    return field;
}

//! From the LLRs of a user's streams. Each has a copy of VHT-SIG-B for each part.
static int read_user_mcs(const mode& whole, const float* llrs, int first, int streams)
{
    const int count = signal_b_plans[whole.width / 2].sounding.size();
    buffer<float> sums(coded_length(count), 0);
    for (int stream = first; stream < first + streams; stream++) {
        const buffer<float> coded = signal_b_llrs(whole, llrs, stream);
        for (std::size_t bit = 0; bit < whole.width * sums.size(); bit++)
            sums[bit % sums.size()] += coded[bit];
    }
    return decode_header(sums).word >> (count - user_mcs_field.count);
}

//! A user whose MCS is unknown is detected as the densest constellation.
static buffer<frame_description> read_users(const frame_description& whole,
                                            const float* llrs)
{
    const signal_field shared = read_signal(whole.header).value();
    buffer<frame_description> users;
    for (int position = 0, first = 0; position < user_positions;
         first += shared.users.streams[position++]) {
        const int streams = shared.users.streams[position];
        if (streams == 0)
            continue;
        const auto header_with = [&](int mcs) {
            return header_bits{ whole.header.word | position_field.with(position) |
                                    user_mcs_field.with(mcs),
                                user_mcs_field.first + user_mcs_field.count };
        };
        const int mcs = read_user_mcs(shared.sent, llrs, first, streams);
        signal_field own = read_signal(header_with(mcs)).value();
        const bool is_known = own.length > 0;
        if (!is_known)
            own.sent.index = max_vht_mcs - 1;
        frame_description& user = users.emplace_back(describe(own));
        user.header = header_with(is_known ? mcs : unknown_mcs);
        user.format = whole.format;
        user.coding.user = position;
        user.coding.symbols = whole.coding.symbols;
        user.coding.streams = streams;
        user.coding.bit_order = &bit_order_of(own.sent);
    }
    return users;
}

//! Its constellation is that of VHT-SIG-B.
frame_description describe_shared(const signal_field& field)
{
    frame_description frame = describe(field);
    frame.coding.symbols = std::max(field.users.symbols, 0);
    frame.coding.streams = field.sent.streams();
    frame.read_users = read_users;
    return frame;
}

header_bits write_vht_signal_b(const signal_field& field, int aggregate_length)
{
    const auto [length_bits, sounding] = signal_b_plans[field.sent.width / 2];
    header_bits bits{ field.is_sounding ? 0 : std::uint64_t(aggregate_length + 3) / 4 };
    for (const char fixed : sounding) {
        const bool is_one = field.is_sounding ? fixed == '1' : bits.count >= length_bits;
        bits.word |= std::uint64_t(is_one) << bits.count++;
    }
    return bits;
}

std::optional<signal_field> read_signal(header_bits bits)
{
    if (bits.count < signal_bits)
        return read_legacy_signal(bits.word);
    if (crc_field.of(bits.word) != int(crc8(bits.word, crc_field.first)))
        return {};
    return bits.count == signal_bits ? read_ht_signal(bits.word) : read_vht_signal(bits);
}

std::int64_t frame_len(const payload_field& field)
{
    const frame_description frame = describe(field);
    return (field.sent.is_legacy() ? 0 : ht_origin * field.sent.width) +
           frame.format->symbol_start(frame.symbols());
}

int legacy_length(const payload_field& field)
{
    if (field.sent.is_legacy())
        return field.length;
    const frame_format& f = legacy_format();
    const int symbols =
        (frame_len(field) / field.sent.width - f.head_len() + f.symbol_len() - 1) /
        f.symbol_len();
    return psdu_room({}, symbols);
}

} // namespace gr::lrmimo::ofdm::ieee80211
