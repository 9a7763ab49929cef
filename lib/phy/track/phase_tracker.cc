// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/track/phase_tracker.h"
#include "phy/math/least_squares.h"
#include "phy/track/tuning.h"

namespace gr::lrmimo::ofdm {

namespace {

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

/*!
 * The continuous angles of phasors that are too noisy for unwrap().
 *
 * Without their steady turn, neighbours add up to a reference that does not slip. Each
 * phasor is then measured across that, which unlike its own angle has no long tail.
 * Returns the variance of that measurement, which shows along the reference too.
 */
double unwrap_in_noise(const buffer<cfloat>& phasors, double* angles)
{
    const int count = phasors.size();
    double turn = 0;
    for (int lag = 1; lag <= std::min(count / 2, longest_lag); lag *= 2) {
        const cfloat product = correlate(&phasors[lag], phasors.data(), count - lag);
        turn += std::arg(product * phasor(-turn * lag)) / lag;
    }
    buffer<cfloat> steady = tone_of(-turn, count), references(count);
    multiply(steady.data(), phasors.data(), steady.data(), count);
    float size = 0;
    for (int i = 0; i < count; i++) {
        const int first = std::max(i - phase_neighbours, 0);
        const int summed = std::min(i + phase_neighbours + 1, count) - first;
        references[i] = sum_of(&steady[first], summed);
        size += std::abs(references[i]) / (summed * count);
        angles[i] = std::arg(references[i]);
    }
    unwrap(angles, count);
    double variance = 0;
    for (int i = 0; i < count && size > 0; i++) {
        const cfloat error = steady[i] * phasor(-angles[i]) / size - 1.0F;
        angles[i] += turn * i + error.imag();
        variance += error.real() * error.real() / count;
    }
    return variance;
}

//! The variance that a random walk gains at each step, seen through noise.
double wander_of(const double* values, int count, double slope, double noise)
{
    const int lag =
        std::min(noise > slipping_noise ? std::clamp(count / 4, wander_lag, longest_lag)
                                        : wander_lag,
                 count - 1);
    double sum = 0;
    for (int i = lag; i < count; i++)
        sum += std::pow(values[i] - values[i - lag] - slope * lag, 2);
    return std::max((sum / (count - lag) - 2 * noise) / lag, least_wander * noise);
}

//! A Kalman smoother (Rauch, Tung and Striebel, 1965) for a steady turn plus a random
//! walk of the size that the data show.
void smooth_phases(double* phases, int count, double noise)
{
    const double slope = fitted_slope(phases, count);
    const double wander = wander_of(phases, count, slope, noise);

    buffer<double> variances(count, noise);
    for (int i = 1; i < count; i++) {
        const double predicted = phases[i - 1] + slope;
        const double gain = 1 - noise / (variances[i - 1] + wander + noise);
        phases[i] = predicted + gain * (phases[i] - predicted);
        variances[i] = gain * noise;
    }
    for (int i = count - 2; i >= 0; i--)
        phases[i] +=
            variances[i] / (variances[i] + wander) * (phases[i + 1] - phases[i] - slope);
}

//! Fits a phase_track to the first symbols of a frame. A row is a pilot at an antenna.
class pilot_fit
{
public:
    //! `ignored` is a pilot, or -1.
    pilot_fit(const frame_training& training, const cfloat* pilots, int ignored)
        : d_format(training.format()),
          d_channel(training.channel),
          d_image(training.place.image),
          d_pilots(pilots),
          d_ignored(ignored),
          d_mean_time(std::accumulate(d_format.training_time.begin(),
                                      d_format.training_time.end(),
                                      0.0) /
                      d_format.n_tx),
          d_origin(d_mean_time - training.delay)
    {
        model_pilots();
    }

    //! Each fit predicts the drift well enough to linearise the next, longer one.
    void fit_clock(int symbols)
    {
        int horizon = std::max(1, first_horizon / d_format.symbol_len());
        for (bool whole = false; !whole; horizon *= horizon_growth) {
            whole = horizon >= symbols;
            for (int refinement = 0; refinement < max_refinements; refinement++)
                if (!(refine_clock(std::min(horizon, symbols)) > settled_drift))
                    break;
        }
        if (d_format.training_time[0] != d_format.training_time.back())
            model_pilots();
    }

