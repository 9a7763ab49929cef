// SPDX-License-Identifier: GPL-3.0-or-later
#include "flat_ends.h"
#include "random_life.h"
#include <cppunit/extensions/HelperMacros.h>
#include <gnuradio/blocks/null_sink.h>
#include <gnuradio/lrmimo/channel_model.h>
#include <gnuradio/lrmimo/clll_preprocessor.h>
#include <gnuradio/lrmimo/csi_ingest.h>
#include <gnuradio/lrmimo/detector.h>
#include <gnuradio/lrmimo/error_rate.h>
#include <gnuradio/lrmimo/pilot_estimator.h>
#include <gnuradio/lrmimo/pilot_inserter.h>
#include <gnuradio/lrmimo/receiver.h>
#include <gnuradio/lrmimo/rx_impairments.h>
#include <gnuradio/lrmimo/tx_impairments.h>

namespace flat_life_tests {

using namespace gr::lrmimo;
using namespace flat_ends;

namespace {

constexpr int steps = 40;
constexpr int payload = 50;

//! Where the detector's channel comes from.
enum class front {
    model,
    model_with_carrier_offset,
    model_and_table,
    model_and_one_message,
    tagged_pilots,
    counted_pilots,
    recorded_tags,
    recorded_matrices,
    recording_and_table,
    impaired_model,
};

class flat_link : public living_link
{
public:
    explicit flat_link(front kind) : living_link(unsigned(kind)), d_kind(kind)
    {
        make_front();
        replace_blocks();
    }

private:
    void make_front()
    {
        channel_effects effects;
        std::vector<cfloat> table = channel_table();
        switch (d_kind) {
        case front::model_with_carrier_offset:
            effects.carrier_offset = 0.01;
            [[fallthrough]];
        case front::model:
            d_model = channel_model::make(n_tx, n_rx, 90, hold, 1, 1000, {}, effects);
            break;
        case front::impaired_model:
            d_tx_faults = tx_impairments::make(n_tx, 1);
            d_model = channel_model::make(n_tx, n_rx, 90, hold, 1, 100, table);
            d_rx_faults = rx_impairments::make(n_tx, n_rx, 1);
            break;
        case front::model_and_table:
            d_model = channel_model::make(n_tx, n_rx, 90, hold, 1, 100, table);
            [[fallthrough]];
        case front::recording_and_table:
            make_table();
            break;
        case front::model_and_one_message:
            table.resize(gains);
            d_model = channel_model::make(n_tx, n_rx, 90, 1000, 1, 1, table);
            d_ingest = csi_ingest::make(n_tx, n_rx);
            d_ingest->_post(csi_key(), pmt::init_c32vector(gains, table));
            break;
        case front::recorded_matrices:
            d_ingest = csi_ingest::make(n_tx, n_rx, source_t::stream, 1, {}, {}, 100);
            break;
        case front::tagged_pilots:
        case front::counted_pilots:
            d_inserter = pilot_inserter::make(n_tx, payload);
            d_model = channel_model::make(
                n_tx, n_rx, 90, payload + d_inserter->training_length());
            d_estimator = pilot_estimator::make(
                n_tx,
                n_rx,
                payload,
                0,
                {},
                d_kind == front::tagged_pilots ? "frame_start" : "");
            break;
        case front::recorded_tags:
            break;
        }
    }

    void make_table()
    {
        d_ingest = csi_ingest::make(
            n_tx, n_rx, source_t::table, hold, channel_table(), {}, 1000);
    }

    void replace_blocks() override
    {
        // After stop(), a new table would take the recording to be at its start.
        if (d_kind == front::model_and_table ||
            (d_kind == front::recording_and_table && is_locked()))
            make_table();
        d_preprocessor = nullptr;
        if (pick(2) == 0) {
            const auto whole = receiver::make(n_tx,
                                              n_rx,
                                              qam(16),
                                              reduction_t::clll,
                                              0.99,
                                              true,
                                              method_t::sic,
                                              output_t::indices);
            d_reducer = whole;
            d_detector = whole;
        } else {
            d_reducer = d_preprocessor = clll_preprocessor::make(n_tx, n_rx);
            d_detector =
                detector::make(n_tx, n_rx, qam(16), method_t::sic, output_t::indices);
        }
        wire();
    }

    void wire()
    {
        d_graph->disconnect_all();
        gr::block_sptr last = d_source;
        int first = d_model ? recording::symbols : recording::antennas;
        for (const gr::block_sptr& next :
             std::initializer_list<gr::block_sptr>{ d_inserter,
                                                    d_tx_faults,
                                                    d_model,
                                                    d_rx_faults,
                                                    d_estimator,
                                                    d_ingest,
                                                    d_preprocessor,
                                                    d_detector }) {
            if (!next)
                continue;
            for (int port = 0;
                 port < std::min(next->input_signature()->min_streams(), n_rx);
                 port++)
                d_graph->connect(last, first + port, next, port);
            last = next;
            first = 0;
        }
        if (d_kind == front::recorded_matrices)
            d_graph->connect(d_source, recording::matrix, d_ingest, n_rx);
        for (int port = recording::symbols; port <= recording::matrix; port++)
            d_graph->connect(d_source, port, d_drains[port], 0);
        for (const gr::block_sptr& scorer :
             std::array<gr::block_sptr, 2>{ d_judge, d_meter })
            for (int tx = 0; tx < n_tx; tx++) {
                d_graph->connect(d_source, recording::labels + tx, scorer, tx);
                d_graph->connect(d_detector, tx, scorer, n_tx + tx);
            }
    }

