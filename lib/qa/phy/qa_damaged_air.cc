// SPDX-License-Identifier: GPL-3.0-or-later
// Takes the stages through all their branches, which is of most use under the sanitizers.
#include "link_draws.h"
#include "phy/report/diagnosis.h"
#include "phy/transmit/native_transmitter.h"
#include "reception.h"
#include <cppunit/extensions/HelperMacros.h>
#include <random>
#include <set>

namespace damaged_air_tests {

using namespace gr::lrmimo;
using namespace gr::lrmimo::ofdm;

namespace {

using qa::antennas;

constexpr int n_rx = 3;
constexpr int frames = 60;
const auto qam = std::make_shared<const kernel::grid>(kernel::qam_points(16));

//! Frames of both versions, on a channel that moves, under a tone that comes and goes.
//! Those with odd numbers are damaged.
antennas damaged_air(const frame_format::sptr& format)
{
    const frame_format& f = *format;
    std::mt19937 choose(1);
    qa::draws random(2);
    native_transmitter modulator(format);
    antennas air(n_rx);
    for (int sequence = 0; sequence < frames; sequence++) {
        const frame_header head{ 300, sequence, true, qam->bits, 1 + sequence / 2 % 2 };
        modulator.build(head, bytes(head.length, sequence), qam);
        const int length = modulator.frame_len(head), gap = 6 * f.fft_len;
        const int hit = gap + choose() % (length - 20),
                  kind = sequence % 2 * (1 + choose() % 5);
        const std::array<cfloat, 5> damage{ 0, NAN, INFINITY, 1e30F, 30 };
        const float tone = sequence % 3 == 0 ? 0.3 : 0;
        for (auto& samples : air) {
            std::vector<cfloat> heard = random.gaussians(gap + length);
            for (int i = 0; i < gap + length; i++)
                heard[i] = 0.02F * heard[i] + tone * phasor(0.7 * i);
            for (int stream = 0; stream < f.n_tx; stream++) {
                const std::vector<cfloat> gains = random.gaussians(2);
                for (int i = 0; i < length; i++)
                    heard[gap + i] += (gains[0] + gains[1] * (0.5F * i / length)) *
                                      modulator.samples(stream)[i];
            }
            if (kind == 5)
                heard.resize(hit);
            else if (kind > 0)
                std::fill_n(&heard[hit], 20, damage[kind]);
            samples.insert(samples.end(), heard.begin(), heard.end());
        }
    }
    return air;
}

//! The sequence numbers of the frames whose payload was decoded, well or not.
std::set<int> demodulate(const frame_format::sptr& f, const antennas& air, int chunk)
{
    std::mt19937 choose(3);
    const native_reader reader = qa::reader_of(f, qam);
    qa::reception receiver(reader, n_rx);
    receiver.settings.iterations = 2;
    for (int done = 0; done < int(air[0].size()); done += chunk) {
        if (choose() % 2000 < unsigned(chunk)) // a tag may claim a frame anywhere
            receiver.acquirer.announce(
                { done - int(choose() % (max_sync_lag(*f) + 1)), done, 0.3 });
        receiver.take(air, done, chunk);
    }
    receiver.pool.add(receiver.acquirer.end_stream());
    receiver.finish();

    std::set<int> found;
    for (const frame_result& result : receiver.results) {
        diagnose(result.report);
        if (!result.payload.data.empty())
            found.insert(read_header(result.description.header).value().sequence);
    }
    return found;
}

} // namespace

class qa_damaged_air : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(qa_damaged_air);
    CPPUNIT_TEST(damage_costs_no_frame_but_its_own);
    CPPUNIT_TEST_SUITE_END();

    void damage_costs_no_frame_but_its_own()
    {
        for (const auto& [n_tx, fft_len, chunk] :
             { std::array{ 2, 64, 37 }, { 1, 32, 500 }, { 3, 128, 200 } }) {
            const auto f = make_native_format(n_tx, { fft_len });
            const std::set<int> found = demodulate(f, damaged_air(f), chunk);
            for (int sequence = 0; sequence < frames; sequence += 2)
                CPPUNIT_ASSERT_MESSAGE(std::to_string(fft_len) + " bins, frame " +
                                           std::to_string(sequence),
                                       found.count(sequence) == 1);
        }
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(qa_damaged_air);

} // namespace damaged_air_tests
