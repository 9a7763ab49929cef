// SPDX-License-Identifier: GPL-3.0-or-later
#include "tags/wifi_metadata.h"
#include "phy/formats/ieee80211/mpdu.h"
#include "phy/formats/ieee80211/signal_fields.h"
#include "tags/ofdm_tags.h"
#include "tags/wifi_keys.h"
#include <boost/endian/conversion.hpp>
#include <map>

namespace gr::lrmimo::ofdm::ieee80211 {

namespace {

constexpr long plain_802_11 = 105; // pcap's link type

pmt::pmt_t entries_of(const mode& sent, bool has_payload, double bandwidth)
{
    pmt::pmt_t metadata = pmt::make_dict();
    if (sent.is_legacy()) {
        fields::add(metadata, keys::encoding, pmt::from_uint64(sent.index));
    } else if (has_payload) {
        fields::add(metadata, keys::stbc, pmt::from_long(sent.stbc));
        fields::add(metadata, keys::short_gi, pmt::from_bool(sent.short_gi));
        fields::add(metadata, keys::ldpc, pmt::from_bool(sent.ldpc));
        fields::add(metadata, keys::mcs, pmt::from_long(sent.index));
    }
    fields::add(metadata, keys::streams, pmt::from_long(sent.streams()));
    if (has_payload)
        fields::add(metadata, keys::rate, pmt::from_double(sent.megabits(bandwidth)));
    fields::add(metadata, keys::bandwidth, pmt::from_double(sent.width * bandwidth));
    fields::add(metadata, keys::format, pmt::intern(name_of(sent.format)));
    return metadata;
}

//! `bandwidth` is that of a part.
pmt::pmt_t header_entries_of(const std::optional<signal_field>& signal, double bandwidth)
{
    if (!signal)
        return pmt::dict_add(
            pmt::make_dict(), keys::bandwidth.symbol, pmt::from_double(bandwidth));

    // A dict is a list that grows at its front, so the frames of a mode can share its
    // end.
    thread_local std::map<std::array<int, 9>, pmt::pmt_t> known;
    const auto [format, index, stbc, short_gi, ldpc, width, streams] = signal->sent;
    const bool has_payload = signal->length > 0;
    pmt::pmt_t& shared = known[{ int(format),
                                 index,
                                 stbc,
                                 short_gi,
                                 ldpc,
                                 width,
                                 streams,
                                 has_payload,
                                 int(bandwidth) }];
    pmt::pmt_t metadata =
        shared ? shared : shared = entries_of(signal->sent, has_payload, bandwidth);
    if (signal->sent.is_vht()) {
        const auto [group, aid, txop, beamformed] = signal->vht;
        fields::add(metadata, keys::group_id, pmt::from_long(group));
        fields::add(metadata, keys::partial_aid, pmt::from_long(aid));
        fields::add(metadata, keys::txop_ps_not_allowed, pmt::from_bool(txop));
        fields::add(metadata, keys::beamformed, pmt::from_bool(beamformed));
    }
    return metadata;
}

void add_channel(pmt::pmt_t& metadata, const channel_figures& channel)
{
    const std::size_t n_rx = channel.antenna_snr.size(), n_tx = channel.stream_snr.size();
    const auto count = [](std::size_t value) { return pmt::from_long(value); };
    fields::add(metadata,
                keys::csi_shape,
                pmt::make_tuple(count(channel.matrices.size() / (n_rx * n_tx)),
                                count(n_rx),
                                count(n_tx)));
    fields::add(metadata,
                keys::csi,
                pmt::init_c32vector(channel.matrices.size(), channel.matrices.data()));
}

} // namespace

pmt::pmt_t frame_metadata(const frame_result& frame, double bandwidth)
{
    const frame_report& report = frame.report;
    const radio_state& radio = frame.radio;
    pmt::pmt_t metadata =
        header_entries_of(read_signal(frame.description.header), part_of(bandwidth));
    if (!report.channel.matrices.empty())
        add_channel(metadata, report.channel);
    add_shared_entries(metadata, frame);
    fields::add(
        metadata,
        keys::offset,
        pmt::from_double(report.cfo * part_of(bandwidth) / legacy_format().fft_len));
    if (radio.frequency)
        fields::add(metadata, keys::frequency, pmt::from_double(*radio.frequency));
    fields::add(metadata, keys::snr, pmt::from_double(report.channel.snr_db));
    fields::add(metadata, keys::time, pmt::from_double(radio.time));
    return metadata;
}

pmt::pmt_t mpdu_metadata(pmt::pmt_t metadata,
                         const frame_result& frame,
                         std::size_t index,
                         bool has_fcs)
{
    const auto& part = frame.payload.pieces[index];
    if (const auto signal = read_signal(frame.description.header);
        signal && signal->is_aggregate) {
        fields::add(metadata,
                    keys::last_subframe,
                    pmt::from_bool(index + 1 == frame.payload.pieces.size()));
        fields::add(metadata, keys::subframe, pmt::from_long(index));
    }
    const std::uint8_t* fcs = &frame.payload.data[part.first + part.length - fcs_bytes];
    fields::add(metadata, keys::dlt, pmt::from_long(plain_802_11));
    fields::add(metadata, keys::crc_included, pmt::from_bool(has_fcs));
    fields::add(
        metadata, keys::fcs, pmt::from_uint64(boost::endian::load_little_u32(fcs)));
    fields::add(metadata, keys::fcs_ok, pmt::from_bool(part.is_good));
    fields::add(metadata, keys::frame_bytes, pmt::from_uint64(part.length));
    return metadata;
}

} // namespace gr::lrmimo::ofdm::ieee80211
