// SPDX-License-Identifier: GPL-3.0-or-later
// The known parts of our frame, wherever a layout leaves them to us.

#include "phy/coding/golden_interleaver.h"
#include "phy/coding/trellis.h"
#include "phy/formats/native/native_format.h"

namespace gr::lrmimo::ofdm {

namespace {

constexpr int polarity_period = 127;
constexpr int polarity_stride = 13; // between two users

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
std::vector<int> unlisted(const symbol_lengths& f,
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

std::vector<int> pilots_beside(const symbol_lengths& f, const std::vector<int>& data)
{
    const standard_subcarriers standard(f.fft_len);
    for (const auto& offered : { standard.pilots, standard.band })
        if (std::vector<int> pilots = unlisted(f, offered, data); pilots.size() >= 2)
            return pilots;
    refuse("pilot_carriers",
           "left out",
           "given, since data_carriers leaves no two of the standard subcarriers");
}

numerology numerology_of(const ofdm_layout& layout)
{
    const symbol_lengths lengths(layout);
    std::vector<int> data = layout.data_carriers, pilots = layout.pilot_carriers;
    if (pilots.empty())
        pilots = pilots_beside(lengths, data);
    if (data.empty())
        data = unlisted(lengths, standard_subcarriers(lengths.fft_len).band, pilots);
    return { lengths, data, pilots };
}

std::vector<cfloat> pilots_of(const numerology& f, int n_tx, const ofdm_layout& layout)
{
    const int given = layout.pilots.size();
    if (given != 0 && given != f.n_pilots && given != n_tx * f.n_pilots)
        refuse("pilots",
               count_of(given),
               "one for each pilot carrier, or a row of them for each stream");
    std::vector<cfloat> pilots;
    for (int stream = 0; stream < n_tx; stream++)
        for (int pilot = 0; pilot < f.n_pilots; pilot++)
            pilots.push_back(given > 0 ? layout.pilots[pilots.size() % given]
                                       : pn_sign(pilot) * phasor(two_pi * stream * pilot /
                                                                 f.n_pilots));
    check_signal("pilots", pilots);
    return pilots;
}

std::vector<float> polarity_of(const ofdm_layout& layout)
{
    std::vector<float> polarity = layout.pilot_polarity;
    for (int symbol = 0; symbol < polarity_period && layout.pilot_polarity.empty();
         symbol++)
        polarity.push_back(layout.pilots.empty() ? pn_sign(symbol) : 1);
    for (const float sign : polarity)
        if (std::abs(sign) != 1)
            refuse("a pilot_polarity", sign, "1 or -1");
    return polarity;
}

std::vector<cfloat> preamble_of(const numerology& f, const ofdm_layout& layout)
{
    if (!layout.preamble) {
        std::vector<cfloat> preamble(f.fft_len);
        for (const int bin : f.bins)
            preamble[bin] =
                cfloat(pn_sign(2 * bin), pn_sign(2 * bin + 1)) * std::sqrt(0.5f);
        return preamble;
    }
    const std::vector<cfloat>& given = *layout.preamble;
    if (given.empty() && f.repeats == 2)
        return {};
    if (int(given.size()) != f.fft_len)
        refuse("preamble",
               count_of(given.size()),
               "fft_len values, or none if training_repeats is 2");
    check_signal("preamble", given);
    return given;
}

/*!
 * One stream at a time, so that streams with different frequency offsets do not leak into
 * each other's gains. A chirp's low peaks leave room to send it at the power of them all.
 */
std::vector<cfloat> standard_training(const numerology& f, int n_tx)
{
    const int span =
        f.subcarriers[f.ascending.back()] - f.subcarriers[f.ascending[0]] + 1;
    std::vector<cfloat> training(n_tx * n_tx * f.fft_len);
    for (int stream = 0; stream < n_tx; stream++)
        for (const int subcarrier : f.subcarriers)
            training[(stream * n_tx + stream) * f.fft_len + f.bin(subcarrier)] =
                std::sqrt(float(n_tx)) *
                phasor(two_pi / 2 * subcarrier * subcarrier / span);
    return training;
}

std::vector<cfloat> training_of(const numerology& f, int n_tx, const ofdm_layout& layout)
{
    const std::vector<cfloat>& given = layout.training;
    if (given.empty())
        return standard_training(f, n_tx);
    const std::size_t slot_size = n_tx * f.fft_len;
    const int slots = given.size() / slot_size;
    if (given.size() % slot_size != 0 || slots < n_tx || slots > 64)
        refuse("training",
               count_of(given.size()),
               "slots x n_tx x fft_len values, with n_tx to 64 slots");
    check_signal("training", given);
    return given;
}

//! The streams take turns, so a header needs no MIMO detection and has the diversity of
//! every antenna. Bits are repeated until the last symbol is full.
std::vector<header_cell> header_map_of(const numerology& f, int n_tx, int size)
{
    const int coded_bits = coded_length(size);
    const std::vector<int> bits = golden_interleaver(coded_bits);
    const float boost = std::sqrt(float(n_tx));
    std::vector<header_cell> cells;
    for (int symbol = 0; symbol * f.n_data < coded_bits; symbol++)
        for (int place = 0; place < f.n_data; place++)
            cells.push_back({ bits[cells.size() % coded_bits],
                              (place + symbol) % n_tx,
                              boost * pn_sign(cells.size()) });
    return cells;
}

known_symbols known_symbols_of(const numerology& f, int n_tx, const ofdm_layout& layout)
{
    known_symbols known;
    known.n_tx = n_tx;
    known.pilots = pilots_of(f, n_tx, layout);
    known.polarity = polarity_of(layout);
    known.preamble = preamble_of(f, layout);
    known.training = training_of(f, n_tx, layout);
    known.header_map = header_map_of(f, n_tx, frame_header::size);
    // Streams delay the preamble cyclically, or they could cancel on all subcarriers.
    known.cyclic_delay = known.preamble.empty() ? 0 : std::max(1, f.cp_len / 16);
    return known;
}

} // namespace

frame_format::sptr make_native_format(int n_tx, const ofdm_layout& layout)
{
    check_range("n_tx", n_tx, 1, max_ofdm_streams);
    const numerology f = numerology_of(layout);
    return frame_format::make(f, known_symbols_of(f, n_tx, layout));
}

//! A user's head is alone on the air, so it has the power of them all.
native_formats::native_formats(int n_tx, const ofdm_layout& layout, int users)
{
    check_range("users", users, 1, max_ofdm_streams);
    if (users == 1) {
        payloads = { head = make_native_format(n_tx, layout) };
        return;
    }
    if (n_tx != 1)
        refuse(
            "n_tx", n_tx, "1 when there are several users, since each sends one stream");
    const numerology f = numerology_of(layout);
    const std::vector<cfloat> pilots = pilots_of(f, users, layout);
    ofdm_layout first = layout;
    first.pilots.resize(std::min<std::size_t>(first.pilots.size(), f.n_pilots));
    known_symbols known = known_symbols_of(f, 1, first);
    known.header_map = header_map_of(f, 1, frame_header::size_in_turn);
    const float boost = std::sqrt(float(users));
    for (auto* symbols : { &known.preamble, &known.training })
        for (cfloat& value : *symbols)
            value *= boost;
    for (header_cell& cell : known.header_map)
        cell.one *= boost;
    head = frame_format::make(f, known);

    known.header_map.clear();
    known.postlude = head->header_symbols() * f.symbol_len();
    known.timing_reach = 2 * f.cp_len;
    for (int user = 0; user < users; user++) {
        std::copy_n(
            &pilots[std::size_t(user) * f.n_pilots], f.n_pilots, known.pilots.begin());
        payloads.push_back(frame_format::make(f, known));
        std::rotate(known.polarity.begin(),
                    known.polarity.begin() + polarity_stride % known.polarity.size(),
                    known.polarity.end());
    }
}

} // namespace gr::lrmimo::ofdm
