// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/ofdm/failure_port.h"
#include "blocks/ofdm/frame_receiver.h"
#include "blocks/wifi/radio_timeline.h"
#include "phy/formats/ieee80211/mpdu.h"
#include "phy/formats/ieee80211/signal_reader.h"
#include "phy/report/diagnosis.h"
#include "tags/wifi_metadata.h"
#include <gnuradio/lrmimo/wifi_rx.h>

namespace gr::lrmimo {

namespace {

namespace wifi = ofdm::ieee80211;

constexpr int max_antennas = max_rx / 2; // STBC doubles them
constexpr int displayed_symbols = 16;
constexpr double rate_tolerance = 1e-4;

//! The threshold is an SNR of -3.7 dB, below what BPSK needs. The offset is that of 40
//! ppm at 5.9 GHz, or more.
ofdm::search_options search_at(double bandwidth)
{
    return { 0.3,
             std::max(1.5,
                      250e3 * wifi::legacy_format().fft_len / wifi::part_of(bandwidth)) };
}

class wifi_rx_impl : public ofdm::frame_feed, public ofdm::frame_receiver<wifi_rx>
{
public:
    using decode_settings = ofdm::decode_settings;

    wifi_rx_impl(int n_rx, int threads, double bandwidth, ofdm::wide_band band)
        : gr::sync_block("wifi_rx", ports(n_rx), ports(0)),
          frame_feed(*this,
                     std::make_unique<wifi::signal_reader>(n_rx, band),
                     search_at(bandwidth)),
          frame_receiver(*this, head_format().fft_len, threads, band.parts),
          d_bandwidth(bandwidth),
          d_band(band)
    {
        message_port_register_out(d_symbols_port);
        message_port_register_out(d_channels_port);
    }

    method_t method() const override { return settings.get().method; }
    double bandwidth() const override { return d_bandwidth; }
    int primary() const override { return d_band.primary; }
    bool keep_fcs() const override { return d_keep_fcs; }
    bool keep_bad() const override { return d_keep_bad; }
    bool report_channel() const override { return settings.get().channel; }

    void set_method(method_t method) override
    {
        settings.set(&decode_settings::method, method);
    }
    void set_keep_fcs(bool keep) override { d_keep_fcs = keep; }
    void set_keep_bad(bool keep) override { d_keep_bad = keep; }
    void set_report_channel(bool report) override
    {
        settings.set(&decode_settings::channel, report);
    }

    std::uint64_t detected() const override { return d_detected; }
    std::uint64_t soundings() const override { return d_losses[wifi::sounding]; }
    std::uint64_t dropped() const override { return d_failures.failures(); }

    std::map<std::string, std::uint64_t> dropped_by_cause() const override
    {
        // Programs may still look up two causes that no frame has any more.
        std::map<std::string, std::uint64_t> counts{ { "ldpc", 0 }, { "vht", 0 } };
        for (int cause = 0; cause < wifi::sounding; cause++)
            counts[wifi::losses[cause].name] = d_losses[cause];
        return counts;
    }

    bool start() override
    {
        const bool is_shown = !pmt::is_null(message_subscribers(d_symbols_port));
        settings.set(&decode_settings::equalized_symbols,
                     is_shown ? displayed_symbols : 0);
        return frame_receiver::start();
    }

    void forecast(int items, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), std::max(items, required_items()));
    }

    int work(int items, gr_vector_const_void_star& inputs, gr_vector_void_star&) override
    {
        return receive(items, inputs) ? finish() : 0; // the feed consumes
    }

private:
    void note_tag(const tag_t& tag) override
    {
        if (const auto rate = d_timeline.note(tag);
            rate && std::abs(*rate / d_bandwidth - 1) > rate_tolerance)
            d_log.warn(*d_logger,
                       "the radio gives " + std::to_string(std::llround(*rate)) +
                           " samples a second, and this bandwidth needs " +
                           std::to_string(std::llround(d_bandwidth)));
    }

    void note_job(ofdm::frame_job& job) override
    {
        job.sample = std::max<std::int64_t>(job.sample, 0);
        job.radio = d_timeline.at(job.sample);
        if (job.radio.frequency)
            *job.radio.frequency +=
                (d_band.primary - (d_band.parts - 1) / 2.0) * wifi::part_bandwidth;
    }

