// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/channel/fading.h"
#include "kernel/channel/lane_noise.h"
#include "kernel/channel/multipath.h"
#include "kernel/channel/oscillator.h"
#include <algorithm>
#include <gnuradio/lrmimo/kernel/matrix_table.h>
#include <gnuradio/lrmimo/kernel/mixer.h>
#include <gnuradio/lrmimo/kernel/simd.h>
#include <limits>
#include <variant>

namespace gr::lrmimo::kernel {

namespace {

using noise_source = std::variant<random_stream, lane_noise>;

//! With a carrier offset each sample has its own matrix, and a report covers this many.
constexpr std::uint64_t samples_per_turning_report = 1024;

[[noreturn]] void refuse_beside_table(const std::string& name)
{
    refuse(name, "given", "left out when channels gives the matrices");
}

void check_table_stands_alone(const channel_effects& effects)
{
    const auto correlates = [](const std::vector<cfloat>& correlation) {
        return !correlation.empty() && correlation != std::vector<cfloat>{ 0 };
    };
    const std::pair<const char*, bool> fading_options[] = {
        { "k_factor", effects.k_factor != 0 },
        { "line_of_sight", !effects.line_of_sight.empty() },
        { "rx_correlation", correlates(effects.rx_correlation) },
        { "tx_correlation", correlates(effects.tx_correlation) },
        { "power_delay_profile", !effects.power_delay_profile.empty() },
        { "tdl_profile", effects.tdl_profile.has_value() },
    };
    for (const auto& [name, is_given] : fading_options)
        if (is_given)
            refuse_beside_table(name);
}

void check_tdl_options(const channel_effects& effects)
{
    if (!effects.tdl_profile) {
        if (effects.delay_spread != 0)
            refuse(
                "delay_spread", effects.delay_spread, "left out without a tdl_profile");
        return;
    }
    if (!effects.power_delay_profile.empty())
        refuse(
            "power_delay_profile", "given", "left out when tdl_profile gives the paths");
    if (effects.k_factor != 0)
        refuse("k_factor", effects.k_factor, "left out, since tdl_profile sets it");
}

void check_subcarriers(const channel_settings& settings)
{
    const int subcarriers = settings.effects.fft_size;
    check_matrices_per_tag("fft_size", subcarriers, settings.n_tx, settings.n_rx);
    if (settings.intervals_per_tag != 1)
        refuse("intervals_per_tag", settings.intervals_per_tag, "1 when fft_size is set");
    // No more gains a sample than the largest flat channel reports, or the tags in one
    // buffer could fill the memory.
    const auto least =
        (subcarriers * settings.n_tx * settings.n_rx - 1) / (max_tx * max_rx) + 1;
    check_range("coherence, at this fft_size,", settings.coherence, least, max_coherence);
}

channel_settings checked(channel_settings settings)
{
    check_link_size(settings.n_tx, settings.n_rx);
    check_range("coherence", settings.coherence, 1, max_coherence);
    check_matrices_per_tag(
        "intervals_per_tag", settings.intervals_per_tag, settings.n_tx, settings.n_rx);
    check_range("carrier_offset", settings.effects.carrier_offset, -0.5, 0.5);
    check_range("estimation_error", settings.effects.estimation_error, 0, 1e6);
    if (settings.effects.fft_size != 0)
        check_subcarriers(settings);
    if (!settings.channels.empty())
        check_table_stands_alone(settings.effects);
    check_tdl_options(settings.effects);
    simd_target(); // refuses a bad LRMIMO_SIMD now, not in run()
    return settings;
}

void silence_non_finite(std::vector<cfloat>& matrices, std::size_t size)
{
    const auto is_finite = [](cfloat gain) {
        return std::isfinite(gain.real()) && std::isfinite(gain.imag());
    };
    for (auto matrix = matrices.begin(); matrix != matrices.end(); matrix += size)
        if (!std::all_of(matrix, matrix + size, is_finite))
            std::fill_n(matrix, size, 0);
}

} // namespace

// Intervals are drawn a group of intervals_per_tag at a time. One report covers a group,
// unless the SNR changes inside it or a carrier offset turns the matrices.
class channel_simulator::impl
{
public:
    explicit impl(channel_settings given)
        : settings(checked(std::move(given))),
          d_size(settings.n_rx * settings.n_tx),
          d_subcarriers(settings.effects.fft_size),
          d_group_length(settings.coherence * settings.intervals_per_tag),
          d_paths(settings),
          d_fading(settings, d_paths.powers()),
          d_carrier(settings.effects.carrier_offset),
          d_error(settings.seed, random_stream::purpose::estimation_error),
          d_path_gains(settings.intervals_per_tag * d_paths.powers().size() * d_size),
          d_gains(settings.intervals_per_tag * d_paths.taps() * d_size),
          d_estimates((d_subcarriers > 0 ? d_subcarriers : settings.intervals_per_tag) *
                      d_size)
    {
        if (!settings.channels.empty())
            d_table.emplace(std::move(settings.channels), settings.n_tx, settings.n_rx);
        for (int rx = 0; rx < settings.n_rx; rx++) {
            const random_stream stream(settings.seed, random_stream::purpose::noise, rx);
            d_noise.push_back(
                settings.effects.fast_noise ? noise_source(lane_noise(stream)) : stream);
        }
        set_noise(settings.snr_db, settings.effects.signal_power);
        set_doppler(settings.effects.doppler);
    }

