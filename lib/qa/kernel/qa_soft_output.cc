// SPDX-License-Identifier: GPL-3.0-or-later
#include "reference_ep.h"
#include <algorithm>
#include <cppunit/extensions/HelperMacros.h>

namespace soft_output_tests {

using namespace gr::lrmimo;

namespace {

std::vector<float> llrs_of(const qa::link& link, method_t method)
{
    return link.detect<float>({ method, output_t::llr }, reduction_t::clll, true);
}

template <class Work>
void for_every_method(Work work)
{
    qa::on_every_target([&](const std::string& target) {
        for (const method_t method : qa::methods)
            work(method, target + " " + name_of(method));
    });
}

//! The kernel's exponentials are within 3%, and a vector near a tie can magnify that.
void check_against_twin(const qa::link& link, int rounds, double damping)
{
    std::vector<double> wanted;
    for (std::size_t i = 0; i < link.vectors; i++)
        for (const double llr : qa::reference_ep(link, i).llrs(rounds, damping))
            wanted.push_back(std::clamp(llr, -10., 10.));
    kernel::detector_options options{ method_t::ep, output_t::llr };
    options.rounds = rounds;
    options.damping = damping;
    qa::on_every_target([&](const std::string& target) {
        const auto llrs = link.detect<float>(options, reduction_t::clll, true);
        double total = 0, worst = 0;
        for (std::size_t i = 0; i < llrs.size(); i++) {
            const double error =
                std::abs(llrs[i] - wanted[i]) / (1 + std::abs(wanted[i]));
            total += error;
            worst = std::max(worst, error);
        }
        const double mean = total / double(llrs.size());
        CPPUNIT_ASSERT_MESSAGE(target + " " + std::to_string(link.n_tx) + " streams, " +
                                   std::to_string(rounds) + " rounds: " +
                                   std::to_string(mean) + " " + std::to_string(worst),
                               mean < 0.01 && worst < 0.15);
    });
}

} // namespace

class qa_soft_output : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(qa_soft_output);
    CPPUNIT_TEST(ep_agrees_with_its_twin);
    CPPUNIT_TEST(zero_priors_change_nothing);
    CPPUNIT_TEST(sure_priors_leave_one_stream_each);
    CPPUNIT_TEST(bad_priors_and_channels_give_finite_llrs);
    CPPUNIT_TEST(a_settled_vector_has_the_llrs_of_ml);
    CPPUNIT_TEST(more_streams_than_antennas);
    CPPUNIT_TEST_SUITE_END();

    void ep_agrees_with_its_twin()
    {
        const qa::link links[] = { { { 4, 4, 20, 1, 20 }, kernel::qam_points(16), 12, 1 },
                                   { { 7, 9, 2, 3, 6 }, kernel::qam_points(64), 16, 2 },
                                   { { 3, 2, 20, 1, 20 }, kernel::qam_points(4), 8, 3 },
                                   { { 3, 3, 20, 1, 20 }, kernel::pam_points(8), 12, 4 },
                                   { { 2, 2, 4, 1, 4 }, kernel::qam_points(1024), 28, 5 },
                                   { { 3, 3, 20, 1, 20 }, qa::awkward_points(), 13, 6 } };
        for (qa::link link : links) {
            check_against_twin(link, 0, 0);
            check_against_twin(link, 2, 0.3);
            check_against_twin(link, 4, 0.7);
            check_against_twin(link.inform(1.5), 2, 0.3);
        }
    }

    void zero_priors_change_nothing()
    {
        for (const auto& points :
             { kernel::qam_points(16), kernel::pam_points(4), qa::awkward_points() }) {
            const qa::link link({ 3, 3, 40, 1, 40 }, points, 17, 1);
            qa::link zeros = link;
            zeros.inform(0);
            for_every_method([&](method_t method, const std::string& label) {
                CPPUNIT_ASSERT_MESSAGE(label,
                                       llrs_of(link, method) == llrs_of(zeros, method));
            });
        }
    }

