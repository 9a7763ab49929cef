// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/frame/numerology.h"

namespace gr::lrmimo::ofdm {

namespace {

std::vector<int>
signed_subcarriers(int fft_len, std::vector<int> listed, const std::vector<int>& pilots)
{
    check_range("the number of data_carriers", listed.size(), 8, fft_len - 2);
    if (pilots.size() < 2)
        refuse("the number of pilot_carriers", pilots.size(), "2 or more");
    listed.insert(listed.end(), pilots.begin(), pilots.end());
    if (int(listed.size()) > fft_len)
        refuse("the number of data_carriers and pilot_carriers",
               listed.size(),
               "at most fft_len, which is " + std::to_string(fft_len));

    const int half = fft_len / 2;
    std::vector<int> subcarriers;
    for (const int given : listed) {
        check_range("a carrier", given, -half, fft_len - 1);
        const int subcarrier = given < half ? given : given - fft_len;
        if (std::count(subcarriers.begin(), subcarriers.end(), subcarrier) > 0)
            refuse("carrier " + std::to_string(given),
                   "listed a second time",
                   "listed once");
        subcarriers.push_back(subcarrier);
    }
    return subcarriers;
}

std::vector<int> bins_of(const symbol_lengths& lengths, std::vector<int> subcarriers)
{
    for (int& subcarrier : subcarriers)
        subcarrier = lengths.bin(subcarrier);
    return subcarriers;
}

std::vector<int> ascending_places(const std::vector<int>& subcarriers)
{
    std::vector<int> places(subcarriers.size());
    std::iota(places.begin(), places.end(), 0);
    std::sort(places.begin(), places.end(), [&](int a, int b) {
        return subcarriers[a] < subcarriers[b];
    });
    return places;
}

std::vector<int> mirror_places(const symbol_lengths& lengths, std::vector<int> bins)
{
    std::vector<int> place_of(lengths.fft_len, -1);
    for (std::size_t place = 0; place < bins.size(); place++)
        place_of[bins[place]] = place;
    for (int& bin : bins)
        bin = place_of[lengths.bin(-bin)];
    return bins;
}

} // namespace

symbol_lengths::symbol_lengths(const ofdm_layout& layout)
    : fft_len(layout.fft_len),
      cp_len(layout.cp_len.value_or(fft_len / 4)),
      training_cp_len(
          layout.training_cp_len.value_or(2 * std::clamp(cp_len, 0, max_fft_len))),
      repeats(layout.training_repeats)
{
    if (fft_len < 32 || fft_len > max_fft_len || fft_len % 8 != 0)
        refuse("fft_len", fft_len, "a multiple of 8 from 32 to 2048");
    const int quarter = fft_len / 4;
    check_range("cp_len", cp_len, 1, quarter);
    check_range("training_cp_len", training_cp_len, cp_len, 2 * quarter);
    check_range("training_repeats", repeats, 1, 2);
}

numerology::numerology(const symbol_lengths& lengths,
                       const std::vector<int>& data_carriers,
                       const std::vector<int>& pilot_carriers)
    : symbol_lengths(lengths),
      n_data(data_carriers.size()),
      n_pilots(pilot_carriers.size()),
      subcarriers(signed_subcarriers(fft_len, data_carriers, pilot_carriers)),
      frequencies(subcarriers.begin(), subcarriers.end()),
      bins(bins_of(lengths, subcarriers)),
      ascending(ascending_places(subcarriers)),
      mirrors(mirror_places(lengths, bins))
{
}

} // namespace gr::lrmimo::ofdm
