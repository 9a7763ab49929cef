// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/formats/frame_format.h"
#include "phy/coding/convolutional_code.h"
#include "phy/estimate/least_squares.h"
#include "phy/vector_math.h"
#include <algorithm>
#include <numeric>

namespace gr::lrmimo::ofdm {

namespace {

constexpr double max_training_condition = 1e3;

double energy(const cfloat* values, std::size_t size)
{
    return std::accumulate(values, values + size, 0.0, [](double sum, cfloat value) {
        return sum + std::norm(value);
    });
}

void solve_training(frame_format& f)
{
    std::vector<cfloat> sent(f.slots * f.n_tx), inverse(sent.size());
    f.unmixing.resize(f.n_used() * sent.size());
    for (int place = 0; place < f.n_used(); place++) {
        for (std::size_t i = 0; i < sent.size(); i++)
            sent[i] = f.training[i * f.fft_len + f.bins[place]];
        if (!(condition_number(singular_values(sent.data(), f.slots, f.n_tx), f.n_tx) <
              max_training_condition))
            refuse("training",
                   "singular on carrier " + std::to_string(f.subcarriers[place]),
                   "able to tell the streams apart on every data and pilot carrier");
        pseudo_inverse(sent.data(), f.slots, f.n_tx, inverse.data());
        for (std::size_t i = 0; i < inverse.size(); i++)
            f.unmixing[i * f.n_used() + place] = inverse[i];
    }
    f.estimate_noise =
        energy(f.unmixing.data(), f.unmixing.size()) / f.n_used() / f.repeats;
}

void place_windows(frame_format& f)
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

void check_signal(const std::string& name, const std::vector<cfloat>& values)
{
    const double total = energy(values.data(), values.size());
    if (!std::isfinite(total) || total == 0)
        refuse("the energy of " + name, total, "finite and above 0");
}

frame_format::frame_format(int streams, const ofdm_layout& layout)
    : n_tx(streams),
      fft_len(layout.fft_len),
      cp_len(layout.cp_len.value_or(fft_len / 4)),
      training_cp_len(
          layout.training_cp_len.value_or(2 * std::clamp(cp_len, 0, max_fft_len))),
      repeats(layout.training_repeats),
      timing_reach(2 * std::clamp(fft_len, 0, max_fft_len))
{
    check_range("n_tx", n_tx, 1, max_ofdm_streams);
    if (fft_len < 32 || fft_len > max_fft_len || fft_len % 8 != 0)
        refuse("fft_len", fft_len, "a multiple of 8 from 32 to 2048");
    const int quarter = fft_len / 4;
    check_range("cp_len", cp_len, 1, quarter);
    check_range("training_cp_len", training_cp_len, cp_len, 2 * quarter);
    check_range("training_repeats", repeats, 1, 2);
}

void frame_format::place_subcarriers(std::vector<int> data,
                                     const std::vector<int>& pilot_list)
{
    n_data = data.size();
    n_pilots = pilot_list.size();
    check_range("the number of data_carriers", n_data, 8, fft_len - 2);
    if (n_pilots < 2)
        refuse("the number of pilot_carriers", n_pilots, "2 or more");
    if (n_used() > fft_len)
        refuse("the number of data_carriers and pilot_carriers",
               n_used(),
               "at most fft_len, which is " + std::to_string(fft_len));

    const int half = fft_len / 2;
    data.insert(data.end(), pilot_list.begin(), pilot_list.end());
    for (const int given : data) {
        check_range("a carrier", given, -half, fft_len - 1);
        const int subcarrier = given < half ? given : given - fft_len;
        if (std::count(subcarriers.begin(), subcarriers.end(), subcarrier) > 0)
            refuse("carrier " + std::to_string(given),
                   "listed a second time",
                   "listed once");
        subcarriers.push_back(subcarrier);
        frequencies.push_back(subcarrier);
        bins.push_back(bin(subcarrier));
    }
    ascending.resize(n_used());
    std::iota(ascending.begin(), ascending.end(), 0);
    std::sort(ascending.begin(), ascending.end(), [&](int a, int b) {
        return subcarriers[a] < subcarriers[b];
    });
}

void frame_format::derive_tables()
{
    solve_training(*this);
    place_windows(*this);
    check_signal("the symbol that opens a frame", opening());
}

int frame_format::payload_symbols(const frame_header& head) const
{
    const int plain = plain_bits(head);
    const int sent =
        head.coded ? punctured_length(head.puncturing, coded_length(plain)) : plain;
    const int block = head.symbol_multiple * n_data * n_tx * head.bits_per_symbol;
    return (sent + block - 1) / block * head.symbol_multiple;
}

void frame_format::shift_phasors(double samples,
                                 cfloat scale,
                                 cfloat* phasors,
                                 int count) const
{
    phasors_of(frequencies.data(), samples / fft_len, scale, phasors, count);
}

std::vector<cfloat> frame_format::first_slot() const
{
    const cfloat* strongest = training_of(0, 0);
    for (int stream = 1; stream < n_tx; stream++)
        if (energy(training_of(0, stream), fft_len) > energy(strongest, fft_len))
            strongest = training_of(0, stream);
    return { strongest, strongest + fft_len };
}

} // namespace gr::lrmimo::ofdm
