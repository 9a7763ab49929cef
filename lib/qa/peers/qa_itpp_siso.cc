// SPDX-License-Identifier: GPL-3.0-or-later
#include "coded_frames.h"
#include "itpp_siso.h"
#include "phy/coding/bcjr_decoder.h"
#include <cppunit/extensions/HelperMacros.h>

namespace itpp_siso_tests {

using namespace gr::lrmimo;

class qa_itpp_siso : public CppUnit::TestCase
{
    CPPUNIT_TEST_SUITE(qa_itpp_siso);
    CPPUNIT_TEST(bcjr_agrees_with_the_siso_decoder);
    CPPUNIT_TEST_SUITE_END();

    void bcjr_agrees_with_the_siso_decoder()
    {
        ofdm::bcjr_decoder ours;
        int wrong = 0;
        // With their tails, the short frames end around the decoder's first checkpoint.
        for (const int bits : { 249, 3000, 250, 251 }) {
            const qa::coded_frame frame(bits, 2, bits);
            std::vector<float> extrinsic(frame.llrs.size());
            std::vector<std::uint8_t> decided(bits);
            ours.decode(frame.llrs.data(), bits, extrinsic.data(), decided.data());
            qa::itpp_siso theirs(frame.llrs);
            theirs.decode();
            for (std::size_t i = 0; i < extrinsic.size(); i++)
                CPPUNIT_ASSERT_DOUBLES_EQUAL(theirs.extrinsic(i), extrinsic[i], 1e-3);
            for (int i = 0; i < bits; i++) {
                CPPUNIT_ASSERT_EQUAL(int(theirs.message_llrs(i) > 0), int(decided[i]));
                wrong += decided[i] != frame.message[i];
            }
        }
        CPPUNIT_ASSERT_GREATER(30, wrong); // or agreeing would be easy
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(qa_itpp_siso);

} // namespace itpp_siso_tests
