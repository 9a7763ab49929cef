// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/track/refinement.h"
#include "kernel/interruption.h"
#include "phy/math/least_squares.h"
#include "phy/track/misfit.h"
#include "phy/track/tuning.h"

namespace gr::lrmimo::ofdm {

namespace {

//! A symbol against its decisions, whitened. Each is a row of data subcarriers for each
//! stream, or for each antenna.
struct symbol_fit {
    symbol_fit(const demodulated_frame& frame,
               const frame_description& description,
               const buffer<cfloat>& points,
               int index)
        : symbol(frame.header_symbols() + index),
          sent(frame.stream_turns(symbol, 1)),
          expected(std::size_t(frame.n_rx()) * frame.format().n_data, 0),
          errors(expected.size())
    {
        kernel::interruption_point();
        const int n_data = frame.format().n_data;
        buffer<cfloat*> rows(frame.n_rx());
        for (int antenna = 0; antenna < frame.n_rx(); antenna++)
            rows[antenna] = &errors[antenna * n_data];
        frame.correct(symbol, rows.data(), 0);
        for (int stream = 0; stream < frame.format().n_tx; stream++) {
            cfloat* const row = &sent[stream * n_data];
            for (int place = 0; place < n_data; place++)
                row[place] *= description.point_on_air(points, stream, index, place);
            for (int antenna = 0; antenna < frame.n_rx(); antenna++)
                add_products(frame.training().channel.gains(antenna, stream),
                             row,
                             &expected[antenna * n_data],
                             n_data);
        }
        combine_linearly(
            errors.data(), 1, expected.data(), -1, errors.data(), errors.size());
    }

    int symbol;
    buffer<cfloat> sent; //!< with the turn of each stream's gains
    buffer<cfloat> expected;
    buffer<cfloat> errors;
};

//! Where a codeword has failed, its decisions agree with the wrong phase that spoilt it.
//! So each symbol takes the mean of its neighbours, of more the noisier its pilots were.
void adopt_phases(demodulated_frame& frame, const buffer<double>& phases)
{
    const double snr = frame.training().channel.whitened_snr() * frame.n_rx();
    const int count = phases.size();
    const int reach = std::fmin(neighbours_at_unit_snr / snr, most_phase_neighbours);
    const double slope = count > 1 ? fitted_slope(phases.data(), count) : 0;
    for (int index = 0; index < count; index++) {
        const int first = std::max(index - reach, 0),
                  end = std::min(index + reach + 1, count);
        const double mean =
            std::accumulate(&phases[first], phases.data() + end, 0.0) / (end - first);
        const int symbol = frame.header_symbols() + index;
        frame.turn_by(symbol,
                      mean + slope * (index - (first + end - 1) / 2.0) -
                          frame.common_phase(symbol));
    }
}

//! The timing drifts in a straight line, whose offset is left to the gains.
void refine_phases(demodulated_frame& frame, const buffer<symbol_fit>& fits)
{
    const frame_format& f = frame.format();
    const double middle = (fits.front().symbol + fits.back().symbol) / 2.0;
    buffer<double> phases;
    double gradient = 0, curvature = 1 / (2 * likely_sfo * likely_sfo);
    for (const auto& [symbol, sent, expected, errors] : fits) {
        const run_sums sums = sums_of(expected.data(), errors.data(), errors.size());
        phases.push_back(frame.common_phase(symbol) +
                         std::arg(sums.energy + std::conj(sums.product)));
        float moment = 0, weight = 0;
        for (std::size_t row = 0; row < errors.size(); row += f.n_data)
            for (int place = 0; place < f.n_data; place++) {
                const cfloat turned = f.frequencies[place] * expected[row + place];
                moment += std::imag(errors[row + place] * std::conj(turned));
                weight += std::norm(turned);
            }
        const double lever = (symbol - middle) * f.symbol_len() * two_pi / f.fft_len;
        gradient += lever * moment / frame.noise_var(symbol);
        curvature += lever * lever * weight / frame.noise_var(symbol);
    }
    adopt_phases(frame, phases);
    frame.add_to_sfo(gradient / curvature);
}

//! By least squares, in which the present gains count as a row for each stream.
void refine_gains(demodulated_frame& frame, const buffer<symbol_fit>& fits)
{
    const frame_format& f = frame.format();
    const int symbols = fits.size(), rows = symbols + f.n_tx, n_rx = frame.n_rx();
    const double gain_error = frame.training().channel.noise_var() - 1;
    buffer<cfloat> sent(rows * f.n_tx, 0), inverse(sent.size()), errors(symbols);
    for (int stream = 0; stream < f.n_tx; stream++)
        sent[(symbols + stream) * f.n_tx + stream] =
            std::sqrt(f.n_tx / std::max(gain_error, least_gain_error));
    buffer<float> weights;
    for (const symbol_fit& fit : fits)
        weights.push_back(1 / std::sqrt(frame.noise_var(fit.symbol)));

    for (int place = 0; place < f.n_data; place++) {
        kernel::interruption_point();
        for (int row = 0; row < symbols; row++)
            for (int stream = 0; stream < f.n_tx; stream++)
                sent[row * f.n_tx + stream] =
                    fits[row].sent[stream * f.n_data + place] * weights[row];
        pseudo_inverse(sent.data(), rows, f.n_tx, inverse.data());
        for (int antenna = 0; antenna < n_rx; antenna++) {
            for (int row = 0; row < symbols; row++)
                errors[row] = fits[row].errors[antenna * f.n_data + place] * weights[row];
            for (int stream = 0; stream < f.n_tx; stream++)
                frame.add_to_gain(
                    antenna,
                    stream,
                    place,
                    std::inner_product(
                        errors.begin(), errors.end(), &inverse[stream * rows], cfloat()));
        }
    }
}

//! All subcarriers show a symbol's noise far better than its pilots did.
void refine_noise(demodulated_frame& frame, const buffer<symbol_fit>& fits)
{
    const int observations = fits[0].errors.size();
    buffer<float> powers;
    for (const symbol_fit& fit : fits)
        powers.push_back(energy_of(fit.errors.data(), observations) / observations);
    const float usual = median_of(powers.data(), powers.size());
    powers.resize(frame.symbols() - frame.header_symbols(), usual);
    for (float& power : powers)
        power /= usual;
    const buffer<float> levels = symbol_noise(powers, observations);
    for (std::size_t index = 0; index < levels.size(); index++)
        frame.set_noise_var(frame.header_symbols() + index, usual * levels[index]);
}

} // namespace

bool refine(demodulated_frame& frame,
            const frame_description& description,
            const buffer<cfloat>& points)
{
    const int known = description.coding.symbols - description.span(); // but for padding
    if (frame.moves() || known < 1)
        return false;
    const auto fit_all = [&] {
        buffer<symbol_fit> fits;
        fits.reserve(known);
        for (int index = 0; index < known; index++)
            fits.emplace_back(frame, description, points, index);
        return fits;
    };
    refine_phases(frame, fit_all());
    refine_gains(frame, fit_all());
    refine_noise(frame, fit_all());
    return true;
}

} // namespace gr::lrmimo::ofdm