    void run(const cfloat* const* in,
             cfloat* const* out,
             std::size_t length,
             const state_listener& report)
    {
        for (std::size_t done = 0; done < length;) {
            if (d_sample == d_next_group)
                draw_group();
            if (d_sample == d_next_report)
                report(done, next_state());
            const auto count = std::min<std::uint64_t>(
                { length - done, d_next_report - d_sample, multipath::block });
            propagate(in, out, done, count);
            done += count;
            d_sample += count;
        }
    }

    void restart()
    {
        const std::uint64_t into = d_sample % settings.coherence;
        d_sample -= into;
        // Runs shorter than an interval must not hold one H for ever.
        d_replayed = (d_sample == d_run_start ? d_replayed : 0) + into;
        if (d_replayed >= std::uint64_t(settings.coherence)) {
            d_sample += settings.coherence;
            d_replayed = 0;
        }
        if (d_table) {
            d_table->rewind();
            d_sample = d_next_group = 0;
        }
        d_run_start = d_next_report = d_sample;
        d_paths.forget_past();
    }

    void set_noise(double snr_db, double signal_power)
    {
        check_range("snr_db", snr_db, -200, std::numeric_limits<double>::infinity());
        check_range("signal_power", signal_power, 1e-12, 1e12);
        const double wanted = settings.n_tx * signal_power / std::pow(10, snr_db / 10);
        // A report in mid-symbol would restart the count of subcarriers.
        if (wanted != noise_var && d_subcarriers == 0)
            d_next_report = d_sample;
        settings.snr_db = snr_db;
        settings.effects.signal_power = signal_power;
        noise_var = wanted;
    }

    void set_doppler(std::optional<double> doppler)
    {
        if (doppler && d_table)
            refuse_beside_table("doppler");
        d_fading.set_doppler(doppler);
        settings.effects.doppler = doppler;
    }

    void draw_flat(std::size_t count, cfloat* gains, cfloat* estimates)
    {
        for (std::size_t done = 0; done < count * d_size; done += d_gains.size()) {
            draw_group();
            const std::size_t wanted = std::min(d_gains.size(), count * d_size - done);
            std::copy_n(d_gains.begin(), wanted, gains + done);
            std::copy_n(d_estimates.begin(), wanted, estimates + done);
        }
    }

    channel_settings settings;
    double noise_var = 0;

private:
    bool is_turning() const { return settings.effects.carrier_offset != 0; }

    void draw_group()
    {
        d_next_group += d_group_length;
        if (d_table)
            d_table->read(d_path_gains);
        else
            d_fading.draw(d_path_gains);
        d_paths.interpolate(d_path_gains, d_gains);
        if (d_subcarriers > 0)
            d_paths.frequency_response(d_gains.data(), d_estimates.data());
        else
            d_estimates = d_gains;
        d_error.add_gaussian(
            settings.effects.estimation_error, d_estimates.data(), d_estimates.size());
        if (d_table)
            silence_non_finite(d_gains, d_size);
    }

    //! The state from d_sample on. Sets d_next_report to where it stops being true.
    channel_state next_state()
    {
        const std::uint64_t hold = settings.coherence, into = d_sample % d_group_length;
        std::uint64_t length = d_group_length - into;
        channel_state state;
        if (d_subcarriers > 0) {
            const cfloat phase = d_carrier.at(d_sample);
            d_turned = d_estimates;
            for (cfloat& gain : d_turned)
                gain *= phase;
            state.matrices = d_turned.data();
            state.count = d_subcarriers;
        } else if (is_turning()) {
            length = std::min(length, samples_per_turning_report);
            state.matrices = turned_estimates(length);
            state.count = length;
        } else {
            if (into % hold != 0)
                length = hold - into % hold;
            state.matrices = &d_estimates[into / hold * d_size];
            state.count = (length + hold - 1) / hold;
            state.hold = hold;
        }
        state.noise_var = d_reported_noise_var = noise_var;
        d_next_report = d_sample + length;
        return state;
    }

