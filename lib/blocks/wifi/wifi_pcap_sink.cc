// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/wifi/pdu_sink.h"
#include "capture/fifo_writer.h"
#include "capture/pcap.h"
#include "capture/record_file.h"
#include <filesystem>
#include <gnuradio/lrmimo/wifi_sinks.h>

namespace gr::lrmimo {

namespace {

class wifi_pcap_sink_impl : public pdu_sink<wifi_pcap_sink>
{
public:
    explicit wifi_pcap_sink_impl(const std::string& path)
        : gr::block("wifi_pcap_sink", ports(0), ports(0))
    {
        if (std::error_code unknown; std::filesystem::is_fifo(path, unknown))
            d_fifo.emplace(path, capture::pcap_header());
        else
            d_file.emplace(path, capture::pcap_header());
    }

    std::uint64_t written() const override
    {
        return d_fifo ? d_fifo->written() : d_written.load();
    }
    std::uint64_t waiting() const override { return d_fifo ? d_fifo->waiting() : 0; }

    bool has_reader() const override { return d_fifo && d_fifo->has_reader(); }

    bool stop() override
    {
        const bool stopped = pdu_sink::stop();
        if (d_fifo)
            d_fifo->drain();
        if (const std::uint64_t left = waiting())
            d_logger->warn("no one has read the last {:d} frames from the FIFO", left);
        return stopped;
    }

private:
    void save(const ofdm::ieee80211::capture_info& info, const ofdm::bytes& mpdu) override
    {
        if (d_fifo)
            d_fifo->append(capture::pcap_record(info, mpdu));
        if (d_file)
            d_file->append(capture::pcap_record(info, mpdu));
        d_written++;
    }

    std::optional<capture::fifo_writer> d_fifo;
    std::optional<capture::record_file> d_file;
    std::atomic<std::uint64_t> d_written{ 0 };
};

} // namespace

wifi_pcap_sink::sptr wifi_pcap_sink::make(const std::string& path)
{
    return gnuradio::make_block_sptr<wifi_pcap_sink_impl>(path);
}

} // namespace gr::lrmimo
