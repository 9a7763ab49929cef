// SPDX-License-Identifier: GPL-3.0-or-later
#include "coded_frames.h"
#include "phy/coding/bcjr_decoder.h"
#include <algorithm>
#include <cppunit/extensions/HelperMacros.h>
#include <gnuradio/lrmimo/kernel/ofdm_layout.h>

namespace bcjr_decoder_tests {

using namespace gr::lrmimo;

namespace {

constexpr float max_llr = ofdm::bcjr_decoder::max_llr;

struct soft_decision {
    std::vector<float> extrinsic;
    std::vector<std::uint8_t> message;
};

soft_decision by_bcjr(const std::vector<float>& llrs, int bits)
{
    soft_decision result{ std::vector<float>(llrs.size(), NAN),
                          std::vector<std::uint8_t>(bits, 2) };
    ofdm::bcjr_decoder().decode(
        llrs.data(), bits, result.extrinsic.data(), result.message.data());
    return result;
}

soft_decision by_every_codeword(const std::vector<float>& llrs, int bits)
{
    soft_decision result;
    std::vector<std::array<double, 2>> best(llrs.size(), { -INFINITY, -INFINITY });
    for (int word = 0; word < 1 << bits; word++) {
        std::vector<std::uint8_t> message(bits);
        for (int i = 0; i < bits; i++)
            message[i] = word >> i & 1;
        const auto coded = qa::encoded(message);
        double metric = 0;
        for (std::size_t i = 0; i < llrs.size(); i++)
            metric += coded[i] * llrs[i];
        if (metric > std::max(best[0][0], best[0][1]))
            result.message = message;
        for (std::size_t i = 0; i < llrs.size(); i++)
            best[i][coded[i]] = std::max(best[i][coded[i]], metric);
    }
    for (std::size_t i = 0; i < llrs.size(); i++)
        result.extrinsic.push_back(
            std::clamp<float>(best[i][1] - best[i][0] - llrs[i], -max_llr, max_llr));
    return result;
}

} // namespace

class qa_bcjr_decoder : public CppUnit::TestCase
{
    CPPUNIT_TEST_SUITE(qa_bcjr_decoder);
    CPPUNIT_TEST(it_agrees_with_brute_force);
    CPPUNIT_TEST(nan_is_zero_and_infinity_is_bounded);
    CPPUNIT_TEST(precision_lasts_through_the_longest_packet);
    CPPUNIT_TEST_SUITE_END();

    void it_agrees_with_brute_force()
    {
        // In a frame of one bit, the termination fixes some of the coded bits.
        for (const int bits : { 1, 2, 7, 10 }) {
            for (unsigned seed = 0; seed < 10; seed++) {
                const auto llrs = qa::coded_frame(bits, 4, seed).llrs;
                const auto ours = by_bcjr(llrs, bits);
                const auto exact = by_every_codeword(llrs, bits);
                CPPUNIT_ASSERT(ours.message == exact.message);
                for (std::size_t i = 0; i < llrs.size(); i++)
                    CPPUNIT_ASSERT_DOUBLES_EQUAL(
                        exact.extrinsic[i], ours.extrinsic[i], 1e-4);
            }
        }
    }

    void nan_is_zero_and_infinity_is_bounded()
    {
        constexpr int bits = 600;
        auto wild = qa::coded_frame(bits, 1, 1).llrs, tame = wild;
        const float pairs[][2] = {
            { NAN, 0 }, { INFINITY, max_llr }, { -INFINITY, -max_llr }, { 3e38, max_llr }
        };
        qa::draws random(2);
        for (int i = 0; i < bits; i++) { // so many that no codeword fits them all
            const float* pair = pairs[random.below(4)];
            wild[i] = pair[0];
            tame[i] = pair[1];
        }
        const auto got = by_bcjr(wild, bits), expected = by_bcjr(tame, bits);
        CPPUNIT_ASSERT(got.extrinsic == expected.extrinsic);
        CPPUNIT_ASSERT(got.message == expected.message);
        for (const float llr : got.extrinsic)
            CPPUNIT_ASSERT(std::abs(llr) <= max_llr);
    }

    //! Without noise, the nearest other codeword differs in the free distance, 10 bits.
    void precision_lasts_through_the_longest_packet()
    {
        constexpr int bits = 8 * max_packet_bytes;
        constexpr float level = 123.456f;
        const auto message = qa::coded_frame(bits, 1, 3).message;
        std::vector<float> llrs;
        for (const int bit : qa::encoded(message))
            llrs.push_back(bit ? level : -level);
        const auto got = by_bcjr(llrs, bits);
        CPPUNIT_ASSERT(got.message == message);
        std::size_t close = 0;
        for (std::size_t i = 20; i < llrs.size() - 20; i++)
            close += std::abs(got.extrinsic[i] - 9 * llrs[i]) < 0.01;
        CPPUNIT_ASSERT_EQUAL(llrs.size() - 40, close);
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(qa_bcjr_decoder);

} // namespace bcjr_decoder_tests
