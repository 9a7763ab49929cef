// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/report/frame_report.h"
#include "phy/math/least_squares.h"

namespace gr::lrmimo::ofdm {

namespace {

constexpr int picked_subcarriers = 5;
constexpr double least_snr = 0.01; // the training cannot measure less
constexpr double drowned_snr = 0.5;
constexpr double no_image = 1e-10;
constexpr int level_samples = 1024; // at the frame's end
constexpr float flat_top = 0.9999;  // of the peak
constexpr int least_clipped = 5;    // prefixes and coarse samples make a few ties too

//! Exact zeros give a ratio of NaN, which counts as the least.
double decibels(double power, double least = 1e-30)
{
    return 10 * std::log10(std::max(least, power));
}

//! From the gains of an FFT to those in the samples.
float gain_scale(const frame_format& f)
{
    return std::sqrt(float(f.n_used())) / f.fft_len;
}

void append_matrix(const frame_format& f,
                   const buffer<cfloat>& gains,
                   int rank,
                   buffer<cfloat>& matrices)
{
    for (std::size_t at = f.ascending[rank]; at < gains.size(); at += f.n_used())
        matrices.push_back(gains[at] * gain_scale(f));
}

channel_figures measure_snr(const frame_training& training,
                            std::optional<double> decoded_snr)
{
    const frame_format& f = training.format();
    const auto& [gains, noise, erased, least_noise, dc] = training.heard;
    const int used = f.n_used(), n_rx = training.channel.n_rx();
    channel_figures figures;
    figures.stream_snr.assign(f.n_tx, 0);
    figures.antenna_snr.assign(n_rx, 0);
    double signal = 0, all_noise = 0;
    for (int antenna = 0; antenna < n_rx; antenna++) {
        const double own = total_of(&noise[antenna * used], used);
        all_noise += own;
        for (int stream = 0; stream < f.n_tx; stream++) {
            const double power =
                energy_of(&gains[(antenna * f.n_tx + stream) * used], used);
            const double snr =
                power / std::max(own, used * least_noise) - f.estimate_noise / f.n_tx;
            signal += power / noise.size();
            figures.antenna_snr[antenna] += snr;
            figures.stream_snr[stream] += snr / n_rx;
        }
    }
    const double mean_noise = std::max(least_noise, all_noise / noise.size());
    // An interferer that drowns the frame leaves the training too little to measure.
    const double snr = decoded_snr.value_or(signal / mean_noise - f.estimate_noise);
    const double passed = std::min(training.passed_signal / mean_noise, drowned_snr);
    figures.snr_db = decibels(std::max(snr, passed), least_snr);
    figures.singular_noise = gain_scale(f) *
                             std::sqrt(mean_noise * f.estimate_noise / f.n_tx) *
                             (std::sqrt(n_rx) + std::sqrt(f.n_tx));
    return figures;
}

void add_singular_values(const frame_training& training, channel_figures& figures)
{
    const frame_format& f = training.format();
    constexpr int picks = picked_subcarriers;
    float conditions[picks], by_index[max_ofdm_streams][picks];
    for (int pick = 0; pick < picks; pick++) {
        buffer<cfloat> matrix;
        append_matrix(
            f, training.heard.gains, (2 * pick + 1) * f.n_used() / (2 * picks), matrix);
        const auto values =
            singular_values(matrix.data(), training.channel.n_rx(), f.n_tx);
        conditions[pick] = condition_number(values, f.n_tx);
        for (int index = 0; index < f.n_tx; index++)
            by_index[index][pick] = values[index];
    }
    figures.condition_number = median_of(conditions, picks);
    for (int index = 0; index < f.n_tx; index++)
        figures.singular_values.push_back(median_of(by_index[index], picks));
}

//! A converter limits I and Q, and an amplifier the magnitude, at any level.
double share_clipped(const cfloat* samples, int count)
{
    const int clipped = count_at_peak(samples, count, flat_top);
    return clipped < least_clipped ? 0 : double(clipped) / count;
}

} // namespace

channel_figures figures_of(const frame_training& training,
                           const reported_channel& channel)
{
    const frame_format& f = training.format();
    channel_figures figures = measure_snr(training, channel.snr);
    figures.matrices.reserve(channel.gains.size());
    for (int rank = 0; rank < f.n_used(); rank++)
        append_matrix(f, channel.gains, rank, figures.matrices);
    figures.error_db = decibels(channel.error);
    return figures;
}

frame_report report_on(const demodulated_frame& frame,
                       const sample_history& samples,
                       report_wishes wishes,
                       const std::optional<reported_channel>& channel)
{
    const frame_format& f = frame.format();
    const frame_training& training = frame.training();
    frame_report report;
    report.cfo = training.cfo;
    report.sfo = frame.sfo();
    report.cancelled_db = training.cancelled * 10 / M_LN10;
    report.channel = channel ? figures_of(training, *channel) : measure_snr(training, {});

    // The header has less to clip than the payload, so a diagnosis leaves it out.
    const bool has_payload = frame.symbols() > frame.header_symbols();
    const int first = wishes.streams && has_payload ? frame.header_symbols() : 0;
    const int symbols = frame.symbols() - first;
    const float* const misfit = &frame.misfit()[first];
    // Adds the noise that a misfit stands for to what the training showed.
    const auto sinr_db_at = [&](double level) {
        return -decibels(std::exp(-report.channel.snr_db * M_LN10 / 10) +
                         std::max(0.0, (level - 1) / training.channel.whitened_snr()));
    };
    report.sinr_db = sinr_db_at(total_of(misfit, symbols) / symbols);
    if (wishes.streams) {
        report.steady_sinr_db = sinr_db_at(
            std::min(median_of(misfit, (symbols + 3) / 4), median_of(misfit, symbols)));
        add_singular_values(training, report.channel);
    }

    const int count =
        std::min<std::int64_t>(std::int64_t(symbols) * f.symbol_len(), level_samples);
    const std::int64_t end = // a second training may have moved the frame
        std::min(training.origin() + f.symbol_start(frame.symbols()), samples.end());
    for (int antenna = 0; antenna < frame.n_rx(); antenna++) {
        const cfloat* latest = samples.at(antenna, end - count);
        report.level_db.push_back(decibels(energy_of(latest, count) / count));
        report.clipped.push_back(share_clipped(latest, count));
    }
    return report;
}

void add_images(frame_report& report,
                const std::optional<sender_image>& sender,
                const antenna_images& receiver)
{
    for (std::size_t stream = 0; sender && stream < report.channel.stream_snr.size();
         stream++)
        report.sender_image_db.push_back(
            decibels(std::norm(sender->of_streams[stream]), no_image));
    if (any_clear(receiver))
        for (const image_estimate& image : receiver)
            report.receiver_image_db.push_back(
                decibels(std::norm(image.share), no_image));
}

buffer<double> header_evm_db(const demodulated_frame& frame)
{
    const frame_format& f = frame.format();
    buffer<double> errors(f.n_tx, 0), weights(f.n_tx, 0);
    const header_cells cells = frame.cells();
    for (std::size_t index = 0; index < f.header_map.size(); index++) {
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
        errors[stream] =
            decibels(weights[stream] > 0 ? errors[stream] / weights[stream] : 1);
    return errors;
}

double evm_db_of(const kernel::grid& g, const cfloat* values, int count)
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
    return decibels(sum * g.step * g.step / (count * g.power));
}

} // namespace gr::lrmimo::ofdm
