// SPDX-License-Identifier: GPL-3.0-or-later
#include "tags/wifi_metadata.h"
#include "tags/fields.h"
#include "tags/ofdm_tags.h"
#include <boost/endian/conversion.hpp>
#include <chrono>
#include <map>
#include <sstream>

namespace gr::lrmimo::ofdm::ieee80211 {

namespace {

// Those of gr-ieee802-11.
const fields::key dlt_key("dlt");
const fields::key frame_bytes_key("frame bytes");
const fields::key encoding_key("encoding");
const fields::key snr_key("snr");
const fields::key frequency_key("nominal frequency");
const fields::key offset_key("frequency offset");
const fields::key csi_key("csi");
const fields::key crc_included_key("crc_included");

const fields::key format_key("format");
const fields::key mcs_key("mcs");
const fields::key rate_key("rate");
const fields::key legacy_rate_key("legacy_rate"); // as wifi_tx's parameter is called
const fields::key streams_key("streams");
const fields::key stbc_key("stbc");
const fields::key short_gi_key("short_gi");
const fields::key csi_shape_key("csi_shape");
const fields::key sample_key("sample");
const fields::key time_key("time");
const fields::key bandwidth_key("bandwidth");
const fields::key csi_error_db_key("csi_error_db");
const fields::key cancelled_db_key("cancelled_db");
const fields::key fcs_key("fcs");
const fields::key fcs_ok_key("fcs_ok");
const fields::key subframe_key("subframe");
const fields::key last_subframe_key("last_subframe");
const fields::key seed_key("scrambler_seed");

constexpr long plain_802_11 = 105; // pcap's link type

std::optional<int>
whole(const fields::entries& entries, const fields::key& key, int low, int high)
{
    const auto value = entries.count(key);
    if (value)
        check_range(key.name, *value, low, high);
    return value;
}

std::optional<bool> flag(const fields::entries& entries, const fields::key& key)
{
    const pmt::pmt_t& value = entries.find(key);
    if (!value)
        return {};
    if (pmt::is_bool(value))
        return pmt::to_bool(value);
    if (!pmt::is_integer(value))
        refuse(key.name, fields::describe(value), "true or false");
    return pmt::to_long(value) != 0;
}

//! A number of streams, or a flag for `if_true` of them.
std::optional<int> stbc_of(const fields::entries& entries, int if_true)
{
    const pmt::pmt_t& value = entries.find(stbc_key);
    if (value && pmt::is_bool(value))
        return pmt::to_bool(value) ? if_true : 0;
    return whole(entries, stbc_key, 0, max_streams / 2);
}

//! A received HT frame has a rate too, so the MCS comes first.
std::optional<mode> named_mode(const fields::entries& entries, double bandwidth)
{
    if (const auto mcs = whole(entries, mcs_key, 0, max_mcs))
        return mode{ true, *mcs };
    if (const auto rate = entries.number(rate_key))
        return legacy_mode(rate_key.name, *rate, bandwidth);
    if (const double rate = entries.number(legacy_rate_key).value_or(0); rate != 0)
        return legacy_mode(legacy_rate_key.name, rate, bandwidth);
    if (const auto encoding = whole(entries, encoding_key, 0, schemes - 1))
        return mode{ false, *encoding };
    return {};
}

pmt::pmt_t entries_of(const mode& sent, double bandwidth)
{
    pmt::pmt_t metadata = pmt::make_dict();
    if (sent.is_ht) {
        fields::add(metadata, stbc_key, pmt::from_long(sent.stbc));
        fields::add(metadata, short_gi_key, pmt::from_bool(sent.short_gi));
        fields::add(metadata, mcs_key, pmt::from_long(sent.index));
    } else {
        fields::add(metadata, encoding_key, pmt::from_uint64(sent.index));
    }
    fields::add(metadata, streams_key, pmt::from_long(sent.streams()));
    fields::add(metadata, rate_key, pmt::from_double(sent.megabits(bandwidth)));
    fields::add(metadata, bandwidth_key, pmt::from_double(bandwidth));
    fields::add(metadata, format_key, pmt::intern(sent.is_ht ? "ht" : "legacy"));
    return metadata;
}

//! A dict is a list that grows at its front, so the frames of a mode can share its end.
const pmt::pmt_t& shared_entries_of(const mode& sent, double bandwidth)
{
    thread_local std::map<std::array<int, 5>, pmt::pmt_t> known;
    pmt::pmt_t& entries =
        known[{ sent.is_ht, sent.index, sent.stbc, sent.short_gi, int(bandwidth) }];
    return entries ? entries : entries = entries_of(sent, bandwidth);
}

void add_channel(pmt::pmt_t& metadata, const channel_figures& channel)
{
    const std::size_t n_rx = channel.antenna_snr.size(), n_tx = channel.stream_snr.size();
    const auto count = [](std::size_t value) { return pmt::from_long(value); };
    fields::add(metadata,
                csi_shape_key,
                pmt::make_tuple(count(channel.matrices.size() / (n_rx * n_tx)),
                                count(n_rx),
                                count(n_tx)));
    fields::add(metadata,
                csi_key,
                pmt::init_c32vector(channel.matrices.size(), channel.matrices.data()));
}

} // namespace

pmt::pmt_t frame_metadata(const frame_result& frame, double bandwidth)
{
    const frame_report& report = frame.report;
    const radio_state& radio = frame.radio;
    const auto signal = read_signal(frame.description.header);
    pmt::pmt_t metadata =
        signal ? shared_entries_of(signal->sent, bandwidth) : pmt::make_dict();
    if (!report.channel.matrices.empty())
        add_channel(metadata, report.channel);
    add_shared_entries(metadata, frame);
    fields::add(metadata,
                offset_key,
                pmt::from_double(report.cfo * bandwidth / legacy_format().fft_len));
    if (radio.frequency)
        fields::add(metadata, frequency_key, pmt::from_double(*radio.frequency));
    fields::add(metadata, snr_key, pmt::from_double(report.channel.snr_db));
    fields::add(metadata, time_key, pmt::from_double(radio.time));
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
                    last_subframe_key,
                    pmt::from_bool(index + 1 == frame.payload.pieces.size()));
        fields::add(metadata, subframe_key, pmt::from_long(index));
    }
    const std::uint8_t* fcs = &frame.payload.data[part.first + part.length - fcs_bytes];
    fields::add(metadata, dlt_key, pmt::from_long(plain_802_11));
    fields::add(metadata, crc_included_key, pmt::from_bool(has_fcs));
    fields::add(metadata, fcs_key, pmt::from_uint64(boost::endian::load_little_u32(fcs)));
    fields::add(metadata, fcs_ok_key, pmt::from_bool(part.is_good));
    fields::add(metadata, frame_bytes_key, pmt::from_uint64(part.length));
    return metadata;
}

