// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/track/phase_tracker.h"
#include "phy/estimate/least_squares.h"
#include <algorithm>
#include <numeric>

namespace gr::lrmimo::ofdm {

namespace {

constexpr double likely_sfo = 100e-6; // the deviation of the prior
constexpr int first_horizon = 2000;   // samples in which such a clock cannot wrap a phase
constexpr int horizon_growth = 4;
constexpr int symbols_a_fit = 12;
constexpr int max_refinements = 6;
constexpr double settled_drift = 1e-3; // samples

constexpr int wander_lag = 4;
constexpr double least_wander = 0.01; // a symbol, as a share of a measurement's variance

//! Makes a sequence of angles continuous, following a mean that one outlier cannot slip.
void unwrap(double* angles, int count)
{
    double reference = angles[0];
    for (int i = 0; i < count; i++) {
        const double step = std::remainder(angles[i] - reference, two_pi);
        angles[i] = reference + step;
        reference += step / 2;
    }
}

double fitted_slope(const double* values, int count)
{
    double moment = 0, spread = 0;
    for (int i = 0; i < count; i++) {
        const double lever = i - (count - 1) / 2.0;
        moment += lever * values[i];
        spread += lever * lever;
    }
    return moment / spread;
}

//! The variance that a random walk gains at each step, seen through noise.
double wander_of(const double* values, int count, double slope, double noise)
{
    const int lag = std::min(wander_lag, count - 1);
    double sum = 0;
    for (int i = lag; i < count; i++)
        sum += std::pow(values[i] - values[i - lag] - slope * lag, 2);
    return std::max((sum / (count - lag) - 2 * noise) / lag, least_wander * noise);
}

} // namespace

phase_tracker::phase_tracker(const frame_format& f, const channel_estimate& channel)
    : d_format(f),
      d_channel(channel),
      d_rows(channel.n_rx() * f.n_pilots),
      d_model(d_rows * f.n_tx),
      d_inverse(d_model.size()),
      d_received(d_rows)
{
}

void phase_tracker::track(const cfloat* pilots, int symbols)
{
    d_symbols = symbols;
    d_sfo = 0;
    model_pilots();

    // Each fit predicts the drift well enough to linearise the next, longer one.
    int horizon = std::max(1, first_horizon / d_format.symbol_len());
    for (bool whole = false; !whole; horizon *= horizon_growth) {
        whole = horizon >= symbols;
        for (int refinement = 0; refinement < max_refinements; refinement++)
            if (!(refine_clock(pilots, std::min(horizon, symbols)) > settled_drift))
                break;
    }

    d_phases.resize(d_format.n_tx * symbols);
    for (int symbol = 0; symbol < symbols; symbol++) {
        fit_symbol(pilots, symbol);
        for (int stream = 0; stream < d_format.n_tx; stream++)
            d_phases[stream * symbols + symbol] = std::arg(d_phasors[stream]);
    }
    for (int stream = 0; stream < d_format.n_tx && symbols > 1; stream++)
        smooth(stream);
}

void phase_tracker::model_pilots()
{
    const frame_format& f = d_format;
    for (int pilot = 0; pilot < f.n_pilots; pilot++) {
        const int place = f.n_data + pilot;
        for (int stream = 0; stream < f.n_tx; stream++) {
            const cfloat sent = f.pilots[stream * f.n_pilots + pilot] *
                                phasor(-f.turn(place) * d_sfo * f.training_time[stream]);
            for (int antenna = 0; antenna < d_channel.n_rx(); antenna++)
                d_model[(antenna * f.n_pilots + pilot) * f.n_tx + stream] =
                    d_channel.matrix(place)[antenna * f.n_tx + stream] * sent;
        }
    }
    pseudo_inverse(d_model.data(), d_rows, f.n_tx, d_inverse.data());
}

//! Least squares for one phasor a stream, with the SFO taken off.
void phase_tracker::fit_symbol(const cfloat* pilots, int symbol)
{
    const frame_format& f = d_format;
    const double drift = d_sfo * f.symbol_window(symbol);
    for (int pilot = 0; pilot < f.n_pilots; pilot++) {
        const int place = f.n_data + pilot;
        const cfloat back = std::polar(1.0f, float(-f.turn(place) * drift));
        for (int antenna = 0; antenna < d_channel.n_rx(); antenna++) {
            const int row = antenna * f.n_pilots + pilot;
            d_received[row] = pilots[symbol * d_rows + row] * back *
                              (f.pilot_sign(symbol) * d_channel.weights(antenna)[place]);
        }
    }
    for (int stream = 0; stream < f.n_tx; stream++)
        d_phasors[stream] = std::inner_product(
            d_received.begin(), d_received.end(), &d_inverse[stream * d_rows], cfloat());
}

//! One Gauss-Newton step. Returns how far it moved the last symbol, in samples.
double phase_tracker::refine_clock(const cfloat* pilots, int horizon)
{
    const frame_format& f = d_format;
    const double origin =
        std::accumulate(f.training_time.begin(), f.training_time.end(), 0.0) / f.n_tx;
    double curvature = d_channel.noise_var() / (2 * std::pow(likely_sfo, 2));
    double gradient = -d_sfo * curvature;

    const int stride = (horizon + symbols_a_fit - 1) / symbols_a_fit;
    for (int symbol = horizon - 1; symbol >= 0; symbol -= stride) {
        fit_symbol(pilots, symbol);
        const double elapsed = f.symbol_window(symbol) - origin;
        for (int row = 0; row < d_rows; row++) {
            const cfloat* gains = &d_model[row * f.n_tx];
            const cfloat expected =
                std::inner_product(gains, gains + f.n_tx, d_phasors.begin(), cfloat());
            const double lever = elapsed * f.turn(f.n_data + row % f.n_pilots);
            gradient += lever * std::imag(d_received[row] * std::conj(expected));
            curvature += lever * lever * std::norm(expected);
        }
    }
    const double step = gradient / curvature;
    d_sfo += step;
    model_pilots();
    return std::abs(step) * f.symbol_window(horizon - 1);
}

//! A Kalman smoother (Rauch, Tung and Striebel, 1965) for a steady turn plus a random
//! walk of the size that the data show.
void phase_tracker::smooth(int stream)
{
    double* phases = &d_phases[stream * d_symbols];
    double noise = 0;
    for (int row = 0; row < d_rows; row++)
        noise += std::norm(d_inverse[stream * d_rows + row]) / 2;
    if (noise == 0)
        return;
    unwrap(phases, d_symbols);
    const double slope = fitted_slope(phases, d_symbols);
    const double wander = wander_of(phases, d_symbols, slope, noise);

    d_variances.assign(d_symbols, noise);
    for (int i = 1; i < d_symbols; i++) {
        const double predicted = phases[i - 1] + slope;
        const double gain = 1 - noise / (d_variances[i - 1] + wander + noise);
        phases[i] = predicted + gain * (phases[i] - predicted);
        d_variances[i] = gain * noise;
    }
    for (int i = d_symbols - 2; i >= 0; i--)
        phases[i] += d_variances[i] / (d_variances[i] + wander) *
                     (phases[i + 1] - phases[i] - slope);
}

} // namespace gr::lrmimo::ofdm
