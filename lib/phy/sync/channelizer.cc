// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/sync/channelizer.h"
#include <gnuradio/fft/window.h>

namespace gr::lrmimo::ofdm {

namespace {

// Flat to 0.445 of a part's width from its centre, and 45 dB down from 0.555, where the
// subcarriers of a Wi-Fi neighbour begin. A longer filter would smear the symbols.
constexpr int reach_in_a_part = 12;
constexpr double kaiser_beta = 4;

constexpr int cached_outputs = 512;

} // namespace

channelizer::channelizer(wide_band band, int n_rx)
    : d_band(band), d_reach(reach_in_a_part * band.parts), d_samples(n_rx, {})
{
    for (int width = 1; width < band.parts; width *= 2)
        d_filters.push_back(design(width));
    restart();
}

//! The centre turns by half a cycle from one output to the next, which leaves only signs.
channelizer::filter channelizer::design(int width) const
{
    const int decimation = d_band.parts / width, part = d_band.primary / width;
    const double centre = (part + 0.5) / decimation - 0.5; // in cycles a sample
    const std::vector<float> window = fft::window::kaiser(2 * d_reach + 1, kaiser_beta);
    filter made{ { 0, { 1 }, 1.0F / decimation } }; // the rest of that branch is zeros
    for (int first = 1 - d_reach; first < decimation - d_reach; first++) {
        made.push_back(
            { first, {}, phasor(-two_pi * centre * first) / float(decimation) });
        for (int delay = first, sign = 1; delay < d_reach;
             delay += decimation, sign = -sign) {
            const double angle = two_pi / 2 * delay / decimation;
            made.back().taps.push_back(sign * std::sin(angle) / angle *
                                       window[d_reach + delay]);
        }
    }
    return made;
}

void channelizer::apply(const filter& used,
                        const sample_history& in,
                        sample_span span,
                        sample_history& out) const
{
    const int decimation = used.size();
    buffer<cfloat> dealt(cached_outputs + d_reach, 0),
        filtered(decimation * cached_outputs);
    buffer<const cfloat*> rows;
    buffer<cfloat> turns;
    for (const polyphase_branch& branch : used) {
        rows.push_back(&filtered[turns.size() * cached_outputs]);
        turns.push_back(branch.turn);
    }
    for (std::int64_t first = span.begin; first < span.end; first += cached_outputs)
        for (int antenna = 0; antenna < in.n_rx(); antenna++) {
            const int count = std::min<std::int64_t>(cached_outputs, span.end - first);
            for (int index = 0; index < decimation; index++) {
                const auto& [delay, taps, turn] = used[index];
                const cfloat* const samples = in.at(antenna, first * decimation + delay);
                for (int step = 0, steps = count + taps.size() - 1; step < steps; step++)
                    std::memcpy(
                        &dealt[step], samples + step * decimation, sizeof(cfloat));
                convolve(dealt.data(),
                         taps.data(),
                         taps.size(),
                         &filtered[index * cached_outputs],
                         (count + row_multiple - 1) / row_multiple * row_multiple);
            }
            cfloat* const narrow = out.at(antenna, first);
            combine_linearly(rows.data(), turns.data(), decimation, narrow, count);
            for (int odd = first % 2 == 0; odd < count; odd += 2)
                narrow[odd] = -narrow[odd];
        }
}

void channelizer::catch_up(sample_history& primary) const
{
    const sample_span ready{ primary.end(), (d_samples.end() - d_reach) / d_band.parts };
    primary.extend(ready.length());
    apply(d_filters[0], d_samples, ready, primary);
}

void channelizer::append(const std::vector<const void*>& streams,
                         int first,
                         int count,
                         sample_history& primary)
{
    d_samples.release_before(primary.begin() * d_band.parts - d_reach);
    d_samples.append(streams, first, count);
    catch_up(primary);
}

bool channelizer::flush(sample_history& primary)
{
    if (d_samples.end() == 0)
        return false;
    d_samples = d_samples.copy(
        { d_samples.begin(), d_samples.end() + d_reach + d_band.parts - 1 });
    catch_up(primary);
    return true;
}

void channelizer::restart()
{
    d_samples = sample_history::lead_in(d_samples.n_rx(), d_reach);
}

sample_history channelizer::cut_out(int width, sample_span span) const
{
    if (width == d_band.parts)
        return d_samples.copy(span);
    const filter& used = d_filters[width / 2];
    const int decimation = used.size();
    sample_history cut(d_samples.n_rx(), span);
    apply(used,
          d_samples.copy(
              { span.begin * decimation - d_reach, span.end * decimation + d_reach }),
          span,
          cut);
    return cut;
}

} // namespace gr::lrmimo::ofdm
