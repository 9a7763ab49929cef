// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/track/tap_tracker.h"

namespace gr::lrmimo::ofdm {

tap_tracker::tap_tracker(const frame_format& f,
                         const channel_estimate& channel,
                         int stream,
                         double doppler,
                         fourier& fft)
    : d_format(f),
      d_channel(channel),
      d_stream(stream),
      d_fft(fft),
      d_shape(channel.n_rx() * f.n_used()),
      d_values(channel.n_rx() * f.fft_len, 0),
      d_slopes(d_values)
{
    const int used = f.n_used(), n_rx = d_channel.n_rx();
    const float scale = 1.0F / f.fft_len / f.fft_len;
    buffer<float> profile(f.fft_len, 0);
    fft.clear_bins();
    for (int antenna = 0; antenna < n_rx; antenna++) {
        // The weights are rough across the band, so they are kept out of the taps.
        const float* weights = d_channel.weights(antenna);
        const float rms =
            std::sqrt(std::inner_product(weights, weights + used, weights, 0.0) / used);
        for (int place = 0; place < used; place++) {
            const float shape = d_shape[antenna * used + place] = weights[place] / rms;
            d_fft.bins()[f.bins[place]] =
                shape > 0 ? trained_gain(place, antenna) / shape : 0;
        }
        add_powers(fft.inverse(), profile.data(), f.fft_len);
    }

    const float error = f.estimate_noise / f.n_tx * used * scale;
    for (const float measured : profile) {
        const float power = std::max(measured * scale / n_rx - error, 0.0F);
        const float slope = power * doppler * doppler / 2;
        d_covariances.push_back({ error, 0, slope, float(slope * doppler) });
    }
}

void tap_tracker::advance(float step)
{
    combine_linearly(
        d_values.data(), 1, d_slopes.data(), step, d_values.data(), d_values.size());
    for (covariance& c : d_covariances) {
        const float gained = c.process * step;
        c.value += step * (2 * c.cross + step * (c.slope + gained / 3));
        c.cross += step * (c.slope + gained / 2);
        c.slope += gained;
    }
}

void tap_tracker::predict(const cfloat* turns, cfloat* matrices)
{
    const frame_format& f = d_format;
    const int used = f.n_used(), n_rx = d_channel.n_rx();
    for (int antenna = 0; antenna < n_rx; antenna++) {
        std::copy_n(
            &d_values[std::size_t(antenna) * f.fft_len], f.fft_len, d_fft.samples());
        const cfloat* change = d_fft.forward();
        for (int place = 0; place < used; place++)
            matrices[(place * n_rx + antenna) * f.n_tx + d_stream] =
                turns[place] * (trained_gain(place, antenna) +
                                d_shape[antenna * used + place] * change[f.bins[place]]);
    }
}

float tap_tracker::uncertainty() const
{
    float sum = 0;
    for (const covariance& c : d_covariances)
        sum += c.value;
    return sum * d_format.fft_len / d_format.n_used();
}

void tap_tracker::correct(const cfloat* errors, const cfloat* sent, float noise)
{
    const frame_format& f = d_format;
    const int used = f.n_used();
    const float tap_noise = noise * used / f.fft_len / f.fft_len;
    d_fft.clear_bins();
    for (int antenna = 0; antenna < d_channel.n_rx(); antenna++, errors += used) {
        for (int place = 0; place < used; place++) {
            const float shape = d_shape[antenna * used + place];
            d_fft.bins()[f.bins[place]] = errors[place] * std::conj(sent[place]) *
                                          ((shape > 1 ? 1 / shape : shape) / f.fft_len);
        }
        const cfloat* taps = d_fft.inverse();
        for (int delay = 0; delay < f.fft_len; delay++) {
            const covariance& c = d_covariances[delay];
            const cfloat surprise = taps[delay] / (c.value + tap_noise);
            d_values[antenna * f.fft_len + delay] += c.value * surprise;
            d_slopes[antenna * f.fft_len + delay] += c.cross * surprise;
        }
    }
    for (covariance& c : d_covariances) {
        const float total = c.value + tap_noise;
        c.slope -= c.cross * c.cross / total;
        c.cross *= tap_noise / total;
        c.value *= tap_noise / total;
    }
}

} // namespace gr::lrmimo::ofdm
