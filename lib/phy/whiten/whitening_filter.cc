// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/whiten/whitening_filter.h"
#include "phy/whiten/tuning.h"

namespace gr::lrmimo::ofdm {

namespace {

constexpr double rounding_floor = 1e-6; // of the power: the sums are single precision

//! A Hermitian matrix on its way to its Cholesky factor. Eigen's would allocate, and
//! hides the steps in between, which tell what each further delay is worth.
class lower_triangle
{
public:
    explicit lower_triangle(int size) : d_size(size), d_entries(size * size, 0) {}

    std::complex<double>& operator()(int row, int column)
    {
        return d_entries[column * d_size + row];
    }

    //! Factors these columns, which leaves in the later ones what they do not explain.
    //! False if the matrix is not positive definite.
    bool eliminate(int first, int end)
    {
        lower_triangle& a = *this;
        for (int k = first; k < end; k++) {
            if (!(a(k, k).real() > 0))
                return false;
            const double scale = 1 / std::sqrt(a(k, k).real());
            for (int row = k; row < d_size; row++)
                a(row, k) *= scale;
            for (int column = k + 1; column < d_size; column++) {
                const std::complex<double> share = std::conj(a(column, k));
                for (int row = column; row < d_size; row++)
                    a(row, column) -= a(row, k) * share;
            }
        }
        return true;
    }

    lower_triangle last(int size)
    {
        lower_triangle corner(size);
        for (int column = 0, first = d_size - size; column < size; column++)
            for (int row = column; row < size; row++)
                corner(row, column) = (*this)(first + row, first + column);
        return corner;
    }

private:
    int d_size;
    buffer<std::complex<double>> d_entries;
};

//! Of `past` earlier samples, and then the present ones.
lower_triangle covariance_of(const noise_statistics& noise, int past, double floor)
{
    const int n = noise.n_rx();
    const auto entry = [&](int index) { return index < past ? index + n : index - past; };
    lower_triangle covariance(past + n);
    const double scale = 1.0 / noise.count();
    for (int column = 0; column < past + n; column++) {
        for (int row = column; row < past + n; row++)
            covariance(row, column) = noise.sum(entry(row), entry(column)) * scale;
        floor = std::max(floor, rounding_floor * covariance(column, column).real());
    }
    for (int index = 0; index < past + n; index++)
        covariance(index, index) += floor;
    return covariance;
}

//! Subtracts what the `used` latest samples predict, and whitens the innovation.
buffer<cfloat>
taps_of(lower_triangle& factor, lower_triangle& innovation, int n, int past, int used)
{
    const int inputs = n + used;
    buffer<std::complex<double>> taps(n * inputs, 0);
    for (int output = 0; output < n; output++) {
        std::complex<double>*row = &taps[output * inputs], *earlier = row + n;
        row[output] = 1;
        for (int j = used - 1; j >= 0; j--) {
            earlier[j] = -factor(past + output, j);
            for (int i = j + 1; i < used; i++)
                earlier[j] -= earlier[i] * factor(i, j);
            earlier[j] /= factor(j, j).real();
        }
        for (int input = 0; input < inputs; input++) {
            for (int other = 0; other < output; other++)
                row[input] -= innovation(output, other) * taps[other * inputs + input];
            row[input] /= innovation(output, output).real();
        }
    }
    return { taps.begin(), taps.end() };
}

} // namespace

int whitening_filter::affordable_order(int n_rx, int count)
{
    return count / (samples_a_coefficient * n_rx) - 1;
}

whitening_filter::whitening_filter(const noise_statistics& noise, double floor)
{
    const int n = noise.n_rx(), count = noise.count();
    const int past = n * std::min(noise.order(), affordable_order(n, count));
    if (past < 0)
        return;
    lower_triangle covariance = covariance_of(noise, past, floor), innovation(0);
    double power = 0;
    for (int index = past; index < past + n; index++)
        power += covariance(index, index).real() / n;
    if (!std::isfinite(power) || power <= 0)
        return;

    // Each delay explains a further part of the present, so one factor serves all orders.
    double least_cost = d_log_noise;
    int used = 0;
    for (int known = 0; covariance.eliminate(std::max(known - n, 0), known); known += n) {
        lower_triangle factor = covariance.last(n);
        double log_noise = factor.eliminate(0, n) ? 0 : NAN;
        for (int i = 0; i < n; i++) // without the bias that comes of the samples used up
            log_noise +=
                std::log(std::norm(factor(i, i)) * count / (count - known - i - 0.5));
        const double cost = log_noise + n * std::log(double(count) / (count - known)) +
                            cost_of_a_tap * known / n;
        if (cost < least_cost) {
            least_cost = cost;
            d_log_noise = log_noise;
            innovation = std::move(factor);
            used = known;
        }
        if (known == past)
            break;
    }

    d_power = power;
    d_gain = n * std::log(power) - least_cost;
    if (!(d_gain > least_gain + least_gain_an_antenna * n))
        return;
    d_taps = taps_of(covariance, innovation, n, past, used);
    d_overfit = std::pow(count / (count - used - n / 2.0), 2);
}

void whitening_filter::apply(const sample_history& in,
                             sample_span span,
                             sample_history& out) const
{
    constexpr int cached = 512; // samples
    const int n = in.n_rx(), inputs = d_taps.size() / n;
    buffer<const cfloat*> rows(inputs);
    for (std::int64_t first = span.begin; first < span.end; first += cached) {
        for (int input = 0; input < inputs; input++)
            rows[input] = in.at(input % n, first - input / n);
        for (int output = 0; output < n; output++)
            combine_linearly(rows.data(),
                             &d_taps[output * inputs],
                             inputs,
                             out.at(output, first),
                             std::min<std::int64_t>(span.end - first, cached));
    }
}

} // namespace gr::lrmimo::ofdm
