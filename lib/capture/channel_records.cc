// SPDX-License-Identifier: GPL-3.0-or-later
#include "capture/channel_records.h"

namespace gr::lrmimo::capture {

namespace {

using namespace ofdm::ieee80211;

constexpr std::array<int, 4> known_subcarriers{ 52, 56, 114, 242 };
constexpr std::size_t address_chars = 17, kind_chars = 12;
constexpr const char* decoded = "decoded";

// In bytes.
constexpr std::size_t before_gains = 16 + 4 * address_chars, behind_gains = 12;
constexpr std::size_t row_of_gains = max_streams * sizeof(cfloat);

void append_text(bytes& record, std::string text, std::size_t chars)
{
    text.resize(chars);
    for (const unsigned char letter : text)
        append_little<std::uint32_t>(record, letter);
}

//! The gains of a narrower frame lie in the middle.
void append_margin(bytes& record, int spare_subcarriers, int n_rx)
{
    record.resize(record.size() + row_of_gains * n_rx * (spare_subcarriers / 2));
}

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
bytes channel_records::header(const layout& wanted) const
{
    const std::size_t length = wanted.has_kind ? 384 : 320;
    bytes header{ 0x93, 'N', 'U', 'M', 'P', 'Y', 1, 0 };
    append_little<std::uint16_t>(header, length - header.size() - 2);
    const std::string text =
        "{'descr': [('time', '<f8'), ('source', '<U17'), ('snr_db', '<f4'), "
        "('streams', '<i2'), ('subcarriers', '<i2'), ('H', '<c8', (" +
        std::to_string(wanted.subcarriers) + ", " + std::to_string(wanted.n_rx) +
        ", 4)), ('csi_error_db', '<f4'), ('cancelled_db', '<f4'), ('bandwidth', '<f4')" +
        (wanted.has_kind ? ", ('kind', '<U12')" : "") +
        "], 'fortran_order': False, 'shape': (" + std::to_string(d_count) + ",)}";
    header.insert(header.end(), text.begin(), text.end());
    header.resize(length, ' ');
    header.back() = '\n';
    return header;
}

void channel_records::change_to(const layout& wanted)
{
    const std::size_t gains_end =
        before_gains + row_of_gains * d_layout.subcarriers * d_layout.n_rx;
    const std::size_t size =
        gains_end + behind_gains + (d_layout.has_kind ? 4 * kind_chars : 0);
    d_file.rewrite(header(wanted), d_count, size, [&](const bytes& old) {
        const int spare = wanted.subcarriers - d_layout.subcarriers;
        bytes record(old.begin(), old.begin() + before_gains);
        append_margin(record, spare, wanted.n_rx);
        record.insert(record.end(), old.begin() + before_gains, old.begin() + gains_end);
        append_margin(record, spare, wanted.n_rx);
        record.insert(record.end(), old.begin() + gains_end, old.end());
        if (!d_layout.has_kind)
            append_text(record, decoded, kind_chars);
        return record;
    });
}

void channel_records::append(const capture_info& info, const bytes& mpdu)
{
    const int streams = info.streams, subcarriers = info.subcarriers;
    if (info.channel.empty() || subcarriers == 0)
        refuse("its channel",
               "missing",
               "in the metadata: turn on report_channel in wifi_rx");
    if (std::count(known_subcarriers.begin(), known_subcarriers.end(), subcarriers) == 0)
        refuse("its number of subcarriers", subcarriers, "52, 56, 114 or 242");
    check_range("its number of space-time streams", streams, 1, max_streams);
    layout wanted = d_layout;
    if (d_count == 0)
        wanted.n_rx =
            std::clamp<int>(info.channel.size() / subcarriers / streams, 1, max_rx);
    if (int(info.channel.size()) != subcarriers * wanted.n_rx * streams)
        refuse("the length of csi",
               info.channel.size(),
               std::to_string(subcarriers * wanted.n_rx * streams));
    if (subcarriers > wanted.subcarriers || (info.stage && !wanted.has_kind)) {
        wanted.subcarriers = std::max(wanted.subcarriers, subcarriers);
        wanted.has_kind = true;
        change_to(wanted);
    }
    d_layout = wanted;

    bytes record;
    append_little<double>(record, info.time);
    append_text(record, source_address(mpdu), address_chars);
    append_little<float>(record, info.snr_db.value_or(NAN));
    append_little<std::int16_t>(record, streams);
    append_little<std::int16_t>(record, subcarriers);
    append_margin(record, wanted.subcarriers - subcarriers, wanted.n_rx);
    const cfloat* given = info.channel.data();
    for (int row = 0; row < subcarriers * wanted.n_rx; row++)
        for (int stream = 0; stream < max_streams; stream++) {
            const cfloat gain = stream < streams ? *given++ : 0;
            append_little<float>(record, gain.real());
            append_little<float>(record, gain.imag());
        }
    append_margin(record, wanted.subcarriers - subcarriers, wanted.n_rx);
    append_little<float>(record, info.csi_error_db.value_or(NAN));
    append_little<float>(record, info.cancelled_db.value_or(NAN));
    append_little<float>(record, info.bandwidth);
    if (wanted.has_kind)
        append_text(record, info.stage.value_or(decoded), kind_chars);
    d_file.append(record);
    d_count++;
    d_file.replace_header(header(wanted));
}

} // namespace gr::lrmimo::capture
