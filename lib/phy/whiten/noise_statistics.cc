// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/whiten/noise_statistics.h"

namespace gr::lrmimo::ofdm {

using cdouble = std::complex<double>;

void noise_statistics::add(const antenna_rows& noise,
                           int length,
                           std::optional<double> harmless_turn)
{
    const int rows = length - d_order;
    if (rows < 3)
        return;
    // Taking the mean off first keeps a large DC from drowning the sums in rounding.
    std::vector<cfloat> centred(d_n_rx * length);
    for (int antenna = 0; antenna < d_n_rx; antenna++) {
        const cfloat mean = sum_of(noise[antenna], length) / float(length);
        for (int i = 0; i < length; i++)
            centred[antenna * length + i] = noise[antenna][i] - mean;
    }
    add_products(centred.data(), length);
    project_out(centred.data(), length, std::vector<cfloat>(rows, 1 / std::sqrt(rows)));
    d_count += rows - 1;
    if (!harmless_turn)
        return;

    std::vector<cfloat> tone = tone_of(*harmless_turn, rows);
    const cfloat mean = sum_of(tone.data(), rows) / float(rows);
    for (cfloat& value : tone)
        value -= mean;
    const float size = std::sqrt(energy_of(tone.data(), rows));
    if (size < 0.01) // it is DC
        return;
    for (cfloat& value : tone)
        value *= 1 / size;
    project_out(centred.data(), length, tone);
    d_count--;
}

//! Delaying both factors by a sample changes only the first and last terms of their sum.
void noise_statistics::add_products(const cfloat* noise, int length)
{
    const int rows = length - d_order;
    for (int column = 0; column < d_n_rx; column++)
        for (int lag = 0; lag <= d_order; lag++)
            for (int row = lag == 0 ? column : 0; row < d_n_rx; row++) {
                const cfloat* early = noise + row * length + d_order - lag;
                const cfloat* late = noise + column * length + d_order;
                cdouble sum = correlate(early, late, rows);
                for (int delay = 0;; delay++, early--, late--) {
                    d_sums[(delay * d_n_rx + column) * size() + (delay + lag) * d_n_rx +
                           row] += sum;
                    if (delay + lag == d_order)
                        break;
                    sum += early[-1] * std::conj(late[-1]) -
                           early[rows - 1] * std::conj(late[rows - 1]);
                }
            }
}

void noise_statistics::project_out(const cfloat* noise,
                                   int length,
                                   const std::vector<cfloat>& unit)
{
    std::vector<cdouble> shares(size());
    for (int delay = 0, i = 0; delay <= d_order; delay++)
        for (int antenna = 0; antenna < d_n_rx; antenna++)
            shares[i++] = correlate(
                noise + antenna * length + d_order - delay, unit.data(), unit.size());
    for (int column = 0; column < size(); column++)
        for (int row = column; row < size(); row++)
            d_sums[column * size() + row] -= shares[row] * std::conj(shares[column]);
}

noise_statistics noise_statistics::operator+(const noise_statistics& other) const
{
    noise_statistics both = *this;
    both.d_count += other.d_count;
    for (std::size_t i = 0; i < d_sums.size(); i++)
        both.d_sums[i] += other.d_sums[i];
    return both;
}

} // namespace gr::lrmimo::ofdm
