// SPDX-License-Identifier: GPL-3.0-or-later
#include "ldpc_words.h"
#include "phy/coding/ldpc_code.h"
#include "phy/formats/ieee80211/mpdu.h"
#include "phy/transmit/wifi_transmitter.h"
#include <cppunit/extensions/HelperMacros.h>

namespace ldpc_tests {

using namespace gr::lrmimo;
using namespace gr::lrmimo::ofdm;
using namespace gr::lrmimo::ofdm::ieee80211;

namespace {

constexpr auto ht = wifi_format_t::ht, vht = wifi_format_t::vht;

std::string text_of(std::uint64_t word, int count)
{
    std::string text;
    for (int bit = 0; bit < count; bit++)
        text += char('0' + (word >> bit & 1));
    return text;
}

//! Worked out by others, or by a model that shares no code with ours.
struct check_value {
    mode sent;
    int given;
    std::vector<int>
        sizes; //!< symbols, L-SIG length, PSDU, and the layout of any codewords
    const char* signal;
};

const check_value check_values[] = {
    { { ht, 4, 0, false, true },
      100,
      { 6, 27, 100, 1, 1944, 642, 54, 0 },
      "001000000010011000000000111000100011110101" },
    { { ht, 0, 0, false, true },
      14,
      { 6, 27, 14, 1, 648, 196, 140, 0 },
      "000000000111000000000000111000100010100111" },
    { { ht, 15, 0, false, true, 2 },
      1000,
      { 8, 36, 1000, 5, 1944, 84, 0, 732 },
      "111100010001011111000000111000100000001011" },
    { { ht, 31, 0, false, false, 2 },
      1000,
      { 4, 30, 1000 },
      "111110010001011111000000111000000011111101" },
    { { vht, 0, 0, true, true },
      120,
      { 39, 120, 121, 2, 1296, 308, 256, 0 },
      "001011111100000000000001111100000111011010" },
    { { vht, 8, 0, false, false, 2 },
      1028,
      { 13, 51, 1050 },
      "101011111100000000000001000000010101110011" },
    { { vht, 9, 0, true, true, 4, 2 },
      1504,
      { 4, 27, 1558, 8, 1944, 480, 96, 0 },
      "011011111110000000000001101010010110011101" },
    { { vht, 9, 0, false, false, 4, 4 },
      1504,
      { 2, 27, 1555 },
      "011011111111000000000001000010010110111000" },
};

} // namespace

class qa_ldpc : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(qa_ldpc);
    CPPUNIT_TEST(frames_have_the_check_values);
    CPPUNIT_TEST(small_fields_have_the_check_values);
    CPPUNIT_TEST(encoded_words_pass_every_check);
    CPPUNIT_TEST(it_loses_few_more_words_than_belief_propagation);
    CPPUNIT_TEST(bits_that_are_sure_and_wrong_do_not_undo_a_word);
    CPPUNIT_TEST(any_block_comes_back_through_erasures);
    CPPUNIT_TEST(repeats_are_added_up);
    CPPUNIT_TEST_SUITE_END();

    void frames_have_the_check_values()
    {
        for (const auto& [sent, given, expected, signal] : check_values) {
            const signal_field field = wifi_frame(sent, bytes(given), false).field;
            const payload_coding coding = describe(field).coding;
            std::vector sizes{ coding.symbols, legacy_length(field), coding.length };
            if (const ldpc_layout fit(coding, sent.coding().rate); sent.ldpc)
                sizes.insert(sizes.end(),
                             { fit.codewords,
                               fit.length,
                               fit.shortened,
                               fit.punctured,
                               fit.repeated });
            CPPUNIT_ASSERT_MESSAGE(signal, sizes == expected);
            const header_bits bits =
                sent.is_vht() ? write_vht_signal(field) : write_ht_signal(field);
            CPPUNIT_ASSERT_EQUAL(std::string(signal), text_of(bits.word, signal_bits));
        }
    }

    void small_fields_have_the_check_values()
    {
        const header_bits signal_b =
            write_vht_signal_b({ { { vht, 8, 0, false, false, 2 } } }, 1028);
        CPPUNIT_ASSERT_EQUAL(std::string("10100101"),
                             text_of(crc8(signal_b.word, signal_b.count), 8));
        bytes delimiters;
        append_delimiter(delimiters, 0, true);
        append_delimiter(delimiters, 4130, true);
        CPPUNIT_ASSERT(
            (delimiters == bytes{ 0x01, 0x00, 0x79, 0x4e, 0x25, 0x02, 0xc5, 0x4e }));
        const std::vector<int>& tones = bit_order_of({ vht, 0, 0, false, true });
        CPPUNIT_ASSERT((std::array{ tones[0], tones[1], tones[12], tones[13] } ==
                        std::array{ 0, 4, 48, 1 }));
    }

