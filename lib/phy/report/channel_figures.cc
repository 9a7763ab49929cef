// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/report/channel_figures.h"
#include "phy/estimate/least_squares.h"
#include "phy/vector_math.h"

namespace gr::lrmimo::ofdm {

namespace {

constexpr int picked_subcarriers = 5;
constexpr double least_snr = 0.01; // the training cannot measure less

void measure_singular_values(const frame_format& f, int n_rx, channel_figures& figures)
{
    std::vector<double> conditions;
    std::vector<std::vector<double>> picks(f.n_tx);
    for (int pick = 0; pick < picked_subcarriers; pick++) {
        const std::size_t rank = (2 * pick + 1) * f.n_used() / (2 * picked_subcarriers);
        const auto values =
            singular_values(&figures.matrices[rank * n_rx * f.n_tx], n_rx, f.n_tx);
        conditions.push_back(condition_number(values, f.n_tx));
        for (int index = 0; index < f.n_tx; index++)
            picks[index].push_back(values[index]);
    }
    figures.condition_number = median_of(conditions);
    figures.singular_values.clear();
    for (auto& values : picks)
        figures.singular_values.push_back(median_of(std::move(values)));
}

} // namespace

void channel_figures::measure(const frame_format& f,
                              const std::vector<cfloat>& gains,
                              const std::vector<float>& noise,
                              double least_noise)
{
    const int used = f.n_used(), n_rx = noise.size() / used, size = n_rx * f.n_tx;
    const float scale = std::sqrt(float(used)) / f.fft_len;
    std::vector<float> power(size);
    matrices.resize(gains.size());
    cfloat* scaled = matrices.data();
    for (const int place : f.ascending) {
        const cfloat* matrix = &gains[std::size_t(place) * size];
        for (int path = 0; path < size; path++)
            power[path] += std::norm(matrix[path]);
        scaled = std::transform(
            matrix, matrix + size, scaled, [=](cfloat gain) { return gain * scale; });
    }

    stream_snr.assign(f.n_tx, 0);
    antenna_snr.assign(n_rx, 0);
    double all_noise = 0;
    for (int antenna = 0; antenna < n_rx; antenna++) {
        const float* row = &noise[std::size_t(antenna) * used];
        const double own = std::accumulate(row, row + used, 0.0);
        all_noise += own;
        for (int stream = 0; stream < f.n_tx; stream++) {
            const double snr =
                power[antenna * f.n_tx + stream] / std::max(own, used * least_noise) -
                f.estimate_noise / f.n_tx;
            antenna_snr[antenna] += snr;
            stream_snr[stream] += snr / n_rx;
        }
    }
    const double mean_noise = std::max(least_noise, all_noise / noise.size());
    const double signal = std::accumulate(power.begin(), power.end(), 0.0) / noise.size();
    snr_db = 10 * std::log10(std::max(signal / mean_noise - f.estimate_noise, least_snr));
    singular_noise = scale * std::sqrt(mean_noise * f.estimate_noise / f.n_tx) *
                     (std::sqrt(n_rx) + std::sqrt(f.n_tx));
    measure_singular_values(f, n_rx, *this);
}

} // namespace gr::lrmimo::ofdm
