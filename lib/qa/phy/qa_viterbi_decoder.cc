// SPDX-License-Identifier: GPL-3.0-or-later
#include "coded_frames.h"
#include "phy/coding/convolutional_code.h"
#include "phy/coding/crc32.h"
#include "phy/coding/viterbi_decoder.h"
#include "phy/math/vector_math.h"
#include <boost/crc.hpp>
#include <cppunit/extensions/HelperMacros.h>
#include <numeric>

namespace viterbi_decoder_tests {

using namespace gr::lrmimo;
using bytes = std::vector<std::uint8_t>;

namespace {

bytes soft_bits(const std::vector<float>& llrs)
{
    bytes soft(llrs.size());
    ofdm::quantize(llrs.data(), ofdm::soft_steps, soft.data(), llrs.size());
    return soft;
}

//! Also checks that every instruction set agrees.
bytes decoded(const bytes& soft, int count)
{
    std::vector<bytes> results;
    qa::on_every_target([&](const std::string& target) {
        const auto bits = ofdm::viterbi_decode({ soft.begin(), soft.end() }, count);
        results.emplace_back(bits.begin(), bits.end());
        CPPUNIT_ASSERT_MESSAGE(target, results.back() == results.front());
    });
    return results.front();
}

int differences(const bytes& a, const bytes& b)
{
    return std::inner_product(
        a.begin(), a.end(), b.begin(), 0, std::plus(), std::not_equal_to());
}

//! Our errors, and then gr-fec's, in frames whose LLRs spoil(index, llr) has changed.
template <class Spoil>
std::array<int, 2> errors_beside_gr_fec(double noise_var, const Spoil& spoil)
{
    constexpr int bits = 20000;
    std::array<int, 2> errors{};
    for (unsigned seed = 0; seed < 5; seed++) {
        qa::coded_frame frame(bits, noise_var, seed);
        for (std::size_t i = 0; i < frame.llrs.size(); i++)
            spoil(i, frame.llrs[i]);
        bytes soft = soft_bits(frame.llrs), theirs(bits);
        ofdm::make_viterbi_decoder(bits)->generic_work(soft.data(), theirs.data());
        errors[0] += differences(decoded(soft, bits), frame.message);
        errors[1] += differences(theirs, frame.message);
    }
    return errors;
}

} // namespace

class qa_viterbi_decoder : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(qa_viterbi_decoder);
    CPPUNIT_TEST(finds_the_likeliest_message);
    CPPUNIT_TEST(is_as_good_as_gr_fec);
    CPPUNIT_TEST(the_code_is_that_of_gr_fec_and_every_rate_decodes);
    CPPUNIT_TEST(the_crc_is_that_of_boost);
    CPPUNIT_TEST_SUITE_END();

    //! Soft bits in the middle of the decoder's steps leave it nothing to round.
    void finds_the_likeliest_message()
    {
        qa::draws random(1);
        for (int count = 1; count <= 11; count++) {
            std::vector<bytes> codewords;
            for (int word = 0; word < 1 << count; word++) {
                bytes message(count);
                for (int bit = 0; bit < count; bit++)
                    message[bit] = word >> bit & 1;
                codewords.push_back(qa::encoded(message));
            }
            for (int trial = 0; trial < 30; trial++) {
                bytes soft(ofdm::coded_length(count));
                for (auto& bit : soft)
                    bit = 128 + 4 * (random.below(31) - 15);
                const auto cost = [&](const bytes& sent) {
                    int sum = 0;
                    for (std::size_t i = 0; i < soft.size(); i++)
                        sum += std::max(0, sent[i] ? 128 - soft[i] : soft[i] - 128);
                    return sum;
                };
                const int found = cost(qa::encoded(decoded(soft, count)));
                for (const bytes& codeword : codewords)
                    CPPUNIT_ASSERT(found <= cost(codeword));
            }
        }
    }

    void the_code_is_that_of_gr_fec_and_every_rate_decodes()
    {
        for (int count = 1; count < 80; count++) {
            const bytes message = qa::coded_frame(count, 1, count).message;
            const ofdm::bit_buffer plain(message.begin(), message.end());
            const ofdm::bit_buffer coded =
                ofdm::convolutional_code().encode(plain, { count });
            CPPUNIT_ASSERT(bytes(coded.begin(), coded.end()) == qa::encoded(message));
            for (const int kept : { 1, 2, 3, 5 }) {
                const auto& code =
                    ofdm::convolutional_code(code_rate_t(std::min(kept - 1, 3)));
                ofdm::bit_buffer soft = code.encode(plain, { count });
                CPPUNIT_ASSERT_EQUAL(code.sent_length({ count }), int(soft.size()));
                for (auto& bit : soft)
                    bit = bit ? 160 : 96;
                qa::on_every_target([&](const std::string& target) {
                    CPPUNIT_ASSERT_MESSAGE(target,
                                           code.decode(soft, { count }).plain == plain);
                });
                const ofdm::soft_decision decided =
                    code.decode_softly(soft, { count }).value();
                CPPUNIT_ASSERT(decided.plain == plain &&
                               decided.priors.size() == soft.size());
                for (std::size_t bit = 0; bit < soft.size(); bit++)
                    CPPUNIT_ASSERT(decided.priors[bit] * (soft[bit] - 128) > 0);
            }
        }
    }

    void the_crc_is_that_of_boost()
    {
        qa::draws random(1);
        boost::crc_32_type theirs;
        for (bytes data; data.size() < 100; theirs(data.emplace_back(random.below(256))))
            CPPUNIT_ASSERT_EQUAL(theirs.checksum(),
                                 ofdm::crc32(data.data(), data.size()));
    }

    void is_as_good_as_gr_fec()
    {
        qa::draws random(1);
        const auto noise_alone = [](std::size_t, float&) {};
        const auto rate_five_sixths = [](std::size_t i, float& llr) {
            llr *= "1110011001"[i % 10] - '0';
        };
        const auto confident_bursts = [&](std::size_t i, float& llr) {
            llr = i % 4000 < 300 ? 20 * random.below(2) - 10 : llr;
        };
        const auto clipped = [](std::size_t, float& llr) { llr *= 8; };
        for (const auto [ours, theirs] : { errors_beside_gr_fec(1.5, noise_alone),
                                           errors_beside_gr_fec(0.65, rate_five_sixths),
                                           errors_beside_gr_fec(0.3, confident_bursts),
                                           errors_beside_gr_fec(1.2, clipped) }) {
            CPPUNIT_ASSERT(theirs > 200);
            CPPUNIT_ASSERT_LESS(1.05 * theirs, double(ours));
        }
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(qa_viterbi_decoder);

} // namespace viterbi_decoder_tests