    void call_setters() override
    {
        d_reducer->set_reduction(reduction_t(pick(4)));
        d_reducer->set_delta(0.6 + 0.1 * pick(5));
        d_reducer->set_mmse(pick(2) == 0);
        d_detector->set_method(method_t(pick(4)));
        d_detector->set_list_size(1 + pick(4));
        d_detector->set_threads(1 + pick(3));
        d_detector->set_constellation(qam(16));
        if (d_model)
            d_model->set_snr_db(85 + pick(10));
        if (d_kind == front::model)
            d_model->set_doppler(pick(2) == 0 ? std::optional(1e-3) : std::nullopt);
        if (d_ingest)
            d_ingest->set_noise_var(1e-8 * pick(3));
        if (d_kind == front::impaired_model) { // too faint to cost a symbol
            d_tx_faults->set_leak_db(-90 - pick(10));
            d_tx_faults->set_gain_db(std::vector<double>(n_tx * pick(2)));
            d_rx_faults->set_tone_db(-90 - pick(10));
            d_rx_faults->set_interferer_db(pick(2) == 0 ? std::optional(-90.0)
                                                        : std::nullopt);
            d_rx_faults->set_interferer_duty(0.5 * pick(3));
            d_rx_faults->set_noise_db(std::vector<double>(n_rx * pick(2), -90));
        }
    }

    void on_pause() override
    {
        const bool rewinds = d_kind == front::recording_and_table && pick(2) == 0;
        if (rewinds)
            d_source->rewind();
        // A table can find its place again only in a recording that is rewound.
        d_may_stay_erased = d_kind == front::recording_and_table && !rewinds;
    }

    void expect_recovery() override
    {
        const auto progress = [this] {
            return d_judge->right.load(std::memory_order_relaxed) +
                   (d_may_stay_erased ? d_judge->flagged.load(std::memory_order_relaxed)
                                      : 0);
        };
        const std::uint64_t goal = progress() + 1 + pick(20'000);
        wait_for("right symbols",
                 [&] { return progress() >= goal || d_judge->wrong > 0; });
    }

    void expect_nothing_wrong() override
    {
        CPPUNIT_ASSERT_EQUAL(std::uint64_t(0), d_judge->wrong.load());
        if (d_kind == front::recorded_tags || d_kind == front::recording_and_table) {
            CPPUNIT_ASSERT(d_judge->flagged > 0);
        } else {
            CPPUNIT_ASSERT_EQUAL(std::uint64_t(0), d_judge->flagged.load());
            CPPUNIT_ASSERT(d_meter->totals().vectors > 0);
            CPPUNIT_ASSERT_EQUAL(std::uint64_t(0), d_meter->totals().symbol_errors);
        }
    }

    std::vector<gr::block_sptr> make_drains() const
    {
        std::vector<gr::block_sptr> drains;
        for (const int size : d_source->output_signature()->sizeof_stream_items())
            drains.push_back(gr::blocks::null_sink::make(size));
        return drains;
    }

    const front d_kind;
    bool d_may_stay_erased = false;
    std::shared_ptr<recording> d_source = gnuradio::make_block_sptr<recording>();
    std::vector<gr::block_sptr> d_drains = make_drains();
    pilot_inserter::sptr d_inserter;
    tx_impairments::sptr d_tx_faults;
    channel_model::sptr d_model;
    rx_impairments::sptr d_rx_faults;
    pilot_estimator::sptr d_estimator;
    csi_ingest::sptr d_ingest;
    clll_preprocessor::sptr d_preprocessor;
    std::shared_ptr<reduction_settings> d_reducer;
    std::shared_ptr<detection_block> d_detector;
    std::shared_ptr<judge> d_judge = gnuradio::make_block_sptr<judge>();
    error_rate::sptr d_meter = error_rate::make(n_tx, 4);
};

} // namespace

class qa_flat_life : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(qa_flat_life);
    CPPUNIT_TEST(lives<front::model>);
    CPPUNIT_TEST(lives<front::model_with_carrier_offset>);
    CPPUNIT_TEST(lives<front::model_and_table>);
    CPPUNIT_TEST(lives<front::model_and_one_message>);
    CPPUNIT_TEST(lives<front::tagged_pilots>);
    CPPUNIT_TEST(lives<front::counted_pilots>);
    CPPUNIT_TEST(lives<front::recorded_tags>);
    CPPUNIT_TEST(lives<front::recorded_matrices>);
    CPPUNIT_TEST(lives<front::recording_and_table>);
    CPPUNIT_TEST(lives<front::impaired_model>);
    CPPUNIT_TEST_SUITE_END();

    template <front Kind>
    void lives()
    {
        flat_link(Kind).live(steps);
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(qa_flat_life);

} // namespace flat_life_tests
