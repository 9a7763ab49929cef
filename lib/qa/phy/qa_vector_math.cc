// SPDX-License-Identifier: GPL-3.0-or-later
// The SIMD loops of the PHY, on every instruction set, against plain formulas.
#include "link_draws.h"
#include "phy/formats/native/native_format.h"
#include "phy/sync/schmidl_cox.h"
#include <cppunit/extensions/HelperMacros.h>

namespace vector_math_tests {

using namespace gr::lrmimo;
using cdouble = std::complex<double>;

namespace {

template <class Work>
void at_every_length(const Work& work)
{
    qa::on_every_target([&](const std::string&) {
        for (const int count : { 1, 3, 4, 7, 8, 13, 52, 63 })
            work(count);
    });
}

template <class Formula>
void check(const std::vector<cfloat>& found,
           const Formula& formula,
           double tolerance = 2e-6)
{
    for (std::size_t i = 0; i < found.size(); i++)
        CPPUNIT_ASSERT_LESS(tolerance, std::abs(cdouble(found[i]) - cdouble(formula(i))));
}

double plain_metric(const ofdm::sample_history& samples, int end, int window, int lag)
{
    cdouble covariance = 0;
    double variances[2] = {};
    for (int antenna = 0; antenna < samples.n_rx(); antenna++) {
        const cfloat *late = samples.at(antenna, end - window), *early = late - lag;
        const cfloat late_dc =
            std::accumulate(late, late + window, cfloat()) / float(window);
        const cfloat early_dc =
            std::accumulate(early, early + window, cfloat()) / float(window);
        for (int i = 0; i < window; i++) {
            covariance += (late[i] - late_dc) * std::conj(early[i] - early_dc);
            variances[0] += std::norm(late[i] - late_dc);
            variances[1] += std::norm(early[i] - early_dc);
        }
    }
    return std::norm(covariance / std::max(variances[0], variances[1]));
}

} // namespace

class qa_vector_math : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(qa_vector_math);
    CPPUNIT_TEST(products_and_sums);
    CPPUNIT_TEST(phasors_keep_their_digits_over_many_turns);
    CPPUNIT_TEST(peaks_are_counted_in_power_and_in_parts);
    CPPUNIT_TEST(quantizing_survives_any_value);
    CPPUNIT_TEST(the_timing_metric_does_not_depend_on_the_cuts);
    CPPUNIT_TEST_SUITE_END();

    void products_and_sums()
    {
        at_every_length([](int count) {
            qa::draws random(count);
            const auto a = random.gaussians(count), b = random.gaussians(count);
            const cfloat c = random.gaussian(), d = random.gaussian();
            std::vector<float> weights(count);
            for (float& weight : weights)
                weight = random.gaussian().real();
            std::vector<cfloat> out = b;
            ofdm::add_products(a.data(), b.data(), out.data(), count);
            check(out, [&](int i) { return b[i] + a[i] * b[i]; });
            ofdm::mix_down(a.data(), c, b.data(), out.data(), count);
            check(out, [&](int i) { return (a[i] - c) * b[i]; });
            ofdm::turn_and_weigh(a.data(), b.data(), weights.data(), out.data(), count);
            check(out, [&](int i) { return a[i] * b[i] * weights[i]; });
            ofdm::combine_linearly(a.data(), c, b.data(), d, out.data(), count);
            check(out, [&](int i) { return a[i] * c + b[i] * d; });
            const ofdm::run_sums sums = ofdm::sums_of(a.data(), b.data(), count);
            std::array<cfloat, 3> plain{};
            for (int i = 0; i < count; i++)
                plain = { plain[0] + a[i] * std::conj(b[i]),
                          plain[1] + std::norm(a[i]),
                          plain[2] + a[i] };
            check(
                { sums.product, sums.energy, sums.sum },
                [&](int i) { return plain[i]; },
                1e-4);
            std::vector<float> powers = weights;
            ofdm::add_powers(a.data(), powers.data(), count);
            check({ powers.begin(), powers.end() },
                  [&](int i) { return weights[i] + std::norm(a[i]); });

            std::vector<float> rows(std::size_t(count) * ofdm::row_multiple);
            std::generate(
                rows.begin(), rows.end(), [&] { return random.gaussian().real(); });
            out.resize(ofdm::row_multiple);
            ofdm::combine_rows(rows.data(), a.data(), count, out.data(), out.size());
            check(
                out,
                [&](int i) {
                    cdouble sum = 0;
                    for (int row = 0; row < count; row++)
                        sum += a[row] * rows[row * out.size() + i];
                    return sum;
                },
                1e-4);
        });
    }

