// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/report/reported_channel.h"
#include "phy/estimate/smoothing.h"
#include "phy/frame/sent_symbols.h"
#include "phy/math/least_squares.h"

namespace gr::lrmimo::ofdm {

namespace {

constexpr int most_symbols = 64; // bounds the work
constexpr int moving_symbols = 16;
constexpr double search_degrees = 2; // what it costs to let the gains choose their degree
constexpr float bend = 0.01;         // of a gain's power: what its neighbours cannot tell

//! To an FFT that starts so many samples later.
void shift(const numerology& f, double samples, buffer<cfloat>& gains)
{
    buffer<cfloat> turns(f.n_used());
    f.shift_phasors(samples, 1, turns.data(), f.n_used());
    for (std::size_t first = 0; first < gains.size(); first += f.n_used())
        multiply(&gains[first], turns.data(), &gains[first], f.n_used());
}

//! The mean is by power, over all paths, and without the streams' cyclic delays.
void remove_mean_delay(const frame_format& f, buffer<cfloat>& gains)
{
    const int used = f.n_used();
    cfloat step = 0;
    for (std::size_t first = 0, path = 0; first < gains.size(); first += used, path++) {
        cfloat own = 0;
        for (int rank = 1; rank < used; rank++)
            if (const int place = f.ascending[rank], below = f.ascending[rank - 1];
                f.subcarriers[place] == f.subcarriers[below] + 1)
                own += gains[first + place] * std::conj(gains[first + below]);
        const int delay = f.stream_delays[path % f.n_tx];
        step += delay == 0 ? own : own * phasor(two_pi * delay / f.fft_len);
    }
    if (std::isfinite(std::norm(step)))
        shift(f, -std::arg(step) * f.fft_len / two_pi, gains);
}

double share_of(double error, const buffer<cfloat>& gains)
{
    const double share = error / energy_of(gains.data(), gains.size());
    return std::isnan(share) ? 1 : share;
}

//! For each place, what the streams sent and what the antennas heard, a row at a time.
struct observations {
    observations(const frame_format& f, int n_rx, int rows)
        : rows(rows),
          sent(std::size_t(f.n_used()) * rows * f.n_tx, 0),
          heard(std::size_t(f.n_used()) * n_rx * rows)
    {
    }

