// SPDX-License-Identifier: GPL-3.0-or-later
// The known parts of our frame, wherever a layout leaves them to us.

#include "phy/formats/native/native_format.h"
#include <algorithm>

namespace gr::lrmimo::ofdm {

namespace {

constexpr int polarity_period = 127;

std::string count_of(std::size_t size)
{
    return "a list of " + std::to_string(size) + " values";
}

//! The band of 802.11a, scaled; for 64 bins, exactly its subcarriers.
struct standard_subcarriers {
    explicit standard_subcarriers(int fft_len)
    {
        const int edge = fft_len * 26 / 64;
        const int pilots_a_side = std::max(2, fft_len / 64);
        const int step = (edge + 2) / pilots_a_side;
        for (int subcarrier = -edge; subcarrier <= edge; subcarrier++) {
            const int distance = std::abs(subcarrier);
            if (distance % step == step / 2 && distance < step * pilots_a_side)
                pilots.push_back(subcarrier);
            if (subcarrier != 0)
                band.push_back(subcarrier);
        }
    }

    std::vector<int> band; //!< with the pilots
    std::vector<int> pilots;
};

//! Those of `subcarriers` that the user has not listed, by number or by bin.
std::vector<int> unlisted(const frame_format& f,
                          std::vector<int> subcarriers,
                          const std::vector<int>& listed)
{
    for (const int given : listed) {
        const auto is_given = [&](int other) { return f.bin(other) == f.bin(given); };
        subcarriers.erase(
            std::remove_if(subcarriers.begin(), subcarriers.end(), is_given),
            subcarriers.end());
    }
    return subcarriers;
}

std::vector<int> pilots_beside(const frame_format& f, const std::vector<int>& data)
{
    const standard_subcarriers standard(f.fft_len);
    for (const auto& offered : { standard.pilots, standard.band })
        if (std::vector<int> pilots = unlisted(f, offered, data); pilots.size() >= 2)
            return pilots;
    refuse("pilot_carriers",
           "left out",
           "given, since data_carriers leaves no two of the standard subcarriers");
}

void set_pilots(frame_format& f, const ofdm_layout& layout)
{
    const int given = layout.pilots.size();
    if (given != 0 && given != f.n_pilots && given != f.n_tx * f.n_pilots)
        refuse("pilots",
               count_of(given),
               "one for each pilot carrier, or a row of them for each stream");
    for (int stream = 0; stream < f.n_tx; stream++)
        for (int pilot = 0; pilot < f.n_pilots; pilot++)
            f.pilots.push_back(given > 0 ? layout.pilots[f.pilots.size() % given]
                                         : pn_sign(pilot) * phasor(two_pi * stream *
                                                                   pilot / f.n_pilots));
    check_signal("pilots", f.pilots);

    f.polarity = layout.pilot_polarity;
    if (f.polarity.empty())
        for (int symbol = 0; symbol < polarity_period; symbol++)
            f.polarity.push_back(given > 0 ? 1 : pn_sign(symbol));
    for (const float sign : f.polarity)
        if (std::abs(sign) != 1)
            refuse("a pilot_polarity", sign, "1 or -1");
}

void set_preamble(frame_format& f, const ofdm_layout& layout)
{
    if (!layout.preamble) {
        f.preamble.resize(f.fft_len);
        for (const int bin : f.bins)
            f.preamble[bin] =
                cfloat(pn_sign(2 * bin), pn_sign(2 * bin + 1)) * std::sqrt(0.5f);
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
std::vector<cfloat> standard_training(const frame_format& f)
{
    const int span =
        f.subcarriers[f.ascending.back()] - f.subcarriers[f.ascending[0]] + 1;
    std::vector<cfloat> training(f.n_tx * f.n_tx * f.fft_len);
    for (int stream = 0; stream < f.n_tx; stream++)
        for (const int subcarrier : f.subcarriers)
            training[(stream * f.n_tx + stream) * f.fft_len + f.bin(subcarrier)] =
                std::sqrt(float(f.n_tx)) *
                phasor(two_pi / 2 * subcarrier * subcarrier / span);
    return training;
}

void set_training(frame_format& f, const ofdm_layout& layout)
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

} // namespace

native_format::native_format(int streams, const ofdm_layout& layout)
    : single_header_format(streams, layout)
{
    std::vector<int> data = layout.data_carriers, pilot_list = layout.pilot_carriers;
    if (pilot_list.empty())
        pilot_list = pilots_beside(*this, data);
    if (data.empty())
        data = unlisted(*this, standard_subcarriers(fft_len).band, pilot_list);
    place_subcarriers(data, pilot_list);
    set_pilots(*this, layout);
    set_preamble(*this, layout);
    set_training(*this, layout);
    // Streams delay the preamble cyclically, or they could cancel on all subcarriers.
    cyclic_delay = preamble.empty() ? 0 : std::max(1, cp_len / 16);
    map_header();
    derive_tables();
}

} // namespace gr::lrmimo::ofdm
