// SPDX-License-Identifier: GPL-3.0-or-later
#include "tags/wifi_request.h"
#include "phy/formats/ieee80211/mpdu.h"
#include "tags/wifi_keys.h"
#include <chrono>
#include <sstream>

namespace gr::lrmimo::ofdm::ieee80211 {

namespace {

constexpr int max_partial_aid = 511;

//! A number of streams, or a flag for `if_true` of them.
std::optional<int> stbc_of(const fields::entries& entries, int if_true)
{
    const pmt::pmt_t& value = entries.find(keys::stbc);
    if (value && pmt::is_bool(value))
        return pmt::to_bool(value) ? if_true : 0;
    return entries.whole(keys::stbc, 0, max_streams / 2);
}

std::optional<mode> named_legacy_mode(const fields::entries& entries, double bandwidth)
{
    if (const auto rate = entries.number(keys::rate))
        return legacy_mode(keys::rate.name, *rate, bandwidth);
    if (const double rate = entries.number(keys::legacy_rate).value_or(0); rate != 0)
        return legacy_mode(keys::legacy_rate.name, rate, bandwidth);
    if (const auto encoding = entries.whole(keys::encoding, 0, schemes - 1))
        return mode{ wifi_format_t::legacy, *encoding };
    return {};
}

//! Without STBC, and nothing if they name no format, MCS or rate. A received frame has a
//! rate in any format, so that comes last.
std::optional<mode>
named_mode(const fields::entries& entries, mode usual, double bandwidth)
{
    const auto format = entries.choice<wifi_format_t>(keys::format);
    const auto mcs = entries.whole(keys::mcs, 0, max_mcs);
    if (format ? *format == wifi_format_t::legacy : !mcs) {
        const auto legacy = named_legacy_mode(entries, bandwidth);
        return legacy || !format ? legacy : mode();
    }
    usual.format = format.value_or(usual.is_legacy() ? wifi_format_t::ht : usual.format);
    usual.index = mcs.value_or(usual.index);
    return usual;
}

void add_options(const fields::entries& entries, mode& sent)
{
    if (sent.is_legacy())
        return;
    sent.short_gi = entries.flag(keys::short_gi).value_or(sent.short_gi);
    sent.ldpc = entries.flag(keys::ldpc).value_or(sent.ldpc);
    if (sent.is_vht())
        sent.vht_streams =
            entries.whole(keys::streams, 1, max_streams).value_or(sent.vht_streams);
}

mode requested_mode(const fields::entries& entries, const transmit_preset& preset)
{
    const mode unnamed =
        preset.legacy_rate > 0
            ? legacy_mode(keys::legacy_rate.name, preset.legacy_rate, preset.bandwidth)
        : preset.is_legacy() ? mode()
                             : mode(preset);
    mode sent = named_mode(entries,
                           preset,
                           entries.number(keys::bandwidth).value_or(preset.bandwidth))
                    .value_or(unnamed);
    add_options(entries, sent);
    if (const int possible = sent.most_stbc(preset.n_tx); !sent.is_legacy())
        sent.stbc = stbc_of(entries, std::max(possible, 1))
                        .value_or(preset.wants_stbc ? possible : 0);
    check_mode(sent, preset.n_tx);
    return sent;
}

vht_options vht_options_of(const fields::entries& entries)
{
    return { entries.whole(keys::group_id, 0, vht_options::to_station)
                 .value_or(vht_options::to_station),
             entries.whole(keys::partial_aid, 0, max_partial_aid).value_or(0),
             entries.flag(keys::txop_ps_not_allowed).value_or(false),
             entries.flag(keys::beamformed).value_or(false) };
}

std::vector<bytes> mpdus_in(const fields::entries& entries, const bytes& packet)
{
    const std::vector<int> lengths = entries.wholes(keys::subframes, 1, max_packet_bytes)
                                         .value_or(std::vector{ int(packet.size()) });
    if (const double sum = std::accumulate(lengths.begin(), lengths.end(), 0.0);
        sum != double(packet.size()))
        refuse("the sum of subframes",
               sum,
               "the PDU's length, " + std::to_string(packet.size()));
    const bool has_fcs = entries.flag(keys::crc_included).value_or(false);
    std::vector<bytes> mpdus;
    auto next = packet.begin();
    for (const int length : lengths) {
        mpdus.emplace_back(next, next + length);
        next += length;
        if (!has_fcs)
            append_crc32(mpdus.back());
    }
    return mpdus;
}

} // namespace

mode legacy_mode(const std::string& name, double megabits, double bandwidth)
{
    const auto rate_of = [=](int index) {
        return mode{ wifi_format_t::legacy, index }.megabits(bandwidth);
    };
    for (int index = 0; index < schemes; index++)
        if (megabits == rate_of(index) || megabits == std::floor(rate_of(index)))
            return { wifi_format_t::legacy, index };
    std::ostringstream rates;
    for (int index = 0; index < schemes; index++)
        rates << (index == 0            ? ""
                  : index + 1 < schemes ? ", "
                                        : " or ")
              << rate_of(index);
    refuse(name, megabits, rates.str());
}

wifi_frame
requested_frame(const pmt::pmt_t& metadata, const transmit_preset& preset, bytes packet)
{
    const fields::entries entries(metadata);
    const mode sent = requested_mode(entries, preset);
    const vht_options vht = vht_options_of(entries);
    if (vht.is_multi_user())
        refuse(
            keys::group_id.name, vht.group_id, "0 or 63, since a frame is for one user");
    if (entries.flag(keys::ndp).value_or(false))
        return wifi_frame(sent, vht);
    if (!entries.flag(keys::ampdu).value_or(false))
        return wifi_frame::of_mpdus(sent, mpdus_in(entries, packet), vht);

    if (sent.is_legacy())
        refuse(keys::ampdu.name, "on", "off in a legacy frame");
    const int length = packet.size();
    wifi_frame frame(sent, std::move(packet), true, vht);
    frame.aggregate_length = entries.whole(keys::apep_length, 1, length).value_or(length);
    return frame;
}

std::optional<int> requested_seed(const pmt::pmt_t& metadata)
{
    return fields::entries(metadata).whole(keys::seed, 1, scrambler_period);
}

capture_info::capture_info(const pmt::pmt_t& metadata)
{
    const fields::entries entries(metadata);
    bandwidth =
        checked_bandwidth(entries.number(keys::bandwidth).value_or(part_bandwidth));
    mode usual{ wifi_format_t::ht };
    usual.width = width_of(bandwidth);
    sent = named_mode(entries, usual, bandwidth);
    if (sent && !sent->is_legacy()) {
        add_options(entries, *sent);
        sent->stbc = stbc_of(entries, sent->is_vht() ? sent->streams() : 1).value_or(0);
        check_range("its number of space-time streams",
                    sent->space_time_streams(),
                    1,
                    max_streams);
        check_range(
            keys::mcs.name, sent->index, 0, sent->is_vht() ? max_vht_mcs : max_mcs);
    }
    if (sent && sent->is_ht() && sent->width > 2)
        refuse(keys::bandwidth.name, bandwidth, "at most 40e6 in an HT frame");
    vht = vht_options_of(entries);
    user = entries.whole(keys::user, 0, user_positions - 1).value_or(0);
    const std::chrono::duration<double> now =
        std::chrono::system_clock::now().time_since_epoch();
    time = entries.number(keys::time).value_or(now.count());
    sample = entries.count(keys::sample);
    snr_db = entries.number(keys::snr);
    csi_error_db = entries.number(keys::csi_error_db);
    cancelled_db = entries.number(keys::cancelled_db);
    frequency = entries.number(keys::frequency);
    has_fcs = entries.flag(keys::crc_included).value_or(false);
    fcs_ok = entries.flag(keys::fcs_ok).value_or(true);
    fcs = entries.count(keys::fcs);
    is_last_subframe = entries.flag(keys::last_subframe);
    stage = entries.text(keys::stage);

    if (const pmt::pmt_t& csi = entries.find(keys::csi); csi && pmt::is_c32vector(csi))
        channel = pmt::c32vector_elements(csi);
    if (const auto shape = entries.wholes(keys::csi_shape, 1, max_fft_len);
        shape && shape->size() == 3) {
        subcarriers = shape->front();
        streams = shape->back();
    } else if (sent && !channel.empty()) {
        subcarriers = format_of(*sent).n_used();
        streams = sent->space_time_streams();
    }
}

} // namespace gr::lrmimo::ofdm::ieee80211
