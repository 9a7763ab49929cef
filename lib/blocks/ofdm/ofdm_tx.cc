// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/live_constellation.h"
#include "blocks/ofdm/burst_source.h"
#include "phy/transmit/native_transmitter.h"
#include "tags/ofdm_tags.h"
#include <gnuradio/lrmimo/ofdm_tx.h>

namespace gr::lrmimo {

namespace {

class ofdm_tx_impl : public burst_source<ofdm_tx>, public live_constellation
{
public:
    ofdm_tx_impl(int n_tx,
                 const digital::constellation_sptr& constellation,
                 const ofdm_layout& layout,
                 int gap,
                 const std::string& length_tag,
                 const ofdm::burst_clock& clock)
        : gr::sync_block("ofdm_tx", ports(0), ports(n_tx)),
          burst_source(gap, length_tag, clock),
          live_constellation(constellation),
          d_transmitter(ofdm::make_native_format(n_tx, layout))
    {
    }

    bool coded() const override { return d_coded; }
    void set_coded(bool coded) override { d_coded = coded; }
    code_t code() const override { return d_code; }
    void set_code(code_t code) override { d_code = code; }
    code_rate_t code_rate() const override { return d_rate; }
    void set_code_rate(code_rate_t rate) override { d_rate = rate; }
    int frame_version() const override { return d_frame_version; }

    void set_frame_version(int version) override
    {
        check_range("frame_version", version, 1, ofdm::max_heads);
        d_frame_version = version;
    }

private:
    ofdm::frame_header
    header_for(int length, int sequence, const kernel::grid& grid) const
    {
        return { length,          sequence, d_coded, grid.bits,
                 d_frame_version, false,    d_code,  d_rate };
    }

    std::int64_t frame_len(int length) const override
    {
        return d_transmitter.frame_len(header_for(length, 0, *latest_grid()));
    }

    std::int64_t build_frame(const pmt::pmt_t& metadata, ofdm::bytes packet) override
    {
        const grid_ptr usual = latest_grid();
        const ofdm::frame_header head = ofdm::requested_header(
            metadata, header_for(packet.size(), sent() % ofdm::sequence_period, *usual));
        const grid_ptr grid = grid_in_family(head.bits_per_symbol);
        if (!grid)
            refuse("bits_per_symbol",
                   head.bits_per_symbol,
                   std::to_string(usual->bits) +
                       ", as in the constellation, or with one from qam() any of 1, 2, "
                       "4, 6, 8 and 10");
        d_transmitter.build(head, packet, grid);
        return d_transmitter.samples(0).size();
    }

    const cfloat* samples(int port) const override
    {
        return d_transmitter.samples(port).data();
    }

    ofdm::native_transmitter d_transmitter;
    std::atomic<bool> d_coded{ true };
    std::atomic<code_t> d_code{ code_t::convolutional };
    std::atomic<code_rate_t> d_rate{ code_rate_t::one_half };
    std::atomic<int> d_frame_version{ 1 };
};

} // namespace

ofdm_tx::sptr ofdm_tx::make(int n_tx,
                            const digital::constellation_sptr& constellation,
                            const ofdm_layout& layout,
                            bool coded,
                            double amplitude,
                            int gap,
                            const std::string& length_tag,
                            double sample_rate,
                            double lead_time)
{
    check_ofdm_ports(n_tx, n_tx);
    auto block = gnuradio::make_block_sptr<ofdm_tx_impl>(
        n_tx,
        constellation,
        layout,
        gap,
        length_tag,
        ofdm::burst_clock(sample_rate, lead_time));
    block->set_coded(coded);
    block->set_amplitude(amplitude);
    return block;
}

} // namespace gr::lrmimo
