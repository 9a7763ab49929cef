// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/frame/frame_format.h"
#include "phy/math/least_squares.h"

namespace gr::lrmimo::ofdm {

namespace {

constexpr double max_training_condition = 1e3;

double energy(const cfloat* values, std::size_t size)
{
    return std::accumulate(values, values + size, 0.0, [](double sum, cfloat value) {
        return sum + std::norm(value);
    });
}

std::vector<int> place_windows(const frame_format& f)
{
    std::vector<int> windows;
    const auto add = [&](int start, int count) {
        for (int repeat = 0; repeat < count; repeat++)
            windows.push_back(start + f.training_cp_len - f.training_advance() +
                              repeat * f.fft_len);
    };
    for (int slot = 0; slot < f.slots; slot++)
        add(f.slot_start(slot), f.repeats);
    if (f.repeats == 1)
        add(0, 2);
    return windows;
}

std::vector<double> time_training(const frame_format& f)
{
    std::vector<double> times;
    for (int stream = 0; stream < f.n_tx; stream++) {
        double moment = 0, total = 0;
        for (int window = 0; window < f.slots * f.repeats; window++) {
            const double sent =
                energy(f.training_of(window / f.repeats, stream), f.fft_len);
            moment += sent * f.training_windows[window];
            total += sent;
        }
        times.push_back(moment / total);
    }
    return times;
}

std::vector<cfloat> solve_training(const frame_format& f)
{
    std::vector<cfloat> sent(f.slots * f.n_tx), inverse(sent.size());
    std::vector<cfloat> unmixing(f.n_used() * sent.size());
    for (int place = 0; place < f.n_used(); place++) {
        for (std::size_t i = 0; i < sent.size(); i++)
            sent[i] = f.training[i * f.fft_len + f.bins[place]];
        const bool is_shared = f.shares_pilots && place >= f.n_data;
        if (!is_shared &&
            !(condition_number(singular_values(sent.data(), f.slots, f.n_tx), f.n_tx) <
              max_training_condition))
            refuse("training",
                   "singular on carrier " + std::to_string(f.subcarriers[place]),
                   "able to tell the streams apart on every data and pilot carrier");
        pseudo_inverse(sent.data(), f.slots, f.n_tx, inverse.data());
        for (std::size_t i = 0; i < inverse.size(); i++)
            unmixing[i * f.n_used() + place] = inverse[i];
    }
    return unmixing;
}

std::vector<cfloat> unmix_conjugate(const frame_format& f)
{
    std::vector<cfloat> pattern(f.n_tx * f.n_used());
    for (int stream = 0; stream < f.n_tx; stream++)
        for (int slot = 0; slot < f.slots; slot++)
            for (int place = 0; place < f.n_used(); place++)
                pattern[stream * f.n_used() + place] +=
                    f.unmixing[(stream * f.slots + slot) * f.n_used() + place] *
                    std::conj(f.training_of(slot, stream)[f.bin(-f.bins[place])]);
    return pattern;
}

} // namespace

void check_signal(const std::string& name, const std::vector<cfloat>& values)
{
    const double total = energy(values.data(), values.size());
    if (!std::isfinite(total) || total == 0)
        refuse("the energy of " + name, total, "finite and above 0");
}

// Each table reads only the members before it.
frame_format::frame_format(const numerology& subcarriers, known_symbols known)
    : numerology(subcarriers),
      known_symbols(std::move(known)),
      slots(training.size() / (n_tx * fft_len)),
      first_paired(repeats == 1 ? slots : 0),
      training_windows(place_windows(*this)),
      training_time(time_training(*this)),
      unmixing(solve_training(*this)),
      image_pattern(unmix_conjugate(*this)),
      estimate_noise(energy(unmixing.data(), unmixing.size()) / n_used() / repeats),
      smoother(has_brief_training
                   ? std::make_optional<polynomial_smoother>(subcarriers.subcarriers)
                   : std::nullopt)
{
    check_signal("the symbol that opens a frame", opening());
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
