// SPDX-License-Identifier: GPL-3.0-or-later
// In a running flowgraph, a frame allocates nothing but its PDU.
#include "allocation_count.h"
#include <cppunit/extensions/HelperMacros.h>
#include <gnuradio/blocks/head.h>
#include <gnuradio/blocks/message_debug.h>
#include <gnuradio/blocks/vector_sink.h>
#include <gnuradio/blocks/vector_source.h>
#include <gnuradio/lrmimo/constellations.h>
#include <gnuradio/lrmimo/ofdm_rx.h>
#include <gnuradio/lrmimo/ofdm_tx.h>
#include <gnuradio/lrmimo/wifi_rx.h>
#include <gnuradio/lrmimo/wifi_tx.h>
#include <gnuradio/top_block.h>
#include <hwy/base.h>

namespace frame_allocations_tests {

using namespace gr::lrmimo;
using samples = std::vector<gr_complex>;

namespace {

template <class Job>
double allocations_of(const Job& job)
{
    const std::uint64_t before = allocation_count();
    job();
    return allocation_count() - before;
}

samples burst_of(const gr::block_sptr& tx)
{
    const auto graph = gr::make_top_block("send");
    const auto sink = gr::blocks::vector_sink_c::make();
    graph->connect(tx, 0, sink, 0);
    tx->_post(pmt::mp("pdus"), pmt::cons(pmt::PMT_NIL, pmt::make_u8vector(20, 7)));
    tx->_post(pmt::mp("system"), pmt::cons(pmt::mp("done"), pmt::from_long(1)));
    graph->run();
    return sink->data();
}

void play(const samples& burst,
          int times,
          const gr::basic_block_sptr& rx,
          const gr::block_sptr& store = nullptr)
{
    const auto graph = gr::make_top_block("receive");
    const auto head = gr::blocks::head::make(sizeof(gr_complex), times * burst.size());
    graph->connect(gr::blocks::vector_source_c::make(burst, true), 0, head, 0);
    graph->connect(head, 0, rx, 0);
    if (store)
        graph->msg_connect(rx, "pdus", store, "store");
    graph->run();
}

//! What it takes to build the parts of a PDU that it does not share with another.
double cost_of(const pmt::pmt_t& own, const pmt::pmt_t& other)
{
    static const double object =
        allocations_of([] { pmt::cons(pmt::PMT_T, pmt::PMT_T); });
    if (own.get() == other.get())
        return 0;
    if (pmt::is_pair(own))
        return object + cost_of(pmt::car(own), pmt::car(other)) +
               cost_of(pmt::cdr(own), pmt::cdr(other));
    if (pmt::is_vector(own))
        return object + 1 + object * pmt::length(own);
    // ThreadSanitizer does not report the aligned memory of such a vector.
    if (pmt::is_uniform_vector(own))
        return allocations_of([] { pmt::make_u8vector(1, 0); });
    return object;
}

template <class Make>
void check(const samples& burst, const Make& make_receiver)
{
    const auto store = gr::blocks::message_debug::make();
    play(burst, 2, make_receiver(), store);
    const double pdu = cost_of(store->get_message(1), store->get_message(0));

    constexpr int frames = 200;
    const auto for_each_further = [&](const samples& played, int delivered_each) {
        const auto total = [&](int times) {
            const auto rx = make_receiver();
            const double count = allocations_of([&] { play(played, times, rx); });
            CPPUNIT_ASSERT_EQUAL(std::uint64_t(times) * delivered_each, rx->delivered());
            return count;
        };
        return (total(3 * frames) - total(frames)) / (2 * frames);
    };
    const double scheduler = for_each_further(samples(burst.size()), 0);
    CPPUNIT_ASSERT_DOUBLES_EQUAL(pdu, for_each_further(burst, 1) - scheduler, 0.5);
}

} // namespace

class qa_frame_allocations : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(qa_frame_allocations);
#if !HWY_IS_ASAN // under which no memory is reused
    CPPUNIT_TEST(a_frame_allocates_only_its_pdu);
#endif
    CPPUNIT_TEST_SUITE_END();

    void a_frame_allocates_only_its_pdu()
    {
        check(burst_of(wifi_tx::make_with(1, {})), [] { return wifi_rx::make(1); });
        check(burst_of(ofdm_tx::make_with(1, qam(4), {})),
              [] { return ofdm_rx::make(1, 1, qam(4)); });
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(qa_frame_allocations);

} // namespace frame_allocations_tests
