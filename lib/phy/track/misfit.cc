// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/track/misfit.h"
#include "phy/vector_math.h"

namespace gr::lrmimo::ofdm {

namespace {

constexpr int neighbours = 4;     // on each side of a symbol
constexpr float raised_noise = 2; // less may be the error of the training's own figure
constexpr float growth = 1.4;
constexpr double clear_gain = 0.1; // nats

float median_between(const std::vector<float>& values, int first, int last)
{
    return median_of<float>({ values.begin() + std::max(first, 0),
                              values.begin() + std::min<int>(last, values.size()) });
}

} // namespace

std::vector<float> symbol_noise(const std::vector<float>& misfit, int observations)
{
    // Chance exceeds this about once in 10,000 symbols.
    const float outlier = 1 + 4 / std::sqrt(float(observations)) + 5.0F / observations;
    const int symbols = misfit.size();
    std::vector<float> noise(symbols, 1);
    for (int symbol = 0; symbol < symbols; symbol++) {
        if (misfit[symbol] < raised_noise && (symbol == 0 || noise[symbol - 1] == 1))
            continue;
        const float around =
            median_between(misfit, symbol - neighbours, symbol + neighbours + 1);
        const float usual = around > raised_noise ? around : 1;
        const float level =
            misfit[symbol] > outlier * std::max(around, 1.0F) ? misfit[symbol] : usual;
        // Steps of 3 dB spare the detector a new channel for every symbol.
        noise[symbol] =
            std::isfinite(level) ? std::exp2(std::round(std::log2(level))) : 1;
    }
    return noise;
}

double doppler_of(const std::vector<float>& misfit, double snr, double age)
{
    const int symbols = misfit.size();
    const float early = median_between(misfit, 0, std::max(symbols / 4, 1));
    const float late = median_between(misfit, symbols * 2 / 3, symbols);
    if (!(late > growth * std::max(early, 1.0F) || late > 2 * raised_noise))
        return 0;

    // The error of a stale channel is snr (doppler t)^2 / 2 at first, and then levels
    // off.
    double doppler = 0;
    for (int end = symbols; end == symbols || end >= neighbours; end /= 2) {
        const float level = median_between(misfit, end * 2 / 3, end);
        if (end == symbols || level > 2 * raised_noise)
            doppler = std::max(doppler,
                               std::sqrt(2 * (level - 1) / snr) / (age + end * 5.0 / 6));
    }
    return std::isfinite(doppler) ? doppler : 0;
}

bool fits_better(const std::vector<float>& misfit, const std::vector<float>& other)
{
    double gain = 0;
    for (std::size_t symbol = 0; symbol < misfit.size(); symbol++)
        gain += std::log(other[symbol] / misfit[symbol]);
    return gain > clear_gain * misfit.size();
}

} // namespace gr::lrmimo::ofdm
