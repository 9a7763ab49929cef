// SPDX-License-Identifier: GPL-3.0-or-later
#include "link_draws.h"
#include <algorithm>
#include <cppunit/extensions/HelperMacros.h>
#include <numeric>

namespace exact_ml_tests {

using namespace gr::lrmimo;

namespace {

//! Tries every vector of symbols, in double precision. LLRs are max-log unless it sums.
struct brute_force {
    brute_force(const qa::link& link, std::size_t vector, bool sums = false)
        : link(link), vector(vector), least(2 * link.n_tx * link.grid.bits, INFINITY)
    {
        const int bits = link.grid.bits, all_bits = link.n_tx * bits;
        std::vector<int> labels(link.n_tx);
        for (int word = 0; word < 1 << all_bits; word++) {
            for (int tx = 0; tx < link.n_tx; tx++)
                labels[tx] = word >> (all_bits - bits * (tx + 1)) & ((1 << bits) - 1);
            const auto value = [&](int bit) { return word >> (all_bits - 1 - bit) & 1; };
            double distance = distance_of(labels.data());
            for (int bit = 0; bit < all_bits && !link.priors.empty(); bit++)
                distance -= value(bit) * prior(bit) * link.noise_var;
            for (int bit = 0; bit < all_bits; bit++) {
                double& slot = least[2 * bit + value(bit)];
                const double gap = std::abs(slot - distance) / link.noise_var;
                slot = std::min(slot, distance) -
                       (sums ? link.noise_var * std::log1p(std::exp(-gap)) : 0);
            }
        }
    }

    double distance_of(const int* labels) const
    {
        const cfloat* gain = link.matrix_of(vector);
        double distance = 0;
        for (int rx = 0; rx < link.n_rx; rx++) {
            double re = link.y[vector * link.n_rx + rx].real();
            double im = link.y[vector * link.n_rx + rx].imag();
            for (int tx = 0; tx < link.n_tx; tx++, gain++) {
                const std::complex<double> x = link.grid.points[labels[tx]];
                re -= gain->real() * x.real() - gain->imag() * x.imag();
                im -= gain->real() * x.imag() + gain->imag() * x.real();
            }
            distance += re * re + im * im;
        }
        return distance;
    }

    //! Points and samples are floats, so distances this close are ties.
    bool accepts(const int* labels) const
    {
        return std::sqrt(distance_of(labels)) <=
               std::sqrt(std::min(least[0], least[1])) + 5e-7;
    }

    double prior(int bit) const
    {
        return link.priors.empty() ? 0 : link.priors[vector * least.size() / 2 + bit];
    }

    double llr(int bit) const
    {
        return std::clamp((least[2 * bit] - least[2 * bit + 1]) / link.noise_var -
                              prior(bit),
                          -10.,
                          10.);
    }

