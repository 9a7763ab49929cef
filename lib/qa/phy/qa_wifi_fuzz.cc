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
int delimit(bytes& psdu, unsigned length)
{
    append_delimiter(psdu, length);
    return psdu.size() - 4;
}

bytes random_aggregate(qa::draws& random, int count, std::vector<mpdu>& subframes)
{
    bytes psdu;
    for (int index = 0; index < count; index++) {
        if (random.below(4) == 0)
            delimit(psdu, 0);
        const bytes frame = random_mpdu(random, 60);
        subframes.push_back({ delimit(psdu, frame.size()) + 4, int(frame.size()), true });
        psdu.insert(psdu.end(), frame.begin(), frame.end());
    }
    return psdu;
}

//! Any at all, but mostly of a kind that the receiver goes on to decode.
signal_field random_signal(qa::draws& random)
{
    const auto rarely = [&] { return random.below(12) == 0; };
    const mode sent{ wifi_format_t::ht,
                     random.below(rarely() ? 128 : 16),
                     random.below(rarely() ? 4 : 2),
                     rarely(),
                     random.below(2) == 0,
                     rarely() ? 2 : 1 };
    return { { sent, random.below(rarely() ? 65536 : 600), random.below(2) == 0 },
             false,
             rarely() ? random.below(4) : 0 };
}

//! Any bits with a good CRC. Most are for one user, and have few streams.
header_bits random_vht_signal(qa::draws& random)
{
    std::uint64_t word =
        std::uint64_t(random.below(1 << 17)) << 17 | random.below(1 << 17);
    if (random.below(4) > 0)
        word &= ~std::uint64_t(0x1bf0 | random.below(4));
    return { word | std::uint64_t(crc8(word, 34)) << 34, signal_bits };
}

//! For one or two users with a stream each, who get the MCS that chance gives them.
header_bits random_shared_signal(qa::draws& random, int width)
{
    std::uint64_t word = std::uint64_t(random.below(1 << 12)) << 22 | 9 << 4 | width / 2;
    word |= 1 << (10 + 3 * random.below(2));
    word |= 1 << (13 + 3 * random.below(3));
    return { word | std::uint64_t(crc8(word, 34)) << 34, signal_bits };
}

//! One that two antennas can send.
mode random_mode(qa::draws& random, int width)
{
    const auto format = wifi_format_t(random.below(3));
    if (format == wifi_format_t::legacy)
        return { format, random.below(schemes) };
    const int streams = 1 + random.below(2);
    const bool is_vht = format == wifi_format_t::vht || width > 2;
    return { is_vht ? wifi_format_t::vht : format,
             random.below(schemes) + (is_vht ? 0 : schemes * (streams - 1)),
             streams == 1 ? random.below(2) : 0,
             random.below(2) == 0,
             random.below(2) == 0,
             width,
             streams };
}

//! Every other frame is good, and is noted. The others lie, or their samples are damaged.
antennas damaged_air(std::set<bytes>& good, int width, int count)
{
    qa::draws random(3);
    transmitter sender(n_rx, width);
    antennas air(n_rx);
    for (int number = 0; number < count; number++) {
        const mode sent = random_mode(random, width);
        const bytes mpdu = random_mpdu(random, 150);
        const wifi_frame frame = wifi_frame::of_mpdus(sent, { mpdu });
        const int kind = number % 2 * (1 + random.below(6));
        sender.build(frame, 1 + random.below(127));
        if (kind == 0)
            good.insert(mpdu);
        else if (kind == 1)
            sender.build(
                frame,
                1,
                write_legacy_signal(random.below(8), random.below(4096)),
                { std::uint64_t(random.below(1 << 21)) << 21 | random.below(1 << 21),
                  42 });
        else if (kind < 4 && sent.is_vht() && number % 8 < 6)
            sender.build(frame,
                         1,
                         write_legacy_signal(0, 18 + 3 * random.below(4)),
                         random_shared_signal(random, width));
        else if (kind < 4)
            sender.build(frame,
                         1,
                         write_legacy_signal(0, random.below(kind == 2 ? 4096 : 60)),
                         sent.is_vht() ? random_vht_signal(random)
                                       : write_ht_signal(random_signal(random)));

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
            heard.resize(heard.size() + std::size_t(320) * width);
            for (const cfloat sample : heard)
                air[antenna].push_back(sample + random.gaussian(1e-4));
        }
    }
    return air;
}

