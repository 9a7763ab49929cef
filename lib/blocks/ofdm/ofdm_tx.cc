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
                 const ofdm_tx_options& options)
        : gr::sync_block("ofdm_tx", ports(0), ports(n_tx)),
          burst_source(options.gap.value_or(default_gap),
                       options.length_tag,
                       { options.sample_rate, options.lead_time, options.turn_length }),
          live_constellation(constellation),
          d_user(options.user),
          d_users(options.users),
          d_transmitter({ n_tx, options.layout, options.users }, options.user)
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
        if (version > 1 && d_users > 1)
            refuse("frame_version", version, "1 when there are several users");
        d_frame_version = version;
    }

private:
    ofdm::frame_header
    header_for(int length, int sequence, const kernel::grid& grid) const
    {
        return { length, sequence, d_coded, grid.bits, d_frame_version,
                 false,  d_code,   d_rate,  d_user,    d_users };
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

    const int d_user;
    const int d_users;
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
    return make_with(
        n_tx,
        constellation,
        { { amplitude, gap, length_tag, sample_rate, lead_time }, layout, coded });
}

ofdm_tx::sptr ofdm_tx::make_with(int n_tx,
                                 const digital::constellation_sptr& constellation,
                                 const ofdm_tx_options& options)
{
    check_ofdm_ports(n_tx, n_tx);
    check_range("users", options.users, 1, max_ofdm_streams);
    if (options.user < 0 || options.user >= options.users)
        refuse("user",
               options.user,
               "from 0, and below users, which is " + std::to_string(options.users));
    auto block = gnuradio::make_block_sptr<ofdm_tx_impl>(n_tx, constellation, options);
    block->set_coded(options.coded);
    block->set_amplitude(options.amplitude);
    block->set_frame_version(options.frame_version);
    block->set_code(options.code);
    block->set_code_rate(options.code_rate);
    return block;
}

} // namespace gr::lrmimo
