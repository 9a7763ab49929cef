// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/live_options.h"
#include "blocks/ofdm/burst_source.h"
#include "tags/wifi_request.h"
#include <gnuradio/lrmimo/wifi_tx.h>

namespace gr::lrmimo {

namespace {

namespace wifi = ofdm::ieee80211;

constexpr int first_seed = 93; // as other generators use, so that waveforms compare

int checked_legacy_rate(double rate, double bandwidth)
{
    if (rate != 0)
        wifi::legacy_mode("legacy_rate", rate, bandwidth);
    return int(rate);
}

//! Where frames are legacy ones, the MCS is checked as if the channel were narrow.
void check_preset(const wifi::transmit_preset& preset)
{
    wifi::mode usual = preset;
    usual.width = preset.legacy_rate > 0 && usual.is_ht() ? 1 : usual.width;
    wifi::check_mode(usual, preset.n_tx);
}

class wifi_tx_impl : public burst_source<wifi_tx>
{
public:
    wifi_tx_impl(const wifi::transmit_preset& preset,
                 int gap,
                 const std::string& length_tag,
                 const ofdm::burst_clock& clock)
        : gr::sync_block("wifi_tx", ports(0), ports(preset.n_tx)),
          burst_source(gap, length_tag, clock),
          d_preset(preset, check_preset),
          d_transmitter(preset.n_tx, preset.width)
    {
    }

    int mcs() const override { return d_preset.get().index; }
    bool short_gi() const override { return d_preset.get().short_gi; }
    bool ldpc() const override { return d_preset.get().ldpc; }
    wifi_format_t format() const override { return d_preset.get().format; }
    int streams() const override { return d_preset.get().streams(); }
    bool stbc() const override { return d_preset.get().wants_stbc; }
    double bandwidth() const override { return d_preset.get().bandwidth; }
    int legacy_rate() const override { return d_preset.get().legacy_rate; }

    void set_mcs(int mcs) override { d_preset.set(&wifi::mode::index, mcs); }
    void set_short_gi(bool short_gi) override
    {
        d_preset.set(&wifi::mode::short_gi, short_gi);
    }
    void set_ldpc(bool ldpc) override { d_preset.set(&wifi::mode::ldpc, ldpc); }
    void set_streams(int streams) override
    {
        d_preset.set(&wifi::mode::vht_streams, streams);
    }
    void set_stbc(bool stbc) override
    {
        d_preset.set(&wifi::transmit_preset::wants_stbc, stbc);
    }

    void set_legacy_rate(double rate) override
    {
        d_preset.set(&wifi::transmit_preset::legacy_rate,
                     checked_legacy_rate(rate, bandwidth()));
    }

private:
    std::int64_t frame_len(int length) const override
    {
        const wifi::transmit_preset preset = d_preset.get();
        const auto frame =
            wifi::requested_frame(pmt::PMT_NIL, preset, ofdm::bytes(length));
        return wifi::frame_len(frame.field) * (preset.width / frame.field.sent.width);
    }

    std::int64_t build_frame(const pmt::pmt_t& metadata, ofdm::bytes packet) override
    {
        const int next_seed = (first_seed - 1 + sent()) % wifi::scrambler_period + 1;
        d_transmitter.build(
            wifi::requested_frame(metadata, d_preset.get(), std::move(packet)),
            wifi::requested_seed(metadata).value_or(next_seed));
        return d_transmitter.samples(0).size();
    }

    const cfloat* samples(int port) const override
    {
        return d_transmitter.samples(port).data();
    }

    live_options<wifi::transmit_preset> d_preset;
    wifi::transmitter d_transmitter;
};

} // namespace

wifi_tx::sptr wifi_tx::make(int n_tx,
                            int mcs,
                            bool short_gi,
                            bool stbc,
                            double legacy_rate,
                            double amplitude,
                            int gap,
                            const std::string& length_tag,
                            double sample_rate,
                            double lead_time,
                            double bandwidth,
                            bool ldpc,
                            wifi_format_t format,
                            int streams)
{
    check_range("n_tx", n_tx, 1, wifi::max_streams);
    const int width = wifi::width_of(wifi::checked_bandwidth(bandwidth));
    wifi::transmit_preset preset{ { format, mcs, 0, short_gi, ldpc, width, streams },
                                  n_tx,
                                  bandwidth,
                                  stbc,
                                  checked_legacy_rate(legacy_rate, bandwidth) };
    check_preset(preset);
    if (preset.is_ht() && streams != 1 && streams != preset.streams())
        refuse("streams",
               streams,
               "left out unless format is 'vht', since an HT MCS implies its streams");
    if (wifi::transmit_preset doubled = preset; stbc) {
        doubled.stbc = preset.is_vht() ? streams : 1;
        check_preset(doubled);
    }
    auto block = gnuradio::make_block_sptr<wifi_tx_impl>(
        preset, gap, length_tag, ofdm::burst_clock(sample_rate, lead_time));
    block->set_amplitude(amplitude);
    return block;
}

} // namespace gr::lrmimo
