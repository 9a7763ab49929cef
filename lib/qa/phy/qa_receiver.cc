// SPDX-License-Identifier: GPL-3.0-or-later
// The pool, the memory and the iterations of the receiver, which all formats share.
#include "allocation_count.h"
#include "link_draws.h"
#include "phy/coding/crc32.h"
#include "phy/formats/ieee80211/signal_reader.h"
#include "phy/transmit/native_transmitter.h"
#include "phy/transmit/wifi_transmitter.h"
#include "reception.h"
#include <cppunit/extensions/HelperMacros.h>
#include <future>
#include <hwy/base.h>

namespace receiver_tests {

using namespace gr::lrmimo;
using namespace gr::lrmimo::ofdm;
using ieee80211::mode;
using namespace std::chrono_literals;

namespace {

constexpr int n_rx = 2;
const ieee80211::signal_reader wifi(n_rx);

//! Adds a burst through a flat channel whose streams are hard to tell apart, and a gap.
template <class Sender>
void add_burst(const Sender& sender,
               double noise_var,
               qa::draws& random,
               qa::antennas& air)
{
    const cfloat h[n_rx][2] = { { 1, { 0.6, 0.2 } }, { { 0.5, -0.3 }, 1 } };
    const std::size_t length = sender.samples(0).size();
    for (int antenna = 0; antenna < n_rx; antenna++)
        for (std::size_t i = 0; i < length + 320; i++)
            air[antenna].push_back(random.gaussian(noise_var) +
                                   (i < length ? h[antenna][0] * sender.samples(0)[i] +
                                                     h[antenna][1] * sender.samples(1)[i]
                                               : 0));
}

qa::antennas
wifi_air(const std::vector<mode>& modes, int frames, int length, double noise_var)
{
    qa::draws random(1);
    ieee80211::transmitter sender(2);
    qa::antennas air(n_rx);
    for (int number = 0; number < frames; number++) {
        bytes psdu(length, number);
        append_crc32(psdu);
        sender.build(
            ieee80211::wifi_frame::of_mpdus(modes[number % modes.size()], { psdu }),
            1 + number % 127);
        add_burst(sender, noise_var, random, air);
    }
    return air;
}

//! In a third pass over the same samples.
std::uint64_t
allocations_of(const header_reader& reader, const qa::antennas& air, int frames)
{
    qa::reception receiver(reader, n_rx);
    int whole = 0;
    receiver.deliver = [&](const frame_result& result) { whole += !result.loss; };
    std::uint64_t before = 0;
    for (int pass = 0; pass < 3; pass++) {
        before = allocation_count();
        receiver.receive(air, 4000);
    }
    const std::uint64_t count = allocation_count() - before;
    CPPUNIT_ASSERT_EQUAL(3 * frames, whole);
    return count;
}

} // namespace

class qa_receiver : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(qa_receiver);
    CPPUNIT_TEST(results_depend_on_neither_threads_nor_cuts);
    CPPUNIT_TEST(a_frame_that_takes_long_leaves_room_but_the_pool_is_bounded);
    CPPUNIT_TEST(a_pause_keeps_the_jobs_that_it_interrupts);
    CPPUNIT_TEST(a_reader_that_throws_costs_only_its_frame);
#if !HWY_IS_ASAN // under which no memory is reused
    CPPUNIT_TEST(a_frame_allocates_nothing);
#endif
    CPPUNIT_TEST(iterations_save_frames_of_a_punctured_code);
    CPPUNIT_TEST_SUITE_END();

    void results_depend_on_neither_threads_nor_cuts()
    {
        const auto air = wifi_air({ { wifi_format_t::ht, 12 },
                                    { wifi_format_t::legacy, 0 },
                                    { wifi_format_t::ht, 4, 1 },
                                    { wifi_format_t::ht, 13 } },
                                  40,
                                  200,
                                  0.03);
        const auto receive = [&](int threads, int chunk) {
            qa::reception receiver(wifi, n_rx, threads);
            receiver.settings.iterations = 2;
            return receiver.receive(air, chunk);
        };
        const auto alone = receive(1, 100000);
        const std::size_t good = qa::good_pieces(alone).size();
        CPPUNIT_ASSERT(alone.size() == 40 && good >= 20 && good < 40);
        for (const int threads : { 1, 2, 5 })
            CPPUNIT_ASSERT(qa::summary_of(receive(threads, 333 * threads)) ==
                           qa::summary_of(alone));
    }

