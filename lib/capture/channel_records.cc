// SPDX-License-Identifier: GPL-3.0-or-later
#include "capture/channel_records.h"

namespace gr::lrmimo::capture {

namespace {

using namespace ofdm::ieee80211;

constexpr int ht_subcarriers = 56, legacy_subcarriers = 52;
constexpr std::size_t address_chars = 17;

//! The sender's address in hexadecimal. A CTS, an ACK and a control wrapper have none.
std::string source_address(const bytes& mpdu)
{
    constexpr std::size_t first = 10, last = 15;
    constexpr std::array<int, 3> anonymous{ 0xc4, 0xd4, 0x74 };
    if (mpdu.size() <= last ||
        std::count(anonymous.begin(), anonymous.end(), mpdu[0]) > 0)
        return {};
    constexpr std::string_view digits = "0123456789abcdef";
    std::string text;
    for (std::size_t at = first; at <= last; at++)
        text += { digits[mpdu[at] >> 4], digits[mpdu[at] & 15], ':' };
    return text.substr(0, address_chars);
}

} // namespace

//! Its length is fixed, so that the count can change in place.
bytes channel_records::header() const
{
    constexpr std::size_t length = 320;
    bytes header{ 0x93, 'N', 'U', 'M', 'P', 'Y', 1, 0 };
    append_little<std::uint16_t>(header, length - header.size() - 2);
    const std::string text =
        "{'descr': [('time', '<f8'), ('source', '<U17'), ('snr_db', '<f4'), "
        "('streams', '<i2'), ('subcarriers', '<i2'), ('H', '<c8', (56, " +
        std::to_string(d_n_rx) +
        ", 4)), ('csi_error_db', '<f4'), ('cancelled_db', '<f4'), ('bandwidth', '<f4')], "
        "'fortran_order': False, 'shape': (" +
        std::to_string(d_count) + ",)}";
    header.insert(header.end(), text.begin(), text.end());
    header.resize(length, ' ');
    header.back() = '\n';
    return header;
}

void channel_records::append(const capture_info& info, const bytes& mpdu)
{
    if (info.channel.empty() || !info.sent)
        refuse("its channel",
               "missing",
               "in the metadata: turn on report_channel in wifi_rx");
    const int streams = info.sent->space_time_streams();
    const int subcarriers = info.sent->is_ht ? ht_subcarriers : legacy_subcarriers;
    const int n_rx =
        d_count > 0
            ? d_n_rx
            : std::clamp<int>(info.channel.size() / subcarriers / streams, 1, max_rx);
    check_range("its number of space-time streams", streams, 1, max_streams);
    if (int(info.channel.size()) != subcarriers * n_rx * streams)
        refuse("the length of csi",
               info.channel.size(),
               std::to_string(subcarriers * n_rx * streams));

    bytes record;
    append_little<double>(record, info.time);
    std::string source = source_address(mpdu);
    source.resize(address_chars);
    for (const char letter : source)
        append_little<std::uint32_t>(record, letter);
    append_little<float>(record, info.snr_db.value_or(NAN));
    append_little<std::int16_t>(record, streams);
    append_little<std::int16_t>(record, subcarriers);
    const int margin = (ht_subcarriers - subcarriers) / 2;
    const cfloat* given = info.channel.data();
    for (int row = 0; row < ht_subcarriers * n_rx; row++)
        for (int stream = 0; stream < max_streams; stream++) {
            const int rank = row / n_rx - margin;
            const cfloat gain =
                rank >= 0 && rank < subcarriers && stream < streams ? *given++ : 0;
            append_little<float>(record, gain.real());
            append_little<float>(record, gain.imag());
        }
    append_little<float>(record, info.csi_error_db.value_or(NAN));
    append_little<float>(record, info.cancelled_db.value_or(NAN));
    append_little<float>(record, info.bandwidth);
    d_file.append(record);
    d_n_rx = n_rx;
    d_count++;
    d_file.replace_header(header());
}

} // namespace gr::lrmimo::capture