checked_payload mpdus_of(const bytes& psdu, framing kind)
{
    return find_mpdus({ psdu.begin(), psdu.end() }, kind);
}

} // namespace

class qa_wifi_fuzz : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(qa_wifi_fuzz);
    CPPUNIT_TEST(every_legacy_signal_is_refused_or_read_whole);
    CPPUNIT_TEST(ht_signals_are_read_whole_unless_a_bit_is_wrong);
    CPPUNIT_TEST(vht_signals_describe_a_frame_no_longer_than_their_legacy_length);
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

    void vht_signals_describe_a_frame_no_longer_than_their_legacy_length()
    {
        qa::draws random(5);
        int described = 0;
        for (int trial = 0; trial < 20000; trial++) {
            const int length = 1 + random.below(trial % 2 == 0 ? max_legacy_length : 40);
            header_bits bits = with_legacy_length(random_vht_signal(random), length);
            if (const auto field = read_signal(bits);
                field && field->length > 0 &&
                field->sent.space_time_streams() <= max_streams) {
                CPPUNIT_ASSERT(legacy_length(*field) < length + 3);
                CPPUNIT_ASSERT(legacy_length(*field) >= length - 3);
                described++;
            }
            bits.word ^= std::uint64_t(1) << random.below(signal_bits);
            CPPUNIT_ASSERT(!read_signal(bits));
        }
        CPPUNIT_ASSERT(described > 2000);
    }

    void damage_in_an_aggregate_costs_only_its_subframe()
    {
        qa::draws random(2);
        for (int trial = 0; trial < 5000; trial++) {
            const framing kind =
                trial % 4 < 2 ? framing::ht_aggregate : framing::vht_aggregate;
            std::vector<mpdu> sent;
            bytes psdu = random_aggregate(random, 1 + random.below(6), sent);
            CPPUNIT_ASSERT(mpdus_of(psdu, kind).is_whole);
            const auto victim = sent.begin() + random.below(sent.size());
            bytes lie;
            delimit(lie, victim->length + 1 + random.below(200));
            if (trial % 2 == 0)
                psdu[victim->first - 4 + random.below(victim->length + 4)] ^=
                    1 + random.below(255);
            else
                std::copy(lie.begin(), lie.end(), &psdu[victim->first - 4]);
            sent.erase(victim);

            auto next = sent.begin();
            const checked_payload contents = mpdus_of(psdu, kind);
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
                delimit(psdu, random.below(piece % 4 == 0 ? 16384 : 40));
                const bytes filler = piece % 2 ? random_mpdu(random, 12)
                                               : random_values(random, random.below(30));
                psdu.insert(psdu.end(), filler.begin(), filler.end());
            }
            const bytes cut(psdu.begin(), psdu.begin() + random.below(psdu.size() + 1));
            int end = 0;
            for (const mpdu& found :
                 mpdus_of(cut, framing(trial % 8 > 0 ? 1 + trial % 2 : 0)).pieces) {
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
        for (const wide_band band : { wide_band{ 1, 0 }, { 2, 1 }, { 4, 1 } }) {
            std::set<bytes> sent;
            const antennas air = damaged_air(sent, band.parts, 300 / band.parts);
            const signal_reader reader(n_rx, band);
            qa::reception receiver(reader, n_rx);
            receiver.settings.iterations = 2;
            const auto results = receiver.receive(air, 37);
            CPPUNIT_ASSERT(
                std::any_of(results.begin(), results.end(), [](const auto& one) {
                    return one.user.has_value();
                }));
            for (const bytes& received : qa::good_pieces(results))
                sent.erase(received);
            CPPUNIT_ASSERT(sent.empty());
            CPPUNIT_ASSERT(qa::summary_of(receiver.receive(air, 20000)) ==
                           qa::summary_of(results));
        }
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(qa_wifi_fuzz);

} // namespace wifi_fuzz_tests
