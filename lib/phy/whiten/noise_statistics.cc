// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/whiten/noise_statistics.h"

namespace gr::lrmimo::ofdm {

using cdouble = std::complex<double>;

//! Takes a direction off. share_of(antenna, first) is that of the rows from `first` on.
template <class Share>
void noise_statistics::project_out(const Share& share_of)
{
    buffer<cdouble> shares(size());
    for (int delay = 0, i = 0; delay <= d_order; delay++)
        for (int antenna = 0; antenna < d_n_rx; antenna++)
            shares[i++] = share_of(antenna, d_order - delay);
    for (int column = 0; column < size(); column++)
        for (int row = column; row < size(); row++)
            d_sums[column * size() + row] -= shares[row] * std::conj(shares[column]);
    d_count--;
}

void noise_statistics::add(const sample_history& noise,
                           sample_span span,
                           std::optional<double> harmless_turn)
{
    const int length = span.length(), rows = length - d_order;
    if (rows < 3)
        return;
    // Taking the mean off first keeps a large DC from drowning the sums in rounding.
    buffer<cfloat> centred(d_n_rx * length);
    for (int antenna = 0; antenna < d_n_rx; antenna++) {
        const cfloat* given = noise.at(antenna, span.begin);
        const cfloat mean = sum_of(given, length) / float(length);
        std::transform(given, given + length, &centred[antenna * length], [=](cfloat x) {
            return x - mean;
        });
    }
    add_products(centred.data(), length);
    d_count += rows;
    // An antenna's samples now sum to 0, so the few outside the rows give those inside.
    project_out([&, scale = -1 / std::sqrt(float(rows))](int antenna, int first) {
        const cfloat* all = &centred[antenna * length];
        return scale * std::accumulate(all + first + rows,
                                       all + length,
                                       std::accumulate(all, all + first, cfloat()));
    });
    if (!harmless_turn)
        return;

    buffer<cfloat> tone = tone_of(*harmless_turn, rows);
    const cfloat mean = sum_of(tone.data(), rows) / float(rows);
    for (cfloat& value : tone)
        value -= mean;
    const float size = std::sqrt(energy_of(tone.data(), rows));
    if (size >= 0.01) // or it is DC
        project_out([&](int antenna, int first) {
            return correlate(&centred[antenna * length + first], tone.data(), rows) /
                   size;
        });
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

} // namespace gr::lrmimo::ofdm
