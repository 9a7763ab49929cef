// SPDX-License-Identifier: GPL-3.0-or-later
#include "flat_ends.h"
#include "packet_ends.h"
#include "random_life.h"
#include <cppunit/extensions/HelperMacros.h>
#include <gnuradio/blocks/null_sink.h>
#include <gnuradio/lrmimo/channel_model.h>
#include <gnuradio/lrmimo/modulo_slicer.h>
#include <gnuradio/lrmimo/ofdm_rx.h>
#include <gnuradio/lrmimo/ofdm_tx.h>
#include <gnuradio/lrmimo/packetizer.h>
#include <gnuradio/lrmimo/pilot_inserter.h>
#include <gnuradio/lrmimo/precoder.h>

namespace users_life_tests {

using namespace gr::lrmimo;

namespace {

constexpr int users = flat_ends::n_tx;

//! With tags, the channel changes all the time. With pilots it came in one message.
class downlink : public living_link
{
public:
    explicit downlink(bool has_pilots) : living_link(has_pilots), d_has_pilots(has_pilots)
    {
        d_table.resize(has_pilots ? flat_ends::gains : d_table.size());
        d_model =
            channel_model::make(antennas, users, 90, flat_ends::hold, 1, 100, d_table);
        replace_blocks();
    }

private:
    using recording = flat_ends::recording;
    static constexpr int antennas = flat_ends::n_rx, payload = 50, pilots = 16;

    void replace_blocks() override
    {
        d_graph->disconnect_all();
        d_precoder = precoder::make(antennas, users, qam(16));
        d_precoder->_post(csi_key(),
                          make_csi({ d_table.data(),
                                     d_table.size() / flat_ends::gains,
                                     flat_ends::hold,
                                     1e-8,
                                     nullptr,
                                     0,
                                     {} },
                                   antennas,
                                   users));
        const gr::block_sptr first =
            d_has_pilots ? gr::block_sptr(d_inserter) : d_precoder;
        if (d_has_pilots)
            connect(d_inserter, d_precoder, users);
        connect(d_precoder, d_model, antennas);
        for (int user = 0; user < users; user++) {
            modulo_slicer_settings settings{ output_t::indices };
            if (d_has_pilots)
                settings = { output_t::indices, payload, user, users, pilots };
            if (!d_slicers[user] || pick(2) == 0)
                d_slicers[user] = modulo_slicer::make(qam(16), settings);
            d_graph->connect(d_source, recording::symbols + user, first, user);
            d_graph->connect(d_model, user, d_slicers[user], 0);
            d_graph->connect(d_source, recording::labels + user, d_judge, user);
            d_graph->connect(d_slicers[user], 0, d_judge, users + user);
        }
        for (int port = recording::antennas; port <= recording::matrix; port++)
            d_graph->connect(d_source,
                             port,
                             gr::blocks::null_sink::make(
                                 d_source->output_signature()->sizeof_stream_item(port)),
                             0);
    }

    void call_setters() override
    {
        d_precoder->set_method(precoding_t(pick(5)));
        d_precoder->set_reduction(reduction_t(pick(4)));
        d_precoder->set_mmse(pick(2) == 0);
        d_precoder->set_list_size(1 + pick(4));
        d_precoder->set_noise_var(1e-8 * pick(3));
        d_precoder->set_constellation(qam(16));
    }