    const qa::link& link;
    std::size_t vector;
    std::vector<double> least; //!< for each bit, with it 0 and with it 1
};

struct small_case {
    int n_tx, n_rx;
    std::vector<cfloat> points;
};

std::vector<small_case> small_cases()
{
    return { { 1, 1, kernel::qam_points(64) }, { 2, 2, kernel::qam_points(4) },
             { 2, 2, kernel::qam_points(16) }, { 2, 3, qa::awkward_points() },
             { 3, 3, kernel::qam_points(4) },  { 4, 4, kernel::qam_points(4) },
             { 2, 2, kernel::pam_points(8) },  { 3, 4, kernel::pam_points(4) },
             { 6, 6, kernel::pam_points(2) } };
}

constexpr std::pair<reduction_t, bool> front_ends[] = { { reduction_t::clll, true },
                                                        { reduction_t::clll, false },
                                                        { reduction_t::rlll, true },
                                                        { reduction_t::vblast, true },
                                                        { reduction_t::none, false } };

void check_decisions(const qa::link& link)
{
    std::vector<std::vector<int>> results;
    qa::on_every_target([&](const std::string&) {
        for (const auto& [reduction, mmse] : front_ends)
            results.push_back(
                link.detect<int>({ method_t::ml, output_t::indices32 }, reduction, mmse));
    });
    for (std::size_t i = 0; i < link.vectors; i++) {
        const brute_force truth(link, i);
        const int* const first = &results[0][i * link.n_tx];
        CPPUNIT_ASSERT(truth.accepts(first));
        for (const auto& labels : results)
            if (!std::equal(first, first + link.n_tx, &labels[i * link.n_tx]))
                CPPUNIT_ASSERT(truth.accepts(&labels[i * link.n_tx]));
    }
}

void check_llrs(const qa::link& link,
                const kernel::detector_options& options,
                reduction_t by,
                double tolerance = 0.01)
{
    std::vector<std::vector<float>> results;
    qa::on_every_target([&](const std::string&) {
        results.push_back(link.detect<float>(options, by, true));
    });
    const int bits = link.n_tx * link.grid.bits;
    for (std::size_t i = 0; i < link.vectors; i++) {
        const brute_force truth(link, i, options.method != method_t::ml);
        for (const auto& llrs : results)
            for (int bit = 0; bit < bits; bit++)
                CPPUNIT_ASSERT_DOUBLES_EQUAL(
                    truth.llr(bit), llrs[i * bits + bit], tolerance);
    }
}

} // namespace

class qa_exact_ml : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(qa_exact_ml);
    CPPUNIT_TEST(equals_brute_force);
    CPPUNIT_TEST(equals_brute_force_at_4x4_16qam);
    CPPUNIT_TEST(equals_brute_force_on_singular_channels);
    CPPUNIT_TEST(equals_brute_force_near_ties);
    CPPUNIT_TEST(long_searches_agree_with_those_for_llrs);
    CPPUNIT_TEST(llrs_equal_brute_force);
    CPPUNIT_TEST(llrs_with_priors_equal_brute_force);
    CPPUNIT_TEST(other_llrs_are_exact_where_they_can_be);
    CPPUNIT_TEST(stays_in_the_constellation);
    CPPUNIT_TEST(most_vectors_need_no_search);
    CPPUNIT_TEST(the_budget_ends_a_search);
    CPPUNIT_TEST_SUITE_END();

    void equals_brute_force()
    {
        unsigned seed = 0; // 9 shapes x 4 ratios x 3,000 = 108,000 cases
        for (const auto& [n_tx, n_rx, points] : small_cases())
            for (const double snr_db : { -5, 5, 14, 25 })
                check_decisions(
                    { { n_tx, n_rx, 3000, 1, 3000 }, points, snr_db, ++seed });
    }

    void equals_brute_force_at_4x4_16qam()
    {
        const qa::link link({ 4, 4, 40, 1, 40 }, kernel::qam_points(16), 14, 1);
        check_decisions(link);
        check_llrs(link, { method_t::ml, output_t::llr }, reduction_t::clll);
    }

    void equals_brute_force_on_singular_channels()
    {
        const std::vector<cfloat> h{
            1, 1, 1, 1, 0, 0, 0, 0, 0, 1, 0, 2, 1, .3, 1, .30001
        };
        const qa::link link({ 2, 2, 4, 50, 200 }, kernel::qam_points(16), 20, 1, h);
        check_decisions(link);
        check_llrs(link, { method_t::ml, output_t::llr }, reduction_t::clll);
    }

    //! Half-way between two points, give or take less than single precision resolves.
    void equals_brute_force_near_ties()
    {
        qa::link link({ 3, 3, 600, 1, 600 }, kernel::qam_points(4), 112, 1);
        for (std::size_t i = 0; i < link.vectors; i++)
            for (int rx = 0; rx < 3; rx++)
                link.y[3 * i + rx] -=
                    link.matrix_of(i)[3 * rx] * link.grid.points[link.sent[3 * i]].real();
        check_decisions(link);
    }

    //! Too large for brute force. Decisions are searched in lanes, and LLRs are not.
    void long_searches_agree_with_those_for_llrs()
    {
        for (const auto& [n, order, snr_db] :
             { std::array{ 6, 64, 22 }, { 7, 16, 15 }, { 8, 4, 3 } }) {
            const qa::link link(
                { n, n, 150, 1, 150 }, kernel::qam_points(order), snr_db, n);
            kernel::detector_options options{
                method_t::ml, output_t::llr, 1, 100000000, 1e-3
            };
            const auto llrs = link.detect<float>(options, reduction_t::clll, true);
            options.output = output_t::bits;
            qa::on_every_target([&](const std::string& target) {
                const auto bits =
                    link.detect<std::uint8_t>(options, reduction_t::clll, true);
                for (std::size_t i = 0; i < bits.size(); i++)
                    CPPUNIT_ASSERT_EQUAL_MESSAGE(target, llrs[i] > 0, bits[i] == 1);
            });
        }
    }

