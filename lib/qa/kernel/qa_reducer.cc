// SPDX-License-Identifier: GPL-3.0-or-later
#include "link_draws.h"
#include <cppunit/extensions/HelperMacros.h>
#include <cstring>
#include <gnuradio/lrmimo/kernel/is_reduced.h>

namespace reducer_tests {

using namespace gr::lrmimo;
using cdouble = std::complex<double>;

namespace {

//! Whether det U is a unit modulo two large primes, in which -1 has a square root.
bool is_unimodular(const std::vector<cdouble>& u, int n)
{
    for (const std::int64_t prime : { 1000000009, 998244353 }) {
        const auto power = [&](std::int64_t base, std::int64_t exponent) {
            std::int64_t result = 1;
            for (; exponent > 0; exponent /= 2, base = base * base % prime)
                result = exponent % 2 ? result * base % prime : result;
            return result;
        };
        std::int64_t root = 0;
        for (int base = 2; root * root % prime != prime - 1; base++)
            root = power(base, prime / 4);
        std::vector<std::int64_t> a;
        for (const cdouble entry : u) {
            const std::int64_t re = entry.real(), im = entry.imag();
            if (entry != cdouble(re, im))
                return false;
            a.push_back(((re + root * im) % prime + prime) % prime);
        }
        std::int64_t determinant = 1;
        for (int j = 0; j < n; j++) {
            for (int i = j + 1; i < n && a[j * n + j] == 0; i++)
                std::swap_ranges(&a[j * n], &a[j * n] + n, &a[i * n]);
            determinant = determinant * a[j * n + j] % prime;
            const std::int64_t inverse = power(a[j * n + j], prime - 2);
            for (int i = j + 1; i < n; i++)
                for (std::int64_t k = j, c = prime - a[i * n + j] * inverse % prime;
                     k < n;
                     k++)
                    a[i * n + k] = (a[i * n + k] + c * a[j * n + k]) % prime;
        }
        if (power(determinant, 4) != 1)
            return false;
    }
    return true;
}

struct reduced {
    reduced(const std::vector<cfloat>& h,
            int n_tx,
            int n_rx,
            kernel::reducer_options options = {})
        : parts(options.reduction == reduction_t::rlll ? 1 : 2),
          rows(2 * n_rx / parts),
          n(2 * n_tx / parts),
          delta(options.delta),
          h(h),
          status(h.size() / (n_tx * n_rx)),
          transforms(status.size() * n * n * parts),
          bases(status.size() * rows * n * parts)
    {
        kernel::reducer(n_tx, n_rx, options)
            .reduce(qa::state_of(h, n_tx, n_rx),
                    { transforms.data(), bases.data(), nullptr, status.data() });
    }

    std::vector<cdouble> matrix(const std::vector<float>& all, std::size_t index) const
    {
        const std::size_t floats = all.size() / status.size();
        std::vector<cdouble> entries;
        for (std::size_t e = index * floats; e < (index + 1) * floats; e += parts)
            entries.emplace_back(all[e], parts == 2 ? all[e + 1] : 0);
        return entries;
    }

    std::vector<cdouble> u(std::size_t index = 0) const
    {
        return matrix(transforms, index);
    }

    cdouble model(std::size_t index, int i, int j) const
    {
        if (parts == 2)
            return h[(index * rows + i) * n + j];
        const int m = rows / 2, half = n / 2;
        const cfloat gain = h[(index * m + i % m) * half + j % half];
        return i / m == j / half ? gain.real()
               : i >= m          ? gain.imag()
                                 : -gain.imag(); // (4)
    }

    //! Checks HU as worked out here, and that the reducer's basis is that.
    void check(const std::string& label) const
    {
        for (std::size_t index = 0; index < status.size(); index++) {
            const auto transform = u(index), given = matrix(bases, index);
            std::vector<cdouble> basis(rows * n);
            double error = 0, size = 0;
            for (int e = 0; e < rows * n; e++) {
                for (int k = 0; k < n; k++)
                    basis[e] += model(index, e / n, k) * transform[k * n + e % n];
                error += std::norm(basis[e] - given[e]);
                size += std::norm(basis[e]);
            }
            const std::string where = label + ", matrix " + std::to_string(index);
            CPPUNIT_ASSERT_MESSAGE(where, status[index] == status_t::ok);
            CPPUNIT_ASSERT_MESSAGE(where, is_unimodular(transform, n));
            CPPUNIT_ASSERT_MESSAGE(where, error <= 1e-8 * size);
            CPPUNIT_ASSERT_MESSAGE(
                where, kernel::is_reduced(basis.data(), rows, n, delta, 1e-4));
        }
    }

