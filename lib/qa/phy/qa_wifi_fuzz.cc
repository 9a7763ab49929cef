// SPDX-License-Identifier: GPL-3.0-or-later
// Seeded fuzzing of all that reads Wi-Fi, which is of most use under the sanitizers.
#include "link_draws.h"
#include "phy/formats/ieee80211/mpdu.h"
#include "phy/formats/ieee80211/signal_reader.h"
#include "phy/transmit/wifi_transmitter.h"
#include "reception.h"
#include <cppunit/extensions/HelperMacros.h>
#include <set>

namespace wifi_fuzz_tests {

using namespace gr::lrmimo;
using namespace gr::lrmimo::ofdm;
using namespace gr::lrmimo::ofdm::ieee80211;

namespace {

constexpr int n_rx = 2;
using qa::antennas;
using mpdu = checked_payload::piece;

bytes random_values(qa::draws& random, int count)
{
    bytes values(count);
    std::generate(values.begin(), values.end(), [&] { return random.below(256); });
    return values;
}

bytes random_mpdu(qa::draws& random, int most)
{
    bytes frame = random_values(random, 1 + random.below(most));
    append_crc32(frame);
    return frame;
}

//! Returns the place of the delimiter.
int append_delimiter(bytes& psdu, unsigned length)
{
    psdu.resize((psdu.size() + 3) / 4 * 4);
    for (const unsigned byte : { length << 4, length >> 4, crc8(length << 4, 16), 0x4eU })
        psdu.push_back(byte);
    return psdu.size() - 4;
}

bytes random_aggregate(qa::draws& random, int count, std::vector<mpdu>& subframes)
{
    bytes psdu;
    for (int index = 0; index < count; index++) {
        if (random.below(4) == 0)
            append_delimiter(psdu, 0);
        const bytes frame = random_mpdu(random, 60);
        subframes.push_back(
            { append_delimiter(psdu, frame.size()) + 4, int(frame.size()), true });
        psdu.insert(psdu.end(), frame.begin(), frame.end());
    }
    return psdu;
}

//! Any at all, but mostly of a kind that the receiver goes on to decode.
signal_field random_signal(qa::draws& random)
{
    const auto rarely = [&] { return random.below(12) == 0; };
    return { { true,
               random.below(rarely() ? 128 : 16),
               random.below(rarely() ? 4 : 2),
               rarely() },
             random.below(rarely() ? 65536 : 600),
             random.below(2) == 0,
             rarely(),
             rarely(),
             rarely() ? random.below(4) : 0 };
}

//! Every other frame is good, and is noted. The others lie, or their samples are damaged.
antennas damaged_air(std::set<bytes>& good)
{
    qa::draws random(3);
    transmitter sender(n_rx);
    antennas air(n_rx);
    for (int number = 0; number < 300; number++) {
        const int index = random.below(24);
        const mode sent = index < 16 ? mode{ true,
                                             index,
                                             index < 8 ? random.below(2) : 0,
                                             random.below(2) == 0 }
                                     : mode{ false, index - 16 };
        const bytes psdu = random_mpdu(random, 150);
        const int kind = number % 2 * (1 + random.below(6));
        sender.build(sent, psdu, 1 + random.below(127));
        if (kind == 0)
            good.insert(psdu);
        else if (kind == 1)
            sender.build(
                sent,
                psdu,
                1,
                write_legacy_signal(random.below(8), random.below(4096)),
                { std::uint64_t(random.below(1 << 21)) << 21 | random.below(1 << 21),
                  42 });
        else if (kind < 4)
            sender.build({ true, 9 },
                         psdu,
                         1,
                         write_legacy_signal(0, random.below(4096)),
                         write_ht_signal(random_signal(random)));

        const int length = sender.samples(0).size(), hit = random.below(length - 20);
        for (int antenna = 0; antenna < n_rx; antenna++) {
            std::vector<cfloat> heard = sender.samples(antenna);
            if (kind == 4)
                heard.resize(hit);
            else if (kind > 4)
                std::fill_n(
                    &heard[hit],
                    20,
                    std::array<float, 4>{ NAN, INFINITY, 1e30F, 1e18F }[number / 2 % 4]);
            heard.resize(heard.size() + 320);
            for (const cfloat sample : heard)
                air[antenna].push_back(sample + random.gaussian(1e-4));
        }
    }
    return air;
}

checked_payload mpdus_of(const bytes& psdu, bool is_aggregate)
{
    return find_mpdus({ psdu.begin(), psdu.end() }, is_aggregate);
}

} // namespace

class qa_wifi_fuzz : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(qa_wifi_fuzz);
    CPPUNIT_TEST(every_legacy_signal_is_refused_or_read_whole);
    CPPUNIT_TEST(ht_signals_are_read_whole_unless_a_bit_is_wrong);
    CPPUNIT_TEST(damage_in_an_aggregate_costs_only_its_subframe);
    CPPUNIT_TEST(any_bytes_give_mpdus_that_lie_inside_them);
    CPPUNIT_TEST(damage_on_the_air_costs_only_its_frame);
    CPPUNIT_TEST_SUITE_END();