    void phasors_keep_their_digits_over_many_turns()
    {
        at_every_length([](int count) {
            qa::draws random(count);
            std::vector<float> multiples(count);
            for (float& multiple : multiples)
                multiple = random.below(4097) - 2048;
            std::vector<cfloat> out(count);
            for (const double turns : { 0.0, 1e-7, -0.0123456789, 0.25, 0.987654321 }) {
                ofdm::phasors_of(multiples.data(), turns, { 0, 1 }, out.data(), count);
                check(out, [&](int i) {
                    return std::polar(1.0, ofdm::two_pi * (turns * multiples[i] + 0.25));
                });
            }
        });
    }

    void peaks_are_counted_in_power_and_in_parts()
    {
        at_every_length([](int count) {
            auto by_power = qa::draws(count).gaussians(count), by_part = by_power;
            for (int i = count - 1; i >= 0; i -= 3) {
                by_power[i] = std::polar(9.0F, float(i));
                by_part[i] = i % 2 ? cfloat(-9, 0.1F * i) : cfloat(0.1F * i, 9);
            }
            for (const auto& samples : { by_power, by_part })
                CPPUNIT_ASSERT_EQUAL((count + 2) / 3,
                                     ofdm::count_at_peak(samples.data(), count, 0.9999));
        });
    }

    void quantizing_survives_any_value()
    {
        const float values[] = { 0, -0.01, 0.26, 1, -10, 11, NAN, INFINITY, -INFINITY };
        const int expected[] = { 128, 127, 131, 140, 8, 255, 128, 255, 0 };
        at_every_length([&](int count) {
            std::vector<float> in(count);
            for (int i = 0; i < count; i++)
                in[i] = values[i % 9];
            ofdm::bytes out(count);
            ofdm::quantize(in.data(), 12, out.data(), count);
            for (int i = 0; i < count; i++)
                CPPUNIT_ASSERT_EQUAL(expected[i % 9], int(out[i]));
        });
    }

    void the_timing_metric_does_not_depend_on_the_cuts()
    {
        constexpr int length = 3000;
        for (const int fft_len : { 40, 64 }) {
            ofdm_layout layout;
            layout.fft_len = fft_len;
            const auto f = ofdm::make_native_format(1, layout);
            auto stream = qa::draws(1).gaussians(2 * length);
            for (int i = 1000; i < 1400; i++)
                stream[i] =
                    0.2F * stream[i] + stream[i - fft_len] * std::polar(1.0F, 2.0F);
            for (cfloat& sample : stream)
                sample += cfloat(2, -1);
            const auto metrics = [&](int piece) {
                auto samples = ofdm::sample_history::lead_in(2, 4 * fft_len);
                ofdm::schmidl_cox_metric metric(*f, 2);
                std::vector<double> found;
                for (int first = 0, end = metric.hop(); first < length; first += piece) {
                    samples.append({ &stream[0], &stream[length] }, first, piece);
                    for (; end <= samples.end(); end += metric.hop()) {
                        found.push_back(metric.advance(samples, end));
                        CPPUNIT_ASSERT_DOUBLES_EQUAL(
                            plain_metric(samples, end, metric.window(), fft_len),
                            found.back(),
                            1e-5);
                    }
                }
                return found;
            };
            qa::on_every_target([&](const std::string& target) {
                for (const int piece : { 1, 100 })
                    CPPUNIT_ASSERT_MESSAGE(target, metrics(piece) == metrics(length));
            });
        }
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(qa_vector_math);

} // namespace vector_math_tests