    phase_track fit_phases(int symbols) const
    {
        phase_track track{ d_sfo,
                           d_oscillators,
                           buffer<double>(d_oscillators * symbols),
                           buffer<float>(symbols) };
        const buffer<cfloat> received = without_drift(0, 1, symbols);
        for (int oscillator = 0; oscillator < d_oscillators; oscillator++) {
            double* const phases = &track.phases[oscillator * symbols];
            buffer<cfloat> measured(symbols);
            for (int symbol = 0; symbol < symbols; symbol++)
                measured[symbol] =
                    phasor_of(&received[symbol * d_rows], symbol, oscillator);
            double noise = phase_noise(oscillator);
            if (noise > slipping_noise && symbols > 2 * phase_neighbours) {
                noise = std::max(noise, unwrap_in_noise(measured, phases));
            } else {
                std::transform(measured.begin(), measured.end(), phases, [](cfloat one) {
                    return std::arg(one);
                });
                unwrap(phases, symbols);
            }
            if (symbols > 1 && noise != 0)
                smooth_phases(phases, symbols, noise);
        }

        buffer<float> angles(track.phases.size());
        for (int symbol = 0; symbol < symbols; symbol++)
            for (int oscillator = 0; oscillator < d_oscillators; oscillator++)
                angles[symbol * d_oscillators + oscillator] =
                    track.phase(symbol, oscillator);
        buffer<cfloat> phasors(angles.size());
        phasors_of(angles.data(), 1 / two_pi, 1, phasors.data(), phasors.size());

        const int rows = d_rows - (d_ignored < 0 ? 0 : d_channel.n_rx());
        const float scale = 1 / (rows * d_channel.noise_var());
        for (int symbol = 0; symbol < symbols; symbol++) {
            const cfloat* const gains = &d_model[table_of(symbol)];
            float sum = 0;
            for (int row = 0; row < d_rows; row++)
                sum += std::norm(received[symbol * d_rows + row] -
                                 expected(gains, row, &phasors[symbol * d_oscillators]));
            track.misfit[symbol] = sum * scale;
        }
        return track;
    }

private:
    int table_of(int symbol) const
    {
        return symbol % d_patterns * d_rows * d_oscillators;
    }

    //! Before the channel's gain, and with the sender's image of its mirror.
    cfloat pilot_at(int antenna, int pattern, int pilot, int stream) const
    {
        const frame_format& f = d_format;
        const cfloat own = f.pilot_of(pattern, pilot, stream);
        const int place = f.n_data + pilot, mirror = f.mirrors[place] - f.n_data;
        if (!d_image || mirror < 0)
            return own;
        return own + d_image->share(f, antenna, stream, place) *
                         std::conj(f.pilot_of(pattern, mirror, stream));
    }

    //! The drift since the streams' mean training time is taken off the pilots instead.
    void model_pilots()
    {
        const frame_format& f = d_format;
        std::fill(d_model.begin(), d_model.end(), cfloat());
        for (int pilot = 0; pilot < f.n_pilots; pilot++)
            for (int stream = 0; stream < f.n_tx && pilot != d_ignored; stream++) {
                const int place = f.n_data + pilot;
                const double drift = d_sfo * (f.training_time[stream] - d_mean_time);
                const cfloat turn = drift == 0 ? 1 : phasor(-f.turn(place) * drift);
                for (int pattern = 0; pattern < d_patterns; pattern++) {
                    cfloat* table = &d_model[table_of(pattern) + stream % d_oscillators];
                    for (int antenna = 0; antenna < d_channel.n_rx(); antenna++)
                        table[(antenna * f.n_pilots + pilot) * d_oscillators] +=
                            d_channel.gains(antenna, stream)[place] *
                            (pilot_at(antenna, pattern, pilot, stream) * turn);
                }
            }
        for (int pattern = 0; pattern < d_patterns; pattern++)
            pseudo_inverse(&d_model[table_of(pattern)],
                           d_rows,
                           d_oscillators,
                           &d_inverse[table_of(pattern)]);
    }

    //! The rows of `count` symbols, without their polarity and the SFO.
    buffer<cfloat> without_drift(int first, int stride, int count) const
    {
        const frame_format& f = d_format;
        buffer<float> multiples(count * f.n_pilots);
        for (int i = 0; i < count; i++) {
            const float elapsed = f.symbol_window(first + i * stride) - d_origin;
            for (int pilot = 0; pilot < f.n_pilots; pilot++)
                multiples[i * f.n_pilots + pilot] =
                    f.frequencies[f.n_data + pilot] * elapsed;
        }
        buffer<cfloat> turns(multiples.size()), rows(count * d_rows);
        phasors_of(multiples.data(), -d_sfo / f.fft_len, 1, turns.data(), turns.size());

        for (int i = 0, symbol = first; i < count; i++, symbol += stride) {
            const float sign = f.pilot_sign(symbol);
            for (int pilot = 0; pilot < f.n_pilots; pilot++) {
                const cfloat turn =
                    turns[i * f.n_pilots + pilot] * (pilot == d_ignored ? 0 : sign);
                for (int row = pilot; row < d_rows; row += f.n_pilots)
                    rows[i * d_rows + row] = d_pilots[symbol * d_rows + row] * turn;
            }
        }
        return rows;
    }

    //! By least squares.
    cfloat phasor_of(const cfloat* rows, int symbol, int oscillator) const
    {
        const cfloat* inverse = &d_inverse[table_of(symbol) + oscillator * d_rows];
        return std::inner_product(rows, rows + d_rows, inverse, cfloat());
    }

    //! The variance of its angle.
    double phase_noise(int oscillator) const
    {
        double noise = 0;
        for (int pattern = 0; pattern < d_patterns; pattern++)
            noise +=
                energy_of(&d_inverse[table_of(pattern) + oscillator * d_rows], d_rows);
        return noise / (2 * d_patterns);
    }