    void every_legacy_signal_is_refused_or_read_whole()
    {
        int read = 0;
        for (std::uint64_t word = 0; word < 1 << 18; word++)
            if (const auto field = read_signal({ word, 18 })) {
                CPPUNIT_ASSERT_EQUAL(
                    word, write_legacy_signal(field->sent.index, field->length).word);
                read++;
            }
        CPPUNIT_ASSERT_EQUAL(schemes * max_legacy_length, read);
    }

    void ht_signals_are_read_whole_unless_a_bit_is_wrong()
    {
        qa::draws random(1);
        for (int trial = 0; trial < 20000; trial++) {
            header_bits bits = write_ht_signal(random_signal(random));
            CPPUNIT_ASSERT_EQUAL(bits.word,
                                 write_ht_signal(read_signal(bits).value()).word);
            bits.word ^= std::uint64_t(1) << random.below(bits.count);
            CPPUNIT_ASSERT(!read_signal(bits));
        }
    }

    void damage_in_an_aggregate_costs_only_its_subframe()
    {
        qa::draws random(2);
        for (int trial = 0; trial < 5000; trial++) {
            std::vector<mpdu> sent;
            bytes psdu = random_aggregate(random, 1 + random.below(6), sent);
            CPPUNIT_ASSERT(mpdus_of(psdu, true).is_whole);
            const auto victim = sent.begin() + random.below(sent.size());
            bytes lie;
            append_delimiter(lie, victim->length + 1 + random.below(200));
            if (trial % 2 == 0)
                psdu[victim->first - 4 + random.below(victim->length + 4)] ^=
                    1 + random.below(255);
            else
                std::copy(lie.begin(), lie.end(), &psdu[victim->first - 4]);
            sent.erase(victim);

            auto next = sent.begin();
            const checked_payload contents = mpdus_of(psdu, true);
            CPPUNIT_ASSERT(!contents.is_whole);
            for (const mpdu& found : contents.pieces)
                if (found.is_good)
                    CPPUNIT_ASSERT(next != sent.end() && found.first == next++->first);
            CPPUNIT_ASSERT(next == sent.end());
        }
    }

    void any_bytes_give_mpdus_that_lie_inside_them()
    {
        qa::draws random(4);
        int count = 0;
        for (int trial = 0; trial < 20000; trial++) {
            bytes psdu;
            for (int piece = random.below(12); piece > 0; piece--) {
                append_delimiter(psdu, random.below(piece % 4 == 0 ? 4096 : 40));
                const bytes filler = piece % 2 ? random_mpdu(random, 12)
                                               : random_values(random, random.below(30));
                psdu.insert(psdu.end(), filler.begin(), filler.end());
            }
            const bytes cut(psdu.begin(), psdu.begin() + random.below(psdu.size() + 1));
            int end = 0;
            for (const mpdu& found : mpdus_of(cut, trial % 8 > 0).pieces) {
                CPPUNIT_ASSERT(found.first >= end && found.length > fcs_bytes);
                end = found.first + found.length;
                count++;
            }
            CPPUNIT_ASSERT(end <= int(cut.size()));
        }
        CPPUNIT_ASSERT(count > 10000);
    }

    void damage_on_the_air_costs_only_its_frame()
    {
        std::set<bytes> sent;
        const antennas air = damaged_air(sent);
        const signal_reader reader(n_rx);
        qa::reception receiver(reader, n_rx);
        receiver.settings.iterations = 2;
        const auto results = receiver.receive(air, 37);
        for (const bytes& received : qa::good_pieces(results))
            sent.erase(received);
        CPPUNIT_ASSERT(sent.empty());
        CPPUNIT_ASSERT(qa::summary_of(receiver.receive(air, 20000)) ==
                       qa::summary_of(results));
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(qa_wifi_fuzz);

} // namespace wifi_fuzz_tests
