// SPDX-License-Identifier: GPL-3.0-or-later
#include <boost/random/mersenne_twister.hpp>
#include <boost/random/normal_distribution.hpp>
#include <cppunit/extensions/HelperMacros.h>
#include <gnuradio/lrmimo/kernel/detector.h>
#include <itpp/comm/modulator_nd.h>

namespace itpp_tests {

using namespace gr::lrmimo;

namespace {

//! Random uses of a Rayleigh channel, decided by our ml and by IT++'s sphere decoder.
class comparison
{
public:
    comparison(int n_tx, int n_rx, int order, double snr_db)
        : d_n_tx(n_tx),
          d_n_rx(n_rx),
          d_noise_var(n_tx / std::pow(10, snr_db / 10)),
          d_points(kernel::qam_points(order)),
          d_ours(n_tx, n_rx, kernel::grid(d_points), { method_t::ml, output_t::symbols }),
          d_theirs(2 * n_tx, std::lround(std::sqrt(order))),
          d_H(n_rx * n_tx),
          d_x(n_tx),
          d_y(n_rx)
    {
    }

    void draw()
    {
        for (auto& symbol : d_x)
            symbol = d_points[d_random() % d_points.size()];
        for (int row = 0; row < d_n_rx; row++) {
            d_y[row] = gaussian(d_noise_var);
            for (int column = 0; column < d_n_tx; column++) {
                d_H[row * d_n_tx + column] = gaussian(1);
                d_y[row] += d_H[row * d_n_tx + column] * d_x[column];
            }
        }
    }

    //! The same draws then come again.
    void rewind() { d_random.seed(); }

    itpp::vec sent() const { return stacked(d_x); }

    itpp::vec our_decision(const kernel::reducer_options& options)
    {
        kernel::channel_state channel;
        channel.matrices = d_H.data();
        channel.count = 1;
        channel.noise_var = d_noise_var;
        d_ours.set_channel(channel, options);
        std::vector<cfloat> decided(d_n_tx);
        d_ours.detect_rows(0, d_y.data(), decided.data(), 1);
        return stacked(decided);
    }

    itpp::vec their_decision()
    {
        // Their PAM has unit power on each axis, and our QAM on both together.
        const double scale = std::sqrt(0.5);
        itpp::QLLRvec llrs;
        CPPUNIT_ASSERT_EQUAL(
            0,
            d_theirs.sphere_decoding(
                stacked(d_y), real_model() * scale, 0.5, 1000, 1.5, llrs));
        itpp::bvec bits(llrs.size());
        for (int i = 0; i < llrs.size(); i++)
            bits[i] = llrs[i] < 0;
        return d_theirs.modulate_bits(bits) * scale;
    }

    double distance(const itpp::vec& x) const
    {
        return itpp::sum_sqr(stacked(d_y) - real_model() * x);
    }

private:
    cfloat gaussian(double variance)
    {
        boost::random::normal_distribution<float> part(0, std::sqrt(variance / 2));
        return { part(d_random), part(d_random) };
    }

    static itpp::vec stacked(const std::vector<cfloat>& values)
    {
        const int size = values.size();
        itpp::vec parts(2 * size);
        for (int i = 0; i < size; i++) {
            parts[i] = values[i].real();
            parts[size + i] = values[i].imag();
        }
        return parts;
    }

    itpp::mat real_model() const
    {
        itpp::mat model(2 * d_n_rx, 2 * d_n_tx);
        for (int row = 0; row < d_n_rx; row++)
            for (int column = 0; column < d_n_tx; column++) {
                const cfloat gain = d_H[row * d_n_tx + column];
                model(row, column) = model(d_n_rx + row, d_n_tx + column) = gain.real();
                model(row, d_n_tx + column) = -gain.imag();
                model(d_n_rx + row, column) = gain.imag();
            }
        return model;
    }

    int d_n_tx;
    int d_n_rx;
    double d_noise_var;
    std::vector<cfloat> d_points;
    kernel::detector d_ours;
    itpp::ND_UPAM d_theirs;
    std::vector<cfloat> d_H, d_x, d_y;
    boost::random::mt19937 d_random;
};

bool same(const itpp::vec& a, const itpp::vec& b) { return itpp::sum_sqr(a - b) < 1e-8; }

void compare(int n_tx, int n_rx, int order, double snr_db)
{
    comparison link(n_tx, n_rx, order, snr_db);
    int wrong = 0, ties = 0;
    std::vector<itpp::vec> their_decisions(3000);
    for (itpp::vec& theirs : their_decisions) {
        link.draw();
        theirs = link.their_decision();
        wrong += !same(theirs, link.sent());
    }
    // The outer loop, since a change of reduction builds the detector's buffers again.
    for (const auto reduction : { reduction_t::none,
                                  reduction_t::vblast,
                                  reduction_t::clll,
                                  reduction_t::rlll }) {
        link.rewind();
        for (std::size_t trial = 0; trial < their_decisions.size(); trial++) {
            link.draw();
            const itpp::vec& theirs = their_decisions[trial];
            const itpp::vec ours = link.our_decision({ reduction, 0.99, trial % 2 == 0 });
            if (same(ours, theirs))
                continue;
            ties++; // single precision may choose the other of two equally near points
            CPPUNIT_ASSERT_DOUBLES_EQUAL(
                1, link.distance(ours) / link.distance(theirs), 1e-4);
        }
    }
    CPPUNIT_ASSERT_LESSEQUAL(4, ties);
    CPPUNIT_ASSERT_GREATER(30, wrong); // or agreeing would be easy
}

} // namespace

class qa_itpp : public CppUnit::TestCase
{
    CPPUNIT_TEST_SUITE(qa_itpp);
    CPPUNIT_TEST(ml_agrees_with_the_sphere_decoder);
    CPPUNIT_TEST_SUITE_END();

    void ml_agrees_with_the_sphere_decoder()
    {
        compare(2, 2, 4, 5);
        compare(2, 3, 256, 24);
        compare(4, 4, 16, 10);
        compare(4, 4, 16, 18);
        compare(6, 6, 64, 25);
        compare(8, 8, 4, 8);
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(qa_itpp);

} // namespace itpp_tests
