// SPDX-License-Identifier: GPL-3.0-or-later
#include "packet_ends.h"
#include "random_life.h"
#include <cppunit/extensions/HelperMacros.h>
#include <gnuradio/blocks/null_sink.h>
#include <gnuradio/lrmimo/channel_model.h>
#include <gnuradio/lrmimo/ofdm_decoder.h>
#include <gnuradio/lrmimo/ofdm_demodulator.h>
#include <gnuradio/lrmimo/ofdm_rx.h>
#include <gnuradio/lrmimo/ofdm_tx.h>
#include <gnuradio/lrmimo/packetizer.h>
#include <gnuradio/lrmimo/receiver.h>

namespace ofdm_life_tests {

using namespace gr::lrmimo;

namespace {

constexpr int antennas = 2;

class ofdm_link : public living_link
{
public:
    //! The parts keep one constellation, since a plain receiver's rate cannot change.
    ofdm_link(unsigned seed, bool in_parts) : living_link(seed), d_in_parts(in_parts)
    {
        d_tx->set_max_noutput_items(500); // so that most restarts fall inside a burst
        d_graph->msg_connect(d_packetizer, "pdus", d_tx, "pdus");
        replace_blocks();
    }

private:
    void replace_blocks() override
    {
        if (d_last) // in GNU Radio 3.10.5, disconnect_all() leaves message edges
            d_graph->msg_disconnect(d_last, "pdus", d_judge, "pdus");
        d_graph->disconnect_all();
        d_graph->connect(d_source, 0, d_packetizer, 0);
        d_graph->connect(d_tx, 0, d_judge, 0);
        connect(d_tx, d_channel, antennas);
        d_last = d_in_parts ? wire_parts() : wire_whole();
        d_graph->msg_connect(d_last, "pdus", d_judge, "pdus");
    }

    gr::basic_block_sptr wire_whole()
    {
        if (d_rx)
            d_dropped_before += d_rx->dropped();
        ofdm_rx_options options;
        options.method = method_t::sic;
        options.list_size = 4;
        options.equalized = true;
        options.threads = 1 + d_receivers++ % 3;
        d_rx = ofdm_rx::make_with(antennas, antennas, qam(4), options);
        d_rx->set_constellation(qam(64));
        d_rx->set_constellation(qam(16));
        connect(d_channel, d_rx, antennas);
        connect(d_rx, gr::blocks::null_sink::make(sizeof(cfloat)), antennas);
        return d_rx;
    }

    gr::basic_block_sptr wire_parts()
    {
        const auto detector = receiver::make_with(
            antennas, antennas, qam(16), { method_t::sic, output_t::llr });
        connect(d_channel, d_synchronizer, antennas);
        connect(d_synchronizer, d_demodulator, antennas);
        connect(d_demodulator, detector, antennas);
        connect(detector, d_decoder, antennas);
        return d_decoder;
    }

    void call_setters() override
    {
        const auto constellation = qam(d_in_parts ? 16 : 4 << 2 * pick(3));
        const double threshold = 0.5 + 0.1 * pick(3);
        if (d_in_parts) {
            d_synchronizer->set_threshold(threshold);
            d_demodulator->set_constellation(constellation);
            d_decoder->set_constellation(constellation);
        } else {
            d_rx->set_threshold(threshold);
            d_rx->set_constellation(constellation);
            d_rx->set_method(std::array{ method_t::zf,
                                         method_t::sic,
                                         method_t::kbest,
                                         method_t::automatic }[pick(4)]);
            d_rx->set_iterations(1 + pick(2));
            d_rx->set_reduction(reduction_t(pick(4)));
        }
        d_tx->set_constellation(constellation);
        d_tx->set_coded(pick(2) == 0);
        d_tx->set_amplitude(0.1 + 0.05 * pick(2));
        d_tx->set_sample_rate(1e6 * pick(2));
        d_channel->set_snr_db(65 + pick(5));
    }

    void expect_recovery() override
    {
        const std::uint64_t goal = d_judge->right + 1 + pick(6);
        wait_for("packets", [&] { return d_judge->right >= goal; });
    }

    //! A restart forgets the frame that it cuts; all other frames must be good.
    void expect_nothing_wrong() override
    {
        CPPUNIT_ASSERT_EQUAL(std::uint64_t(0), d_judge->wrong.load());
        CPPUNIT_ASSERT_EQUAL(std::uint64_t(0), d_judge->unmarked_bursts.load());
        CPPUNIT_ASSERT_EQUAL(std::uint64_t(0),
                             d_in_parts ? d_demodulator->dropped() + d_decoder->dropped()
                                        : d_dropped_before + d_rx->dropped());
        CPPUNIT_ASSERT_EQUAL(d_in_parts ? 0b10000U : 0b1010100U,
                             d_judge->values_seen.load());
    }

    const bool d_in_parts;
    ofdm_tx::sptr d_tx = ofdm_tx::make(antennas, qam(16));
    gr::block_sptr d_source = gnuradio::make_block_sptr<paced_source>(d_tx);
    packetizer::sptr d_packetizer = packetizer::make(packet_bytes);
    channel_model::sptr d_channel = channel_model::make(
        antennas, antennas, 65, 1000, 1, 1, { 1, 0.3, { 0, -0.4 }, 0.9 });
    gr::basic_block_sptr d_last; //!< gives the packets
    ofdm_rx::sptr d_rx;
    int d_receivers = 0;
    std::uint64_t d_dropped_before = 0;
    ofdm_synchronizer::sptr d_synchronizer = ofdm_synchronizer::make(antennas, antennas);
    ofdm_demodulator::sptr d_demodulator =
        ofdm_demodulator::make(antennas, antennas, qam(16));
    ofdm_decoder::sptr d_decoder = ofdm_decoder::make(antennas, qam(16));
    std::shared_ptr<judge> d_judge = gnuradio::make_block_sptr<judge>("bits_per_symbol");
};

} // namespace

class qa_ofdm_life : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(qa_ofdm_life);
    CPPUNIT_TEST(whole_receiver_lives);
    CPPUNIT_TEST(parts_live);
    CPPUNIT_TEST(dropped_receiver_is_freed);
    CPPUNIT_TEST_SUITE_END();

    void whole_receiver_lives() { ofdm_link(1, false).live(60); }
    void parts_live() { ofdm_link(2, true).live(60); }

    void dropped_receiver_is_freed()
    {
        const std::weak_ptr<ofdm_rx> dropped = ofdm_rx::make(antennas, antennas, qam(4));
        CPPUNIT_ASSERT(dropped.expired());
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(qa_ofdm_life);

} // namespace ofdm_life_tests
