// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/receive/turn_model.h"
#include "kernel/interruption.h"
#include "phy/frame/sent_symbols.h"
#include "phy/receive/tuning.h"
#include "phy/track/refinement.h"

namespace gr::lrmimo::ofdm {

namespace {

//! The first sample of a symbol's FFT, had the clock not slipped.
std::int64_t window_of(const sender& user, int symbol)
{
    return user.training.origin() + user.training.format().symbol_window(symbol);
}

} // namespace

sender::sender(const user_burst& burst, int n_rx)
    : burst(&burst),
      training(burst.head),
      symbols(burst.description.coding.symbols),
      copy(n_rx, {})
{
    if (symbols == 0)
        symbols = std::numeric_limits<int>::max();
    if (burst.loss)
        return;
    training.place.format = burst.description.format;
    payload.emplace(burst.description);
}

turn_model::turn_model(const frame_job& job, fourier& fft)
    : d_fft(fft), d_residue(job.samples)
{
    const int n_rx = d_residue.n_rx(), used = job.head.format().n_used();
    buffer<const user_burst*> bursts;
    for (const user_burst& burst : job.users)
        bursts.push_back(&burst);
    std::stable_sort(
        bursts.begin(), bursts.end(), [](const user_burst* a, const user_burst* b) {
            return a->head.channel.stream_power(0) > b->head.channel.stream_power(0);
        });
    senders.reserve(bursts.size());
    buffer<frame_training*> readable, others;
    for (const user_burst* burst : bursts) {
        sender& user = senders.emplace_back(*burst, n_rx);
        (user.payload ? readable : others).push_back(&user.training);
    }
    if (readable.empty())
        return;
    align(readable, others, fft);

    const float* const weights = readable[0]->channel.weights(0);
    d_weights.assign(weights, weights + std::ptrdiff_t(n_rx) * used);
    for (sender& user : senders) {
        d_noise_var += user.training.channel.noise_var() - 1;
        user.gains.resize(d_weights.size());
        for (std::size_t at = 0; at < d_weights.size(); at++)
            user.gains[at] = d_weights[at] > 0
                                 ? user.training.channel.gains(0, 0)[at] / d_weights[at]
                                 : 0;
    }
}

void turn_model::add_copy(const sender& user, float sign)
{
    const std::int64_t first = user.copy.begin();
    const int count = user.copy.end() - first;
    for (int antenna = 0; antenna < d_residue.n_rx() && count > 0; antenna++)
        combine_linearly(d_residue.at(antenna, first),
                         1,
                         user.copy.at(antenna, first),
                         sign,
                         d_residue.at(antenna, first),
                         count);
}

void turn_model::track(bool refines)
{
    for (sender& user : senders) {
        if (!user.payload || user.symbols == 0)
            continue;
        add_copy(user, 1);
        user.copy = sample_history(d_residue.n_rx(), {});
        const spatial_whitener others = whitener_for(user, 0, true, {});
        const user_payload& payload = *user.payload;
        demodulated_frame& frame = user.frame.emplace(
            d_residue, user.training, 0, user.symbols, d_fft, nullptr, &others);
        user.noise.resize(user.symbols);
        for (int symbol = 0; symbol < user.symbols; symbol++)
            user.noise[symbol] =
                frame.noise_var(symbol) / user.training.channel.noise_var();
        if (refines && user.symbols == payload.description.coding.symbols &&
            (payload.is_whole() ||
             payload.soft.information_margin() >= hopeful_margins[0]))
            refine(frame,
                   payload.description,
                   payload.is_whole()
                       ? payload.points
                       : map_payload(payload.description, payload.soft.decision()));
        renew_copy(user);
    }
}

//! Each symbol is continued for half a cyclic prefix on both sides of its window.
void turn_model::renew_copy(sender& user)
{
    add_copy(user, 1);
    const demodulated_frame& frame = user.frame.value();
    const frame_format& f = frame.format();
    const user_payload& payload = user.payload.value();
    const int lead = f.cp_len / 2, length = f.symbol_len(), n_rx = d_residue.n_rx();
    const auto start_of = [&](int symbol) {
        return window_of(user, symbol) + frame.slip(symbol) - lead;
    };
    const std::int64_t end =
        std::min(start_of(user.symbols - 1) + length, d_residue.end());
    user.copy = sample_history(n_rx, {}, 1).copy({ start_of(0), end });

    const double turn = two_pi * user.training.cfo / f.fft_len;
    const buffer<cfloat> tone = tone_of(turn, length);
    buffer<float> scales(d_weights.size());
    for (std::size_t at = 0; at < scales.size(); at++)
        scales[at] = d_weights[at] > 0 ? 1 / (d_weights[at] * float(f.fft_len)) : 0;
    buffer<cfloat> sent(f.n_used(), 0), shift(f.n_used()), heard(f.n_used());
    d_fft.clear_bins();
    for (int symbol = 0; symbol < user.symbols; symbol++) {
        kernel::interruption_point();
        if (payload.points.empty())
            write_pilots(f, symbol, sent.data());
        else
            sent = sent_in(payload.description, payload.points, symbol);
        const int early = frame.slip(symbol) - lead;
        f.shift_phasors(
            early,
            phasor(turn * early - user.training.alignment(f.symbol_window(symbol))),
            shift.data(),
            f.n_used());
        multiply(
            shift.data(), frame.turns_of(symbol, 0).data(), shift.data(), f.n_used());
        multiply(shift.data(), sent.data(), shift.data(), f.n_used());

        const std::int64_t first = std::min(start_of(symbol), end);
        const int count = std::min<std::int64_t>(length, end - first),
                  once = std::min(count, f.fft_len);
        for (int antenna = 0; antenna < n_rx; antenna++) {
            turn_and_weigh(frame.training().channel.gains(antenna, 0),
                           shift.data(),
                           &scales[antenna * heard.size()],
                           heard.data(),
                           f.n_used());
            for (int place = 0; place < f.n_used(); place++)
                d_fft.bins()[f.bins[place]] =
                    std::isfinite(std::norm(heard[place])) ? heard[place] : 0;
            const cfloat* const period = d_fft.inverse();
            cfloat* const out = user.copy.at(antenna, first);
            multiply(period, tone.data(), out, once);
            multiply(period, &tone[once], out + once, count - once);
        }
    }
    add_copy(user, -1);
}

spatial_whitener turn_model::whitener_for(const sender& viewer,
                                          int symbol,
                                          bool of_pilots,
                                          const buffer<sender*>& columns) const
{
    buffer<stray_signal> strays;
    for (const sender& other : senders)
        if (&other != &viewer && symbol < other.symbols)
            strays.push_back({ &other.gains,
                               other.training.cfo - viewer.training.cfo,
                               other.doubt,
                               other.frame ? 0.0F : 1.0F,
                               std::count(columns.begin(), columns.end(), &other) > 0 });
        else if (&other != &viewer && symbol < other.noisy_until)
            strays.push_back(
                { &other.gains, other.training.cfo - viewer.training.cfo, 1, 1, false });
    const frame_format& f = viewer.training.format();
    return { f,
             of_pilots ? f.n_data : 0,
             of_pilots ? f.n_pilots : f.n_data,
             d_weights,
             d_noise_var,
             strays };
}

//! Antennas x data subcarriers, weighted, and as if the window had not slipped.
buffer<cfloat> turn_model::residue_in(const sender& viewer, int symbol)
{
    const frame_format& f = viewer.training.format();
    const double turn = -two_pi * viewer.training.cfo / f.fft_len;
    const buffer<cfloat> tone = tone_of(turn, f.fft_len);
    const std::int64_t window = window_of(viewer, symbol);
    const int slip = std::min<std::int64_t>(viewer.frame.value().slip(symbol),
                                            d_residue.end() - f.fft_len - window);
    buffer<cfloat> rows(std::size_t(d_residue.n_rx()) * f.n_data), ramp(f.n_data);
    f.shift_phasors(-slip, phasor(turn * slip), ramp.data(), f.n_data);
    for (int antenna = 0; antenna < d_residue.n_rx(); antenna++) {
        const cfloat* const bins = d_fft.forward(
            d_residue.at(antenna, window + slip), viewer.training.dc[antenna], tone);
        cfloat* const row = &rows[antenna * ramp.size()];
        for (int place = 0; place < f.n_data; place++)
            row[place] = bins[f.bins[place]];
        turn_and_weigh(
            row, ramp.data(), viewer.training.channel.weights(antenna), row, f.n_data);
    }
    return rows;
}

bool turn_model::is_explained()
{
    const auto viewer =
        std::find_if(senders.begin(), senders.end(), [](const sender& user) {
            return user.frame.has_value();
        });
    double sum = 0;
    for (int pick = 0; pick < evm_symbols; pick++) {
        const buffer<cfloat> rows =
            residue_in(*viewer, pick * viewer->symbols / evm_symbols);
        sum += energy_of(rows.data(), rows.size()) / double(rows.size());
    }
    return sum < explained_residue * d_noise_var * evm_symbols;
}

//! Where a sender's pilots are missing, the residue holds the negative of their copy.
std::optional<silence> turn_model::likeliest_silence()
{
    std::optional<silence> likeliest;
    double most = odds_of_silence;
    for (sender& user : senders) {
        const int length = user.training.format().fft_len;
        double log_odds = 0;
        for (int symbol = user.frame ? user.symbols : 0; symbol-- > 0;) {
            const std::int64_t first = window_of(user, symbol);
            if (first < user.copy.begin() || first + length > user.copy.end())
                continue;
            for (int antenna = 0; antenna < d_residue.n_rx(); antenna++) {
                const cfloat* const copy = user.copy.at(antenna, first);
                const cfloat* const residue = d_residue.at(antenna, first);
                log_odds -= (2 * correlate(residue, copy, length).real() +
                             energy_of(copy, length)) *
                            float(length) / energy_of(residue, length);
            }
            if (log_odds > most) {
                most = log_odds;
                likeliest = { &user, symbol };
            }
        }
    }
    return likeliest;
}

void turn_model::start_again(const silence& found)
{
    // It stopped somewhere within a symbol of the estimate.
    found.user->symbols = std::max(found.first_symbol - 1, 0);
    found.user->noisy_until = found.first_symbol + 1;
    for (sender& user : senders) {
        if (!user.payload || user.payload->is_whole())
            continue;
        user.payload.emplace(user.burst->description);
        user.doubt = 1;
        user.frame.reset();
        add_copy(user, 1);
        user.copy = sample_history(d_residue.n_rx(), {});
    }
    track(false);
}

//! Every sender's pilots show an impulse, and only its own a fault of its own.
float turn_model::noise_in(int symbol) const
{
    float least = INFINITY;
    for (const sender& user : senders)
        if (user.frame && symbol < user.symbols)
            least = std::min(least, user.noise[symbol]);
    return least;
}

void turn_model::detect(
    const sender& viewer,
    const buffer<sender*>& columns,
    int symbols,
    const std::function<joint_detector(buffer<user_payload*>)>& detector_for)
{
    const frame_format& f = viewer.training.format();
    const std::size_t n_data = f.n_data, n_rx = d_residue.n_rx();
    for (int symbol = 0; symbol < symbols;) { // in stretches that no sender ends inside
        int end = symbols;
        for (const sender& user : senders)
            for (const int change : { user.symbols, user.noisy_until })
                end = change > symbol ? std::min(end, change) : end;
        const spatial_whitener whitener = whitener_for(viewer, symbol, false, columns);
        buffer<const sender*> on_air;
        buffer<user_payload*> payloads;
        buffer<cfloat> gains; // users x antennas x data subcarriers
        for (sender* user : columns) {
            if (user->symbols <= symbol)
                continue;
            on_air.push_back(user);
            payloads.push_back(&user->payload.value());
            for (std::size_t antenna = 0; antenna < n_rx; antenna++) {
                const cfloat* const own =
                    user->frame.value().training().channel.gains(antenna, 0);
                gains.insert(gains.end(), own, own + n_data);
            }
            whitener.apply(&gains[gains.size() - n_rx * n_data], n_data);
        }

        joint_detector detector = detector_for(payloads);
        buffer<cfloat> turned(n_data);
        for (; symbol < end; symbol++) {
            buffer<cfloat> received = residue_in(viewer, symbol), matrices(gains.size());
            whitener.apply(received.data(), n_data);
            for (std::size_t column = 0; column < on_air.size(); column++) {
                const sender& user = *on_air[column];
                const double offset = user.training.cfo - viewer.training.cfo;
                const cfloat heard =
                    dirichlet(offset, f.fft_len) *
                    phasor(two_pi * offset * viewer.frame.value().slip(symbol) /
                               f.fft_len -
                           user.training.alignment(f.symbol_window(symbol)));
                buffer<cfloat> turns = user.frame.value().turns_of(symbol, 0);
                for (cfloat& turn : turns)
                    turn *= heard;
                const buffer<cfloat>& points = payloads[column]->points;
                for (std::size_t antenna = 0; antenna < n_rx; antenna++) {
                    multiply(&gains[(column * n_rx + antenna) * n_data],
                             turns.data(),
                             turned.data(),
                             n_data);
                    if (!points.empty()) // which the residue lacks
                        add_products(turned.data(),
                                     &points[symbol * n_data],
                                     &received[antenna * n_data],
                                     n_data);
                    for (std::size_t place = 0; place < n_data; place++)
                        matrices[(place * n_rx + antenna) * on_air.size() + column] =
                            turned[place];
                }
            }
            detector.set_channel(std::move(matrices), d_noise_var * noise_in(symbol));
            detector.detect(symbol, received.data());
        }
    }
}

} // namespace gr::lrmimo::ofdm
