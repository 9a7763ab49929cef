// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/whiten/whitening_filter.h"
#include <Eigen/Cholesky>

namespace gr::lrmimo::ofdm {

namespace {

using matrix = Eigen::MatrixXcd;

constexpr int samples_a_coefficient = 4;
constexpr double rounding_floor = 1e-6; // of the power: the sums are single precision

// In nats of the log-determinant.
constexpr double cost_of_a_tap = 0.1; // for the cyclic prefix that it uses up
constexpr double least_gain = 0.7;
constexpr double least_gain_an_antenna = 0.05;

//! With the bias taken off that comes of having only `spare` of `count` samples left.
double log_determinant(const Eigen::LLT<matrix>& factor, int spare, int count)
{
    double sum = 0;
    for (int i = 0; i < factor.rows(); i++)
        sum += std::log(std::norm(factor.matrixLLT()(i, i)) * count / (spare - i - 0.5));
    return sum;
}

} // namespace

int whitening_filter::affordable_order(int n_rx, int count)
{
    return count / (samples_a_coefficient * n_rx) - 1;
}

whitening_filter::whitening_filter(const noise_statistics& noise, double floor)
{
    const int n = noise.n_rx(), count = noise.count();
    const int most = std::min(noise.order(), affordable_order(n, count));
    if (most < 0)
        return;
    const int past = n * most;
    matrix covariance = Eigen::Map<const matrix>(noise.sums(), noise.size(), noise.size())
                            .topLeftCorner(n + past, n + past) /
                        count;
    floor = std::max(floor, rounding_floor * covariance.diagonal().real().maxCoeff());
    covariance.diagonal().array() += floor;
    const double power = covariance.diagonal().head(n).real().mean();
    const Eigen::LLT<matrix> history(covariance.bottomRightCorner(past, past));
    if (!std::isfinite(power) || power <= 0 || history.info() != Eigen::Success)
        return;

    // Each delay explains a further part of the present, so one factor serves all orders.
    const matrix explained =
        history.matrixL().solve(covariance.bottomLeftCorner(past, n));
    matrix unexplained = covariance.topLeftCorner(n, n);
    Eigen::LLT<matrix> innovation;
    double least_cost = d_log_noise;
    int used = 0;
    for (int known = 0; known <= past; known += n) {
        if (known > 0)
            unexplained -= explained.middleRows(known - n, n).adjoint() *
                           explained.middleRows(known - n, n);
        const Eigen::LLT<matrix> factor(unexplained);
        const double log_noise = log_determinant(factor, count - known, count);
        const double cost = log_noise + n * std::log(double(count) / (count - known)) +
                            cost_of_a_tap * known / n;
        if (factor.info() == Eigen::Success && cost < least_cost) {
            least_cost = cost;
            d_log_noise = log_noise;
            innovation = factor;
            used = known;
        }
    }
    d_power = power;
    d_gain = n * std::log(power) - least_cost;
    d_helps = d_gain > least_gain + least_gain_an_antenna * n;
    if (!d_helps)
        return;

    matrix taps(n, n + used);
    taps << matrix::Identity(n, n), -history.matrixLLT()
                                         .topLeftCorner(used, used)
                                         .triangularView<Eigen::Lower>()
                                         .adjoint()
                                         .solve(explained.topRows(used))
                                         .adjoint();
    const matrix by_output = innovation.matrixL().solve(taps).transpose();
    d_taps.assign(by_output.data(), by_output.data() + by_output.size());
    d_overfit = std::pow(count / (count - used - n / 2.0), 2);
}

void whitening_filter::apply(const sample_history& in,
                             sample_history& out,
                             std::int64_t end) const
{
    constexpr int cached = 512; // samples
    const int n = in.n_rx(), inputs = d_taps.size() / n;
    while (out.end() < end) {
        const std::int64_t first = out.end();
        const int count = std::min<std::int64_t>(end - first, cached);
        out.append_zeros(count);
        for (int output = 0; output < n; output++) {
            cfloat* sum = out.at(output, first);
            for (int input = 0; input < inputs; input++) {
                const cfloat tap = d_taps[output * inputs + input];
                const cfloat* samples = in.at(input % n, first - input / n);
                for (int i = 0; i < count; i++)
                    sum[i] += tap * samples[i];
            }
        }
    }
}

} // namespace gr::lrmimo::ofdm
