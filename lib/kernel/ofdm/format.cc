// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/ofdm/format.h"
#include "kernel/ofdm/bits.h"
#include "kernel/ofdm/small_matrix.h"
#include <algorithm>
#include <numeric>

namespace gr::lrmimo::ofdm {

namespace {

constexpr int max_fft_len = 2048;
constexpr int polarity_period = 127;
constexpr double max_training_condition = 1e3;

std::string count_of(std::size_t size)
{
    return "a list of " + std::to_string(size) + " values";
}

double energy(const cfloat* values, std::size_t size)
{
    return std::accumulate(values, values + size, 0.0, [](double sum, cfloat value) {
        return sum + std::norm(value);
    });
}

void check_signal(const std::string& name, const std::vector<cfloat>& values)
{
    const double total = energy(values.data(), values.size());
    if (!std::isfinite(total) || total == 0)
        refuse("the energy of " + name, total, "finite and above 0");
}

void check_lengths(const format& f)
{
    check_range("n_tx", f.n_tx, 1, max_ofdm_streams);
    if (f.fft_len < 32 || f.fft_len > max_fft_len || f.fft_len % 8 != 0)
        refuse("fft_len", f.fft_len, "a multiple of 8 from 32 to 2048");
    const int quarter = f.fft_len / 4;
    check_range("cp_len", f.cp_len, 1, quarter);
    check_range("training_cp_len", f.training_cp_len, f.cp_len, 2 * quarter);
    check_range("training_repeats", f.repeats, 1, 2);
}

//! The band of 802.11a, scaled; for 64 bins, exactly its carriers.
void standard_carriers(int fft_len, std::vector<int>& data, std::vector<int>& pilots)
{
    const int edge = fft_len * 26 / 64;
    const int pilots_a_side = std::max(2, fft_len / 64);
    const int step = (edge + 2) / pilots_a_side;
    for (int carrier = -edge; carrier <= edge; carrier++) {
        const int distance = std::abs(carrier);
        if (distance % step == step / 2 && distance < step * pilots_a_side)
            pilots.push_back(carrier);
        else if (carrier != 0)
            data.push_back(carrier);
    }
}

void place_carriers(format& f, std::vector<int> data, std::vector<int> pilots)
{
    if (data.empty() && pilots.empty())
        standard_carriers(f.fft_len, data, pilots);
    f.n_data = data.size();
    f.n_pilots = pilots.size();
    check_range("the number of data_carriers", f.n_data, 8, f.fft_len - 2);
    check_range("the number of pilot_carriers", f.n_pilots, 2, f.fft_len - f.n_data);

    const int half = f.fft_len / 2;
    data.insert(data.end(), pilots.begin(), pilots.end());
    for (const int given : data) {
        check_range("a carrier", given, -half, f.fft_len - 1);
        const int carrier = given < half ? given : given - f.fft_len;
        if (std::count(f.carriers.begin(), f.carriers.end(), carrier) > 0)
            refuse("a carrier", std::to_string(given) + " a second time", "listed once");
        f.carriers.push_back(carrier);
        f.bins.push_back(f.bin(carrier));
    }
    f.ascending.resize(f.n_used());
    std::iota(f.ascending.begin(), f.ascending.end(), 0);
    std::sort(f.ascending.begin(), f.ascending.end(), [&](int a, int b) {
        return f.carriers[a] < f.carriers[b];
    });
}

void set_pilots(format& f, const ofdm_layout& layout)
{
    const int given = layout.pilots.size();
    if (given != 0 && given != f.n_pilots && given != f.n_tx * f.n_pilots)
        refuse("pilots",
               count_of(given),
               "one for each pilot carrier, or a row of them for each stream");
    for (int stream = 0; stream < f.n_tx; stream++)
        for (int pilot = 0; pilot < f.n_pilots; pilot++)
            f.pilots.push_back(given > 0
                                   ? layout.pilots[f.pilots.size() % given]
                                   : noise_sign(pilot) *
                                         phasor(two_pi * stream * pilot / f.n_pilots));
    check_signal("pilots", f.pilots);

    f.polarity = layout.pilot_polarity;
    if (f.polarity.empty())
        for (int symbol = 0; symbol < polarity_period; symbol++)
            f.polarity.push_back(given > 0 ? 1 : noise_sign(symbol));
    for (const float sign : f.polarity)
        if (std::abs(sign) != 1)
            refuse("a pilot_polarity", sign, "1 or -1");
}

void set_preamble(format& f, const ofdm_layout& layout)
{
    if (!layout.preamble) {
        f.preamble.resize(f.fft_len);
        for (const int bin : f.bins)
            f.preamble[bin] =
                cfloat(noise_sign(2 * bin), noise_sign(2 * bin + 1)) * std::sqrt(0.5f);
        return;
    }
    f.preamble = *layout.preamble;
    if (f.preamble.empty() && f.repeats == 2)
        return;
    if (int(f.preamble.size()) != f.fft_len)
        refuse("preamble",
               count_of(f.preamble.size()),
               "fft_len values, or none if training_repeats is 2");
    check_signal("preamble", f.preamble);
}

/*!
 * One stream at a time, so that streams with different frequency offsets do not leak into
 * each other's gains. A chirp's low peaks leave room to send it at the power of them all.
 */
std::vector<cfloat> standard_training(const format& f)
{
    const int span = f.carriers[f.ascending.back()] - f.carriers[f.ascending[0]] + 1;
    std::vector<cfloat> training(f.n_tx * f.n_tx * f.fft_len);
    for (int stream = 0; stream < f.n_tx; stream++)
        for (const int carrier : f.carriers)
            training[(stream * f.n_tx + stream) * f.fft_len + f.bin(carrier)] =
                std::sqrt(float(f.n_tx)) * phasor(two_pi / 2 * carrier * carrier / span);
    return training;
}

void set_training(format& f, const ofdm_layout& layout)
{
    f.training = layout.training.empty() ? standard_training(f) : layout.training;
    const std::size_t slot_size = f.n_tx * f.fft_len;
    f.slots = f.training.size() / slot_size;
    if (f.training.size() % slot_size != 0 || f.slots < f.n_tx || f.slots > 64)
        refuse("training",
               count_of(f.training.size()),
               "slots x n_tx x fft_len values, with n_tx to 64 slots");
    check_signal("training", f.training);
}

void solve_training(format& f)
{
    std::vector<cfloat> sent(f.slots * f.n_tx);
    f.unmixing.resize(f.n_used() * sent.size());
    for (int place = 0; place < f.n_used(); place++) {
        for (std::size_t i = 0; i < sent.size(); i++)
            sent[i] = f.training[i * f.fft_len + f.bins[place]];
        if (!(condition_number(sent.data(), f.slots, f.n_tx) < max_training_condition))
            refuse("training",
                   "singular on carrier " + std::to_string(f.carriers[place]),
                   "able to tell the streams apart on every data and pilot carrier");
        pseudo_inverse(sent.data(), f.slots, f.n_tx, &f.unmixing[place * sent.size()]);
    }
    f.estimate_noise =
        energy(f.unmixing.data(), f.unmixing.size()) / f.n_used() / f.repeats;
}

void place_windows(format& f)
{
    const auto add_windows = [&](int start, int count) {
        for (int repeat = 0; repeat < count; repeat++)
            f.training_windows.push_back(start + f.training_cp_len -
                                         f.training_advance() + repeat * f.fft_len);
    };
    for (int slot = 0; slot < f.slots; slot++)
        add_windows(f.slot_start(slot), f.repeats);
    if (f.repeats == 1) {
        f.first_paired = f.slots;
        add_windows(0, 2);
    }

    for (int stream = 0; stream < f.n_tx; stream++) {
        double moment = 0, total = 0;
        for (int window = 0; window < f.slots * f.repeats; window++) {
            const double sent =
                energy(f.training_of(window / f.repeats, stream), f.fft_len);
            moment += sent * f.training_windows[window];
            total += sent;
        }
        f.training_time.push_back(moment / total);
    }
}

} // namespace

format::format(int streams, const ofdm_layout& layout)
    : n_tx(streams),
      fft_len(layout.fft_len),
      cp_len(layout.cp_len.value_or(fft_len / 4)),
      training_cp_len(
          layout.training_cp_len.value_or(2 * std::clamp(cp_len, 0, max_fft_len))),
      repeats(layout.training_repeats)
{
    check_lengths(*this);
    place_carriers(*this, layout.data_carriers, layout.pilot_carriers);
    set_pilots(*this, layout);
    set_preamble(*this, layout);
    set_training(*this, layout);
    solve_training(*this);
    place_windows(*this);
    check_signal("the symbol that opens a frame", opening());
}

void format::shift_phasors(double samples, cfloat scale, cfloat* phasors) const
{
    // Two short tables replace a sine for each carrier, and no error builds up in them.
    constexpr int fine_steps = 8;
    std::array<cfloat, fine_steps> fine;
    std::array<cfloat, max_fft_len / fine_steps> coarse;
    const double step = two_pi * samples / fft_len;
    const int half = fft_len / 2;
    const auto fill = [](cfloat* table, int size, std::complex<double> value, double by) {
        const std::complex<double> factor = std::polar(1.0, by);
        for (int i = 0; i < size; i++, value *= factor)
            table[i] = cfloat(value);
    };
    fill(fine.data(), fine_steps, scale * phasor(-step * half), step);
    fill(coarse.data(), fft_len / fine_steps, 1, step * fine_steps);
    for (int place = 0; place < n_data; place++) {
        const unsigned rank = carriers[place] + half;
        phasors[place] = coarse[rank / fine_steps] * fine[rank % fine_steps];
    }
}

std::vector<cfloat> format::opening() const
{
    if (!preamble.empty())
        return preamble;
    const cfloat* strongest = training_of(0, 0);
    for (int stream = 1; stream < n_tx; stream++)
        if (energy(training_of(0, stream), fft_len) > energy(strongest, fft_len))
            strongest = training_of(0, stream);
    return { strongest, strongest + fft_len };
}

} // namespace gr::lrmimo::ofdm
