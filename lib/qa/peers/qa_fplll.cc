// SPDX-License-Identifier: GPL-3.0-or-later
#include <boost/random/mersenne_twister.hpp>
#include <boost/random/normal_distribution.hpp>
#include <cppunit/extensions/HelperMacros.h>
#include <fplll/gso.h>
#include <fplll/lll.h>
#include <gnuradio/lrmimo/kernel/reducer.h>

namespace fplll_tests {

using namespace gr::lrmimo;

namespace {

// fplll takes integers, so the gains are Gaussian integers, and HU is exact.
constexpr float gain_scale = 4096;

// What single precision may leave of (5) and (6). fplll's own default for eta is 0.51.
constexpr double slack = 1e-3;

//! Entry (row, column) of the real model (4).
long real_model(const std::vector<cfloat>& H, int n_tx, int n_rx, int row, int column)
{
    const cfloat gain = H[row % n_rx * n_tx + column % n_tx];
    if ((row < n_rx) == (column < n_tx))
        return std::lround(gain.real());
    return std::lround(row < n_rx ? -gain.imag() : gain.imag());
}

bool fplll_accepts(const std::vector<cfloat>& H,
                   const std::vector<float>& U,
                   int n_tx,
                   int n_rx,
                   double delta)
{
    const int size = 2 * n_tx;
    fplll::ZZ_mat<mpz_t> basis(size, 2 * n_rx), no_transform, no_inverse;
    for (int column = 0; column < size; column++)
        for (int row = 0; row < 2 * n_rx; row++) {
            long sum = 0;
            for (int k = 0; k < size; k++)
                sum +=
                    real_model(H, n_tx, n_rx, row, k) * std::lround(U[k * size + column]);
            basis[column][row] = sum; // its vectors are rows
        }
    using integer = fplll::Z_NR<mpz_t>;
    using real = fplll::FP_NR<mpfr_t>;
    fplll::MatGSO<integer, real> orthogonalised(
        basis, no_transform, no_inverse, fplll::GSO_INT_GRAM);
    return fplll::is_lll_reduced<integer, real>(
        orthogonalised, delta - slack, 0.5 + slack);
}

void check(int n_tx, int n_rx, double delta, int count)
{
    boost::random::mt19937 random(n_tx);
    boost::random::normal_distribution<float> part(0, gain_scale);
    kernel::reducer reducer(n_tx, n_rx, { reduction_t::rlll, delta });
    std::vector<cfloat> H(n_rx * n_tx);
    std::vector<float> U(kernel::transform_floats(reduction_t::rlll, n_tx));
    std::vector<float> identity(U.size());
    for (std::size_t i = 0; i < identity.size(); i += 2 * n_tx + 1)
        identity[i] = 1;

    int accepted_before = 0;
    for (int trial = 0; trial < count; trial++) {
        for (auto& gain : H)
            gain = { std::round(part(random)), std::round(part(random)) };
        kernel::channel_state channel;
        channel.matrices = H.data();
        channel.count = 1;
        reducer.reduce(channel, { U.data() });
        CPPUNIT_ASSERT(fplll_accepts(H, U, n_tx, n_rx, delta));
        accepted_before += fplll_accepts(H, identity, n_tx, n_rx, delta);
    }
    CPPUNIT_ASSERT_LESS(count / 2, accepted_before);
}

} // namespace

class qa_fplll : public CppUnit::TestCase
{
    CPPUNIT_TEST_SUITE(qa_fplll);
    CPPUNIT_TEST(rlll_bases_are_reduced);
    CPPUNIT_TEST_SUITE_END();

    void rlll_bases_are_reduced()
    {
        for (const double delta : { 0.75, 0.99 }) {
            check(2, 2, delta, 1000);
            check(3, 5, delta, 500);
            check(4, 4, delta, 1000);
            check(8, 8, delta, 300);
            check(16, 16, delta, 50);
            check(32, 32, delta, 10);
        }
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(qa_fplll);

} // namespace fplll_tests
