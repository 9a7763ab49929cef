// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/ofdm/signal/received_frame.h"
#include "kernel/ofdm/timing.h"
#include <volk/volk.h>

namespace gr::lrmimo::ofdm {

namespace {

constexpr float least_centre_gain = 0.2; // of fft_len: below it, bin 0 hardly sees DC
constexpr int quiet_probes = 8; // samples in mid-slot, where only noise does not repeat
constexpr double tolerated_drift = 0.05; // of the noise
constexpr float header_llr = 4;          // the mean magnitude that the header's are given

} // namespace

received_frame::received_frame(const format& f, int n_rx)
    : d_format(f),
      d_n_rx(n_rx),
      d_transform(f.fft_len),
      d_profile(f.fft_len),
      d_estimate(f, n_rx),
      d_tracker(f, d_estimate),
      d_header_code(header::size),
      d_dc(n_rx),
      d_training(f.training_windows.size() * n_rx * f.n_used()),
      d_ramp(f.n_data)
{
}

void received_frame::train(const sample_history& samples, const frame_start& start)
{
    d_position = d_origin = start.position;
    d_carrier_offset = start.carrier_offset;
    d_symbols = 0;

    const int advance = d_format.training_advance();
    int late = measure_channel(samples);
    if (std::abs(late) > advance) { // the windows reached into their neighbours
        d_position += late;
        late = std::clamp(measure_channel(samples), -d_format.cp_len, d_format.cp_len);
    }
    if (d_format.repeats == 2)
        late += escape_interference(samples, d_position + late);
    d_position += late;
    d_estimate.finish(late + advance);
}

//! Returns by how many samples the frame starts later than was thought.
int received_frame::measure_channel(const sample_history& samples)
{
    const format& f = d_format;
    refine_carrier_offset(samples);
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
 * The delay profile blurs a strong path, and so pushes a weak echo at the far end of the
 * prefix out of it. Where the slots stop repeating shows each echo to the sample.
 */
int received_frame::escape_interference(const sample_history& samples,
                                        std::int64_t position) const
{
    const format& f = d_format;
    const cfloat back = d_transform.alignment(f.fft_len);
    const auto mismatch = [&](int into_slot) {
        float sum = 0;
        for (int slot = 0; slot < f.slots; slot++)
            for (int antenna = 0; antenna < d_n_rx; antenna++) {
                const cfloat* first =
                    samples.at(antenna, position + f.slot_start(slot) + into_slot);
                sum += std::norm((first[f.fft_len] - d_dc[antenna]) * back -
                                 (first[0] - d_dc[antenna]));
            }
        return sum;
    };
    float quiet = 0;
    for (int probe = 0; probe < quiet_probes; probe++)
        quiet += mismatch(f.training_cp_len + f.fft_len / 4 + probe) / quiet_probes;

    // Moving on from `shift` gives up a window's first sample for one behind its last.
    const auto first = [&](int shift) { return mismatch(f.cp_len + shift); };
    const auto behind = [&](int shift) {
        return mismatch(f.slot_len() - f.fft_len + shift);
    };
    const auto is_worse = [&](float a, float b) { return a > 3 * quiet && a > 2 * b; };
    const int reach = f.cp_len / 2;
    int shift = 0;
    while (shift < reach && is_worse(first(shift), behind(shift)))
        shift++;
    while (shift > -reach && is_worse(behind(shift - 1), first(shift - 1)))
        shift--;
    return shift;
}

void received_frame::refine_carrier_offset(const sample_history& samples)
{
    const format& f = d_format;
    cfloat covariance = 0;
    for (std::size_t pair = f.first_paired; pair < f.training_windows.size(); pair += 2)
        covariance +=
            repeat_covariance(samples, d_position + f.training_windows[pair], f.fft_len);
    d_carrier_offset +=
        std::remainder(std::arg(covariance) / two_pi - d_carrier_offset, 1);
    d_transform.set_carrier_offset(d_carrier_offset);
}

/*!
 * Once the carrier offset is taken off, DC lies between carriers and leaks into several.
 * The empty centre carrier holds that leak and no signal, which a plain mean would not.
 */
void received_frame::measure_dc(const sample_history& samples)
{
    const format& f = d_format;
    const cfloat gain = d_transform.centre_gain();
    std::fill(d_dc.begin(), d_dc.end(), cfloat());
    if (std::abs(gain) < least_centre_gain * f.fft_len ||
        std::count(f.carriers.begin(), f.carriers.end(), 0) > 0)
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
    const format& f = d_format;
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

double received_frame::mean_phase(int symbol) const
{
    double moment = 0, total = 0;
    for (int stream = 0; stream < d_format.n_tx; stream++) {
        moment += d_estimate.stream_power(stream) * d_tracker.phase(symbol, stream);
        total += d_estimate.stream_power(stream);
    }
    return moment / total;
}

double received_frame::own_phase(int symbol, int stream) const
{
    return d_tracker.phase(symbol, stream) - mean_phase(symbol);
}

void received_frame::correct(int symbol, cfloat* const* out, std::size_t offset)
{
    const format& f = d_format;
    const std::int64_t window = f.symbol_window(symbol);
    const cfloat common = d_transform.alignment(d_position + window - d_origin) *
                          phasor(-mean_phase(symbol));
    f.shift_phasors(-clock_offset() * window, common, d_ramp.data());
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
    const format& f = d_format;
    const int size = d_n_rx * f.n_tx;
    matrices.resize(f.n_data * size);
    for (int stream = 0; stream < f.n_tx; stream++) {
        f.shift_phasors(-clock_offset() * f.training_time[stream],
                        scale * phasor(own_phase(symbol, stream)),
                        d_ramp.data());
        for (int place = 0; place < f.n_data; place++)
            for (int path = stream; path < size; path += f.n_tx)
                matrices[place * size + path] =
                    d_estimate.matrix(place)[path] * d_ramp[place];
    }
}

bool received_frame::has_drifted(int earlier, int symbol) const
{
    const double shared = mean_phase(symbol) - mean_phase(earlier);
    double error = 0;
    for (int stream = 0; stream < d_format.n_tx; stream++) {
        const double turned =
            d_tracker.phase(symbol, stream) - d_tracker.phase(earlier, stream) - shared;
        error += d_estimate.stream_power(stream) * turned * turned;
    }
    return error > tolerated_drift * d_estimate.noise_var();
}

std::optional<header> received_frame::read_header(const header_map& map)
{
    const format& f = d_format;
    std::vector<cfloat> carriers(d_n_rx * f.n_data), matrices;
    std::array<cfloat*, max_rx> rows{};
    for (int antenna = 0; antenna < d_n_rx; antenna++)
        rows[antenna] = &carriers[antenna * f.n_data];

    std::array<float, header_map::coded_bits> llrs{};
    for (int symbol = 0; symbol < map.symbols(); symbol++) {
        correct(symbol, rows.data(), 0);
        channel(symbol, 1, matrices);
        for (int place = 0; place < f.n_data; place++) {
            const header_map::cell& cell = map.at(symbol, place);
            const cfloat* gains = &matrices[place * d_n_rx * f.n_tx + cell.stream];
            for (int antenna = 0; antenna < d_n_rx; antenna++)
                llrs[cell.bit] +=
                    cell.one *
                    std::real(std::conj(gains[antenna * f.n_tx]) * rows[antenna][place]);
        }
    }
    float total = 0;
    for (const float llr : llrs)
        total += std::abs(llr);
    for (float& llr : llrs)
        llr *= header_llr * llrs.size() / total;

    bytes soft(llrs.size()), packed;
    soften(llrs.data(), llrs.size(), soft.data());
    d_header_code.decode(soft, header::size, packed);
    return header::unpack(packed);
}

} // namespace gr::lrmimo::ofdm
