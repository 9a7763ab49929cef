// SPDX-License-Identifier: GPL-3.0-or-later
#include "link_draws.h"
#include <cppunit/extensions/HelperMacros.h>
#include <set>

namespace simd_targets_tests {

using namespace gr::lrmimo;

class qa_simd_targets : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(qa_simd_targets);
    CPPUNIT_TEST(the_first_is_the_widest_that_the_processor_has);
    CPPUNIT_TEST(each_is_listed_once_and_can_be_chosen);
    CPPUNIT_TEST_SUITE_END();

    void the_first_is_the_widest_that_the_processor_has()
    {
        const std::string first = kernel::simd_targets().at(0);
#if defined(__x86_64__)
        if (__builtin_cpu_supports("avx512bw"))
            CPPUNIT_ASSERT_EQUAL(std::string("avx512"), first);
        else if (__builtin_cpu_supports("avx2"))
            CPPUNIT_ASSERT_EQUAL(std::string("avx2"), first);
#elif defined(__aarch64__)
        CPPUNIT_ASSERT_EQUAL(std::string("neon"), first);
#endif
    }

    void each_is_listed_once_and_can_be_chosen()
    {
        std::set<std::string> seen;
        qa::on_every_target([&](const std::string& target) {
            CPPUNIT_ASSERT_EQUAL(target, kernel::simd_target());
            CPPUNIT_ASSERT_MESSAGE(target, seen.insert(target).second);
        });
        CPPUNIT_ASSERT(!seen.empty());
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(qa_simd_targets);

} // namespace simd_targets_tests
