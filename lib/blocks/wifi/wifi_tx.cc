// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/ofdm/burst_source.h"
#include "phy/transmit/wifi_transmitter.h"
#include "tags/wifi_metadata.h"
#include <gnuradio/lrmimo/wifi_tx.h>

namespace gr::lrmimo {

namespace {

namespace wifi = ofdm::ieee80211;

constexpr int first_seed = 93; // as other generators use, so that waveforms compare

class wifi_tx_impl : public burst_source<wifi_tx>
{
public:
    wifi_tx_impl(int n_tx,
                 int gap,
                 const std::string& length_tag,
                 const ofdm::burst_clock& clock,
                 double bandwidth)
        : gr::sync_block("wifi_tx", ports(0), ports(n_tx)),
          burst_source(gap, length_tag, clock),
          d_n_tx(n_tx),
          d_bandwidth(bandwidth),
          d_transmitter(n_tx)
    {
    }

    int mcs() const override { return d_mcs; }
    bool short_gi() const override { return d_short_gi; }
    bool stbc() const override { return d_stbc; }
    double bandwidth() const override { return d_bandwidth; }
    int legacy_rate() const override { return d_legacy_rate; }

    void set_mcs(int mcs) override
    {
        wifi::check_mode({ true, mcs }, d_n_tx);
        d_mcs = mcs;
    }

    void set_short_gi(bool short_gi) override { d_short_gi = short_gi; }
    void set_stbc(bool stbc) override { d_stbc = stbc; }

    void set_legacy_rate(double rate) override
    {
        if (rate != 0)
            wifi::legacy_mode("legacy_rate", rate, d_bandwidth);
        d_legacy_rate = int(rate);
    }

private:
    wifi::transmit_request request_of(const pmt::pmt_t& metadata) const
    {
        const int rate = d_legacy_rate;
        wifi::mode preset = rate == 0
                                ? wifi::mode{ true, d_mcs }
                                : wifi::legacy_mode("legacy_rate", rate, d_bandwidth);
        preset.short_gi = d_short_gi;
        return { metadata, preset, d_stbc, d_n_tx, d_bandwidth };
    }

    std::int64_t frame_len(int length) const override
    {
        const wifi::mode sent = request_of(pmt::PMT_NIL).sent;
        wifi::check_length(sent, length + wifi::fcs_bytes);
        return wifi::frame_len(sent, length + wifi::fcs_bytes);
    }

    std::int64_t build_frame(const pmt::pmt_t& metadata, ofdm::bytes packet) override
    {
        const wifi::transmit_request request = request_of(metadata);
        if (!request.has_fcs)
            ofdm::append_crc32(packet);
        wifi::check_mode(request.sent, d_n_tx);
        wifi::check_length(request.sent, packet.size());
        const int next_seed = (first_seed - 1 + sent()) % wifi::scrambler_period + 1;
        d_transmitter.build(request.sent, packet, request.seed.value_or(next_seed));
        return d_transmitter.samples(0).size();
    }

    const cfloat* samples(int port) const override
    {
        return d_transmitter.samples(port).data();
    }

    const int d_n_tx;
    const double d_bandwidth;
    wifi::transmitter d_transmitter;
    std::atomic<int> d_mcs{ 0 }, d_legacy_rate{ 0 };
    std::atomic<bool> d_short_gi{ false }, d_stbc{ false };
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
                            double bandwidth)
{
    check_range("n_tx", n_tx, 1, wifi::max_streams);
    wifi::check_mode({ true, mcs, stbc ? 1 : 0 }, n_tx);
    auto block =
        gnuradio::make_block_sptr<wifi_tx_impl>(n_tx,
                                                gap,
                                                length_tag,
                                                ofdm::burst_clock(sample_rate, lead_time),
                                                wifi::checked_bandwidth(bandwidth));
    block->set_mcs(mcs);
    block->set_short_gi(short_gi);
    block->set_stbc(stbc);
    block->set_legacy_rate(legacy_rate);
    block->set_amplitude(amplitude);
    return block;
}

} // namespace gr::lrmimo
