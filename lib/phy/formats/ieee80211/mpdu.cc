// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/formats/ieee80211/mpdu.h"
#include "phy/coding/crc32.h"
#include "phy/formats/ieee80211/signal_fields.h"
#include <boost/endian/conversion.hpp>

namespace gr::lrmimo::ofdm::ieee80211 {

namespace {

constexpr int delimiter_bytes = 4;
constexpr std::uint8_t delimiter_signature = 0x4e;

mpdu checked(const bytes& psdu, int first, int length)
{
    const int body = length - fcs_bytes;
    return { first,
             length,
             crc32(&psdu[first], body) ==
                 boost::endian::load_little_u32(&psdu[first + body]) };
}

//! The length that the delimiter at this place gives, if there is one.
std::optional<int> delimited_length(const bytes& psdu, int at)
{
    if (psdu[at + 3] != delimiter_signature)
        return {};
    const unsigned word = boost::endian::load_little_u16(&psdu[at]);
    return psdu[at + 2] == crc8(word, 16) ? std::optional<int>(word >> 4) : std::nullopt;
}

} // namespace

void append_fcs(bytes& frame)
{
    const std::size_t body = frame.size();
    frame.resize(body + fcs_bytes);
    boost::endian::store_little_u32(&frame[body], crc32(frame.data(), body));
}

psdu_contents find_mpdus(const bytes& psdu, bool is_aggregate)
{
    const int size = psdu.size();
    if (size <= fcs_bytes)
        return {};
    if (!is_aggregate) {
        const mpdu only = checked(psdu, 0, size);
        return { { only }, only.fcs_ok };
    }

    std::vector<mpdu> found;
    bool is_damaged = false;
    for (int at = 0, doubted_until = 0; at + delimiter_bytes <= size;
         at += delimiter_bytes) {
        const int first = at + delimiter_bytes;
        const int length = delimited_length(psdu, at).value_or(-1);
        if (length <= fcs_bytes || first + length > size) {
            is_damaged |= length != 0;
            continue;
        }
        const mpdu subframe = checked(psdu, first, length);
        is_damaged |= !subframe.fcs_ok;
        if (at < doubted_until) {
            if (!subframe.fcs_ok)
                continue;
            found.pop_back();
        }
        found.push_back(subframe);
        // Damaged bytes can pass for a delimiter, whose length would hide good frames. So
        // only a good FCS lets the search skip ahead.
        doubted_until = subframe.fcs_ok ? 0 : first + length;
        if (subframe.fcs_ok)
            at += (length + delimiter_bytes - 1) / delimiter_bytes * delimiter_bytes;
    }
    return { found, !is_damaged && !found.empty() };
}

} // namespace gr::lrmimo::ofdm::ieee80211
