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

channelizer::filter channelizer::design(int width) const
{
    filter made{ d_band.parts / width, {}, {} };
    const int part = d_band.primary / width;
    const double centre = (part + 0.5) / made.decimation - 0.5; // in cycles a sample
    const std::vector<float> window = fft::window::kaiser(2 * d_reach + 1, kaiser_beta);
    for (int delay = -d_reach; delay <= d_reach; delay++)
        if (const double angle = two_pi / 2 * delay / made.decimation;
            delay == 0 || delay % made.decimation != 0) {
            const float gain = (delay == 0 ? 1 : std::sin(angle) / angle) / made.decimation;
            made.delays.push_back(delay);
            made.taps.push_back(gain * window[d_reach + delay] * phasor(-two_pi * centre * delay));
        }
    return made;
}

//! The input is dealt to a row for each phase, so that a tap multiplies a run of one. The
//! centre turns by half a cycle from one output to the next, which leaves only signs.
void channelizer::apply(const filter& used, const sample_history& in, sample_span span, sample_history& out) const
{
    const int phases = used.decimation, lead = d_reach / phases, row = cached_outputs + 2 * lead;
    buffer<cfloat> dealt(phases * row), taps(used.taps.size());
    buffer<const cfloat*> runs(taps.size());
    for (std::size_t tap = 0; tap < taps.size(); tap++) {
        const int from_first = used.delays[tap] + d_reach, step = from_first / phases;
        runs[tap] = &dealt[from_first % phases * row + step];
        taps[tap] = step % 2 == 0 ? used.taps[tap] : -used.taps[tap];
    }
    for (std::int64_t first = span.begin; first < span.end; first += cached_outputs)
        for (int antenna = 0; antenna < in.n_rx(); antenna++) {
            const int count = std::min<std::int64_t>(cached_outputs, span.end - first);
            const cfloat* const samples = in.at(antenna, first * phases - d_reach);
            for (int phase = 0; phase < phases; phase++) {
                float sign = first % 2 == 0 ? 1 : -1;
                for (int step = 0; step < count + 2 * lead - (phase > 0); step++, sign = -sign)
                    dealt[phase * row + step] = sign * samples[step * phases + phase];
            }
            combine_linearly(runs.data(), taps.data(), taps.size(), out.at(antenna, first), count);
        }
}

void channelizer::catch_up(sample_history& primary) const
{
    const sample_span ready{ primary.end(), (d_samples.end() - d_reach) / d_band.parts };
    primary.extend(ready.length());
    apply(d_filters[0], d_samples, ready, primary);
}

void channelizer::append(const std::vector<const void*>& streams, int first, int count, sample_history& primary)
{
    d_samples.release_before(primary.begin() * d_band.parts - d_reach);
    d_samples.append(streams, first, count);
    catch_up(primary);
}

bool channelizer::flush(sample_history& primary)
{
    if (d_samples.end() == 0)
        return false;
    d_samples = d_samples.copy({ d_samples.begin(), d_samples.end() + d_reach + d_band.parts - 1 });
    catch_up(primary);
    return true;
}

void channelizer::restart() { d_samples = sample_history::lead_in(d_samples.n_rx(), d_reach); }

sample_history channelizer::cut_out(int width, sample_span span) const
{
    if (width == d_band.parts)
        return d_samples.copy(span);
    const filter& used = d_filters[width / 2];
    sample_history cut(d_samples.n_rx(), span);
    apply(used,
          d_samples.copy({ span.begin * used.decimation - d_reach, span.end * used.decimation + d_reach }),
          span,
          cut);
    return cut;
}

} // namespace gr::lrmimo::ofdm