    int rows;
    buffer<cfloat> sent;  //!< places x rows x streams
    buffer<cfloat> heard; //!< places x antennas x rows
};

//! The training's estimate counts as a row for each stream, with the same noise.
void add_training(const frame_training& training, observations& seen)
{
    const frame_format& f = training.format();
    const int n_rx = training.channel.n_rx();
    const float weight = std::sqrt(f.n_tx / f.estimate_noise);
    buffer<cfloat> gains = training.heard.gains;
    shift(f, training.heard_lead, gains);
    for (int place = 0; place < f.n_used(); place++)
        for (int stream = 0; stream < f.n_tx; stream++) {
            seen.sent[(place * seen.rows + stream) * f.n_tx + stream] = weight;
            for (int antenna = 0; antenna < n_rx; antenna++)
                seen.heard[(place * n_rx + antenna) * seen.rows + stream] =
                    weight * gains[(antenna * f.n_tx + stream) * f.n_used() + place];
        }
}

void add_payload(const demodulated_frame& frame,
                 const sample_history& samples,
                 const frame_description& description,
                 const buffer<cfloat>& points,
                 fourier& fft,
                 observations& seen)
{
    const frame_training& training = frame.training();
    const frame_format& f = frame.format();
    const int n_rx = frame.n_rx();
    const buffer<cfloat> tone = tone_of(-two_pi * training.cfo / f.fft_len, f.fft_len);
    for (int row = f.n_tx; row < seen.rows; row++) {
        const int symbol = frame.header_symbols() + row - f.n_tx;
        buffer<cfloat> sent = sent_in(description, points, row - f.n_tx);
        if (training.place.image)
            training.place.image->add_to(f, sent);
        for (int stream = 0; stream < f.n_tx; stream++) {
            const buffer<cfloat> turns = frame.turns_of(symbol, stream);
            for (int place = 0; place < f.n_used(); place++)
                seen.sent[(place * seen.rows + row) * f.n_tx + stream] =
                    sent[stream * f.n_used() + place] * turns[place];
        }
        const cfloat aligned = phasor(training.alignment(f.symbol_window(symbol)));
        for (int antenna = 0; antenna < n_rx; antenna++) {
            const cfloat* bins = fft.forward(
                samples.at(antenna, training.origin() + f.symbol_window(symbol)),
                training.heard.dc[antenna],
                tone);
            for (int place = 0; place < f.n_used(); place++)
                seen.heard[(place * n_rx + antenna) * seen.rows + row] =
                    bins[f.bins[place]] * aligned;
        }
    }
}

struct fitted_channel {
    buffer<cfloat> gains;   //!< paths x places
    buffer<float> noise;    //!< antennas x places
    buffer<float> exposure; //!< of a gain to that noise: streams x places
};

fitted_channel solve(const frame_training& training, const observations& seen)
{
    const frame_format& f = training.format();
    const int n_rx = training.channel.n_rx(), used = f.n_used(), rows = seen.rows;
    fitted_channel fit{ training.heard.gains,
                        training.heard.noise,
                        buffer<float>(f.n_tx * used) };
    buffer<cfloat> inverse(f.n_tx * rows);
    for (int place = 0; place < used; place++) {
        const cfloat* sent = &seen.sent[place * rows * f.n_tx];
        pseudo_inverse(sent, rows, f.n_tx, inverse.data());
        for (int stream = 0; stream < f.n_tx; stream++)
            fit.exposure[stream * used + place] =
                energy_of(&inverse[stream * rows], rows);
        for (int antenna = 0; antenna < n_rx; antenna++) {
            const cfloat* heard = &seen.heard[(place * n_rx + antenna) * rows];
            std::array<cfloat, max_ofdm_streams> gains;
            for (int stream = 0; stream < f.n_tx; stream++)
                fit.gains[(antenna * f.n_tx + stream) * used + place] = gains[stream] =
                    std::inner_product(
                        heard, heard + rows, &inverse[stream * rows], cfloat());
            float& noise = fit.noise[antenna * used + place];
            for (int row = 0; row < rows; row++)
                noise += std::norm(std::inner_product(gains.begin(),
                                                      gains.begin() + f.n_tx,
                                                      sent + row * f.n_tx,
                                                      -heard[row]));
            noise /= 1 + rows - f.n_tx;
        }
    }
    return fit;
}

//! Pilots that never change cannot tell the streams apart, so their neighbours help.
void interpolate_pilots(const numerology& f, cfloat* gains, float* variances)
{
    for (int rank = 1; rank + 1 < f.n_used(); rank++) {
        const int below = f.ascending[rank - 1], own = f.ascending[rank],
                  above = f.ascending[rank + 1];
        if (variances[own] < 2 * (variances[below] + variances[above]) || own < f.n_data)
            continue;
        const cfloat between = (gains[below] + gains[above]) / 2.0F;
        const float doubt =
            (variances[below] + variances[above]) / 4 + bend * std::norm(between);
        const float share = variances[own] / (variances[own] + doubt);
        gains[own] += share * (between - gains[own]);
        variances[own] *= 1 - share;
    }
}

//! Returns the sum of the variances that are left.
double smooth_path(const frame_format& f, cfloat* gains, buffer<float> variances)
{
    interpolate_pilots(f, gains, variances.data());
    const float total = total_of(variances.data(), f.n_used());
    buffer<float> weights(f.n_used());
    for (int place = 0; place < f.n_used(); place++)
        weights[place] = std::sqrt(f.estimate_noise / f.n_tx /
                                   (f.smoother ? total / f.n_used() : variances[place]));
    if (!f.smoother)
        return total * (1 - smooth_gains(f, weights.data(), gains));
    const double kept = 1 - fit_gains(f, weights.data(), gains);
    return total * std::min(kept + search_degrees / f.n_used(), 1.0);
}

} // namespace

reported_channel trained_channel(const frame_training& training)
{
    const frame_format& f = training.format();
    const measured_channel& heard = training.heard;
    const double noise =
        std::max<double>(total_of(heard.noise.data(), heard.noise.size()),
                         heard.least_noise * heard.noise.size());
    reported_channel channel{ heard.gains,
                              share_of(noise * f.estimate_noise, heard.gains),
                              {} };
    remove_mean_delay(f, channel.gains);
    return channel;
}

reported_channel decoded_channel(const demodulated_frame& frame,
                                 const sample_history& samples,
                                 const frame_description& description,
                                 const buffer<cfloat>& points,
                                 fourier& fft)
{
    const frame_training& training = frame.training();
    const frame_format& f = frame.format();
    // The last symbols may have unknown padding, or reach beyond the samples.
    const int known = description.coding.symbols - description.span();
    observations seen(f,
                      frame.n_rx(),
                      f.n_tx +
                          std::min(known, frame.moves() ? moving_symbols : most_symbols));
    add_training(training, seen);
    add_payload(frame, samples, description, points, fft, seen);
    auto [gains, noise, exposure] = solve(training, seen);

    const int used = f.n_used();
    double signal = energy_of(gains.data(), gains.size()), error = 0;
    for (int path = 0; path < frame.n_rx() * f.n_tx; path++) {
        buffer<float> variances(used);
        volk_32f_x2_multiply_32f(variances.data(),
                                 &noise[path / f.n_tx * used],
                                 &exposure[path % f.n_tx * used],
                                 used);
        signal -= total_of(variances.data(), used);
        error += smooth_path(f, &gains[path * used], std::move(variances));
    }
    remove_mean_delay(f, gains);
    const double share = share_of(error, gains);
    return { std::move(gains), share, signal / total_of(noise.data(), noise.size()) };
}

} // namespace gr::lrmimo::ofdm
