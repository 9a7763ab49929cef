// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/wifi/pdu_sink.h"
#include "capture/channel_records.h"
#include "tags/wifi_keys.h"
#include <gnuradio/lrmimo/wifi_sinks.h>

namespace gr::lrmimo {

namespace {

class wifi_channel_sink_impl : public pdu_sink<wifi_channel_sink>
{
public:
    explicit wifi_channel_sink_impl(const std::string& path)
        : gr::block("wifi_channel_sink", ports(0), ports(0)), d_records(path)
    {
    }

    std::uint64_t written() const override { return d_written; }

private:
    bool tells_of_loss(const pmt::pmt_t& pdu) const override
    {
        return pmt::is_pair(pdu) && pmt::is_u8vector(pmt::cdr(pdu)) &&
               fields::find(pmt::car(pdu), ofdm::ieee80211::keys::stage);
    }

    void save(const ofdm::ieee80211::capture_info& info, const ofdm::bytes& mpdu) override
    {
        // A wrong FCS may mean a wrong address. The MPDUs of an aggregate share one H.
        const bool is_known = (info.is_last_subframe.has_value() || info.stage) &&
                              d_latest == std::pair(info.time, info.sample);
        if (!info.fcs_ok || is_known)
            return;
        d_records.append(info, mpdu);
        d_latest = { info.time, info.sample };
        d_written++;
    }

    capture::channel_records d_records;
    std::pair<double, std::optional<std::uint64_t>> d_latest{ NAN, {} };
    std::atomic<std::uint64_t> d_written{ 0 };
};

} // namespace

wifi_channel_sink::sptr wifi_channel_sink::make(const std::string& path)
{
    return gnuradio::make_block_sptr<wifi_channel_sink_impl>(path);
}

} // namespace gr::lrmimo
