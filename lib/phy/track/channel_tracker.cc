// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/track/channel_tracker.h"
#include "phy/frame/sent_symbols.h"
#include "phy/track/tap_tracker.h"
#include "phy/track/tuning.h"

namespace gr::lrmimo::ofdm {

namespace {

struct second_order_loop {
    void correct(double error, double gain)
    {
        if (!std::isfinite(error))
            return;
        value += gain * error;
        slope += gain * gain / 3 * error;
    }

    double value = 0;
    double slope = 0;
};

//! The phases and the timing move all echoes alike and much faster than movement does, so
//! they have loops of their own.
class channel_tracker
{
public:
    //! Brings every filter to the first symbol.
    channel_tracker(const frame_training& training,
                    const phase_track& pilots,
                    double doppler,
                    fourier& fft)
        : d_training(training), d_sfo(std::clamp(pilots.sfo, -credible_sfo, credible_sfo))
    {
        const frame_format& f = d_format;
        d_taps.reserve(f.n_tx);
        for (int stream = 0; stream < f.n_tx; stream++) {
            const double age = training.age_of(stream);
            d_taps.emplace_back(f, training.channel, stream, doppler, fft).advance(age);
            d_phases[stream] = { pilots.phase(0, stream), pilots.phase(0, stream) / age };
        }
        d_timing = { d_sfo * f.symbol_window(0), d_sfo * f.symbol_len() };
    }

    //! Writes the symbol's matrices, and returns its misfit. A header needs no decider.
    float
    follow(int symbol, symbol_decider* decider, const cfloat* received, cfloat* matrices)
    {
        const frame_format& f = d_format;
        predict(matrices);
        if (decider)
            decider->decide(matrices, d_noise, received, d_sent.data());
        else
            decide_header(symbol, received, matrices);
        write_pilots(f, symbol, d_sent.data());
        if (const auto& image = d_training.place.image)
            image->add_to(f, d_sent);
        subtract(received, matrices);
        const float misfit = error_power(f.n_data) / d_training.channel.noise_var();
        learn(received, matrices);

        for (int stream = 0; stream < f.n_tx; stream++) {
            d_taps[stream].advance(1);
            d_phases[stream].value += d_phases[stream].slope;
        }
        d_timing.value += d_timing.slope;
        return misfit;
    }

private:
    combined_antennas
    combine(const cfloat* rows, const cfloat* matrices, int place, int stream) const
    {
        combined_antennas combined;
        for (int antenna = 0; antenna < d_n_rx; antenna++)
            combined.add(matrices[(place * d_n_rx + antenna) * d_format.n_tx + stream],
                         rows[antenna * d_used + place]);
        return combined;
    }

    void predict(cfloat* matrices)
    {
        for (int stream = 0; stream < d_format.n_tx; stream++) {
            cfloat* turns = &d_turns[stream * d_used];
            d_format.shift_phasors(d_timing.value - d_sfo * d_training.time_of(stream),
                                   phasor(d_phases[stream].value),
                                   turns,
                                   d_used);
            d_taps[stream].predict(turns, matrices);
        }
    }

    void decide_header(int symbol, const cfloat* received, const cfloat* matrices)
    {
        std::fill(d_sent.begin(), d_sent.end(), cfloat());
        for (int place = 0; place < d_format.n_data; place++) {
            const header_cell& cell =
                d_format.header_map[symbol * d_format.n_data + place];
            const cfloat combined = combine(received, matrices, place, cell.stream).sum;
            d_sent[cell.stream * d_used + place] =
                std::copysign(cell.one, combined.real());
        }
    }

    void subtract(const cfloat* received, const cfloat* matrices)
    {
        for (int place = 0; place < d_used; place++)
            for (int antenna = 0; antenna < d_n_rx; antenna++) {
                cfloat error = received[antenna * d_used + place];
                for (int stream = 0; stream < d_format.n_tx; stream++)
                    error -= *matrices++ * d_sent[stream * d_used + place];
                d_errors[antenna * d_used + place] = error;
            }
    }

