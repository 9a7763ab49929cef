// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/estimate/frame_training.h"
#include "phy/estimate/dc_offset.h"
#include "phy/estimate/smoothing.h"
#include "phy/estimate/tuning.h"
#include "phy/frame/repeats.h"
#include "phy/sync/symbol_timing.h"

namespace gr::lrmimo::ofdm {

namespace {

//! From all the repeats in the training, and nearest to the start's own.
double refine_cfo(const frame_format& f, const sample_history& samples, frame_start start)
{
    cfloat covariance = 0;
    for (std::size_t pair = f.first_paired; pair < f.training_windows.size(); pair += 2)
        covariance += repeat_covariance(
            samples, start.position + f.training_windows[pair], f.fft_len);
    return start.cfo + std::remainder(std::arg(covariance) / two_pi - start.cfo, 1);
}

//! The known symbols, taken to begin at `start`.
measured_channel look_at(const sample_history& samples,
                         const training_place& place,
                         const frame_start& start,
                         bool own_offsets,
                         fourier& fft)
{
    const frame_format& f = *place.format;
    buffer<cfloat> dc = measure_dc(f, samples, start, place.pause);
    const double turn = -two_pi * start.cfo / f.fft_len;
    const buffer<cfloat> ramp = tone_of(turn, f.fft_len);
    buffer<cfloat> spectra(f.training_windows.size() * samples.n_rx() * f.n_used());
    cfloat* out = spectra.data();
    for (const int window : f.training_windows) {
        const std::int64_t first = start.position + window;
        const cfloat aligned = phasor(turn * (first - place.start.position));
        for (int antenna = 0; antenna < samples.n_rx(); antenna++) {
            const cfloat* bins =
                fft.forward(samples.at(antenna, first), dc[antenna], ramp);
            for (const int bin : f.bins)
                *out++ = bins[bin] * aligned;
        }
    }
    measured_channel channel = measure_channel(f, spectra, own_offsets);
    channel.dc = std::move(dc);
    if (place.image)
        place.image->remove_from(f, channel.gains);
    if (f.shares_pilots)
        separate_pilots(f, channel.gains);
    return channel;
}

//! By how many samples the frame starts later than was thought.
int lateness_of(const frame_format& f, const buffer<cfloat>& gains, fourier& fft)
{
    buffer<float> profile(f.fft_len, 0);
    fft.clear_bins();
    for (int path = 0, paths = gains.size() / f.n_used(); path < paths; path++) {
        for (int place = 0; place < f.n_used(); place++)
            fft.bins()[f.bins[place]] = gains[path * f.n_used() + place];
        const cfloat* echoes = fft.inverse();
        const int delay = f.bin(f.stream_delays[path % f.n_tx]); // moves no symbol's edge
        add_powers(echoes + delay, profile.data(), f.fft_len - delay);
        add_powers(echoes, profile.data() + f.fft_len - delay, delay);
    }
    const int first = best_window(profile, f.cp_len + 1).first;
    return nearest_alias(first - f.training_advance(), f.fft_len);
}

//! New noise is `overfit` times the training's.
frame_training measure_training(const sample_history& samples,
                                const training_place& place,
                                fourier& fft,
                                double overfit = 1)
{
    const frame_format& f = *place.format;
    frame_start start = place.start;
    const auto look = [&] {
        start.cfo = refine_cfo(f, samples, start);
        return look_at(samples, place, start, true, fft);
    };
    const auto within_reach = [&](int shift) {
        const int moved = start.position - place.start.position;
        return std::clamp(moved + shift, -f.timing_reach, f.timing_reach) - moved;
    };

    measured_channel seen = look();
    int late = within_reach(lateness_of(f, seen.gains, fft));
    if (std::abs(late) > f.training_advance()) { // the windows reached into neighbours
        start.position += late;
        seen = look();
        late = within_reach(
            std::clamp(lateness_of(f, seen.gains, fft), -f.cp_len, f.cp_len));
    }
    if (f.repeats == 2)
        late += avoid_isi(
            f, samples, start.position + late, phasor(-two_pi * start.cfo), seen.dc);
    channel_estimate estimate(f, seen, late + f.training_advance(), overfit);
    return { place,           start.position + late,       start.cfo,          seen.dc,
             std::move(seen), late + f.training_advance(), std::move(estimate) };
}

} // namespace

frame_training train(const sample_history& samples,
                     const training_place& place,
                     bool may_cancel,
                     fourier& fft)
{
    frame_training plain = measure_training(samples, place, fft);
    plain.is_hasty = !may_cancel;
    if (!may_cancel)
        return plain;
    const head_noise noise(*place.format, samples, place.start, place.pause);
    plain.is_noise_white = !noise.looks_coloured();
    auto canceller = plain.is_noise_white ? std::nullopt : noise.canceller();
    if (!canceller)
        return plain;

    // The filter's taps use up some of the cyclic prefix, so it may do more harm than
    // good.
    frame_training filtered = measure_training(
        canceller->apply(samples, place.reach()), place, fft, canceller->overfit());
    const double gain = filtered.channel.quality() - plain.channel.quality();
    if (!(gain > worth_cancelling || std::abs(plain.cfo - filtered.cfo) > captured_cfo))
        return plain;

    // The samples as they came may be too disturbed to show the timing and the CFO.
    const buffer<cfloat>& passed = filtered.heard.gains;
    filtered.passed_signal =
        energy_of(passed.data(), passed.size()) /
        (filtered.heard.noise.size() * canceller->mean_gain(samples.n_rx()));
    filtered.heard = measure_like(samples, filtered, fft);
    filtered.heard_lead = place.format->training_advance();
    filtered.canceller = std::move(canceller);
    filtered.cancelled = std::max(gain, 0.0);
    return filtered;
}

frame_training retrain(const sample_history& samples,
                       const frame_training& before,
                       const std::optional<sender_image>& image,
                       fourier& fft)
{
    training_place place = before.place;
    place.image = image;
    frame_training again = train(samples, place, !before.is_hasty, fft);
    again.delay = before.delay;
    return again;
}

void align(const buffer<frame_training*>& readable,
           const buffer<frame_training*>& others,
           fourier& fft)
{
    const frame_format& f = readable[0]->format();
    std::int64_t origin = readable[0]->origin();
    measured_channel all{ {}, buffer<float>(readable[0]->heard.noise.size(), 0), {} };
    buffer<cfloat> turns(f.n_used());
    for (const frame_training* one : readable) {
        const measured_channel& heard = one->heard;
        f.shift_phasors(one->heard_lead - f.training_advance() + origin - one->origin(),
                        1,
                        turns.data(),
                        f.n_used());
        for (std::size_t at = 0; at < heard.gains.size(); at++) {
            all.gains.push_back(heard.gains[at] * turns[at % f.n_used()]);
            all.noise[at] += heard.noise[at] / float(readable.size());
        }
        all.erased.insert(all.erased.end(), heard.erased.begin(), heard.erased.end());
        all.least_noise = std::max(all.least_noise, heard.least_noise);
    }
    origin += std::clamp(lateness_of(f, all.gains, fft), -f.cp_len, f.cp_len);

    for (const auto* group : { &readable, &others })
        for (frame_training* one : *group) {
            const int late = origin - one->origin();
            one->position += late;
            one->heard_lead += late;
            all.gains = one->heard.gains;
            one->channel = channel_estimate(f, all, one->heard_lead, 1);
        }
}

measured_channel
measure_like(const sample_history& samples, const frame_training& training, fourier& fft)
{
    const frame_start start{ training.position, 0, training.cfo };
    return look_at(samples, training.place, start, false, fft);
}

std::optional<frame_training>
without_canceller(const sample_history& samples, const frame_training& with, fourier& fft)
{
    if (!with.canceller || with.cancelled > certain_gain)
        return {};
    frame_training plain = measure_training(samples, with.place, fft);
    plain.delay = with.delay;
    return plain;
}

} // namespace gr::lrmimo::ofdm
