// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/ofdm/failure_port.h"
#include "blocks/ports.h"
#include "blocks/restartable.h"
#include "blocks/throttled_log.h"
#include "blocks/wifi/radio_timeline.h"
#include "phy/formats/ieee80211/receiver.h"
#include <gnuradio/lrmimo/wifi_rx.h>

namespace gr::lrmimo {

namespace {

namespace wifi = ofdm::ieee80211;

constexpr int longest_call = 16384; // samples, so that large buffers cost no memory here
constexpr double rate_tolerance = 1e-4;

class wifi_rx_impl : public restartable<wifi_rx>, public ofdm::failure_port
{
public:
    explicit wifi_rx_impl(int n_rx)
        : gr::sync_block("wifi_rx", ports(n_rx), ports(0)),
          failure_port(static_cast<basic_block&>(*this)),
          d_receiver(n_rx)
    {
        message_port_register_out(pdu_port());
        message_port_register_out(d_symbols_port);
    }

    method_t method() const override { return d_method; }
    bool keep_fcs() const override { return d_keep_fcs; }
    bool keep_bad() const override { return d_keep_bad; }
    bool report_channel() const override { return d_report_channel; }

    void set_method(method_t method) override { d_method = method; }
    void set_keep_fcs(bool keep) override { d_keep_fcs = keep; }
    void set_keep_bad(bool keep) override { d_keep_bad = keep; }
    void set_report_channel(bool report) override { d_report_channel = report; }

    std::uint64_t detected() const override { return d_detected; }
    std::uint64_t delivered() const override { return d_delivered; }
    std::uint64_t dropped() const override { return failures(); }

    std::map<std::string, std::uint64_t> dropped_by_cause() const override
    {
        std::map<std::string, std::uint64_t> counts;
        for (std::size_t cause = 0; cause < d_losses.size(); cause++)
            counts[wifi::losses[cause].name] = d_losses[cause];
        return counts;
    }

    int
    work(int available, gr_vector_const_void_star& inputs, gr_vector_void_star&) override
    {
        return stoppable_work([&] {
            const int count = std::min(available, longest_call);
            read_tags(count);
            d_receiver.method = d_method;
            d_receiver.equalizes = !pmt::is_null(message_subscribers(d_symbols_port));
            d_receiver.append(inputs, count);
            while (const wifi::wifi_frame* frame = d_receiver.next())
                publish(*frame);
            return count;
        });
    }

private:
    void forget_stream() override
    {
        d_receiver.restart();
        d_timeline.forget();
    }

    void read_tags(int count)
    {
        get_tags_in_window(d_tags, 0, 0, count);
        for (const tag_t& tag : d_tags)
            if (const auto rate = d_timeline.note(tag);
                rate && std::abs(*rate / wifi::sample_rate - 1) > rate_tolerance)
                d_log.warn(*d_logger,
                           "the radio gives " + std::to_string(std::llround(*rate)) +
                               " samples a second, and Wi-Fi needs 20000000");
    }

    void publish(const wifi::wifi_frame& frame)
    {
        d_detected++;
        const pmt::pmt_t metadata =
            wifi::frame_metadata(frame, d_timeline.at(frame.position), d_report_channel);
        const bool keep_fcs = d_keep_fcs;
        for (std::size_t index = 0; index < frame.contents.mpdus.size(); index++) {
            const auto [first, length, fcs_ok] = frame.contents.mpdus[index];
            if (!fcs_ok && !d_keep_bad)
                continue;
            const int kept = keep_fcs ? length : length - wifi::fcs_bytes;
            message_port_pub(
                pdu_port(),
                pmt::cons(wifi::mpdu_metadata(metadata, frame, index, keep_fcs),
                          pmt::init_u8vector(kept, &frame.psdu[first])));
            d_delivered++;
        }
        if (frame.lost) {
            d_losses[std::size_t(*frame.lost)]++;
            fail(metadata, words_for(*frame.lost).name, words_for(*frame.lost).cause);
        }
        if (!frame.equalized.empty())
            message_port_pub(
                d_symbols_port,
                pmt::cons(metadata,
                          pmt::init_c32vector(frame.equalized.size(), frame.equalized)));
    }

    const pmt::pmt_t d_symbols_port = pmt::intern("symbols");
    wifi::receiver d_receiver;
    radio_timeline d_timeline;
    std::vector<tag_t> d_tags;
    throttled_log d_log;

    std::atomic<method_t> d_method{ method_t::automatic };
    std::atomic<bool> d_keep_fcs{ false }, d_keep_bad{ false }, d_report_channel{ false };
    std::atomic<std::uint64_t> d_detected{ 0 }, d_delivered{ 0 };
    std::array<std::atomic<std::uint64_t>, wifi::losses.size()> d_losses{};
};

} // namespace

wifi_rx::sptr wifi_rx::make(
    int n_rx, method_t method, bool keep_fcs, bool keep_bad, bool report_channel)
{
    check_range("n_rx", n_rx, 1, wifi::receiver::max_antennas);
    auto block = gnuradio::make_block_sptr<wifi_rx_impl>(n_rx);
    block->set_method(method);
    block->set_keep_fcs(keep_fcs);
    block->set_keep_bad(keep_bad);
    block->set_report_channel(report_channel);
    return block;
}

} // namespace gr::lrmimo