    void a_frame_that_takes_long_leaves_room_but_the_pool_is_bounded()
    {
        const auto air = wifi_air({ { wifi_format_t::ht, 8 } }, 10, 1500, 1e-3);
        qa::reception receiver(wifi, n_rx, 2);
        std::promise<void> release;
        std::vector<std::int64_t> samples;
        receiver.deliver =
            [&, held = release.get_future().share()](const frame_result& result) {
                held.wait();
                samples.push_back(result.sample);
            };
        std::size_t frames = 0;
        for (; frames < 1000 && receiver.pool.wait_for_room(1ms); frames += 10)
            receiver.take(air, 0, air[0].size());
        release.set_value();
        receiver.finish();
        CPPUNIT_ASSERT(frames > 50 && frames < 200);
        CPPUNIT_ASSERT_EQUAL(frames, samples.size());
        CPPUNIT_ASSERT(std::is_sorted(samples.begin(), samples.end()));
    }

    //! Twenty passes over frames that are beyond help take seconds.
    void a_pause_keeps_the_jobs_that_it_interrupts()
    {
        constexpr std::size_t frames = 6;
        const auto air = wifi_air({ { wifi_format_t::ht, 15 } }, frames, 20000, 0.2);
        for (const int threads : { 1, 2 }) {
            qa::reception receiver(wifi, n_rx, threads);
            receiver.settings.iterations = 20;
            receiver.take(air, 0, air[0].size());
            receiver.pool.pause(1ms);
            CPPUNIT_ASSERT(receiver.results.size() < frames);
            receiver.settings.iterations = 1;
            receiver.finish();
            CPPUNIT_ASSERT_EQUAL(frames, receiver.results.size());
        }
    }

    void a_reader_that_throws_costs_only_its_frame()
    {
        const auto air = wifi_air({ { wifi_format_t::ht, 8 } }, 10, 100, 1e-3);
        qa::reception receiver(wifi, n_rx, 2);
        int calls = 0;
        receiver.deliver = [&](const frame_result&) {
            if (++calls == 3)
                throw std::runtime_error("as GNU Radio does if a subscriber is gone");
        };
        receiver.take(air, 0, air[0].size());
        receiver.finish();
        CPPUNIT_ASSERT(calls == 10 && receiver.complaints == 1);
    }

    void a_frame_allocates_nothing()
    {
        const std::vector<mode> modes{ { wifi_format_t::ht, 15 },
                                       { wifi_format_t::legacy, 0 },
                                       { wifi_format_t::legacy, 4 },
                                       { wifi_format_t::ht, 3, 1, true } };
        CPPUNIT_ASSERT_EQUAL(std::uint64_t(0),
                             allocations_of(wifi, wifi_air(modes, 20, 500, 1e-4), 20));

        const auto qam = std::make_shared<const kernel::grid>(kernel::qam_points(16));
        const frame_format::sptr f = make_native_format(2, {});
        native_transmitter sender(f);
        qa::draws random(2);
        qa::antennas air(n_rx);
        for (int number = 0; number < 20; number++) {
            sender.build(
                { 500, number, true, qam->bits, 1 + number % 2 }, bytes(500), qam);
            add_burst(sender, 1e-3, random, air);
        }
        CPPUNIT_ASSERT_EQUAL(std::uint64_t(0),
                             allocations_of(qa::reader_of(f, qam), air, 20));
    }

    void iterations_save_frames_of_a_punctured_code()
    {
        for (const auto& [sent, noise_var] :
             { std::pair(mode{ wifi_format_t::ht, 12 }, 0.045),
               { { wifi_format_t::ht, 13 }, 0.018 },
               { { wifi_format_t::ht, 15 }, 0.009 } }) {
            const auto air = wifi_air({ sent }, 30, 300, noise_var);
            const auto good_after = [&](int iterations) {
                qa::reception receiver(wifi, n_rx);
                receiver.settings.iterations = iterations;
                return qa::good_pieces(receiver.receive(air, 10000)).size();
            };
            CPPUNIT_ASSERT_GREATER(good_after(1) + 3, good_after(3));
        }
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(qa_receiver);

} // namespace receiver_tests