    //! With all other bits known, an LLR compares two vectors. Its own prior has no say.
    void sure_priors_leave_one_stream_each()
    {
        qa::link link({ 4, 4, 40, 1, 40 }, kernel::qam_points(16), 8, 1);
        link.inform(1000);
        const auto exact = llrs_of(link, method_t::ml);
        CPPUNIT_ASSERT(std::count_if(exact.begin(), exact.end(), [](float llr) {
                           return std::abs(llr) < 2;
                       }) > 100);
        for_every_method([&](method_t method, const std::string& label) {
            const auto llrs = llrs_of(link, method);
            for (std::size_t i = 0; i < llrs.size(); i++)
                CPPUNIT_ASSERT_DOUBLES_EQUAL_MESSAGE(label, exact[i], llrs[i], 0.2);
        });
    }

    void bad_priors_and_channels_give_finite_llrs()
    {
        qa::link link({ 2, 2, 6, 6, 36 }, kernel::qam_points(16), 15, 1);
        std::fill_n(&link.h[0], 4, 1);
        std::fill_n(&link.h[4], 4, 0);
        link.h[8] = link.h[10] = 0;
        link.y[40] = NAN;
        link.y[43] = 3e38;
        link.inform(2);
        const std::size_t untouched = link.priors.size() * 5 / 6;
        qa::link bad = link;
        const float values[] = { NAN, INFINITY, -INFINITY, 3e38, 1 };
        for (std::size_t i = 0; i < untouched; i++)
            bad.priors[i] = values[i % 5];
        for (const double noise_var : { 0., 0.1, 1e30 }) {
            link.noise_var = bad.noise_var = noise_var;
            for_every_method([&](method_t method, const std::string& label) {
                const auto llrs = llrs_of(bad, method), clean = llrs_of(link, method);
                for (std::size_t i = 0; i < llrs.size(); i++)
                    CPPUNIT_ASSERT_MESSAGE(label,
                                           std::abs(llrs[i]) <= 10 &&
                                               (i < untouched || llrs[i] == clean[i]));
            });
        }
    }

    void a_settled_vector_has_the_llrs_of_ml()
    {
        const qa::link link({ 4, 4, 300, 1, 300 }, kernel::qam_points(16), 24, 1);
        const auto exact = llrs_of(link, method_t::ml);
        qa::on_every_target([&](const std::string& target) {
            const auto llrs = llrs_of(link, method_t::automatic);
            int settled = 0;
            for (std::size_t first = 0; first < llrs.size(); first += 16) {
                const float* const own = &llrs[first];
                if (!std::all_of(
                        own, own + 16, [](float llr) { return std::abs(llr) == 10; }))
                    continue;
                settled++;
                for (int i = 0; i < 16; i++)
                    CPPUNIT_ASSERT_DOUBLES_EQUAL_MESSAGE(
                        target, exact[first + i], own[i], 0.5);
            }
            CPPUNIT_ASSERT_MESSAGE(target, settled > 150 && settled < 300);
        });
    }

    void more_streams_than_antennas()
    {
        qa::link link({ 4, 3, 200, 1, 200 }, kernel::qam_points(4), 45, 1);
        qa::on_every_target([&](const std::string& target) {
            for (const reduction_t reduction : { reduction_t::clll,
                                                 reduction_t::rlll,
                                                 reduction_t::vblast,
                                                 reduction_t::none }) {
                kernel::detector_counts counts;
                CPPUNIT_ASSERT_MESSAGE(
                    target,
                    link.sent ==
                        link.detect<int>({ method_t::automatic, output_t::indices32 },
                                         reduction,
                                         false,
                                         &counts));
                CPPUNIT_ASSERT_EQUAL(std::uint64_t(0), counts.regularised);
            }
        });
        link.noise_var = 0;
        for (const method_t method : qa::methods) {
            if (method != method_t::ep && method != method_t::automatic) {
                CPPUNIT_ASSERT_THROW(llrs_of(link, method), std::invalid_argument);
                continue;
            }
            for (const float llr : llrs_of(link, method))
                CPPUNIT_ASSERT(std::abs(llr) <= 10);
        }
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(qa_soft_output);

} // namespace soft_output_tests