    void llrs_equal_brute_force()
    {
        unsigned seed = 0;
        for (const auto& [n_tx, n_rx, points] : small_cases())
            for (const double snr_db : { 0, 12, 30 })
                check_llrs({ { n_tx, n_rx, 200, 1, 200 }, points, snr_db, ++seed },
                           { method_t::ml, output_t::llr },
                           snr_db == 12 ? reduction_t::rlll : reduction_t::clll);
    }

    void llrs_with_priors_equal_brute_force()
    {
        unsigned seed = 0;
        for (const auto& [n_tx, n_rx, points] : small_cases())
            for (const auto& [snr_db, deviation] :
                 { std::pair(0., 1), { 8, 3 }, { 14, 8 } }) {
                qa::link link({ n_tx, n_rx, 60, 1, 60 }, points, snr_db, ++seed);
                link.inform(deviation);
                for (std::size_t i = 0; i < link.priors.size();
                     i += 7) // wrong, or absent
                    link.priors[i] *= i % 2 ? -1 : 0;
                check_llrs(link, { method_t::ml, output_t::llr }, reduction_t::clll);
            }
        check_llrs(qa::link({ 4, 4, 8, 1, 8 }, kernel::qam_points(16), 12, 1).inform(2),
                   { method_t::ml, output_t::llr },
                   reduction_t::clll);
    }

    //! One stream has no interference, so the others give its exact a-posteriori LLRs.
    void other_llrs_are_exact_where_they_can_be()
    {
        for (const auto& points : { kernel::qam_points(256), qa::awkward_points() })
            for (const method_t method :
                 { method_t::zf, method_t::sic, method_t::kbest, method_t::ep }) {
                qa::link link({ 1, 2, 60, 1, 60 }, points, 12, 1);
                check_llrs(link, { method, output_t::llr }, reduction_t::clll, 0.02);
                check_llrs(
                    link.inform(2), { method, output_t::llr }, reduction_t::clll, 0.02);
            }
    }

    void stays_in_the_constellation()
    {
        std::vector<cfloat> points = kernel::qam_points(16);
        for (cfloat& point : points)
            point = { std::round(point.real() * 3.16f),
                      std::round(point.imag() * 3.16f) };
        qa::link link({ 2, 2, 1, 1, 1 }, points, 20, 1, { 1, 1, 0, .1 });
        link.y = { { 2, 4 }, { -.22, .1 } };
        const auto x = link.detect<cfloat>(
            { method_t::ml, output_t::symbols }, reduction_t::clll, false);
        CPPUNIT_ASSERT(x == std::vector<cfloat>({ { 3, 3 }, { -1, 1 } }));
    }

    void most_vectors_need_no_search()
    {
        const qa::link link({ 4, 4, 5000, 1, 5000 }, kernel::qam_points(16), 24, 1);
        kernel::detector_counts counts;
        link.detect<int>(
            { method_t::ml, output_t::indices32 }, reduction_t::clll, true, &counts);
        CPPUNIT_ASSERT(counts.searched > 0 && counts.searched < 150 &&
                       counts.exhausted == 0);
    }

    void the_budget_ends_a_search()
    {
        const qa::link link({ 32, 32, 4, 5, 20 }, kernel::qam_points(64), 10, 1);
        kernel::detector_counts counts;
        const auto labels =
            link.detect<int>({ method_t::ml, output_t::indices32, 1, 1000 },
                             reduction_t::clll,
                             true,
                             &counts);
        CPPUNIT_ASSERT_EQUAL(std::uint64_t(20), counts.exhausted);
        for (const int label : labels)
            CPPUNIT_ASSERT(label >= 0 && label < 64);
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(qa_exact_ml);

} // namespace exact_ml_tests
