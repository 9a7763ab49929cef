// SPDX-License-Identifier: GPL-3.0-or-later
#include "allocation_count.h"
#include "link_draws.h"
#include <cppunit/extensions/HelperMacros.h>
#include <future>
#include <gnuradio/block_detail.h>
#include <gnuradio/blocks/message_debug.h>
#include <gnuradio/blocks/vector_sink.h>
#include <gnuradio/blocks/vector_source.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/lrmimo/clll_preprocessor.h>
#include <gnuradio/lrmimo/csi_tag.h>
#include <gnuradio/lrmimo/detector.h>
#include <gnuradio/lrmimo/receiver.h>
#include <gnuradio/top_block.h>
#include <random>

namespace detection_blocks_tests {

using namespace gr::lrmimo;

namespace {

constexpr int antennas = 3;
constexpr std::size_t matrices = 50;
constexpr std::size_t hold = 3;
constexpr int chunk = 64;

//! A 16-QAM link into a preprocessor with a detector and, beside them, a receiver.
struct test_link {
    test_link(std::size_t length,
              std::size_t tag_spacing,
              float noise,
              method_t method,
              output_t output)
        : split(detector::make(antennas, antennas, qam(16), method, output)),
          whole(receiver::make(
              antennas, antennas, qam(16), reduction_t::clll, 0.99, true, method, output))
    {
        preprocessor->set_max_noutput_items(chunk);
        split->set_max_noutput_items(chunk);
        whole->set_max_noutput_items(chunk);

        std::vector<cfloat> gains(matrices * antennas * antennas);
        std::generate(gains.begin(), gains.end(), [this] { return gaussian(); });
        csi = make_csi(
            { gains.data(), matrices, hold, 2.0 * noise * noise, nullptr, 0, {} },
            antennas,
            antennas);
        std::vector<gr::tag_t> tags((length + tag_spacing - 1) / tag_spacing);
        for (std::size_t i = 0; i < tags.size(); i++) {
            tags[i].offset = i * tag_spacing;
            tags[i].key = csi_key();
            tags[i].value = csi;
        }
        for (auto& stream : sent)
            std::generate_n(
                std::back_inserter(stream), length, [this] { return random() % 16; });

        const std::vector<cfloat> points = kernel::qam_points(16);
        for (int rx = 0; rx < antennas; rx++) {
            std::vector<cfloat> y(length);
            for (std::size_t i = 0; i < length; i++) {
                const std::size_t matrix = i % tag_spacing / hold % matrices;
                y[i] = noise * gaussian();
                for (int tx = 0; tx < antennas; tx++)
                    y[i] += gains[(matrix * antennas + rx) * antennas + tx] *
                            points[sent[tx][i]];
            }
            connect(
                rx,
                gr::blocks::vector_source_c::make(y, false, 1, std::exchange(tags, {})),
                length);
        }
    }

    cfloat gaussian() { return { normal(random), normal(random) }; }

    void connect(int port, const gr::block_sptr& source, std::size_t length)
    {
        graph->connect(source, 0, preprocessor, port);
        graph->connect(preprocessor, port, split, port);
        graph->connect(source, 0, whole, port);
        for (const gr::block_sptr& block :
             std::array<gr::block_sptr, 2>{ split, whole }) {
            // An LLR has the size of an index, so the one kind of sink takes both.
            sinks.push_back(gr::blocks::vector_sink_i::make(1, 4 * length));
            graph->connect(block, port, sinks.back(), 0);
        }
    }

