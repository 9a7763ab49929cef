// SPDX-License-Identifier: GPL-3.0-or-later
#include "capture/pcap.h"

namespace gr::lrmimo::capture {

namespace {

using ofdm::ieee80211::capture_info;

constexpr std::uint32_t microsecond_magic = 0xa1b2c3d4;
constexpr std::uint32_t longest_record = 262144;
constexpr std::uint32_t radiotap_link_type = 127;

//! Fields must be begun in the order of their bits.
class radiotap_header
{
public:
    enum field {
        flags = 1,
        rate = 2,
        channel = 3,
        signal_db = 12,
        mcs = 19,
        aggregate = 20,
        vht = 21
    };

    bytes& begin(field bit, std::size_t alignment = 1)
    {
        d_present |= 1U << bit;
        d_bytes.resize((d_bytes.size() + alignment - 1) / alignment * alignment);
        return d_bytes;
    }

    bytes finish()
    {
        boost::endian::store_little_u16(&d_bytes[2], d_bytes.size());
        boost::endian::store_little_u32(&d_bytes[4], d_present);
        return d_bytes;
    }

private:
    bytes d_bytes = bytes(8);
    std::uint32_t d_present = 0;
};

void append_vht(const ofdm::ieee80211::mode& sent,
                const ofdm::ieee80211::vht_options& vht,
                int user,
                bytes& out)
{
    constexpr int stbc = 0x01, txop_ps_not_allowed = 0x02, short_gi = 0x04,
                  beamformed = 0x20;
    constexpr int width = 0x40, group = 0x80, partial_aid = 0x100;
    append_little<std::uint16_t>(
        out,
        stbc | txop_ps_not_allowed | short_gi | width | group |
            (vht.is_multi_user() ? 0 : beamformed | partial_aid));
    out.push_back((sent.stbc > 0 ? stbc : 0) |
                  (vht.txop_ps_not_allowed ? txop_ps_not_allowed : 0) |
                  (sent.short_gi ? short_gi : 0) | (vht.beamformed ? beamformed : 0));
    out.push_back(std::array{ 0, 1, 4 }[sent.width / 2]);
    append_little<std::uint32_t>(out,
                                 unsigned(sent.index << 4 | sent.streams()) << 8 * user);
    out.push_back(int(sent.ldpc) << user);
    out.push_back(vht.group_id);
    append_little<std::uint16_t>(out, vht.partial_aid);
}

bytes radiotap_of(const capture_info& info)
{
    constexpr int fcs_included = 0x10, fcs_bad = 0x40;
    constexpr int ofdm_channel = 0x40, at_2_ghz = 0x80, at_5_ghz = 0x100;
    constexpr int mcs_all_known = 0x7f, at_40_mhz = 0x01, short_gi = 0x04, ldpc = 0x10,
                  stbc_shift = 5;
    constexpr int last_is_known = 0x04, is_last = 0x08;

    constexpr int half_rate = 0x4000, quarter_rate = 0x8000;
    const int width = info.bandwidth == 10e6  ? half_rate
                      : info.bandwidth == 5e6 ? quarter_rate
                                              : 0;

    radiotap_header header;
    header.begin(header.flags)
        .push_back((info.has_fcs || info.fcs ? fcs_included : 0) |
                   (info.fcs_ok ? 0 : fcs_bad));
    if (info.sent && info.sent->is_legacy())
        header.begin(header.rate)
            .push_back(std::lround(2 * info.sent->megabits(info.bandwidth)));
    if (const double megahertz = info.frequency.value_or(0) / 1e6;
        megahertz >= 1 && megahertz <= UINT16_MAX) {
        bytes& out = header.begin(header.channel, 2);
        append_little<std::uint16_t>(out, std::lround(megahertz));
        append_little<std::uint16_t>(
            out, ofdm_channel | width | (megahertz < 3000 ? at_2_ghz : at_5_ghz));
    }
    // Radiotap allows any reference for this level. Ours is the noise.
    if (info.snr_db && std::isfinite(*info.snr_db))
        header.begin(header.signal_db)
            .push_back(std::lround(std::clamp(*info.snr_db, 0.0, 255.0)));
    if (info.sent && info.sent->is_ht()) {
        bytes& out = header.begin(header.mcs);
        out.push_back(mcs_all_known);
        out.push_back((info.sent->width > 1 ? at_40_mhz : 0) |
                      (info.sent->short_gi ? short_gi : 0) |
                      (info.sent->ldpc ? ldpc : 0) | info.sent->stbc << stbc_shift);
        out.push_back(info.sent->index);
    }
    if (info.is_last_subframe) {
        bytes& out = header.begin(header.aggregate, 4);
        append_little<std::uint32_t>(out, info.sample.value_or(0));
        append_little<std::uint32_t>(
            out, last_is_known | (*info.is_last_subframe ? is_last : 0));
    }
    if (info.sent && info.sent->is_vht())
        append_vht(*info.sent, info.vht, info.user, header.begin(header.vht, 2));
    return header.finish();
}

} // namespace

bytes pcap_header()
{
    constexpr std::uint32_t version_2_4 = 4 << 16 | 2;
    bytes header;
    for (const std::uint32_t word :
         { microsecond_magic, version_2_4, 0U, 0U, longest_record, radiotap_link_type })
        append_little<std::uint32_t>(header, word);
    return header;
}

bytes pcap_record(const capture_info& info, const bytes& mpdu)
{
    bytes packet = radiotap_of(info);
    packet.insert(packet.end(), mpdu.begin(), mpdu.end());
    if (!info.has_fcs && info.fcs)
        append_little<std::uint32_t>(packet, *info.fcs);

    constexpr std::uint64_t million = 1000000;
    const bool fits = info.time >= 0 && info.time < UINT32_MAX;
    const std::uint64_t microseconds = fits ? std::llround(info.time * million) : 0;
    bytes record;
    for (const std::uint64_t word : std::array<std::uint64_t, 4>{ microseconds / million,
                                                                  microseconds % million,
                                                                  packet.size(),
                                                                  packet.size() })
        append_little<std::uint32_t>(record, word);
    packet.insert(packet.begin(), record.begin(), record.end());
    return packet;
}

} // namespace gr::lrmimo::capture
