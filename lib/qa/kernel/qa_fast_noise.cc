// SPDX-License-Identifier: GPL-3.0-or-later
#include "link_draws.h"
#include <algorithm>
#include <cppunit/extensions/HelperMacros.h>
#include <gnuradio/lrmimo/kernel/channel_simulator.h>

namespace fast_noise_tests {

using namespace gr::lrmimo;

namespace {

//! Of variance 1, on two antennas: first all of one, then all of the other.
std::vector<cfloat> noise(bool fast, std::size_t length, std::size_t piece, int seed = 1)
{
    kernel::channel_settings settings;
    settings.n_rx = 2;
    settings.snr_db = 0;
    settings.coherence = 1000;
    settings.seed = seed;
    settings.effects.fast_noise = fast;
    kernel::channel_simulator channel(settings);
    const std::vector<cfloat> silence(piece);
    std::vector<cfloat> out(2 * length);
    for (std::size_t first = 0; first < length; first += piece) {
        const cfloat* const in = silence.data();
        cfloat* const antennas[] = { &out[first], &out[length + first] };
        channel.run(&in, antennas, piece, [](std::size_t, const auto&) {});
    }
    return out;
}

//! Kolmogorov's statistic against the uniform law. Chance exceeds 1.95 once in 1,000.
double distance_from_uniform(std::vector<double> values)
{
    std::sort(values.begin(), values.end());
    double largest = 0;
    for (std::size_t i = 0; i < values.size(); i++)
        largest = std::max(largest, std::abs(values[i] - (i + 0.5) / values.size()));
    return largest * std::sqrt(values.size());
}

} // namespace

class qa_fast_noise : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(qa_fast_noise);
    CPPUNIT_TEST(is_circular_gaussian_and_white);
    CPPUNIT_TEST(depends_on_the_seed_alone);
    CPPUNIT_TEST(leaves_the_released_noise_as_it_is);
    CPPUNIT_TEST_SUITE_END();

    void is_circular_gaussian_and_white()
    {
        constexpr std::size_t length = 300000;
        const auto w = noise(true, length, 1000);
        std::vector<double> powers, phases;
        double in_tail = 0;
        for (const cfloat value : w) {
            powers.push_back(std::exp(-std::norm(value)));
            phases.push_back(std::arg(value) / (2 * M_PI) + 0.5);
            in_tail += std::norm(value) > 8;
        }
        CPPUNIT_ASSERT_LESS(1.95, distance_from_uniform(powers));
        CPPUNIT_ASSERT_LESS(1.95, distance_from_uniform(phases));
        const double expected = w.size() * std::exp(-8);
        CPPUNIT_ASSERT_DOUBLES_EQUAL(expected, in_tail, 4 * std::sqrt(expected));

        for (const std::size_t lag :
             std::vector<std::size_t>{ 1, 4, 8, 16, 256, length }) {
            std::complex<double> product = 0;
            double of_powers = 0;
            for (std::size_t i = 0; i < length; i++) {
                product += w[i] * std::conj(w[i + lag]);
                of_powers += (std::norm(w[i]) - 1) * (std::norm(w[i + lag]) - 1);
            }
            CPPUNIT_ASSERT_LESS(4 * std::sqrt(length), std::abs(product));
            CPPUNIT_ASSERT_LESS(4 * std::sqrt(length), std::abs(of_powers));
        }
    }

    void depends_on_the_seed_alone()
    {
        const auto first = noise(true, 2100, 2100);
        CPPUNIT_ASSERT(first != noise(true, 2100, 2100, 2));
        CPPUNIT_ASSERT(first != noise(false, 2100, 2100));
        qa::on_every_target([&](const std::string& target) {
            const auto whole = noise(true, 2100, 2100);
            for (const std::size_t piece : { 1, 7, 300 })
                CPPUNIT_ASSERT_MESSAGE(target, whole == noise(true, 2100, piece));
            for (std::size_t i = 0; i < whole.size(); i++)
                CPPUNIT_ASSERT_MESSAGE(target, std::abs(whole[i] - first[i]) < 1e-4);
        });
    }

    //! The values are those of a build from before the option.
    void leaves_the_released_noise_as_it_is()
    {
        const auto w = noise(false, 1000, 1000);
        CPPUNIT_ASSERT_LESS(1e-6F, std::abs(w[999] - cfloat(0.3225561, 0.1848826)));
        CPPUNIT_ASSERT_LESS(1e-6F, std::abs(w[1999] - cfloat(-0.7213157, 0.2690674)));
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(qa_fast_noise);

} // namespace fast_noise_tests