    int parts, rows, n;
    double delta;
    std::vector<cfloat> h;
    std::vector<status_t> status;
    std::vector<float> transforms, bases;
};

//! Matrices whose last column is within `gap` of the span of the others.
std::vector<cfloat>
nearly_singular(int n, int count, float gap, unsigned seed, int rows = 0)
{
    const int size = std::max(rows, n) * n;
    qa::draws random(seed);
    std::vector<cfloat> h = random.gaussians(count * size);
    for (int index = 0; index < count; index++) {
        const std::vector<cfloat> mix = random.gaussians(n);
        for (cfloat* row = &h[index * size]; row < h.data() + (index + 1) * size;
             row += n) {
            row[n - 1] = gap * row[n - 1] / std::abs(row[n - 1]);
            for (int j = 0; j + 1 < n; j++)
                row[n - 1] += mix[j] * row[j];
        }
    }
    return h;
}

} // namespace

class qa_reducer : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(qa_reducer);
    CPPUNIT_TEST(the_checkers_reject);
    CPPUNIT_TEST(every_size_is_reduced);
    CPPUNIT_TEST(ill_conditioned_matrices_are_reduced);
    CPPUNIT_TEST(tall_and_large_matrices_take_their_own_path);
    CPPUNIT_TEST(parts_of_mu_are_bounded_separately);
    CPPUNIT_TEST(ties_end_at_delta_one);
    CPPUNIT_TEST(faults_are_flagged_and_stay_in_their_lane);
    CPPUNIT_TEST(u_never_overflows);
    CPPUNIT_TEST(scale_changes_nothing);
    CPPUNIT_TEST_SUITE_END();

    void the_checkers_reject()
    {
        const auto passes = [](std::vector<cdouble> basis) {
            return kernel::is_reduced(basis.data(), 2, 2, 0.75);
        };
        CPPUNIT_ASSERT(passes({ 1, { .49, .49 }, 0, 1 }));
        CPPUNIT_ASSERT(!passes({ 1, { .49, .51 }, 0, 1 }));
        CPPUNIT_ASSERT(!passes({ 1, 0, 0, .85 }));
        CPPUNIT_ASSERT(!passes({ 0, 0, 0, 0 }));
        CPPUNIT_ASSERT(!passes({ 1, NAN, 0, 1 }));
        CPPUNIT_ASSERT(is_unimodular({ 0, { 0, 1 }, 1, { 3, 4 } }, 2));
        CPPUNIT_ASSERT(!is_unimodular({ { 1, 1 }, 0, 0, 1 }, 2));
        CPPUNIT_ASSERT(!is_unimodular({ 1, 0.5, 0, 1 }, 2));
    }

    void every_size_is_reduced()
    {
        const int shapes[][2] = { { 1, 1 },   { 1, 5 },   { 2, 2 },   { 2, 3 },
                                  { 3, 3 },   { 4, 4 },   { 4, 7 },   { 5, 5 },
                                  { 6, 6 },   { 7, 7 },   { 8, 8 },   { 9, 9 },
                                  { 12, 12 }, { 16, 16 }, { 16, 64 }, { 23, 24 },
                                  { 32, 32 }, { 32, 128 } };
        qa::on_every_target([&](const std::string& target) {
            for (const auto* shape : shapes) {
                const int n_tx = shape[0], n_rx = shape[1],
                          count = 3 + 2000 / (n_tx * n_rx);
                const auto h =
                    qa::draws(n_tx + 100 * n_rx).gaussians(count * n_tx * n_rx);
                const std::string label =
                    target + " " + std::to_string(n_rx) + "x" + std::to_string(n_tx);
                for (const double delta : { 0.51, 0.99, 1.0 })
                    reduced(h, n_tx, n_rx, { reduction_t::clll, delta }).check(label);
                reduced(h, n_tx, n_rx, { reduction_t::rlll }).check(label + " real");
            }
        });
    }

    void ill_conditioned_matrices_are_reduced()
    {
        qa::on_every_target([&](const std::string& target) {
            for (const int n : { 2, 4, 6, 10 })
                for (const float gap : { 3e-2f, 1e-2f, 3e-3f, 1e-3f }) {
                    const auto h = nearly_singular(n, 40, gap, n);
                    reduced(h, n, n).check(target);
                    reduced(h, n, n, { reduction_t::rlll }).check(target + " real");
                }
        });
    }