    //! The mean over every antenna's places from `first` on.
    float error_power(int first) const
    {
        float sum = 0;
        for (int antenna = 0; antenna < d_n_rx; antenna++)
            sum += energy_of(&d_errors[antenna * d_used + first], d_used - first);
        return sum / (d_n_rx * (d_used - first));
    }

    void correct_loops(const cfloat* matrices, double trust)
    {
        const double turn = two_pi / d_format.fft_len;
        double timing_moment = 0, timing_weight = 0;
        for (int stream = 0; stream < d_format.n_tx; stream++) {
            double moment = 0, weight = 0;
            for (int place = 0; place < d_used; place++) {
                const cfloat sent = d_sent[stream * d_used + place];
                const auto [sum, gain] =
                    combine(d_errors.data(), matrices, place, stream);
                const double across = std::imag(sum * std::conj(sent));
                const double power = gain * std::norm(sent);
                const double lever = turn * d_format.frequencies[place];
                moment += across;
                weight += power;
                timing_moment += lever * across;
                timing_weight += lever * lever * power;
            }
            d_phases[stream].correct(trust * moment / weight, phase_gain);
        }
        d_timing.correct(trust * timing_moment / timing_weight, timing_gain);
    }

    //! Leaves the matrices with this symbol's phases, but not with what it says of the
    //! taps.
    void learn(const cfloat* received, cfloat* matrices)
    {
        float expected = 1;
        for (const tap_tracker& taps : d_taps)
            expected += taps.uncertainty();
        const float noise = error_power(0);
        if (!std::isfinite(noise))
            return;
        const float excess = noise / (outlier_ratio * std::max(d_noise, expected));
        const float trust = excess > 1 ? 1 / (excess * excess) : 1;
        d_noise = std::max(
            1.0F, std::clamp(noise, d_noise / noise_follows, d_noise * noise_follows));

        correct_loops(matrices, trust);
        predict(matrices);
        subtract(received, matrices);
        multiply(d_sent.data(), d_turns.data(), d_sent.data(), d_sent.size());
        for (int stream = 0; stream < d_format.n_tx; stream++)
            d_taps[stream].correct(d_errors.data(),
                                   &d_sent[stream * d_used],
                                   std::max(noise, expected) / trust);
    }

    const frame_training& d_training;
    const frame_format& d_format = d_training.format();
    int d_n_rx = d_training.channel.n_rx();
    int d_used = d_format.n_used();
    double d_sfo;
    buffer<tap_tracker> d_taps;
    std::array<second_order_loop, max_ofdm_streams> d_phases{};
    second_order_loop d_timing; //!< in samples
    float d_noise =
        d_training.channel.noise_var(); //!< what recent symbols have left over

    //! Streams x places: what the loops do to the gains, and the decisions.
    buffer<cfloat> d_turns = buffer<cfloat>(d_format.n_tx * d_used);
    buffer<cfloat> d_sent = buffer<cfloat>(d_turns.size());
    buffer<cfloat> d_errors = buffer<cfloat>(d_n_rx * d_used);
};

} // namespace

channel_track track_channel(const frame_training& training,
                            const phase_track& pilots,
                            const buffer<cfloat>& spectra,
                            int header_symbols,
                            double doppler,
                            symbol_decider& decider,
                            fourier& fft)
{
    const std::size_t symbols = pilots.misfit.size(), size = spectra.size() / symbols;
    const int n_tx = training.format().n_tx;
    channel_track track{ buffer<cfloat>(spectra.size() * n_tx), buffer<float>(symbols) };
    channel_tracker tracker(training, pilots, doppler, fft);
    for (int symbol = 0; symbol < int(symbols); symbol++)
        track.misfit[symbol] =
            tracker.follow(symbol,
                           symbol < header_symbols ? nullptr : &decider,
                           &spectra[symbol * size],
                           &track.matrices[symbol * size * n_tx]);
    return track;
}

} // namespace gr::lrmimo::ofdm
