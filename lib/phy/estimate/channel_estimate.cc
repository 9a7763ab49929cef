// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/estimate/channel_estimate.h"
#include "phy/estimate/smoothing.h"
#include "phy/estimate/tuning.h"

namespace gr::lrmimo::ofdm {

namespace {

//! Returns the mean of each pair of windows, and adds their differences to the noise.
buffer<cfloat>
compare_repeats(const cfloat* spectra, int pairs, bool own_offsets, buffer<float>& noise)
{
    const int size = noise.size();
    buffer<cfloat> means(pairs * size), difference(size);
    const float share = std::sqrt(2.0F / pairs);
    for (int pair = 0; pair < pairs; pair++) {
        const cfloat *first = spectra + 2 * pair * size, *second = first + size;
        // A stream's own frequency offset turns one against the other, and is no noise.
        const cfloat half_turn =
            own_offsets ? phasor(std::arg(correlate(second, first, size)) / 2) : 1;
        const cfloat ahead = half_turn / 2.0F, back = std::conj(ahead);
        combine_linearly(first, ahead, second, back, &means[pair * size], size);
        combine_linearly(
            first, share * ahead, second, -share * back, difference.data(), size);
        add_powers(difference.data(), noise.data(), size);
    }
    return means;
}

buffer<float> power_of_each_place(const buffer<cfloat>& gains, int places)
{
    buffer<float> power(places, 0);
    for (std::size_t first = 0; first < gains.size(); first += places)
        add_powers(&gains[first], power.data(), places);
    return power;
}

//! A tone exactly on a subcarrier repeats as the training does, and passes for a gain.
void erase_tones(const frame_format& f, measured_channel& channel)
{
    const int used = f.n_used();
    const buffer<float> power = power_of_each_place(channel.gains, used);
    const auto power_at = [&](int rank) {
        return rank >= 0 && rank < used ? power[f.ascending[rank]] : 0;
    };
    const float least =
        std::max<float>(tone_ratio * total_of(power.data(), used),
                        tone_over_noise * f.estimate_noise *
                            total_of(channel.noise.data(), channel.noise.size())) /
        used;
    for (int rank = 0; rank < used; rank++)
        if (const int place = f.ascending[rank];
            power[place] > least &&
            power[place] >
                tone_ratio * std::max(power_at(rank - 1), power_at(rank + 1))) {
            channel.erased.push_back(place);
            for (std::size_t at = place; at < channel.gains.size(); at += used)
                channel.gains[at] = 0;
        }
}

} // namespace

measured_channel
measure_channel(const frame_format& f, const buffer<cfloat>& spectra, bool own_offsets)
{
    const int used = f.n_used(), windows = f.training_windows.size();
    const int size = spectra.size() / windows, n_rx = size / used;
    measured_channel channel{ buffer<cfloat>(size * f.n_tx, 0),
                              buffer<float>(size, 0),
                              {} };
    const buffer<cfloat> means = compare_repeats(&spectra[f.first_paired * size],
                                                 (windows - f.first_paired) / 2,
                                                 own_offsets,
                                                 channel.noise);

    const cfloat* const slots = f.repeats == 2 ? means.data() : spectra.data();
    for (int path = 0; path < n_rx * f.n_tx; path++)
        for (int slot = 0; slot < f.slots; slot++)
            add_products(&f.unmixing[(path % f.n_tx * f.slots + slot) * used],
                         slots + (slot * n_rx + path / f.n_tx) * used,
                         &channel.gains[path * used],
                         used);
    erase_tones(f, channel);
    channel.least_noise =
        noise_floor * energy_of(channel.gains.data(), channel.gains.size()) / size;
    return channel;
}

channel_estimate::channel_estimate(const frame_format& f,
                                   const measured_channel& measured,
                                   int shift,
                                   double overfit)
    : d_n_tx(f.n_tx),
      d_places(f.n_used()),
      d_n_rx(measured.noise.size() / d_places),
      d_gains(measured.gains)
{
    noise_model noise = smooth_noise(f, measured.noise, overfit, measured.least_noise);
    d_weights = std::move(noise.weights);
    for (const int place : measured.erased)
        for (int antenna = 0; antenna < n_rx(); antenna++)
            d_weights[antenna * d_places + place] = 0;
    const bool is_white = noise.is_white && measured.erased.empty();

    buffer<cfloat> turns(d_places);
    f.shift_phasors(shift, 1, turns.data(), d_places);
    double removed = 0;
    for (int path = 0, paths = n_rx() * d_n_tx; path < paths; path++) {
        cfloat* const gains = &d_gains[path * d_places];
        const float* const weight = weights(path / d_n_tx);
        removed += (is_white ? fit_gains : smooth_gains)(f, weight, gains) / paths;
        turn_and_weigh(gains, turns.data(), weight, gains, d_places);
        d_stream_power[path % d_n_tx] += energy_of(gains, d_places) / d_weights.size();
    }
    d_noise_var = 1 + f.estimate_noise * (std::isfinite(removed) ? 1 - removed : 1);
}

double channel_estimate::whitened_snr() const
{
    return std::accumulate(d_stream_power.begin(), d_stream_power.end(), 0.0) /
           d_noise_var;
}

double channel_estimate::quality() const
{
    double sum = 0;
    for (const float power : power_of_each_place(d_gains, d_places))
        sum += std::log(1 + power);
    return sum / d_places;
}

} // namespace gr::lrmimo::ofdm
