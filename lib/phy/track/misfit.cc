// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/track/misfit.h"
#include "phy/math/vector_math.h"
#include "phy/track/tuning.h"

namespace gr::lrmimo::ofdm {

namespace {

float median_between(const buffer<float>& values, int first, int last)
{
    first = std::max(first, 0);
    return median_of(&values[first], std::min<int>(last, values.size()) - first);
}

} // namespace

buffer<float> symbol_noise(const buffer<float>& misfit, int observations)
{
    // Chance exceeds this about once in 10,000 symbols.
    const float outlier = 1 + 4 / std::sqrt(float(observations)) + 5.0F / observations;
    const int symbols = misfit.size();
    buffer<float> noise(symbols, 1);
    for (int symbol = 0; symbol < symbols; symbol++) {
        if (misfit[symbol] < raised_noise && (symbol == 0 || noise[symbol - 1] == 1))
            continue;
        const float around = median_between(
            misfit, symbol - misfit_neighbours, symbol + misfit_neighbours + 1);
        const float usual = around > raised_noise ? around : 1;
        const float level =
            misfit[symbol] > outlier * std::max(around, 1.0F) ? misfit[symbol] : usual;
        // Steps of 3 dB spare the detector a new channel for every symbol.
        noise[symbol] =
            std::isfinite(level) ? std::exp2(std::round(std::log2(level))) : 1;
    }
    return noise;
}

double doppler_of(const buffer<float>& misfit, int observations, double snr, double age)
{
    const int symbols = misfit.size();
    const float early = median_between(misfit, 0, std::max(symbols / 4, 1));
    const float late = median_between(misfit, symbols * 2 / 3, symbols);
    const int late_observations = observations * (symbols - symbols * 2 / 3);
    const float growth = std::max(
        least_growth, 1 + growth_deviations / std::sqrt(float(late_observations)));
    if (!(late > growth * std::max(early, 1.0F) || late > 2 * raised_noise))
        return 0;

    // The error of a stale channel is snr (doppler t)^2 / 2 at first, and then levels
    // off.
    double doppler = 0;
    for (int end = symbols; end == symbols || end >= misfit_neighbours; end /= 2) {
        const float level = median_between(misfit, end * 2 / 3, end);
        if (end == symbols || level > 2 * raised_noise)
            doppler = std::max(doppler,
                               std::sqrt(2 * (level - 1) / snr) / (age + end * 5.0 / 6));
    }
    return std::isfinite(doppler) ? doppler : 0;
}

bool fits_better(const buffer<float>& misfit, const buffer<float>& other)
{
    double gain = 0;
    for (std::size_t symbol = 0; symbol < misfit.size(); symbol++)
        gain += std::log(other[symbol] / misfit[symbol]);
    return gain > clear_gain * misfit.size();
}

} // namespace gr::lrmimo::ofdm