    //! The Gram matrix and the second round are each lane's own choice.
    void tall_and_large_matrices_take_their_own_path()
    {
        for (const auto& [n, rows] :
             { std::pair(4, 8), { 6, 20 }, { 10, 21 }, { 12, 12 } }) {
            const int size = n * rows;
            std::vector<cfloat> h;
            for (int i = 0; i < 36; i++) {
                const float gaps[] = { 2, 0.7, 0.4, 0.1, 1e-2, 1e-3 };
                const auto next = i % 2 ? nearly_singular(n, 1, gaps[i / 2 % 6], i, rows)
                                        : qa::draws(i).gaussians(size);
                h.insert(h.end(), next.begin(), next.end());
            }
            qa::on_every_target([&, n = n, rows = rows](const std::string& target) {
                const reduced together(h, n, rows);
                together.check(target);
                for (int i = 0; i < 36; i++) {
                    const reduced alone({ &h[i * size], &h[i * size] + size }, n, rows);
                    CPPUNIT_ASSERT_MESSAGE(target,
                                           together.matrix(together.bases, i) ==
                                               alone.matrix(alone.bases, 0));
                }
            });
        }
    }

    void parts_of_mu_are_bounded_separately()
    {
        const kernel::reducer_options options{ reduction_t::clll, 0.75 };
        const std::vector<cdouble> identity{ 1, 0, 0, 1 }, one_step{ 1, -1, 0, 1 };
        CPPUNIT_ASSERT(reduced({ 1, { .49, .49 }, 0, 1 }, 2, 2, options).u() == identity);
        CPPUNIT_ASSERT(reduced({ 1, { .51, .49 }, 0, 1 }, 2, 2, options).u() == one_step);
    }

    void ties_end_at_delta_one()
    {
        qa::draws random(1);
        std::vector<cfloat> h;
        for (int i = 0; i < 1000; i++) {
            cfloat a = random.gaussian(), b = random.gaussian();
            const float length = std::sqrt(std::norm(a) + std::norm(b)),
                        tall = std::sqrt(.5f);
            a /= length;
            b /= length;
            const cfloat mu(.5, .5);
            h.insert(
                h.end(),
                { a, a * mu - std::conj(b) * tall, b, b * mu + std::conj(a) * tall });
        }
        qa::on_every_target([&](const std::string& target) {
            reduced(h, 2, 2, { reduction_t::clll, 1.0 }).check(target);
        });
    }

    void faults_are_flagged_and_stay_in_their_lane()
    {
        qa::on_every_target([&](const std::string& target) {
            for (const int n : { 2, 4, 10 }) {
                const int size = n * n;
                auto h = qa::draws(n).gaussians(37 * size);
                std::fill_n(&h[3 * size], size, 1);
                std::fill_n(&h[4 * size], size, 0);
                for (int row = 0; row < n; row++)
                    h[17 * size + row * n] = 0;
                h[20 * size + 1] = NAN;
                h[21 * size + 2] = { 0, -INFINITY };
                std::copy_n(nearly_singular(n, 1, 5e-4, 1).begin(), size, &h[6 * size]);

                const reduced together(h, n, n);
                for (int i = 0; i < 37; i++) {
                    const auto expected = i == 20 || i == 21 ? status_t::non_finite
                                          : i == 3 || i == 4 || i == 17
                                              ? status_t::regularised
                                              : status_t::ok;
                    const reduced alone({ &h[i * size], &h[i * size] + size }, n, n);
                    CPPUNIT_ASSERT_MESSAGE(target, together.status[i] == expected);
                    CPPUNIT_ASSERT_MESSAGE(target, is_unimodular(together.u(i), n));
                    CPPUNIT_ASSERT_MESSAGE(target, together.u(i) == alone.u());
                    CPPUNIT_ASSERT_MESSAGE(target,
                                           together.matrix(together.bases, i) ==
                                               alone.matrix(alone.bases, 0));
                }
            }
        });
    }

    void u_never_overflows()
    {
        for (float small = 0.1; small > 1e-30; small /= 10) {
            const reduced result({ small, 1, 0, 1 }, 2, 2);
            CPPUNIT_ASSERT(is_unimodular(result.u(), 2));
            if (result.status[0] != status_t::regularised || small > 5e-5)
                result.check(std::to_string(small));
        }
    }

    void scale_changes_nothing()
    {
        const auto h = qa::draws(5).gaussians(50 * 16);
        for (const float scale : { 0x1p-80f, 0x1p-40f, 0x1p40f, 0x1p100f }) {
            auto scaled = h;
            for (cfloat& gain : scaled)
                gain *= scale;
            CPPUNIT_ASSERT(reduced(scaled, 4, 4).transforms ==
                           reduced(h, 4, 4).transforms);
        }
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(qa_reducer);

} // namespace reducer_tests
