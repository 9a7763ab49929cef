// SPDX-License-Identifier: GPL-3.0-or-later
// Turns whose users misbehave, which is of most use under the sanitizers.
#include "link_draws.h"
#include "phy/transmit/native_transmitter.h"
#include "reception.h"
#include <cppunit/extensions/HelperMacros.h>
#include <set>

namespace damaged_turns_tests {

using namespace gr::lrmimo;
using namespace gr::lrmimo::ofdm;

namespace {

constexpr int n_rx = 4;
constexpr int turns = 60;
const auto qam = std::make_shared<const kernel::grid>(kernel::qam_points(16));

//! It stops, starts late, is far off its time or its carrier, or sends wild samples.
void misbehave(qa::draws& random, std::vector<cfloat>& burst)
{
    const int hit = random.below(burst.size() - 20);
    const std::array<cfloat, 4> wild{ NAN, INFINITY, 1e30F, 30 };
    switch (random.below(6)) {
    case 0:
        burst.resize(hit);
        break;
    case 1:
        std::fill_n(burst.begin(), hit, 0);
        break;
    case 2:
        burst.insert(burst.begin(), random.below(2) == 0 ? hit : hit % 80, 0);
        break;
    case 3:
        burst.erase(burst.begin(), burst.begin() + hit % 200);
        break;
    case 4:
        for (std::size_t i = 0; i < burst.size(); i++)
            burst[i] *= phasor(1e-3 * hit * double(i));
        break;
    default:
        std::fill_n(&burst[hit], 20, wild[random.below(4)]);
    }
}

//! In the turns with odd numbers, some users misbehave, or have an unknown constellation.
qa::antennas damaged_turns(const native_formats& formats, int users)
{
    qa::draws random(users);
    const auto unknown = std::make_shared<const kernel::grid>(kernel::qam_points(4));
    qa::antennas air(n_rx);
    for (int turn = 0; turn < turns; turn++) {
        const std::size_t first = air[0].size() + 400;
        for (int user = 0; user < users; user++) {
            const bool is_odd = turn % 2 == 1;
            const grid_ptr grid = is_odd && random.below(8) == 0 ? unknown : qam;
            frame_header head{ 1 + int(random.below(200)), turn, true, grid->bits };
            head.user = user;
            head.users = users;
            native_transmitter sender(formats, user);
            sender.build(head, bytes(head.length, turn * users + user), grid);
            std::vector<cfloat> burst = sender.samples(0);
            if (is_odd && random.below(2) == 0)
                misbehave(random, burst);
            for (std::vector<cfloat>& heard : air) {
                const cfloat gain = random.gaussian(1);
                heard.resize(std::max(heard.size(), first + burst.size()));
                for (std::size_t i = 0; i < burst.size(); i++)
                    heard[first + i] += gain * burst[i];
            }
        }
    }
    for (std::vector<cfloat>& heard : air)
        for (cfloat& sample : heard)
            sample += random.gaussian(1e-4);
    return air;
}

} // namespace

class qa_damaged_turns : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(qa_damaged_turns);
    CPPUNIT_TEST(damage_costs_no_turn_but_its_own);
    CPPUNIT_TEST_SUITE_END();

    void damage_costs_no_turn_but_its_own()
    {
        for (const auto& [users, fft_len, chunk] :
             { std::array{ 2, 64, 37 }, { 3, 32, 500 }, { 4, 64, 200 } }) {
            const native_formats formats(1, { fft_len }, users);
            const native_reader reader(
                formats, [](int bits) { return bits == qam->bits ? qam : nullptr; });
            qa::reception receiver(reader, n_rx);
            receiver.settings.iterations = users / 2;
            std::set<int> found;
            for (const frame_result& result :
                 receiver.receive(damaged_turns(formats, users), chunk))
                if (result.payload.is_whole) {
                    CPPUNIT_ASSERT_EQUAL(result.payload.data[0] % users,
                                         result.user.value());
                    found.insert(result.payload.data[0]);
                }
            for (int packet = 0; packet < turns * users; packet++)
                CPPUNIT_ASSERT_MESSAGE(
                    std::to_string(users) + " users, packet " + std::to_string(packet),
                    packet / users % 2 == 1 || found.count(packet) == 1);
        }
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(qa_damaged_turns);

} // namespace damaged_turns_tests
