// SPDX-License-Identifier: GPL-3.0-or-later
// The subcarriers of a Wi-Fi frame, and all on them that the receiver knows beforehand.

#include "phy/formats/ieee80211/wifi_format.h"

namespace gr::lrmimo::ofdm::ieee80211 {

namespace {

using signs = std::string_view;

constexpr int wifi_fft_len = 64;
constexpr int long_gi = 16;
constexpr int legacy_edge = 26, ht_edge = 28; // the highest subcarriers
constexpr int signal_symbols_of_ht = 3;       // L-SIG and HT-SIG

// From the lowest subcarrier up. The short sequence lies on every fourth, and legacy
// frames leave out two at each end of the long one.
constexpr signs short_sequence = "+-+--+0--++++";
constexpr signs long_sequence =
    "++++--++-+-++++++--++-+-++++0+--++-+-+-----++--+-+-++++--";

// Each stream's sign in each HT-LTF, and its pilots in the first symbol of data.
constexpr std::array<signs, max_streams> training_signs{ "+-++", "++-+", "+++-", "-+++" };
constexpr std::array<signs, max_streams> pilot_rows{ "+++-",
                                                     "++--"
                                                     "+--+",
                                                     "++--"
                                                     "+-+-"
                                                     "-++-",
                                                     "+++-"
                                                     "++-+"
                                                     "+-++"
                                                     "-+++" };

float value_of(char sign) { return sign == '0' ? 0 : sign == '+' ? 1 : -1; }

numerology numerology_of(bool ht, bool short_gi)
{
    ofdm_layout layout{ wifi_fft_len, short_gi ? long_gi / 2 : long_gi };
    layout.training_repeats = ht ? 1 : 2;
    layout.training_cp_len = ht ? long_gi : 2 * long_gi;
    const int edge = ht ? ht_edge : legacy_edge;
    std::vector<int> data;
    for (int subcarrier = -edge; subcarrier <= edge; subcarrier++)
        if (subcarrier != 0 && std::abs(subcarrier) != 7 && std::abs(subcarrier) != 21)
            data.push_back(subcarrier);
    return { symbol_lengths(layout), data, { -21, -7, 7, 21 } };
}

std::vector<cfloat> long_spectrum(const numerology& f, int edge, float sign)
{
    std::vector<cfloat> spectrum(f.fft_len);
    for (int subcarrier = -edge; subcarrier <= edge; subcarrier++)
        spectrum[f.bin(subcarrier)] =
            sign * value_of(long_sequence[long_sequence.size() / 2 + subcarrier]);
    return spectrum;
}

std::vector<cfloat> short_spectrum(const numerology& f)
{
    const int used = short_sequence.size() - 1;
    const cfloat unit = cfloat(1, 1) * std::sqrt(0.5F * f.n_used() / used);
    std::vector<cfloat> spectrum(f.fft_len);
    for (int rank = 0; rank <= used; rank++)
        spectrum[f.bin(4 * (rank - used / 2))] = unit * value_of(short_sequence[rank]);
    return spectrum;
}

frame_format::sptr make_format(bool ht, int streams, bool short_gi)
{
    const numerology f = numerology_of(ht, short_gi);
    known_symbols known;
    known.n_tx = streams;
    known.has_one_oscillator = known.has_brief_training = true;

    for (int pattern = 0; pattern < (ht ? f.n_pilots : 1); pattern++)
        for (int stream = 0; stream < streams; stream++)
            for (int pilot = 0; pilot < f.n_pilots; pilot++)
                known.pilots.emplace_back(value_of(
                    pilot_rows[streams - 1]
                              [stream * f.n_pilots + (pilot + pattern) % f.n_pilots]));
    const auto sequence = scrambler_sequence(scrambler_period);
    for (int symbol = 0, first = ht ? signal_symbols_of_ht : 0; symbol < scrambler_period;
         symbol++)
        known.polarity.push_back(1 - 2 * sequence[(first + symbol) % scrambler_period]);

    for (int slot = 0; slot < (streams == 3 ? 4 : streams); slot++)
        for (int stream = 0; stream < streams; stream++) {
            const auto spectrum = long_spectrum(
                f, ht ? ht_edge : legacy_edge, value_of(training_signs[stream][slot]));
            known.training.insert(known.training.end(), spectrum.begin(), spectrum.end());
        }

    if (ht) {
        known.preamble = long_spectrum(f, legacy_edge, 1);
        known.interlude =
            (signal_symbols_of_ht + 1) * (long_gi + f.fft_len); // with the HT-STF
        known.stream_delays = { 0, -8, -4, -12 };
        // Beamforming can smear the HT-LTF's impulse response, so the L-LTF sets limits.
        known.timing_reach = (long_gi - f.cp_len) / 2 + 3;
    } else {
        known.preamble = short_spectrum(f);
        known.header_map.resize(f.n_data);
        for (int bit = 0; bit < f.n_data; bit++)
            known.header_map[bit_order_of({})[bit]] = { bit, 0, 1 };
    }
    return frame_format::make(f, std::move(known));
}

} // namespace

const frame_format& format_of(const mode& sent)
{
    static const auto formats = [] {
        std::vector all{ make_format(false, 1, false) };
        for (int streams = 1; streams <= max_streams; streams++)
            for (const bool short_gi : { false, true })
                all.push_back(make_format(true, streams, short_gi));
        return all;
    }();
    return *formats[sent.is_ht ? 2 * sent.space_time_streams() - 1 + sent.short_gi : 0];
}

int legacy_delay(int chains, int chain)
{
    return chains == 1 ? 0 : -chain * (4 / (chains - 1));
}

} // namespace gr::lrmimo::ofdm::ieee80211
