// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/demodulate/received_frame.h"
#include "phy/track/misfit.h"
#include <utility>

namespace gr::lrmimo::ofdm {

constexpr double tolerated_drift = 0.05;  // of the noise
constexpr double worth_cancelling = 0.23; // nats, or 1 dB
constexpr double captured_cfo = 0.01;     // spacings: a tone has drawn the CFO to its own
constexpr double certain_gain = 2.3;

received_frame::received_frame(const frame_format& f, int n_rx, int header_symbols)
    : d_format(f),
      d_n_rx(n_rx),
      d_header_symbols(header_symbols),
      d_canceller(f, n_rx),
      d_training(f, n_rx),
      d_phase_tracker(f, estimate()),
      d_ramp(f.n_used())
{
}

void received_frame::train(const sample_history& samples,
                           const frame_start& start,
                           sample_span pause)
{
    d_start = start;
    d_pause = pause;
    d_delay = 0;
    postpone(0);
    const int reach = frame_training::max_retiming(d_format);
    d_is_cancelling = d_canceller.fit(
        samples, start, pause, std::min(start.position - reach, pause.begin));
    if (!d_is_cancelling)
        return d_training.measure(samples, start, pause);

    const sample_history& filtered =
        d_canceller.filter(samples, start.position + d_format.symbol_start(0) + reach);
    d_training.measure(filtered, start, pause, d_canceller.overfit());
    const double quality = estimate().quality(), filtered_cfo = cfo();
    d_training.remeasure(samples, pause);
    d_raw_figures = estimate().figures();

    // The filter's taps use up some of the cyclic prefix, so it may do more harm than
    // good.
    d_training.measure(samples, start, pause);
    d_promised_gain = quality - estimate().quality();
    d_is_cancelling = d_promised_gain > worth_cancelling ||
                      std::abs(cfo() - filtered_cfo) > captured_cfo;
    if (d_is_cancelling)
        d_training.measure(filtered, start, pause, d_canceller.overfit());
}

bool received_frame::train_without_canceller(const sample_history& samples,
                                             const received_frame& other)
{
    if (!other.d_is_cancelling || other.d_promised_gain > certain_gain)
        return false;
    d_is_cancelling = false;
    d_delay = 0;
    postpone(other.d_delay);
    // A later start could need samples that will never come.
    d_training.measure(
        samples, other.d_start, other.d_pause, 1, other.d_training.position());
    return true;
}

void received_frame::postpone(int samples)
{
    d_delay += samples;
    d_symbols = d_max_slip = 0;
    d_is_moving = false;
    d_phase_tracker.begin(d_delay);
}

cfloat received_frame::alignment(int symbol) const
{
    return d_training.alignment(d_delay + d_format.symbol_window(symbol));
}

void received_frame::demodulate(const sample_history& samples, int symbols)
{
    const frame_format& f = d_format;
    const sample_history& source =
        d_is_cancelling ? d_canceller.filter(
                              samples, position() + f.symbol_start(symbols) + d_max_slip)
                        : samples;
    d_data.resize(std::max(d_data.size(), std::size_t(symbols) * d_n_rx * f.n_data));
    d_pilots.resize(std::size_t(symbols) * d_n_rx * f.n_pilots);
    for (; d_symbols < symbols; d_symbols++) {
        const int slip = std::lround(-d_followed_sfo * f.symbol_window(d_symbols));
        transform_symbol(source, d_symbols, std::clamp(slip, -d_max_slip, d_max_slip));
    }
    d_phase_tracker.track(d_pilots.data(), symbols);
    d_noise = symbol_noise(misfit(), d_n_rx * f.n_pilots);
}

//! The window is `slip` samples late, and its bins are turned as if it were not.
void received_frame::transform_symbol(const sample_history& source, int symbol, int slip)
{
    const frame_format& f = d_format;
    const std::int64_t window = d_delay + f.symbol_window(symbol);
    const cfloat aligned = alignment(symbol);
    if (slip != 0)
        f.shift_phasors(-slip,
                        d_training.alignment(window + slip) / aligned,
                        d_ramp.data(),
                        f.n_used());
    for (int antenna = 0; antenna < d_n_rx; antenna++) {
        const cfloat* bins = d_training.transform(source, antenna, window + slip);
        const std::size_t row = std::size_t(symbol) * d_n_rx + antenna;
        cfloat *data = &d_data[row * f.n_data], *pilots = &d_pilots[row * f.n_pilots];
        for (int place = 0; place < f.n_data; place++)
            data[place] = bins[f.bins[place]];
        for (int pilot = 0; pilot < f.n_pilots; pilot++)
            pilots[pilot] = bins[f.bins[f.n_data + pilot]] * aligned;
        // One NaN would spoil the phase of all symbols. Zeros count as a hit on this one.
        if (!std::isfinite(std::norm(pilots[0]))) {
            std::fill_n(data, f.n_data, cfloat());
            std::fill_n(pilots, f.n_pilots, cfloat());
        }
        if (slip != 0) {
            volk_32fc_x2_multiply_32fc(data, data, d_ramp.data(), f.n_data);
            volk_32fc_x2_multiply_32fc(pilots, pilots, &d_ramp[f.n_data], f.n_pilots);
        }
    }
}

void received_frame::follow_clock(const sample_history& samples, int slack)
{
    const double drift = std::abs(sfo()) * d_format.symbol_start(d_symbols);
    if (slack == 0 || !(drift > 1 && drift < d_format.fft_len))
        return;
    d_followed_sfo = sfo();
    d_max_slip = slack;
    demodulate(samples, std::exchange(d_symbols, 0));
}

void received_frame::follow(const kernel::grid& constellation)
{
    const frame_format& f = d_format;
    const double doppler =
        doppler_of(misfit(), estimate().whitened_snr(), d_phase_tracker.training_age(0));
    if (doppler == 0)
        return;
    if (!d_channel_tracker)
        d_channel_tracker.emplace(f, estimate(), d_phase_tracker);
    d_channel_tracker->track(
        whitened_spectra(), d_header_symbols, constellation, doppler);
    d_is_moving = fits_better(d_channel_tracker->misfit(), d_phase_tracker.misfit());
    d_noise = symbol_noise(misfit(), d_n_rx * f.n_pilots);
}

std::vector<cfloat> received_frame::whitened_spectra() const
{
    const frame_format& f = d_format;
    std::vector<cfloat> spectra(std::size_t(d_symbols) * d_n_rx * f.n_used());
    cfloat* out = spectra.data();
    const cfloat *data = d_data.data(), *pilots = d_pilots.data();
    for (int symbol = 0; symbol < d_symbols; symbol++) {
        const cfloat aligned = alignment(symbol);
        for (int antenna = 0; antenna < d_n_rx; antenna++) {
            const float* weight = estimate().weights(antenna);
            for (int place = 0; place < f.n_data; place++)
                *out++ = *data++ * aligned * *weight++;
            for (int pilot = 0; pilot < f.n_pilots; pilot++)
                *out++ = *pilots++ * *weight++;
        }
    }
    return spectra;
}

double received_frame::common_phase(int symbol) const
{
    double moment = 0, total = 0;
    for (int stream = 0; stream < d_format.n_tx; stream++) {
        moment += estimate().stream_power(stream) * d_phase_tracker.phase(symbol, stream);
        total += estimate().stream_power(stream);
    }
    return moment / total;
}

void received_frame::correct(int symbol, cfloat* const* out, std::size_t offset)
{
    const frame_format& f = d_format;
    if (d_is_moving)
        std::fill(d_ramp.begin(), d_ramp.end(), alignment(symbol));
    else
        f.shift_phasors(-sfo() * f.symbol_window(symbol),
                        alignment(symbol) * phasor(-common_phase(symbol)),
                        d_ramp.data(),
                        f.n_data);
    for (int antenna = 0; antenna < d_n_rx; antenna++) {
        const cfloat* data = &d_data[(std::size_t(symbol) * d_n_rx + antenna) * f.n_data];
        turn_and_weigh(data,
                       d_ramp.data(),
                       estimate().weights(antenna),
                       out[antenna] + offset,
                       f.n_data);
    }
}

void received_frame::correct(int symbol, std::vector<cfloat>& rows)
{
    rows.resize(std::size_t(d_n_rx) * d_format.n_used());
    std::array<cfloat*, max_rx> out{};
    for (int antenna = 0; antenna < d_n_rx; antenna++)
        out[antenna] = &rows[std::size_t(antenna) * d_format.n_used()];
    correct(symbol, out.data(), 0);
}

//! What a still channel's estimate is multiplied by, on each data subcarrier.
void received_frame::find_turns(int symbol, int stream, float scale, cfloat* turns) const
{
    const double own = d_phase_tracker.phase(symbol, stream) - common_phase(symbol);
    d_format.shift_phasors(-sfo() * d_phase_tracker.training_time(stream),
                           scale * phasor(own),
                           turns,
                           d_format.n_data);
}

void received_frame::channel(int symbol, float scale, std::vector<cfloat>& matrices)
{
    const frame_format& f = d_format;
    const int size = d_n_rx * f.n_tx;
    matrices.resize(f.n_data * size);
    if (d_is_moving) {
        const cfloat* tracked = d_channel_tracker->matrices(symbol);
        for (cfloat& gain : matrices)
            gain = *tracked++ * scale;
        return;
    }
    for (int stream = 0; stream < f.n_tx; stream++) {
        find_turns(symbol, stream, scale, d_ramp.data());
        const cfloat *const gains = estimate().matrix(0), *const turns = d_ramp.data();
        for (int path = stream; path < size; path += f.n_tx)
            for (int place = 0, at = path; place < f.n_data; place++, at += size)
                matrices[at] = gains[at] * turns[place];
    }
}

bool received_frame::has_changed(int earlier, int symbol) const
{
    if (d_is_moving || d_noise[earlier] != d_noise[symbol])
        return true;
    const double shared = common_phase(symbol) - common_phase(earlier);
    double error = 0;
    for (int stream = 0; stream < d_format.n_tx; stream++) {
        const double turned = d_phase_tracker.phase(symbol, stream) -
                              d_phase_tracker.phase(earlier, stream) - shared;
        error += estimate().stream_power(stream) * turned * turned;
    }
    return error > tolerated_drift * noise_var(symbol);
}

std::vector<combined_antennas> received_frame::header_cells()
{
    std::vector<combined_antennas> cells;
    cells.reserve(std::size_t(d_header_symbols) * d_format.n_data);
    for (int symbol = 0; symbol < std::min(d_header_symbols, d_symbols); symbol++)
        append_cells(symbol, cells);
    return cells;
}

void received_frame::append_cells(int symbol, std::vector<combined_antennas>& cells)
{
    const frame_format& f = d_format;
    correct(symbol, d_rows);
    const cfloat* const matrices =
        d_is_moving ? d_channel_tracker->matrices(symbol) : estimate().matrix(0);
    d_turns.assign(std::size_t(f.n_tx) * f.n_data, 1);
    for (int stream = 0; stream < f.n_tx && !d_is_moving; stream++)
        find_turns(symbol, stream, 1, &d_turns[std::size_t(stream) * f.n_data]);
    const header_cell* const layout =
        &f.header_map[symbol % f.header_symbols() * f.n_data];
    const float weight = 1 / d_noise[symbol];
    for (int place = 0; place < f.n_data; place++) {
        const int stream = layout[place].stream;
        const auto [sum, gain] =
            combine(f, d_n_rx, d_rows.data(), matrices, place, stream);
        cells.push_back({ sum * std::conj(d_turns[stream * f.n_data + place]) * weight,
                          gain * weight });
    }
}

} // namespace gr::lrmimo::ofdm