    const cfloat* turned_estimates(std::size_t length)
    {
        d_turned.resize(length * d_size);
        for (std::size_t i = 0; i < length; i++) {
            const cfloat phase = d_carrier.at(d_sample + i);
            const auto interval = (d_sample + i) % d_group_length / settings.coherence;
            for (std::size_t gain = 0; gain < d_size; gain++)
                d_turned[i * d_size + gain] =
                    phase * d_estimates[interval * d_size + gain];
        }
        return d_turned.data();
    }

    void propagate(const cfloat* const* in,
                   cfloat* const* out,
                   std::size_t first,
                   std::size_t count)
    {
        for (int tx = 0; tx < settings.n_tx; tx++)
            d_sent[tx] = in[tx] + first;
        for (int rx = 0; rx < settings.n_rx; rx++)
            d_received[rx] = out[rx] + first;
        const matrix_schedule schedule{ d_gains.data(),
                                        settings.n_rx,
                                        int(d_paths.taps()) * settings.n_tx,
                                        std::size_t(settings.intervals_per_tag),
                                        std::size_t(settings.coherence) };
        mix(schedule,
            d_sample,
            d_paths.delay(d_sent.data(), count),
            d_received.data(),
            count);
        for (int rx = 0; rx < settings.n_rx; rx++) {
            if (is_turning())
                for (std::size_t i = 0; i < count; i++)
                    d_received[rx][i] *= d_carrier.at(d_sample + i);
            std::visit(
                [&](auto& noise) {
                    noise.add_gaussian(d_reported_noise_var, d_received[rx], count);
                },
                d_noise[rx]);
        }
    }

    std::size_t d_size; //!< of a matrix
    std::size_t d_subcarriers;
    std::uint64_t d_group_length;
    multipath d_paths;
    fading d_fading;
    std::optional<matrix_table> d_table;
    oscillator d_carrier;
    random_stream d_error;
    std::vector<noise_source> d_noise; //!< one an antenna, so that cuts do not matter

    std::vector<cfloat> d_path_gains;
    std::vector<cfloat> d_gains;     //!< of this group: [interval][rx][tap][tx]
    std::vector<cfloat> d_estimates; //!< of this group: [interval or subcarrier][rx][tx]
    std::vector<cfloat> d_turned;
    std::array<const cfloat*, max_tx> d_sent{};
    std::array<cfloat*, max_rx> d_received{};
    std::uint64_t d_sample = 0;
    std::uint64_t d_next_group = 0;
    std::uint64_t d_next_report = 0;
    std::uint64_t d_run_start = 0;
    std::uint64_t d_replayed =
        0; //!< samples of that interval in the runs before this one
    double d_reported_noise_var = 0;
};

channel_simulator::channel_simulator(channel_settings settings)
    : d_impl(std::make_unique<impl>(std::move(settings)))
{
}

channel_simulator::~channel_simulator() = default;

void channel_simulator::run(const cfloat* const* in,
                            cfloat* const* out,
                            std::size_t length,
                            const state_listener& report)
{
    d_impl->run(in, out, length, report);
}

void channel_simulator::restart() { d_impl->restart(); }

void channel_simulator::set_snr_db(double snr_db)
{
    d_impl->set_noise(snr_db, signal_power());
}

void channel_simulator::set_signal_power(double signal_power)
{
    d_impl->set_noise(snr_db(), signal_power);
}

void channel_simulator::set_doppler(std::optional<double> doppler)
{
    d_impl->set_doppler(doppler);
}

double channel_simulator::snr_db() const { return d_impl->settings.snr_db; }

double channel_simulator::signal_power() const
{
    return d_impl->settings.effects.signal_power;
}

double channel_simulator::noise_var() const { return d_impl->noise_var; }

std::optional<double> channel_simulator::doppler() const
{
    return d_impl->settings.effects.doppler;
}

void draw_channels(channel_settings settings,
                   std::size_t count,
                   cfloat* gains,
                   cfloat* estimates)
{
    check_range("fft_size", settings.effects.fft_size, 0, 0);
    channel_simulator::impl(std::move(settings)).draw_flat(count, gains, estimates);
}

} // namespace gr::lrmimo::kernel
