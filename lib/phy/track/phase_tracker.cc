// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/track/phase_tracker.h"
#include "phy/estimate/least_squares.h"
#include "phy/vector_math.h"

namespace gr::lrmimo::ofdm {

namespace {

constexpr double likely_sfo = 100e-6; // the deviation of the prior
constexpr int first_horizon = 2000;   // samples in which such a clock cannot wrap a phase
constexpr int horizon_growth = 4;
constexpr int symbols_a_fit = 12;
constexpr int max_refinements = 6;
constexpr double settled_drift = 1e-3; // samples
constexpr double impulse_ratio = 4;    // to the median symbol's residue

constexpr float spoilt_ratio = 3; // by which a pilot must raise the misfit to be left out
constexpr int few_pilots = 8;     // among more, one does little harm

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
      d_oscillators(f.has_one_oscillator ? 1 : f.n_tx),
      d_patterns(f.pilot_patterns()),
      d_model(std::size_t(d_patterns) * d_rows * d_oscillators),
      d_inverse(d_model.size())
{
}

void phase_tracker::begin(int delay)
{
    d_delay = delay;
    d_sfo = 0;
    d_misfit.clear();
}

void phase_tracker::track(const cfloat* pilots, int symbols)
{
    d_received.resize(std::size_t(symbols) * d_rows);
    const float misfit = fit(pilots, symbols, -1);
    if (!(misfit > spoilt_ratio) || d_format.n_pilots < 3 ||
        d_format.n_pilots > few_pilots)
        return;

    // A weak tone exactly on a pilot hides in the training, and shows only here.
    const int trial = std::min(symbols, symbols_a_fit);
    float least = fit(pilots, trial, -1) / spoilt_ratio;
    int spoilt = -1;
    for (int pilot = 0; pilot < d_format.n_pilots; pilot++)
        if (const float without = fit(pilots, trial, pilot); without < least) {
            least = without;
            spoilt = pilot;
        }
    fit(pilots, symbols, spoilt);
}

//! Returns the misfit's upper quartile. A tone may agree with half of a pilot's signs.
float phase_tracker::fit(const cfloat* pilots, int symbols, int ignored)
{
    d_symbols = symbols;
    d_ignored = ignored;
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

    d_phases.resize(std::size_t(d_oscillators) * symbols);
    for (int symbol = 0; symbol < symbols; symbol++) {
        fit_symbol(pilots, symbol);
        for (int oscillator = 0; oscillator < d_oscillators; oscillator++)
            d_phases[oscillator * symbols + symbol] = std::arg(d_phasors[oscillator]);
    }
    for (int oscillator = 0; oscillator < d_oscillators && symbols > 1; oscillator++)
        smooth(oscillator);
    measure_misfit();
    return quantile_of(d_misfit, 0.75);
}

cfloat phase_tracker::expected(int symbol, int row) const
{
    const cfloat* gains = &d_model[table_of(symbol) + std::size_t(row) * d_oscillators];
    return std::inner_product(gains, gains + d_oscillators, d_phasors.begin(), cfloat());
}

void phase_tracker::measure_misfit()
{
    const int rows = d_rows - (d_ignored < 0 ? 0 : d_channel.n_rx());
    d_misfit.assign(d_symbols, 0);
    for (int symbol = 0; symbol < d_symbols; symbol++) {
        for (int oscillator = 0; oscillator < d_oscillators; oscillator++)
            d_phasors[oscillator] = std::polar(1.0F, float(phase(symbol, oscillator)));
        for (int row = 0; row < d_rows; row++)
            d_misfit[symbol] +=
                std::norm(d_received[symbol * d_rows + row] - expected(symbol, row));
        d_misfit[symbol] /= rows * d_channel.noise_var();
    }
}

void phase_tracker::model_pilots()
{
    const frame_format& f = d_format;
    std::fill(d_model.begin(), d_model.end(), cfloat());
    for (int pilot = 0; pilot < f.n_pilots; pilot++) {
        const int place = f.n_data + pilot;
        for (int stream = 0; stream < f.n_tx && pilot != d_ignored; stream++) {
            const cfloat drift = phasor(-f.turn(place) * d_sfo * training_time(stream));
            for (int pattern = 0; pattern < d_patterns; pattern++) {
                const cfloat sent = f.pilot_of(pattern, pilot, stream) * drift;
                cfloat* table = &d_model[table_of(pattern) + oscillator_of(stream)];
                for (int antenna = 0; antenna < d_channel.n_rx(); antenna++)
                    table[std::size_t(antenna * f.n_pilots + pilot) * d_oscillators] +=
                        d_channel.matrix(place)[antenna * f.n_tx + stream] * sent;
            }
        }
    }
    for (int pattern = 0; pattern < d_patterns; pattern++)
        pseudo_inverse(&d_model[table_of(pattern)],
                       d_rows,
                       d_oscillators,
                       &d_inverse[table_of(pattern)]);
}

//! Least squares for one phasor an oscillator, with the SFO taken off.
void phase_tracker::fit_symbol(const cfloat* pilots, int symbol)
{
    const frame_format& f = d_format;
    const double drift = d_sfo * f.symbol_window(symbol);
    cfloat* received = &d_received[std::size_t(symbol) * d_rows];
    for (int pilot = 0; pilot < f.n_pilots; pilot++) {
        const int place = f.n_data + pilot;
        const cfloat back =
            std::polar(float(pilot != d_ignored), float(-f.turn(place) * drift));
        for (int antenna = 0; antenna < d_channel.n_rx(); antenna++) {
            const int row = antenna * f.n_pilots + pilot;
            received[row] = pilots[symbol * d_rows + row] * back *
                            (f.pilot_sign(symbol) * d_channel.weights(antenna)[place]);
        }
    }
    const cfloat* inverse = &d_inverse[table_of(symbol)];
    for (int oscillator = 0; oscillator < d_oscillators; oscillator++, inverse += d_rows)
        d_phasors[oscillator] =
            std::inner_product(received, received + d_rows, inverse, cfloat());
}

//! One Gauss-Newton step. Returns how far it moved the last symbol, in samples.
double phase_tracker::refine_clock(const cfloat* pilots, int horizon)
{
    const frame_format& f = d_format;
    const double origin =
        std::accumulate(f.training_time.begin(), f.training_time.end(), 0.0) / f.n_tx -
        d_delay;
    std::array<double, symbols_a_fit> gradients{}, curvatures{};
    std::vector<double> residues;
    const int stride = (horizon + symbols_a_fit - 1) / symbols_a_fit;
    for (int symbol = horizon - 1, fit = 0; symbol >= 0; symbol -= stride, fit++) {
        fit_symbol(pilots, symbol);
        const double elapsed = f.symbol_window(symbol) - origin;
        double& residue = residues.emplace_back();
        for (int row = 0; row < d_rows; row++) {
            const cfloat received = d_received[symbol * d_rows + row],
                         fitted = expected(symbol, row);
            const double lever = elapsed * f.turn(f.n_data + row % f.n_pilots);
            gradients[fit] += lever * std::imag(received * std::conj(fitted));
            curvatures[fit] += lever * lever * std::norm(fitted);
            residue += std::norm(received - fitted);
        }
    }

    double curvature = d_channel.noise_var() / (2 * std::pow(likely_sfo, 2));
    double gradient = -d_sfo * curvature;
    const double tolerated = impulse_ratio * median_of(residues);
    for (std::size_t fit = 0; fit < residues.size(); fit++) {
        const double weight = residues[fit] > tolerated ? tolerated / residues[fit] : 1;
        gradient += weight * gradients[fit];
        curvature += weight * curvatures[fit];
    }
    const double step = gradient / curvature;
    d_sfo += step;
    model_pilots();
    return std::abs(step) * f.symbol_window(horizon - 1);
}

//! A Kalman smoother (Rauch, Tung and Striebel, 1965) for a steady turn plus a random
//! walk of the size that the data show.
void phase_tracker::smooth(int oscillator)
{
    double* phases = &d_phases[std::size_t(oscillator) * d_symbols];
    double noise = 0;
    for (int pattern = 0; pattern < d_patterns; pattern++) {
        const cfloat* inverse =
            &d_inverse[table_of(pattern) + std::size_t(oscillator) * d_rows];
        for (int row = 0; row < d_rows; row++)
            noise += std::norm(inverse[row]) / float(2 * d_patterns);
    }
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
