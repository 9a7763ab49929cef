// SPDX-License-Identifier: GPL-3.0-or-later
// The subcarriers of a Wi-Fi frame, and all on them that the receiver knows beforehand.

#include "phy/formats/ieee80211/wifi_format.h"
#include <deque>

namespace gr::lrmimo::ofdm::ieee80211 {

namespace {

using signs = std::string_view;

constexpr int wifi_fft_len = 64;
constexpr int long_gi = 16;
constexpr int signal_symbols_of_ht = 3; // L-SIG and HT-SIG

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

ofdm_layout layout_of(bool ht, bool short_gi)
{
    ofdm_layout layout{ wifi_fft_len, short_gi ? long_gi / 2 : long_gi };
    layout.training_repeats = ht ? 1 : 2;
    layout.training_cp_len = ht ? long_gi : 2 * long_gi;
    return layout;
}

std::vector<cfloat> long_spectrum(const frame_format& f, int edge, float sign)
{
    std::vector<cfloat> spectrum(f.fft_len);
    for (int subcarrier = -edge; subcarrier <= edge; subcarrier++)
        spectrum[f.bin(subcarrier)] =
            sign * value_of(long_sequence[long_sequence.size() / 2 + subcarrier]);
    return spectrum;
}

std::vector<cfloat> short_spectrum(const frame_format& f)
{
    const int used = short_sequence.size() - 1;
    const cfloat unit = cfloat(1, 1) * std::sqrt(0.5F * f.n_used() / used);
    std::vector<cfloat> spectrum(f.fft_len);
    for (int rank = 0; rank <= used; rank++)
        spectrum[f.bin(4 * (rank - used / 2))] = unit * value_of(short_sequence[rank]);
    return spectrum;
}

void set_pilots(wifi_format& f)
{
    for (int pattern = 0; pattern < (f.is_ht ? f.n_pilots : 1); pattern++)
        for (int stream = 0; stream < f.n_tx; stream++)
            for (int pilot = 0; pilot < f.n_pilots; pilot++)
                f.pilots.emplace_back(value_of(
                    pilot_rows[f.n_tx - 1]
                              [stream * f.n_pilots + (pilot + pattern) % f.n_pilots]));
    for (const int bit : scrambler_sequence(scrambler_period))
        f.polarity.push_back(1 - 2 * bit);
    if (f.is_ht)
        std::rotate(f.polarity.begin(),
                    f.polarity.begin() + signal_symbols_of_ht,
                    f.polarity.end());
}

} // namespace

wifi_format::wifi_format(bool ht, int streams, bool short_gi)
    : frame_format(streams, layout_of(ht, short_gi)), is_ht(ht)
{
    constexpr int legacy_edge = 26;
    const int edge = ht ? legacy_edge + 2 : legacy_edge;
    std::vector<int> data;
    for (int subcarrier = -edge; subcarrier <= edge; subcarrier++)
        if (subcarrier != 0 && std::abs(subcarrier) != 7 && std::abs(subcarrier) != 21)
            data.push_back(subcarrier);
    place_subcarriers(data, { -21, -7, 7, 21 });
    set_pilots(*this);
    has_one_oscillator = has_brief_training = true;

    slots = streams == 3 ? 4 : streams;
    for (int slot = 0; slot < slots; slot++)
        for (int stream = 0; stream < streams; stream++) {
            const auto spectrum =
                long_spectrum(*this, edge, value_of(training_signs[stream][slot]));
            training.insert(training.end(), spectrum.begin(), spectrum.end());
        }

    if (ht) {
        preamble = long_spectrum(*this, legacy_edge, 1);
        interlude = (signal_symbols_of_ht + 1) * (long_gi + fft_len); // with the HT-STF
        stream_delays = { 0, -8, -4, -12 };
        // Beamforming can smear the HT-LTF's impulse response, so the L-LTF sets limits.
        timing_reach = (long_gi - cp_len) / 2 + 3;
    } else {
        preamble = short_spectrum(*this);
        header_bits = n_data / 2 - tail_bits;
        header_map.resize(n_data);
        const std::vector<int> places = interleaver(1);
        for (int bit = 0; bit < n_data; bit++)
            header_map[places[bit]] = { bit, 0, 1 };
    }
    derive_tables();
}

const wifi_format& wifi_format::on_air(const mode& sent)
{
    static const std::deque<wifi_format> formats = [] {
        std::deque<wifi_format> all;
        all.emplace_back(false, 1, false);
        for (int streams = 1; streams <= max_streams; streams++)
            for (const bool short_gi : { false, true })
                all.emplace_back(true, streams, short_gi);
        return all;
    }();
    return formats[sent.is_ht ? 2 * sent.space_time_streams() - 1 + sent.short_gi : 0];
}

const kernel::grid& constellation_of(const mode& sent)
{
    static const std::array grids{ kernel::grid(kernel::pam_points(2)),
                                   kernel::grid(kernel::qam_points(4)),
                                   kernel::grid(kernel::qam_points(16)),
                                   kernel::grid(kernel::qam_points(64)) };
    return grids[sent.coding().bits_per_symbol / 2];
}

int legacy_delay(int chains, int chain)
{
    return chains == 1 ? 0 : -chain * (4 / (chains - 1));
}

} // namespace gr::lrmimo::ofdm::ieee80211
