// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/formats/ieee80211/mpdu.h"
#include "phy/formats/ieee80211/signal_fields.h"

namespace gr::lrmimo::ofdm::ieee80211 {

namespace {

constexpr std::uint8_t delimiter_signature = 0x4e;

checked_payload::piece checked(const std::uint8_t* psdu, int first, int length)
{
    return { first, length, ends_with_crc32(psdu + first, length) };
}

struct delimiter {
    int length = -1; //!< if it is damaged
    bool is_end = false;
};

//! VHT has the end of the frame (EOF) and two more bits of the length where HT has zeros.
delimiter delimiter_at(const std::uint8_t* psdu, int at, framing kind)
{
    const unsigned word = boost::endian::load_little_u16(&psdu[at]);
    if (psdu[at + 3] != delimiter_signature || psdu[at + 2] != crc8(word, 16))
        return {};
    const unsigned added = kind == framing::vht_aggregate ? word : 0;
    return { int(word >> 4 | (added & 12) << 10), (added & 1) == 1 };
}

} // namespace

void append_delimiter(bytes& psdu, unsigned length, bool is_end)
{
    const unsigned word = (length << 4 & 0xffff) | (length >> 10 & 12) | is_end;
    psdu.resize(padded_length(psdu.size()));
    for (const unsigned byte :
         { word, word >> 8, crc8(word, 16), unsigned(delimiter_signature) })
        psdu.push_back(byte);
}

void pad_aggregate(bytes& psdu, std::size_t length)
{
    while (psdu.size() + delimiter_bytes <= length / delimiter_bytes * delimiter_bytes)
        append_delimiter(psdu, 0, true);
    psdu.resize(length);
}

checked_payload find_mpdus(buffer<std::uint8_t> data, framing kind)
{
    const std::uint8_t* const psdu = data.data();
    const int size = data.size();
    if (size <= fcs_bytes)
        return {};
    if (kind == framing::single) {
        const auto only = checked(psdu, 0, size);
        return { std::move(data), { only }, only.is_good };
    }

    buffer<checked_payload::piece> found;
    bool is_damaged = false;
    for (int at = 0, doubted_until = 0; at + delimiter_bytes <= size;
         at += delimiter_bytes) {
        const int first = at + delimiter_bytes;
        const auto [length, is_end] = delimiter_at(psdu, at, kind);
        if (length == 0 && is_end && !is_damaged)
            break;
        if (length <= fcs_bytes || first + length > size) {
            is_damaged |= length != 0;
            continue;
        }
        const auto subframe = checked(psdu, first, length);
        is_damaged |= !subframe.is_good;
        if (at < doubted_until) {
            if (!subframe.is_good)
                continue;
            found.pop_back();
        }
        found.push_back(subframe);
        if (is_end && !is_damaged)
            break;
        // Damaged bytes can pass for a delimiter, whose length would hide good frames. So
        // only a good FCS lets the search skip ahead.
        doubted_until = subframe.is_good ? 0 : first + length;
        if (subframe.is_good)
            at += padded_length(length);
    }
    const bool is_whole = !is_damaged && !found.empty();
    if (found.empty() && kind == framing::vht_aggregate)
        found.push_back({ 0, size, false });
    return { std::move(data), std::move(found), is_whole };
}

} // namespace gr::lrmimo::ofdm::ieee80211