    std::mt19937 random{ 1 };
    std::normal_distribution<float> normal;
    pmt::pmt_t csi;
    std::array<std::vector<std::int32_t>, antennas> sent;
    gr::top_block_sptr graph = gr::make_top_block("link");
    clll_preprocessor::sptr preprocessor = clll_preprocessor::make(antennas, antennas);
    detector::sptr split;
    receiver::sptr whole;
    std::vector<gr::blocks::vector_sink_i::sptr> sinks; //!< two for each stream
};

void change(reduction_settings& block, int turn)
{
    block.set_reduction(static_cast<reduction_t>(turn % 4));
    block.set_delta(0.6 + 0.1 * (turn % 5));
    block.set_mmse(!block.mmse());
}

void change_and_read(detection_block& block, int turn)
{
    block.set_method(static_cast<method_t>(turn / 4 % 4));
    block.set_list_size(1 + turn % 9);
    block.set_llr_clip(1 + turn % 7);
    block.set_node_budget(1000 + turn % 3);
    CPPUNIT_ASSERT_EQUAL(std::uint64_t(0), block.erased());
    CPPUNIT_ASSERT_EQUAL(std::uint64_t(0), block.faults());
}

//! Calls work() itself, since what the scheduler allocates depends on GNU Radio's
//! version.
class direct_calls
{
public:
    //! The link must have run, so that its blocks have buffers.
    explicit direct_calls(test_link& link)
        : d_blocks{ link.preprocessor, link.split, link.whole }
    {
        std::generate(
            d_samples.begin(), d_samples.end(), [&] { return link.gaussian(); });
        for (int port = 0; port < antennas; port++) {
            d_in.push_back(&d_samples[port * chunk]);
            d_out.push_back(&d_results[port * chunk * 4]);
        }
        gr::tag_t tag;
        tag.offset = link.whole->nitems_read(0);
        tag.key = csi_key();
        tag.value = link.csi;
        input_of(*link.whole)->add_item_tag(tag);
    }

    //! Only the first round sees the tag.
    std::uint64_t allocations_in(int rounds)
    {
        const std::uint64_t before = allocation_count();
        for (int round = 0; round < rounds; round++)
            for (const auto& block : d_blocks)
                block->work(chunk * block->relative_rate(), d_in, d_out);
        const std::uint64_t count = allocation_count() - before;
        for (const auto& block : d_blocks)
            input_of(*block)->prune_tags(std::uint64_t(1) << 60);
        return count;
    }

private:
    static gr::buffer_sptr input_of(gr::block& block)
    {
        return block.detail()->input(0)->buffer();
    }

    std::array<std::shared_ptr<gr::sync_block>, 3> d_blocks;
    std::array<cfloat, antennas * chunk> d_samples;
    std::array<cfloat, antennas * chunk * 4> d_results;
    gr_vector_const_void_star d_in;
    gr_vector_void_star d_out;
};

} // namespace

class qa_detection_blocks : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(qa_detection_blocks);
    CPPUNIT_TEST(setters_from_another_thread_cause_no_errors);
    CPPUNIT_TEST(work_allocates_nothing_per_vector);
    CPPUNIT_TEST_SUITE_END();

    void setters_from_another_thread_cause_no_errors()
    {
        constexpr std::size_t length = 60'000;
        const test_link link(length, 1000, 1e-4, method_t::sic, output_t::indices32);
        link.graph->msg_connect(
            link.whole, "diagnostics", gr::blocks::message_debug::make(), "store");

        auto running = std::async(std::launch::async, [&] { link.graph->run(); });
        int turn = 0;
        for (; running.wait_for(std::chrono::microseconds(200)) !=
               std::future_status::ready;
             turn++) {
            change(*link.preprocessor, turn);
            link.preprocessor->set_symbol_energy(1 + 0.01 * (turn % 2));
            change(*link.whole, turn);
            change_and_read(*link.split, turn);
            change_and_read(*link.whole, turn);
        }
        running.get();

        CPPUNIT_ASSERT(turn > 0);
        CPPUNIT_ASSERT_EQUAL(std::uint64_t(length), link.whole->vectors());
        for (std::size_t i = 0; i < link.sinks.size(); i++)
            CPPUNIT_ASSERT(link.sinks[i]->data() == link.sent[i / 2]);
    }

    void work_allocates_nothing_per_vector()
    {
        for (const method_t method : qa::methods)
            for (const output_t output : { output_t::indices32, output_t::llr }) {
                test_link link(1000, 1000, 0.2, method, output);
                link.graph->run();
                direct_calls calls(link);
                CPPUNIT_ASSERT_MESSAGE("the counter is blind",
                                       calls.allocations_in(1) > 0);
                calls.allocations_in(10); // reaches every matrix
                CPPUNIT_ASSERT_EQUAL(std::uint64_t(0), calls.allocations_in(100));
                CPPUNIT_ASSERT_EQUAL(std::uint64_t(0),
                                     link.split->erased() + link.whole->erased());
            }
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(qa_detection_blocks);

} // namespace detection_blocks_tests
