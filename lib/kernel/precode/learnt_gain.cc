// SPDX-License-Identifier: GPL-3.0-or-later
// Pilots that were sent unperturbed would need the power that perturbation saves, so they
// are perturbed too, and the user searches for its gain.

#include <algorithm>
#include <gnuradio/lrmimo/kernel/precoder.h>

namespace gr::lrmimo::kernel {

namespace {

using cdouble = std::complex<double>;

//! So many of the weaker pilots are taken to lie within so many periods of their own.
constexpr int anchors = 3;
constexpr int anchor_reach = 2;

//! A gain, and the mean squared error that it leaves, in the constellation's units.
struct gain_fit {
    cdouble gain;
    double misfit;
};

class precoded_pilots
{
public:
    precoded_pilots(
        const cfloat* received, const cfloat* sent, int count, int stride, cdouble period)
        : d_period(period)
    {
        for (std::size_t i = 0; i < std::size_t(count); i++)
            d_pilots.push_back({ received[i * stride], sent[i * stride] });
    }

    //! By least squares, with the perturbations that `guess` implies; none if it is 0.
    gain_fit fit(cdouble guess, std::size_t count) const
    {
        const cdouble to_periods =
            guess == 0.0 ? 0 : std::conj(guess * d_period) / std::norm(guess * d_period);
        const cdouble own_periods =
            guess == 0.0 ? 0 : std::conj(d_period) / std::norm(d_period);
        cdouble product = 0;
        double heard = 0, expected = 0;
        for (std::size_t i = 0; i < count; i++) {
            const auto [received, sent] = d_pilots[i];
            const cdouble periods = received * to_periods - sent * own_periods;
            const cdouble point = sent + d_period * cdouble(rounded(periods.real()),
                                                            rounded(periods.imag()));
            product += received * std::conj(point);
            heard += std::norm(received);
            expected += std::norm(point);
        }
        const cdouble gain = product / expected;
        return { gain,
                 std::max(heard / std::norm(gain) - expected, 0.0) / double(count - 1) };
    }

    //! An error of the gain grows with the pilot, so the weaker half goes first.
    gain_fit search(gain_fit best)
    {
        std::sort(d_pilots.begin(), d_pilots.end(), [](const pilot& a, const pilot& b) {
            return std::norm(a.received) < std::norm(b.received);
        });
        const std::size_t count = d_pilots.size();
        for (std::size_t anchor = 0; anchor < anchors; anchor++)
            for (int re = -anchor_reach; re <= anchor_reach; re++)
                for (int im = -anchor_reach; im <= anchor_reach; im++) {
                    // The very weakest of many owe that to their noise.
                    const auto [received, sent] = d_pilots[std::max(
                        std::min(anchor, count - 1), (2 * anchor + 1) * count / 16)];
                    const cdouble guess = received / (sent + d_period * cdouble(re, im));
                    const gain_fit tried = fit(fit(guess, count / 2 + 1).gain, count);
                    best = tried.misfit < best.misfit ? tried : best;
                }
        return fit(best.gain, count);
    }

private:
    struct pilot {
        cdouble received;
        cdouble sent;
    };

    static double rounded(double value) { return value + 0x1.8p52 - 0x1.8p52; }

    cdouble d_period;
    std::vector<pilot> d_pilots;
};

} // namespace

learnt_gain learn_gain(const cfloat* received,
                       const cfloat* sent,
                       int count,
                       int stride,
                       const grid& constellation,
                       bool modulo)
{
    check_range("the number of pilots", count, 2, 1e9);
    precoded_pilots pilots(
        received, sent, count, stride, period(constellation) * constellation.rotation);
    gain_fit best = pilots.fit(0, count);
    if (modulo && std::isfinite(best.misfit))
        best = pilots.search(best);
    return { cfloat(best.gain), best.misfit * std::norm(best.gain) };
}

} // namespace gr::lrmimo::kernel