    void forget_tags() override { d_timeline.forget(); }

    void deliver(ofdm::frame_result& frame) override
    {
        d_detected += frame.follows_another ? 0 : 1;
        const pmt::pmt_t metadata = wifi::frame_metadata(frame, d_bandwidth);
        const bool keep_fcs = d_keep_fcs;
        for (std::size_t index = 0; index < frame.payload.pieces.size(); index++)
            if (const auto [first, length, is_good] = frame.payload.pieces[index];
                is_good || d_keep_bad)
                d_pdus.publish(wifi::mpdu_metadata(metadata, frame, index, keep_fcs),
                               &frame.payload.data[first],
                               keep_fcs ? length : length - wifi::fcs_bytes);
        if (const std::string fault = ofdm::receiver_image_of(frame.report);
            !fault.empty())
            d_image_log.warn(*d_logger, fault);
        if (frame.loss) {
            d_losses[*frame.loss]++;
            const auto [name, cause] = wifi::losses[*frame.loss];
            if (frame.loss != wifi::sounding)
                d_failures.fail(metadata, name, cause);
        }
        if (frame.follows_another)
            return;
        if (!frame.report.channel.matrices.empty() &&
            (frame.loss != ofdm::damaged_header || frame.user) &&
            !pmt::is_null(message_subscribers(d_channels_port)))
            message_port_pub(d_channels_port, channel_message(metadata, frame));
        if (const auto& symbols = frame.equalized; !symbols.empty())
            message_port_pub(
                d_symbols_port,
                pmt::cons(metadata, pmt::init_c32vector(symbols.size(), symbols.data())));
    }

    //! With the first good MPDU, which tells the sender, or with the reason that there is
    //! none.
    static pmt::pmt_t channel_message(const pmt::pmt_t& metadata,
                                      const ofdm::frame_result& frame)
    {
        for (const auto [first, length, is_good] : frame.payload.pieces)
            if (is_good)
                return pmt::cons(metadata,
                                 pmt::init_u8vector(length - wifi::fcs_bytes,
                                                    &frame.payload.data[first]));
        const auto [name, cause] = wifi::losses[frame.loss.value_or(ofdm::bad_checksum)];
        return ofdm::failure_message(metadata, name, cause);
    }

    const pmt::pmt_t d_symbols_port = pmt::intern("symbols");
    const pmt::pmt_t d_channels_port = pmt::intern("channels");
    ofdm::failure_port d_failures{ *this };
    const double d_bandwidth;
    const ofdm::wide_band d_band;
    radio_timeline d_timeline{ d_bandwidth };
    throttled_log d_log, d_image_log;

    std::atomic<bool> d_keep_fcs{ false }, d_keep_bad{ false };
    std::atomic<std::uint64_t> d_detected{ 0 };
    std::array<std::atomic<std::uint64_t>, wifi::losses.size()> d_losses{};
};

} // namespace

wifi_rx::sptr wifi_rx::make(
    int n_rx, method_t method, bool keep_fcs, bool keep_bad, bool report_channel)
{
    return make_with(n_rx, { method, keep_fcs, keep_bad, report_channel });
}

wifi_rx::sptr wifi_rx::make_with(int n_rx, const wifi_rx_options& options)
{
    check_range("n_rx", n_rx, 1, max_antennas);
    const ofdm::wide_band band{
        wifi::width_of(wifi::checked_bandwidth(options.bandwidth)), options.primary
    };
    if (band.primary < 0 || band.primary >= band.parts)
        refuse(
            "primary",
            band.primary,
            "0 unless bandwidth is 40e6, which allows 1, or 80e6, which allows up to 3");
    auto block = gnuradio::make_block_sptr<wifi_rx_impl>(
        n_rx, options.threads, options.bandwidth, band);
    block->set_method(options.method);
    block->set_keep_fcs(options.keep_fcs);
    block->set_keep_bad(options.keep_bad);
    block->set_report_channel(options.report_channel);
    block->set_iterations(options.iterations);
    return block;
}

} // namespace gr::lrmimo