    void encoded_words_pass_every_check()
    {
        qa::draws random(1);
        for (const int length : { 648, 1296, 1944 })
            for (int rate = 0; rate < 4; rate++) {
                const ldpc_matrix& matrix = ldpc_matrix::of(length, code_rate_t(rate));
                const qa::noisy_word word(matrix, 0, random);
                for (const std::vector<int>& bits : qa::checks_of(matrix))
                    CPPUNIT_ASSERT(
                        std::count_if(bits.begin(),
                                      bits.end(),
                                      [&](int bit) { return word.bits[bit]; }) %
                            2 ==
                        0);
            }
    }

    //! With 0.2 dB more, on the same noise, and alike in every instruction set.
    void it_loses_few_more_words_than_belief_propagation()
    {
        for (int rate = 0; rate < 4; rate++) {
            const ldpc_matrix& matrix = ldpc_matrix::of(648, code_rate_t(rate));
            const qa::belief_propagation reference(matrix);
            const qa::our_ldpc_decoder ours(matrix);
            qa::draws random(rate), same(rate);
            int theirs_lost = 0, ours_lost = 0;
            for (int trial = 0; trial < 150; trial++) {
                const qa::noisy_word weak(matrix, 1.1 + 0.7 * rate, random),
                    word(matrix, 1.3 + 0.7 * rate, same);
                theirs_lost += reference(weak.llrs) != weak.bits;
                const auto decided = ours(word.llrs);
                ours_lost += decided != word.bits;
                if (trial < 10)
                    qa::on_every_target([&](const std::string& target) {
                        CPPUNIT_ASSERT_MESSAGE(target, ours(word.llrs) == decided);
                    });
            }
            CPPUNIT_ASSERT(theirs_lost > 10 && ours_lost <= theirs_lost);
        }
    }

    //! As a detector with priors gives them.
    void bits_that_are_sure_and_wrong_do_not_undo_a_word()
    {
        qa::draws random(4);
        const ldpc_matrix& matrix = ldpc_matrix::of(1944, code_rate_t::one_half);
        for (int trial = 0; trial < 300; trial++) {
            qa::noisy_word word(matrix, 7, random);
            for (int wrong = 0; wrong < 20; wrong++) {
                const int bit = random.below(matrix.length());
                word.llrs[bit] = word.bits[bit] ? -10 : 10;
            }
            CPPUNIT_ASSERT(qa::our_ldpc_decoder(matrix)(word.llrs) == word.bits);
        }
    }

    void any_block_comes_back_through_erasures()
    {
        qa::draws random(2);
        for (int trial = 0; trial < 400; trial++) {
            const channel_code& code = ldpc_code(code_rate_t(trial % 4));
            const code_block block{ 200 + random.below(trial % 3 == 0 ? 9000 : 1500),
                                    48 + random.below(3000) };
            bit_buffer plain(block.plain_bits);
            std::generate(plain.begin(), plain.end(), [&] { return random.below(2); });
            const bit_buffer sent = code.encode(plain, block);
            CPPUNIT_ASSERT(sent.size() % block.granule == 0);
            bit_buffer soft(sent.size());
            for (std::size_t bit = 0; bit < sent.size(); bit++)
                soft[bit] = random.below(100) == 0 ? soft_zero : sent[bit] ? 200 : 55;
            CPPUNIT_ASSERT(code.decode(soft, block).plain == plain);
            const auto priors = code.decode_softly(soft, block).value().priors;
            for (std::size_t bit = 0; bit < sent.size(); bit++)
                CPPUNIT_ASSERT(priors[bit] == 0 || (priors[bit] > 0) == (sent[bit] == 1));
        }
    }

    //! A third of the bits are wrong, which no code of rate 1/2 corrects.
    void repeats_are_added_up()
    {
        qa::draws random(3);
        const channel_code& code = ldpc_code(code_rate_t::one_half);
        const code_block block{ 400, 40000 };
        bit_buffer plain(block.plain_bits);
        std::generate(plain.begin(), plain.end(), [&] { return random.below(2); });
        bit_buffer soft = code.encode(plain, block);
        for (std::uint8_t& bit : soft)
            bit = (bit == 1) != (random.below(3) == 0) ? soft_zero + 8 : soft_zero - 9;
        CPPUNIT_ASSERT(code.decode(soft, block).plain == plain);
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(qa_ldpc);

} // namespace ldpc_tests
