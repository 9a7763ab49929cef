// SPDX-License-Identifier: GPL-3.0-or-later
#include "packet_ends.h"
#include "random_life.h"
#include <cppunit/extensions/HelperMacros.h>
#include <filesystem>
#include <fstream>
#include <gnuradio/lrmimo/channel_model.h>
#include <gnuradio/lrmimo/packetizer.h>
#include <gnuradio/lrmimo/wifi_rx.h>
#include <gnuradio/lrmimo/wifi_sinks.h>
#include <gnuradio/lrmimo/wifi_tx.h>
#include <sys/stat.h>

namespace wifi_life_tests {

using namespace gr::lrmimo;

namespace {

constexpr int antennas = 2;

class wifi_link : public living_link
{
public:
    wifi_link(unsigned seed, const std::string& fifo, const std::string& channels)
        : living_link(seed),
          d_pcap(wifi_pcap_sink::make(fifo)),
          d_channels(wifi_channel_sink::make(channels))
    {
        d_tx->set_max_noutput_items(500); // so that most restarts fall inside a burst
        d_graph->connect(d_source, 0, d_packetizer, 0);
        d_graph->msg_connect(d_packetizer, "pdus", d_tx, "pdus");
        d_graph->connect(d_tx, 0, d_judge, 0);
        connect(d_tx, d_channel, antennas);
        replace_blocks();
    }

private:
    void replace_blocks() override
    {
        const std::array<gr::basic_block_sptr, 3> readers{ d_judge, d_pcap, d_channels };
        if (d_rx) {
            d_dropped_before += d_rx->dropped();
            for (int port = 0; port < antennas; port++)
                d_graph->disconnect(d_channel, port, d_rx, port);
            for (const auto& reader : readers)
                d_graph->msg_disconnect(d_rx, "pdus", reader, "pdus");
        }
        wifi_rx_options options;
        options.report_channel = true;
        options.threads = 1 + d_receivers++ % 3;
        d_rx = wifi_rx::make_with(antennas, options);
        connect(d_channel, d_rx, antennas);
        for (const auto& reader : readers)
            d_graph->msg_connect(d_rx, "pdus", reader, "pdus");
    }

    void call_setters() override
    {
        d_rx->set_method(method_t(pick(choices<method_t>::names.size())));
        d_rx->set_keep_bad(pick(2) == 0);
        d_rx->set_iterations(1 + pick(2));
        d_tx->set_mcs(pick(16));
        d_tx->set_short_gi(pick(2) == 0);
        d_tx->set_stbc(pick(2) == 0);
        d_tx->set_legacy_rate(pick(4) == 0 ? 24 : 0);
    }

    void expect_recovery() override
    {
        const std::uint64_t more = 1 + pick(4), right = d_judge->right;
        const std::uint64_t sent = d_pcap->written(), saved = d_channels->written();
        wait_for("packets", [&] {
            return d_judge->right >= right + more && d_pcap->written() > sent &&
                   d_channels->written() > saved;
        });
    }

    void expect_nothing_wrong() override
    {
        CPPUNIT_ASSERT_EQUAL(std::uint64_t(0), d_judge->wrong + d_judge->unmarked_bursts);
        CPPUNIT_ASSERT_EQUAL(std::uint64_t(0), d_dropped_before + d_rx->dropped());
        CPPUNIT_ASSERT_EQUAL(std::uint64_t(0), d_pcap->dropped() + d_channels->dropped());
        CPPUNIT_ASSERT_EQUAL(0b110U, d_judge->values_seen.load());
    }

    wifi_tx::sptr d_tx = wifi_tx::make(antennas, 11);
    gr::block_sptr d_source = gnuradio::make_block_sptr<paced_source>(d_tx);
    packetizer::sptr d_packetizer = packetizer::make(packet_bytes);
    channel_model::sptr d_channel = channel_model::make(
        antennas, antennas, 65, 1000, 1, 1, { 1, 0.3, { 0, -0.4 }, 0.9 });
    wifi_rx::sptr d_rx;
    int d_receivers = 0;
    wifi_pcap_sink::sptr d_pcap;
    wifi_channel_sink::sptr d_channels;
    std::uint64_t d_dropped_before = 0;
    std::shared_ptr<judge> d_judge = gnuradio::make_block_sptr<judge>("streams");
};

} // namespace

class qa_wifi_life : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(qa_wifi_life);
    CPPUNIT_TEST(link_lives_while_a_fifo_is_read);
    CPPUNIT_TEST_SUITE_END();

    void link_lives_while_a_fifo_is_read()
    {
        std::string folder = std::filesystem::temp_directory_path() / "lrmimo-XXXXXX";
        CPPUNIT_ASSERT(mkdtemp(folder.data()));
        const std::string fifo = folder + "/pcap";
        CPPUNIT_ASSERT_EQUAL(0, mkfifo(fifo.c_str(), 0600));
        std::thread([fifo] {
            std::ifstream(fifo).ignore(std::numeric_limits<std::streamsize>::max());
        }).detach();
        wifi_link(1, fifo, folder + "/channels").live(40);
        std::filesystem::remove_all(folder);
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(qa_wifi_life);

} // namespace wifi_life_tests
