// SPDX-License-Identifier: GPL-3.0-or-later
// Takes the stages through all their branches, which is of most use under the sanitizers.
#include "link_draws.h"
#include "phy/demodulate/frame_demodulator.h"
#include "phy/formats/native/native_format.h"
#include "phy/modulate/frame_modulator.h"
#include "phy/report/diagnosis.h"
#include "phy/sync/frame_synchronizer.h"
#include <cppunit/extensions/HelperMacros.h>
#include <random>
#include <set>

namespace damaged_air_tests {

using namespace gr::lrmimo;
using namespace gr::lrmimo::ofdm;

namespace {

using antennas = std::vector<std::vector<cfloat>>;

constexpr int n_rx = 3;
constexpr int frames = 60;
const kernel::grid qam(kernel::qam_points(16));

//! Frames of both versions, on a channel that moves, under a tone that comes and goes.
//! Those with odd numbers are damaged.
antennas damaged_air(const single_header_format& f)
{
    std::mt19937 choose(1);
    qa::draws random(2);
    frame_modulator modulator(f);
    antennas air(n_rx);
    for (int sequence = 0; sequence < frames; sequence++) {
        const frame_header head{ 300, sequence, true, qam.bits, sequence % 4 >= 2 };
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

//! The sequence numbers of the frames that came out whole.
std::set<int> demodulate(const single_header_format& f, const antennas& air, int chunk)
{
    std::mt19937 choose(3);
    frame_synchronizer synchronizer(f, n_rx, 0.5, 4);
    frame_demodulator demodulator(
        f,
        n_rx,
        0,
        [](const frame_header&) { return std::nullopt; },
        [](const dropped_frame& frame) { diagnose(frame.report); });
    std::set<int> found;
    std::vector<cfloat> values;
    for (int done = 0; done + chunk <= int(air[0].size()); done += chunk) {
        const std::vector<const void*> streams{ &air[0][done],
                                                &air[1][done],
                                                &air[2][done] };
        demodulator.append(streams, chunk);
        for (const frame_start& start : synchronizer.scan(streams, chunk))
            demodulator.announce(start);
        if (choose() % 2000 < unsigned(chunk)) { // a tag may claim a frame anywhere
            const int now = done + chunk - 1;
            demodulator.announce(
                { now - int(choose() % (max_sync_lag(f) + 1)), now, 0.3 });
        }
        while (demodulator.next()) {
            diagnose(demodulator.finish(qam));
            for (int symbol = 0; symbol < demodulator.symbols(); symbol++) {
                demodulator.frame().correct(symbol, values);
                demodulator.frame().channel(symbol, 1, values);
                CPPUNIT_ASSERT(demodulator.frame().noise_var(symbol) >= 1);
            }
            found.insert(demodulator.head().value().sequence);
        }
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
            const native_format f(n_tx, { fft_len });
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
