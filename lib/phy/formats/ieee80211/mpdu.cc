// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/formats/ieee80211/mpdu.h"
#include "phy/formats/ieee80211/signal_fields.h"

namespace gr::lrmimo::ofdm::ieee80211 {

namespace {

constexpr int delimiter_bytes = 4;
constexpr std::uint8_t delimiter_signature = 0x4e;

checked_payload::piece checked(const std::uint8_t* psdu, int first, int length)
{
    return { first, length, ends_with_crc32(psdu + first, length) };
}

//! The length that the delimiter at this place gives, if there is one.
std::optional<int> delimited_length(const std::uint8_t* psdu, int at)
{
    if (psdu[at + 3] != delimiter_signature)
        return {};
    const unsigned word = boost::endian::load_little_u16(&psdu[at]);
    return psdu[at + 2] == crc8(word, 16) ? std::optional<int>(word >> 4) : std::nullopt;
}

} // namespace

checked_payload find_mpdus(buffer<std::uint8_t> data, bool is_aggregate)
{
    const std::uint8_t* const psdu = data.data();
    const int size = data.size();
    if (size <= fcs_bytes)
        return {};
    if (!is_aggregate) {
        const auto only = checked(psdu, 0, size);
        return { std::move(data), { only }, only.is_good };
    }

    buffer<checked_payload::piece> found;
    bool is_damaged = false;
    for (int at = 0, doubted_until = 0; at + delimiter_bytes <= size;
         at += delimiter_bytes) {
        const int first = at + delimiter_bytes;
        const int length = delimited_length(psdu, at).value_or(-1);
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
        // Damaged bytes can pass for a delimiter, whose length would hide good frames. So
        // only a good FCS lets the search skip ahead.
        doubted_until = subframe.is_good ? 0 : first + length;
        if (subframe.is_good)
            at += (length + delimiter_bytes - 1) / delimiter_bytes * delimiter_bytes;
    }
    const bool is_whole = !is_damaged && !found.empty();
    return { std::move(data), std::move(found), is_whole };
}

} // namespace gr::lrmimo::ofdm::ieee80211
