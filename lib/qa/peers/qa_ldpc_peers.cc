// SPDX-License-Identifier: GPL-3.0-or-later
#include "ldpc_peers.h"
#include <cppunit/extensions/HelperMacros.h>

namespace ldpc_peers_tests {

using namespace gr::lrmimo;

class qa_ldpc_peers : public CppUnit::TestCase
{
    CPPUNIT_TEST_SUITE(qa_ldpc_peers);
    CPPUNIT_TEST(all_three_decoders_find_our_codewords);
    CPPUNIT_TEST_SUITE_END();

    void all_three_decoders_find_our_codewords()
    {
        qa::draws random(1);
        for (const int length : { 648, 1296, 1944 })
            for (int rate = 0; rate < 4; rate++) {
                const auto& matrix = ofdm::ldpc_matrix::of(length, code_rate_t(rate));
                const qa::noisy_word word(matrix, 3 + 0.6 * rate, random);
                CPPUNIT_ASSERT(
                    !std::equal(word.bits.begin(),
                                word.bits.end(),
                                word.llrs.begin(),
                                [](int bit, float llr) { return bit == (llr > 0); }));
                CPPUNIT_ASSERT(qa::our_ldpc_decoder(matrix)(word.llrs) == word.bits);
                CPPUNIT_ASSERT(qa::itpp_ldpc_decoder(matrix)(word.llrs) == word.bits);
                CPPUNIT_ASSERT(qa::gr_fec_ldpc_decoder(matrix)(word.llrs) == word.bits);
            }
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(qa_ldpc_peers);

} // namespace ldpc_peers_tests
