// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/report/frame_report.h"

namespace gr::lrmimo::ofdm {

namespace {

constexpr int evm_symbols = 3;      // spread over the payload
constexpr int level_samples = 1024; // at the frame's end
constexpr float flat_top = 0.9999;  // of the peak
constexpr int least_clipped = 5;    // prefixes and coarse samples make a few ties too

double decibels(double power) { return 10 * std::log10(std::max(power, 1e-30)); }

//! A converter limits I and Q, and an amplifier the magnitude, at any level.
double share_clipped(const cfloat* samples, int count)
{
    const int clipped = count_at_peak(samples, count, flat_top);
    return clipped < least_clipped ? 0 : double(clipped) / count;
}

//! Adds the noise that this misfit stands for to what the training showed.
double sinr_db_of(const received_frame& frame, double misfit)
{
    const double excess = std::max(misfit - 1, 0.0) / frame.estimate().whitened_snr();
    return -decibels(std::pow(10, -frame.figures().snr_db / 10) + excess);
}

//! The summed squares of the distances to the nearest points.
double slicing_error(const kernel::grid& g, const cfloat* values, int count)
{
    const cfloat to_cells(1.0 / (g.step * g.rotation)), offset(g.offset);
    const auto error = [](float value, int levels) {
        const float inside = std::min(std::max(0.0F, value), levels - 1.0F);
        return value - float(int(inside + 0.5F)); // NOLINT(bugprone-incorrect-roundings)
    };
    float sum = 0;
    for (int i = 0; i < count; i++) {
        const cfloat cell = values[i] * to_cells - offset;
        sum +=
            std::norm(cfloat(error(cell.real(), g.columns), error(cell.imag(), g.rows)));
    }
    return sum * g.step * g.step;
}

} // namespace

frame_meter::frame_meter(const frame_format& f, int n_rx)
    : d_format(f), d_n_rx(n_rx), d_equalized(std::size_t(f.n_tx) * f.n_used())
{
}

frame_report frame_meter::measure(received_frame& frame,
                                  const sample_history& samples,
                                  const kernel::grid* constellation)
{
    const frame_format& f = d_format;
    frame_report report;
    report.position = frame.position();
    report.cfo = frame.cfo();
    report.sfo = frame.sfo();
    report.channel = frame.figures();

    // The header has less to clip than the payload, and is left out if there is one.
    std::vector<float> misfit = frame.misfit();
    if (constellation)
        misfit.erase(misfit.begin(), misfit.begin() + frame.header_symbols());
    if (misfit.empty())
        misfit = { 1 };
    report.sinr_db = sinr_db_of(
        frame, std::accumulate(misfit.begin(), misfit.end(), 0.0) / misfit.size());
    const float early =
        median_of<float>({ misfit.begin(), misfit.begin() + (misfit.size() + 3) / 4 });
    report.steady_sinr_db = sinr_db_of(frame, std::min(early, median_of(misfit)));
    report.cancelled_db = decibels(std::exp(frame.cancelled()));

    report.evm_db =
        constellation ? payload_errors(frame, *constellation) : header_errors(frame);
    std::transform(
        report.evm_db.begin(), report.evm_db.end(), report.evm_db.begin(), decibels);

    const int count = std::min<std::int64_t>(std::int64_t(misfit.size()) * f.symbol_len(),
                                             level_samples);
    const std::int64_t first = frame.position() + f.symbol_start(frame.symbols()) - count;
    for (int antenna = 0; antenna < d_n_rx; antenna++) {
        const cfloat* latest = samples.at(antenna, first);
        report.level_db.push_back(decibels(energy_of(latest, count) / count));
        report.clipped.push_back(share_clipped(latest, count));
    }
    return report;
}

std::vector<double> frame_meter::payload_errors(received_frame& frame,
                                                const kernel::grid& constellation)
{
    const frame_format& f = d_format;
    if (!d_equalizer)
        d_equalizer.emplace(f, d_n_rx, output_t::equalized);
    d_equalizer->set_constellation(constellation);
    const int symbols = frame.symbols() - frame.header_symbols();
    const int picks = std::min(symbols, evm_symbols);
    std::vector<double> errors(f.n_tx);
    for (int pick = 0, known = -1; pick < picks; pick++) {
        const int symbol =
            frame.header_symbols() + (2 * pick + 1) * symbols / (2 * picks);
        if (known < 0 || frame.has_changed(known, symbol)) {
            frame.channel(known = symbol, 1, d_matrices);
            d_equalizer->set_channel(d_matrices.data(), frame.noise_var(symbol));
        }
        frame.correct(symbol, d_received);
        d_equalizer->detect(d_received.data(), d_equalized.data());
        for (int stream = 0; stream < f.n_tx; stream++)
            errors[stream] +=
                slicing_error(d_equalizer->constellation(),
                              &d_equalized[std::size_t(stream) * f.n_used()],
                              f.n_data) /
                (picks * f.n_data);
    }
    return errors;
}

std::vector<double> frame_meter::header_errors(received_frame& frame)
{
    const frame_format& f = d_format;
    std::vector<double> errors(f.n_tx), weights(f.n_tx);
    const std::vector<combined_antennas> cells = frame.header_cells();
    for (std::size_t index = 0; index < cells.size(); index++) {
        const auto [sum, gain] = cells[index];
        const header_cell& cell = f.header_map[index];
        if (gain > 0) {
            const cfloat value = sum / (gain * cell.one);
            errors[cell.stream] +=
                gain * std::norm(value - std::copysign(1.0F, value.real()));
            weights[cell.stream] += gain;
        }
    }
    for (int stream = 0; stream < f.n_tx; stream++)
        errors[stream] = weights[stream] > 0 ? errors[stream] / weights[stream] : 1;
    return errors;
}

} // namespace gr::lrmimo::ofdm