mode legacy_mode(const std::string& name, double megabits, double bandwidth)
{
    const auto rate_of = [=](int index) {
        return mode{ false, index }.megabits(bandwidth);
    };
    for (int index = 0; index < schemes; index++)
        if (megabits == rate_of(index) || megabits == std::floor(rate_of(index)))
            return { false, index };
    std::ostringstream rates;
    for (int index = 0; index < schemes; index++)
        rates << (index == 0            ? ""
                  : index + 1 < schemes ? ", "
                                        : " or ")
              << rate_of(index);
    refuse(name, megabits, rates.str());
}

transmit_request::transmit_request(const pmt::pmt_t& metadata,
                                   const mode& preset,
                                   bool wants_stbc,
                                   int n_tx,
                                   double bandwidth)
{
    const fields::entries entries(metadata);
    sent = named_mode(entries, entries.number(bandwidth_key).value_or(bandwidth))
               .value_or(preset);
    has_fcs = flag(entries, crc_included_key).value_or(false);
    seed = whole(entries, seed_key, 1, scrambler_period);
    sent.short_gi = sent.is_ht && flag(entries, short_gi_key).value_or(preset.short_gi);
    if (!sent.is_ht)
        return;
    const int possible = std::clamp(n_tx - sent.streams(), 0, sent.most_stbc());
    sent.stbc =
        stbc_of(entries, std::max(possible, 1)).value_or(wants_stbc ? possible : 0);
}

capture_info::capture_info(const pmt::pmt_t& metadata)
{
    const fields::entries entries(metadata);
    bandwidth = checked_bandwidth(entries.number(bandwidth_key).value_or(full_bandwidth));
    sent = named_mode(entries, bandwidth);
    if (sent && sent->is_ht) {
        sent->short_gi = flag(entries, short_gi_key).value_or(false);
        sent->stbc = stbc_of(entries, 1).value_or(0);
    }
    const std::chrono::duration<double> now =
        std::chrono::system_clock::now().time_since_epoch();
    time = entries.number(time_key).value_or(now.count());
    sample = entries.count(sample_key);
    snr_db = entries.number(snr_key);
    csi_error_db = entries.number(csi_error_db_key);
    cancelled_db = entries.number(cancelled_db_key);
    frequency = entries.number(frequency_key);
    has_fcs = flag(entries, crc_included_key).value_or(false);
    fcs_ok = flag(entries, fcs_ok_key).value_or(true);
    fcs = entries.count(fcs_key);
    is_last_subframe = flag(entries, last_subframe_key);
    if (const pmt::pmt_t& csi = entries.find(csi_key); csi && pmt::is_c32vector(csi))
        channel = pmt::c32vector_elements(csi);
}

} // namespace gr::lrmimo::ofdm::ieee80211