    cfloat expected(const cfloat* table, int row, const cfloat* phasors) const
    {
        const cfloat* gains = table + row * d_oscillators;
        return std::inner_product(
            gains + 1, gains + d_oscillators, phasors + 1, *gains * *phasors);
    }

    //! One Gauss-Newton step. Returns how far it moved the last symbol, in samples.
    double refine_clock(int horizon)
    {
        const frame_format& f = d_format;
        const int most =
            phase_noise(0) > slipping_noise ? symbols_a_noisy_fit : symbols_a_fit;
        const int stride = (horizon + most - 1) / most;
        const int count = (horizon - 1) / stride + 1;
        const buffer<cfloat> rows = without_drift(horizon - 1, -stride, count);
        buffer<double> gradients(count), curvatures(count);
        buffer<float> residues(count);
        for (int symbol = horizon - 1, fit = 0; symbol >= 0; symbol -= stride, fit++) {
            const cfloat *received = &rows[fit * d_rows],
                         *gains = &d_model[table_of(symbol)];
            std::array<cfloat, max_ofdm_streams> phasors;
            for (int oscillator = 0; oscillator < d_oscillators; oscillator++)
                phasors[oscillator] = phasor_of(received, symbol, oscillator);

            float gradient = 0, curvature = 0, residue = 0;
            for (int row = 0; row < d_rows;)
                for (int place = f.n_data; place < f.n_used(); place++, row++) {
                    const cfloat fitted = expected(gains, row, phasors.data());
                    const float frequency = f.frequencies[place];
                    gradient += frequency * std::imag(received[row] * std::conj(fitted));
                    curvature += frequency * frequency * std::norm(fitted);
                    residue += std::norm(received[row] - fitted);
                }
            const double lever =
                (f.symbol_window(symbol) - d_origin) * two_pi / f.fft_len;
            gradients[fit] = lever * gradient;
            curvatures[fit] = lever * lever * curvature;
            residues[fit] = residue;
        }

        double curvature = d_channel.noise_var() / (2 * std::pow(likely_sfo, 2));
        double gradient = -d_sfo * curvature;
        const double tolerated = impulse_ratio * median_of(residues.data(), count);
        for (int fit = 0; fit < count; fit++) {
            const double weight =
                residues[fit] > tolerated ? tolerated / residues[fit] : 1;
            gradient += weight * gradients[fit];
            curvature += weight * curvatures[fit];
        }
        const double step = gradient / curvature;
        if (!std::isfinite(step)) // the training was exact zeros
            return 0;
        d_sfo += step;
        return std::abs(step) * f.symbol_window(horizon - 1);
    }

    const frame_format& d_format;
    const channel_estimate& d_channel;
    const std::optional<sender_image>& d_image;
    const cfloat* d_pilots;
    int d_ignored;
    double d_mean_time; //!< of the streams' training
    double d_origin;    //!< the same, on the clock of the symbols
    int d_rows = d_channel.n_rx() * d_format.n_pilots;
    int d_oscillators = d_format.has_one_oscillator ? 1 : d_format.n_tx;
    int d_patterns = d_format.pilot_patterns();
    double d_sfo = 0;
    //! For each pattern of pilots, from the oscillators' phasors to the rows, and back.
    buffer<cfloat> d_model = buffer<cfloat>(d_patterns * d_rows * d_oscillators);
    buffer<cfloat> d_inverse = buffer<cfloat>(d_model.size());
};

//! A tone may agree with half of a pilot's signs, so the median would not show it.
float upper_quartile(const phase_track& track)
{
    return quantile_of(track.misfit.data(), track.misfit.size(), 0.75);
}

} // namespace

phase_track track_phase(const frame_training& training,
                        const buffer<cfloat>& pilots,
                        phase_effort effort)
{
    const int n_pilots = training.format().n_pilots;
    const int symbols = pilots.size() / (training.channel.n_rx() * n_pilots);
    const auto fit = [&](int count, int ignored) {
        pilot_fit fitting(training, pilots.data(), ignored);
        if (effort.fits_clock)
            fitting.fit_clock(count);
        return fitting.fit_phases(count);
    };
    phase_track track = fit(symbols, -1);
    const auto is_high = [](float misfit) { return misfit > spoilt_ratio; };
    if (!effort.doubts_pilots || n_pilots < 3 || n_pilots > few_pilots ||
        4 * std::count_if(track.misfit.begin(), track.misfit.end(), is_high) < symbols)
        return track;

    // A weak tone exactly on a pilot hides in the training, and shows only here.
    const int trial = std::min(symbols, symbols_a_fit);
    float least =
        upper_quartile(trial == symbols ? track : fit(trial, -1)) / spoilt_ratio;
    int spoilt = -1;
    for (int pilot = 0; pilot < n_pilots; pilot++)
        if (const float without = upper_quartile(fit(trial, pilot)); without < least) {
            least = without;
            spoilt = pilot;
        }
    return spoilt < 0 ? track : fit(symbols, spoilt);
}

} // namespace gr::lrmimo::ofdm