    void expect_recovery() override
    {
        const std::uint64_t goal = d_judge->right + 1 + pick(20'000);
        wait_for("right symbols",
                 [&] { return d_judge->right >= goal || d_judge->wrong > 0; });
    }

    void expect_nothing_wrong() override
    {
        CPPUNIT_ASSERT_EQUAL(std::uint64_t(0), d_judge->wrong.load());
        CPPUNIT_ASSERT_EQUAL(std::uint64_t(0), d_judge->flagged.load());
    }

    const bool d_has_pilots;
    std::vector<cfloat> d_table = flat_ends::channel_table();
    std::shared_ptr<recording> d_source = gnuradio::make_block_sptr<recording>();
    pilot_inserter::sptr d_inserter = pilot_inserter::make(users, payload, pilots);
    precoder::sptr d_precoder;
    channel_model::sptr d_model;
    std::array<modulo_slicer::sptr, users> d_slicers;
    std::shared_ptr<flat_ends::judge> d_judge =
        gnuradio::make_block_sptr<flat_ends::judge>();
};

class uplink : public living_link
{
public:
    uplink() : living_link(3)
    {
        for (int user = 0; user < users; user++) {
            ofdm_tx_options options;
            options.users = users;
            options.user = user;
            options.turn_length = 6000;
            d_txs[user] = ofdm_tx::make_with(1, qam(16), options);
            d_txs[user]->set_max_noutput_items(500);
            const auto cutter = packetizer::make(packet_bytes);
            d_graph->connect(
                gnuradio::make_block_sptr<paced_source>(d_txs[user]), 0, cutter, 0);
            d_graph->msg_connect(cutter, "pdus", d_txs[user], "pdus");
            d_graph->connect(d_txs[user], 0, d_channel, user);
        }
        d_graph->connect(d_txs[0], 0, d_judge, 0);
        replace_blocks();
    }

private:
    void replace_blocks() override
    {
        if (d_rx) {
            d_graph->msg_disconnect(d_rx, "pdus", d_judge, "pdus");
            for (int port = 0; port < users; port++)
                d_graph->disconnect(d_channel, port, d_rx, port);
        }
        ofdm_rx_options options;
        options.users = users;
        options.threads = 1 + pick(3);
        d_rx = ofdm_rx::make_with(users, users, qam(16), options);
        connect(d_channel, d_rx, users);
        d_graph->msg_connect(d_rx, "pdus", d_judge, "pdus");
    }

    void call_setters() override
    {
        d_rx->set_method(std::array{ method_t::sic, method_t::automatic }[pick(2)]);
        d_rx->set_iterations(1 + pick(2));
        d_txs[pick(users)]->set_constellation(qam(4 << 2 * pick(3)));
        d_txs[pick(users)]->set_code(code_t(pick(2)));
        CPPUNIT_ASSERT(d_rx->user_error_rate(pick(users)) <= 1);
    }

    void expect_recovery() override
    {
        d_judge->values_seen = 0;
        const std::uint64_t goal = d_judge->right + 1 + pick(6);
        wait_for("packets of both users",
                 [&] { return d_judge->right >= goal && d_judge->values_seen == 0b11; });
    }

    void expect_nothing_wrong() override
    {
        CPPUNIT_ASSERT_EQUAL(std::uint64_t(0), d_judge->wrong.load());
        CPPUNIT_ASSERT_EQUAL(std::uint64_t(0), d_judge->unmarked_bursts.load());
    }

    std::array<ofdm_tx::sptr, users> d_txs;
    channel_model::sptr d_channel =
        channel_model::make(users, users, 65, 1000, 1, 1, { 1, 0.3, { 0, -0.4 }, 0.9 });
    ofdm_rx::sptr d_rx;
    std::shared_ptr<judge> d_judge = gnuradio::make_block_sptr<judge>("user");
};

} // namespace

class qa_users_life : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(qa_users_life);
    CPPUNIT_TEST(downlink_with_tags_lives);
    CPPUNIT_TEST(downlink_with_pilots_lives);
    CPPUNIT_TEST(uplink_lives);
    CPPUNIT_TEST_SUITE_END();

    void downlink_with_tags_lives() { downlink(false).live(40); }
    void downlink_with_pilots_lives() { downlink(true).live(40); }
    void uplink_lives() { uplink().live(40); }
};

CPPUNIT_TEST_SUITE_REGISTRATION(qa_users_life);

} // namespace users_life_tests
