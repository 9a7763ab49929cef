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
        const double ahead = angles[i] - reference;
        const double step =
            std::abs(ahead) < two_pi / 2 ? ahead : std::remainder(ahead, two_pi);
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
    find_drifts(0, 1, symbols);
    for (int symbol = 0; symbol < symbols; symbol++) {
        fit_symbol(pilots, symbol, &d_turns[std::size_t(symbol) * d_format.n_pilots]);
        for (int oscillator = 0; oscillator < d_oscillators; oscillator++)
            d_phases[oscillator * symbols + symbol] = std::arg(d_phasors[oscillator]);
    }
    for (int oscillator = 0; oscillator < d_oscillators && symbols > 1; oscillator++)
        smooth(oscillator);
    measure_misfit();
    return quantile_of(d_misfit, 0.75);
}

//! From a row of the model.
inline cfloat phase_tracker::expected(const cfloat* gains, const cfloat* phasors) const
{
    return std::inner_product(
        gains + 1, gains + d_oscillators, phasors + 1, *gains * *phasors);
}

void phase_tracker::measure_misfit()
{
    d_angles.resize(d_phases.size());
    for (int symbol = 0; symbol < d_symbols; symbol++)
        for (int oscillator = 0; oscillator < d_oscillators; oscillator++)
            d_angles[symbol * d_oscillators + oscillator] = phase(symbol, oscillator);
    d_turns.resize(d_angles.size());
    phasors_of(d_angles.data(), 1 / two_pi, 1, d_turns.data(), d_turns.size());

    const int rows = d_rows - (d_ignored < 0 ? 0 : d_channel.n_rx());
    const float scale = 1 / (rows * d_channel.noise_var());
    d_misfit.resize(d_symbols);
    const cfloat *received = d_received.data(), *phasors = d_turns.data();
    for (int symbol = 0; symbol < d_symbols; symbol++, phasors += d_oscillators) {
        const cfloat* gains = &d_model[table_of(symbol)];
        float sum = 0;
        for (int row = 0; row < d_rows; row++, gains += d_oscillators)
            sum += std::norm(*received++ - expected(gains, phasors));
        d_misfit[symbol] = sum * scale;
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

//! Fills d_turns with what takes the SFO off the pilots of `count` symbols.
void phase_tracker::find_drifts(int first, int stride, int count)
{
    const frame_format& f = d_format;
    d_angles.resize(std::size_t(count) * f.n_pilots);
    float* angle = d_angles.data();
    for (int i = 0; i < count; i++) {
        const float window = f.symbol_window(first + i * stride);
        for (int place = f.n_data; place < f.n_used(); place++)
            *angle++ = f.frequencies[place] * window;
    }
    d_turns.resize(d_angles.size());
    phasors_of(d_angles.data(), -d_sfo / f.fft_len, 1, d_turns.data(), d_turns.size());
}

//! Least squares for one phasor an oscillator, with the SFO taken off.
void phase_tracker::fit_symbol(const cfloat* pilots, int symbol, const cfloat* drifts)
{
    const frame_format& f = d_format;
    const float sign = f.pilot_sign(symbol);
    cfloat* const received = &d_received[std::size_t(symbol) * d_rows];
    pilots += std::size_t(symbol) * d_rows;
    for (int antenna = 0, row = 0; row < d_rows; antenna++) {
        const float* const weights = d_channel.weights(antenna) + f.n_data;
        for (int pilot = 0; pilot < f.n_pilots; pilot++, row++)
            received[row] = pilots[row] * drifts[pilot] *
                            (pilot == d_ignored ? 0 : sign * weights[pilot]);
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
    const int stride = (horizon + symbols_a_fit - 1) / symbols_a_fit;
    std::vector<double> residues((horizon - 1) / stride + 1);
    find_drifts(horizon - 1, -stride, residues.size());
    for (int symbol = horizon - 1, fit = 0; symbol >= 0; symbol -= stride, fit++) {
        fit_symbol(pilots, symbol, &d_turns[std::size_t(fit) * f.n_pilots]);
        const cfloat* received = &d_received[std::size_t(symbol) * d_rows];
        const cfloat* gains = &d_model[table_of(symbol)];
        float gradient = 0, curvature = 0, residue = 0;
        for (int antenna = 0; antenna < d_channel.n_rx(); antenna++)
            for (int place = f.n_data; place < f.n_used();
                 place++, gains += d_oscillators) {
                const cfloat fitted = expected(gains, d_phasors.data());
                const float frequency = f.frequencies[place];
                gradient += frequency * std::imag(*received * std::conj(fitted));
                curvature += frequency * frequency * std::norm(fitted);
                residue += std::norm(*received++ - fitted);
            }
        const double lever = (f.symbol_window(symbol) - origin) * two_pi / f.fft_len;
        gradients[fit] = lever * gradient;
        curvatures[fit] = lever * lever * curvature;
        residues[fit] = residue;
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
