// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/demodulate/received_frame.h"
#include "phy/coding/convolutional_code.h"
#include "phy/sync/cfo_estimation.h"
#include <volk/volk.h>

namespace gr::lrmimo::ofdm {

constexpr float least_centre_gain = 0.2; // of fft_len: below it, bin 0 hardly sees DC
constexpr double tolerated_drift = 0.05; // of the noise

received_frame::received_frame(const frame_format& f, int n_rx)
    : d_format(f),
      d_n_rx(n_rx),
      d_transform(f.fft_len),
      d_profile(f.fft_len),
      d_estimate(f, n_rx),
      d_tracker(f, d_estimate),
      d_dc(n_rx),
      d_training(f.training_windows.size() * n_rx * f.n_used()),
      d_ramp(f.n_data)
{
}

void received_frame::train(const sample_history& samples, const frame_start& start)
{
    d_position = d_origin = start.position;
    d_cfo = start.cfo;
    d_symbols = 0;

    const int advance = d_format.training_advance();
    int late = measure_channel(samples);
    if (std::abs(late) > advance) { // the windows reached into their neighbours
        d_position += late;
        late = std::clamp(measure_channel(samples), -d_format.cp_len, d_format.cp_len);
    }
    if (d_format.repeats == 2)
        late += avoid_isi(d_format,
                          samples,
                          d_position + late,
                          d_transform.alignment(d_format.fft_len),
                          d_dc);
    d_position += late;
    d_estimate.finish(late + advance);
}

//! Returns by how many samples the frame starts later than was thought.
int received_frame::measure_channel(const sample_history& samples)
{
    const frame_format& f = d_format;
    d_cfo = refine_cfo(f, samples, d_position, d_cfo);
    d_transform.set_cfo(d_cfo);
    measure_dc(samples);
    cfloat* out = d_training.data();
    for (const int window : f.training_windows) {
        const cfloat alignment = d_transform.alignment(d_position + window - d_origin);
        for (int antenna = 0; antenna < d_n_rx; antenna++, out += f.n_used())
            gather(d_transform.transform(samples.at(antenna, d_position + window),
                                         d_dc[antenna]),
                   alignment,
                   0,
                   f.n_used(),
                   out);
    }
    d_estimate.measure(d_training.data());

    d_profile.clear();
    for (int path = 0; path < d_n_rx * f.n_tx; path++) {
        for (int place = 0; place < f.n_used(); place++)
            d_profile.response()[f.bins[place]] = d_estimate.matrix(place)[path];
        d_profile.add();
    }
    const int first = best_window(d_profile.power(), f.cp_len + 1).first;
    return nearest_alias(first - f.training_advance(), f.fft_len);
}

/*!
 * Once the CFO is taken off, DC lies between subcarriers and leaks into several. The null
 * subcarrier at the centre holds that leak and no signal, which a plain mean would not.
 */
void received_frame::measure_dc(const sample_history& samples)
{
    const frame_format& f = d_format;
    const cfloat gain = d_transform.centre_gain();
    std::fill(d_dc.begin(), d_dc.end(), cfloat());
    if (std::abs(gain) < least_centre_gain * f.fft_len ||
        std::count(f.subcarriers.begin(), f.subcarriers.end(), 0) > 0)
        return;
    for (int antenna = 0; antenna < d_n_rx; antenna++) {
        for (const int window : f.training_windows)
            d_dc[antenna] +=
                d_transform.centre_bin(samples.at(antenna, d_position + window));
        d_dc[antenna] /= gain * float(f.training_windows.size());
    }
}

void received_frame::gather(
    const cfloat* bins, cfloat alignment, int first, int count, cfloat* out)
{
    for (int place = 0; place < count; place++)
        out[place] = bins[d_format.bins[first + place]] * alignment;
}

void received_frame::demodulate(const sample_history& samples, int symbols)
{
    const frame_format& f = d_format;
    d_data.resize(std::max(d_data.size(), std::size_t(symbols) * d_n_rx * f.n_data));
    d_pilots.resize(std::size_t(symbols) * d_n_rx * f.n_pilots);
    for (; d_symbols < symbols; d_symbols++) {
        const std::int64_t window = d_position + f.symbol_window(d_symbols);
        const cfloat alignment = d_transform.alignment(window - d_origin);
        for (int antenna = 0; antenna < d_n_rx; antenna++) {
            const cfloat* bins =
                d_transform.transform(samples.at(antenna, window), d_dc[antenna]);
            const std::size_t row = std::size_t(d_symbols) * d_n_rx + antenna;
            cfloat* data = &d_data[row * f.n_data];
            for (int place = 0; place < f.n_data; place++)
                data[place] = bins[f.bins[place]];
            gather(bins, alignment, f.n_data, f.n_pilots, &d_pilots[row * f.n_pilots]);
        }
    }
    d_tracker.track(d_pilots.data(), symbols);
}

double received_frame::common_phase(int symbol) const
{
    double moment = 0, total = 0;
    for (int stream = 0; stream < d_format.n_tx; stream++) {
        moment += d_estimate.stream_power(stream) * d_tracker.phase(symbol, stream);
        total += d_estimate.stream_power(stream);
    }
    return moment / total;
}

void received_frame::correct(int symbol, cfloat* const* out, std::size_t offset)
{
    const frame_format& f = d_format;
    const std::int64_t window = f.symbol_window(symbol);
    const cfloat common = d_transform.alignment(d_position + window - d_origin) *
                          phasor(-common_phase(symbol));
    f.shift_phasors(-sfo() * window, common, d_ramp.data());
    for (int antenna = 0; antenna < d_n_rx; antenna++) {
        const cfloat* data = &d_data[(std::size_t(symbol) * d_n_rx + antenna) * f.n_data];
        cfloat* corrected = out[antenna] + offset;
        volk_32fc_x2_multiply_32fc(corrected, data, d_ramp.data(), f.n_data);
        volk_32fc_32f_multiply_32fc(
            corrected, corrected, d_estimate.weights(antenna), f.n_data);
    }
}

void received_frame::channel(int symbol, float scale, std::vector<cfloat>& matrices)
{
    const frame_format& f = d_format;
    const int size = d_n_rx * f.n_tx;
    matrices.resize(f.n_data * size);
    for (int stream = 0; stream < f.n_tx; stream++) {
        const double own = d_tracker.phase(symbol, stream) - common_phase(symbol);
        f.shift_phasors(
            -sfo() * f.training_time[stream], scale * phasor(own), d_ramp.data());
        for (int place = 0; place < f.n_data; place++)
            for (int path = stream; path < size; path += f.n_tx)
                matrices[place * size + path] =
                    d_estimate.matrix(place)[path] * d_ramp[place];
    }
}

bool received_frame::has_drifted(int earlier, int symbol) const
{
    const double shared = common_phase(symbol) - common_phase(earlier);
    double error = 0;
    for (int stream = 0; stream < d_format.n_tx; stream++) {
        const double turned =
            d_tracker.phase(symbol, stream) - d_tracker.phase(earlier, stream) - shared;
        error += d_estimate.stream_power(stream) * turned * turned;
    }
    return error > tolerated_drift * d_estimate.noise_var();
}

std::vector<float> received_frame::header_llrs()
{
    const frame_format& f = d_format;
    std::vector<cfloat> subcarriers(d_n_rx * f.n_data), matrices;
    std::array<cfloat*, max_rx> rows{};
    for (int antenna = 0; antenna < d_n_rx; antenna++)
        rows[antenna] = &subcarriers[antenna * f.n_data];

    std::vector<float> llrs(coded_length(f.header_bits));
    for (int symbol = 0; symbol < f.header_symbols(); symbol++) {
        correct(symbol, rows.data(), 0);
        channel(symbol, 1, matrices);
        for (int place = 0; place < f.n_data; place++) {
            const header_cell& cell = f.header_map[symbol * f.n_data + place];
            const cfloat* gains = &matrices[place * d_n_rx * f.n_tx + cell.stream];
            for (int antenna = 0; antenna < d_n_rx; antenna++)
                llrs[cell.bit] +=
                    cell.one *
                    std::real(std::conj(gains[antenna * f.n_tx]) * rows[antenna][place]);
        }
    }
    return llrs;
}

} // namespace gr::lrmimo::ofdm
