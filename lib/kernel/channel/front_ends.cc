// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/channel/front_ends.h"
#include <algorithm>
#include <gnuradio/lrmimo/kernel/simd.h>
#include <limits>

namespace gr::lrmimo::kernel {

namespace {

constexpr double infinite_db = std::numeric_limits<double>::infinity();
constexpr double max_level_db = 100; // with max_amplitude, keeps every power a float
constexpr double max_amplitude = 1e6;
constexpr double max_burst_samples = 1e9;

double reference_rms(int streams, double amplitude)
{
    check_range("amplitude", amplitude, 1 / max_amplitude, max_amplitude);
    return amplitude * std::sqrt(streams);
}

void check_level(const std::string& name, std::optional<double> db)
{
    if (db)
        check_range(name, *db, -infinite_db, max_level_db);
}

void check_image(std::optional<double> db)
{
    check_range("image_db", db.value_or(0), -infinite_db, 0);
}

void check_levels(const std::string& name,
                  const std::vector<double>& db,
                  std::size_t ports)
{
    if (!db.empty() && db.size() != ports)
        refuse("the length of " + name,
               db.size(),
               "0, or the number of ports (" + std::to_string(ports) + ")");
    for (std::size_t port = 0; port < db.size(); port++)
        check_level(name + "[" + std::to_string(port) + "]", db[port]);
}

float from_db(double db, double reference = 1)
{
    return reference * std::pow(10, db / 20);
}

float gain_of(const std::vector<double>& db, std::size_t port)
{
    return db.empty() ? 1 : from_db(db[port]);
}

cfloat with_image(cfloat x, cfloat share)
{
    return share == cfloat() ? x : x + share * std::conj(x);
}

std::vector<cfloat>
random_phases(int count, std::int64_t seed, random_stream::purpose use)
{
    random_stream random(seed, use);
    std::vector<cfloat> phases(count);
    for (cfloat& phase : phases)
        phase = std::polar(1.0, boost::math::double_constants::two_pi * random.uniform());
    return phases;
}

} // namespace

tx_front_end::tx_front_end(int n_tx,
                           double amplitude,
                           const tx_faults& faults,
                           std::int64_t seed)
    : d_reference(reference_rms(1, amplitude)),
      d_leak_phases(random_phases(n_tx, seed, random_stream::purpose::leak)),
      d_image_phases(random_phases(n_tx, seed, random_stream::purpose::sender_image))
{
    set(faults);
}

void tx_front_end::set(const tx_faults& faults)
{
    check_range("lost_samples", faults.lost_samples, 0, max_burst_samples);
    check_image(faults.image_db);
    check_level("leak_db", faults.leak_db);
    check_level("clip_db", faults.clip_db);
    check_levels("gain_db", faults.gain_db, d_leak_phases.size());
    d_faults = faults;
}

void tx_front_end::run(const cfloat* const* in,
                       cfloat* const* out,
                       std::size_t begin,
                       std::size_t end)
{
    const std::size_t lost = std::min(d_to_lose, end - begin);
    d_to_lose -= lost;
    const float leak = from_db(d_faults.leak_db.value_or(-infinite_db), d_reference);
    const float limit = from_db(d_faults.clip_db.value_or(infinite_db), d_reference);
    for (std::size_t tx = 0; tx < d_leak_phases.size(); tx++) {
        const float gain = gain_of(d_faults.gain_db, tx);
        const cfloat image =
            from_db(d_faults.image_db.value_or(-infinite_db)) * d_image_phases[tx];
        for (std::size_t i = begin; i < end; i++) {
            cfloat x = (i < begin + lost ? 0 : with_image(in[tx][i], image)) +
                       leak * d_leak_phases[tx];
            if (std::norm(x) > limit * limit)
                x *= limit / std::abs(x);
            out[tx][i] = gain * x;
        }
    }
}

rx_front_end::rx_front_end(
    int n_tx, int n_rx, double amplitude, const rx_faults& faults, std::int64_t seed)
    : d_reference(reference_rms(n_tx, amplitude)),
      d_interferer(n_rx, faults.power_delay_profile, seed),
      d_tone_phases(random_phases(n_rx, seed, random_stream::purpose::tone)),
      d_dc_phases(random_phases(n_rx, seed, random_stream::purpose::dc)),
      d_image_phases(random_phases(n_rx, seed, random_stream::purpose::receiver_image))
{
    for (int rx = 0; rx < n_rx; rx++)
        d_noise.emplace_back(seed, random_stream::purpose::antenna_noise, rx);
    set(faults);
    simd_target(); // refuses a bad LRMIMO_SIMD here, not in run()
}

void rx_front_end::set(const rx_faults& faults)
{
    check_level("tone_db", faults.tone_db);
    check_range("tone_frequency", faults.tone_frequency, -0.5, 0.5);
    check_level("interferer_db", faults.interferer_db);
    check_range("interferer_duty", faults.interferer_duty, 0, 1);
    check_range("burst_length", faults.burst_length, 1, max_burst_samples);
    check_levels("gain_db", faults.gain_db, d_noise.size());
    check_levels("noise_db", faults.noise_db, d_noise.size());
    check_image(faults.image_db);
    check_level("dc_db", faults.dc_db);
    check_level("clip_db", faults.clip_db);
    d_faults = faults;
    d_tone = oscillator(faults.tone_frequency);
    d_interferer.set_bursts(faults.interferer_duty, faults.burst_length);
}

void rx_front_end::run(const cfloat* const* in, cfloat* const* out, std::size_t length)
{
    std::array<cfloat*, max_rx> part{};
    for (std::size_t done = 0; done < length; done += multipath::block) {
        const std::size_t count = std::min(length - done, multipath::block);
        for (std::size_t rx = 0; rx < d_noise.size(); rx++) {
            part[rx] = out[rx] + done;
            std::fill_n(part[rx], count, 0);
        }
        if (const auto db = d_faults.interferer_db)
            d_interferer.write(from_db(*db, d_reference), part.data(), count);
        for (std::size_t rx = 0; rx < d_noise.size(); rx++)
            run_antenna(rx, in[rx] + done, part[rx], count);
        d_sample += count;
    }
}

void rx_front_end::run_antenna(std::size_t rx,
                               const cfloat* in,
                               cfloat* out,
                               std::size_t length)
{
    if (const auto db = d_faults.tone_db) {
        const cfloat tone = from_db(*db, d_reference) * d_tone_phases[rx];
        for (std::size_t i = 0; i < length; i++)
            out[i] += tone * d_tone.at(d_sample + i);
    }
    const float gain = gain_of(d_faults.gain_db, rx);
    const cfloat dc =
        from_db(d_faults.dc_db.value_or(-infinite_db), d_reference) * d_dc_phases[rx];
    const cfloat image =
        from_db(d_faults.image_db.value_or(-infinite_db)) * d_image_phases[rx];
    for (std::size_t i = 0; i < length; i++)
        out[i] = gain * with_image(in[i] + out[i], image) + dc;
    if (!d_faults.noise_db.empty())
        d_noise[rx].add_gaussian(
            std::norm(from_db(d_faults.noise_db[rx], d_reference)), out, length);
    if (const auto db = d_faults.clip_db) {
        const float limit = from_db(*db, d_reference / std::sqrt(2));
        auto* parts = reinterpret_cast<float*>(out);
        for (std::size_t i = 0; i < 2 * length; i++)
            parts[i] = std::clamp(parts[i], -limit, limit);
    }
}

void rx_front_end::restart()
{
    d_sample = 0;
    d_interferer.restart();
}

} // namespace gr::lrmimo::kernel
