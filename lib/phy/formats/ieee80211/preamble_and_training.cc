// SPDX-License-Identifier: GPL-3.0-or-later
// The subcarriers of a Wi-Fi frame, and all on them that the receiver knows beforehand.

#include "phy/formats/ieee80211/wifi_format.h"
#include "phy/math/lazy_table.h"

namespace gr::lrmimo::ofdm::ieee80211 {

namespace {

using signs = std::string_view;

constexpr int part_fft_len = 64;
constexpr int long_gi = 16;
constexpr int legacy_edge = 26;         // the highest subcarrier
constexpr int signal_symbols_of_ht = 3; // L-SIG, and HT-SIG or VHT-SIG-A

// From the lowest subcarrier up. The short sequence lies on every fourth.
constexpr signs short_sequence = "+-+--+0--++++";
constexpr signs long_sequence = "++--++-+-++++++--++-+-++++0+--++-+-+-----++--+-+-++++";

//! Of HT and VHT frames at one width.
struct band_plan {
    //! The long sequence, from the lowest subcarrier up. L is the legacy one, and S the
    //! same with its middle filled.
    signs training;
    std::array<int, 4> pilots; //!< those above 0, and then zeros
    //! In the first symbol of data, a row for each stream, by the number of streams. VHT
    //! sends the first on all.
    std::array<signs, max_streams> pilot_rows;
};

constexpr std::array<band_plan, 3> band_plans{ {
    { "++L--", { 7, 21 }, { "+++-", "++--+--+", "++--+-+--++-", "+++-++-++-++-+++" } },
    { "S---+000-++-S",
      { 11, 25, 53 },
      { "+++--+", "++----+++-++", "++----+++-+++-+--+", "++----+++-+++-+--+-+++-+" } },
    { "S---++-+-++-S+-+-000+--+S---++-+-++-S", { 11, 39, 75, 103 }, { "+++--+++" } },
} };

// Each stream's sign in each symbol of the training.
constexpr std::array<signs, max_streams> training_signs{ "+-++", "++-+", "+++-", "-+++" };

float value_of(char sign) { return sign == '0' ? 0 : sign == '+' ? 1 : -1; }

//! The parts of a wide frame are turned against each other, which lowers its peaks.
cfloat rotation_of(int width, int subcarrier)
{
    if (width == 2 && subcarrier > 0)
        return { 0, 1 };
    return width == 4 && subcarrier >= -part_fft_len ? -1 : 1;
}

int centre_of(int width, int part) { return (2 * part + 1 - width) * part_fft_len / 2; }

std::string training_of(int width)
{
    std::string filled(long_sequence), sequence;
    filled[legacy_edge] = '+';
    for (const char sign : band_plans[width / 2].training)
        sequence += sign == 'L'   ? std::string(long_sequence)
                    : sign == 'S' ? filled
                                  : std::string(1, sign);
    return sequence;
}

numerology numerology_of(const mode& sent)
{
    const int width = sent.width;
    ofdm_layout layout{ width * part_fft_len,
                        width * (sent.short_gi ? long_gi / 2 : long_gi) };
    layout.training_repeats = sent.is_legacy() ? 2 : 1;
    layout.training_cp_len = width * long_gi * layout.training_repeats;

    std::vector<int> data, pilots;
    const auto add = [&](signs used, const band_plan& plan, int centre) {
        for (int edge = int(used.size()) / 2, at = -edge; at <= edge; at++)
            if (used[edge + at] != '0')
                (std::count(plan.pilots.begin(), plan.pilots.end(), std::abs(at)) ? pilots
                                                                                  : data)
                    .push_back(centre + at);
    };
    if (sent.is_legacy())
        for (int part = 0; part < width; part++)
            add(long_sequence, band_plans[0], centre_of(width, part));
    else
        add(training_of(width), band_plans[width / 2], 0);
    return { symbol_lengths(layout), data, pilots };
}

//! A sequence around each of `copies` centres, on every `stride`th subcarrier.
std::vector<cfloat> spectrum_of(
    const numerology& f, signs sequence, int copies, int stride = 1, cfloat unit = 1)
{
    std::vector<cfloat> spectrum(f.fft_len);
    for (int copy = 0; copy < copies; copy++)
        for (int edge = int(sequence.size()) / 2, at = -edge; at <= edge; at++) {
            const int subcarrier = centre_of(copies, copy) + stride * at;
            spectrum[f.bin(subcarrier)] =
                unit * value_of(sequence[edge + at]) *
                rotation_of(f.fft_len / part_fft_len, subcarrier);
        }
    return spectrum;
}

float polarity_of(int symbol)
{
    static const auto sequence = scrambler_sequence(scrambler_period);
    return float(1 - 2 * sequence[symbol % scrambler_period]);
}

void add_pilots(const mode& sent, const numerology& f, known_symbols& known)
{
    const band_plan& plan = band_plans[sent.is_legacy() ? 0 : sent.width / 2];
    const int rows = sent.is_ht() ? known.n_tx : 1, row = plan.pilot_rows[0].size();
    for (int pattern = 0; pattern < (sent.is_legacy() ? 1 : row); pattern++)
        for (int stream = 0; stream < known.n_tx; stream++)
            for (int pilot = 0; pilot < f.n_pilots; pilot++)
                known.pilots.push_back(
                    value_of(plan.pilot_rows[rows - 1][stream % rows * row +
                                                       (pilot + pattern) % row]) *
                    rotation_of(sent.width, f.subcarriers[f.n_data + pilot]));
    const int first = sent.is_legacy() ? 0 : signal_symbols_of_ht + sent.is_vht();
    for (int symbol = 0; symbol < scrambler_period; symbol++)
        known.polarity.push_back(polarity_of(first + symbol));
}

void add_legacy_fields(int width, const numerology& f, known_symbols& known)
{
    const int used = width * (short_sequence.size() - 1);
    known.preamble = spectrum_of(
        f, short_sequence, width, 4, cfloat(1, 1) * std::sqrt(0.5F * f.n_used() / used));
    known.training = spectrum_of(f, long_sequence, width);
    known.header_map.resize(f.n_data);
    for (int cell = 0, bits = f.n_data / width; cell < f.n_data; cell++)
        known.header_map[cell / bits * bits + bit_order_of({})[cell % bits]] = {
            cell % bits, 0, 1
        };
}

void add_ht_fields(const mode& sent, const numerology& f, known_symbols& known)
{
    const int width = sent.width, long_symbol = f.training_cp_len + f.fft_len;
    known.preamble = spectrum_of(f, long_sequence, width);
    known.interlude = (signal_symbols_of_ht + 1) * long_symbol; // with the HT-STF
    known.postlude = sent.is_vht() ? long_symbol : 0;
    known.shares_pilots = sent.is_vht() && known.n_tx > 1;
    known.stream_delays = { 0, -8 * width, -4 * width, -12 * width };
    // Beamforming can smear the training's impulse response, so the L-LTF sets limits.
    known.timing_reach = f.training_advance() + 3 * width;

    for (int slot = 0; slot < sent.training_symbols(); slot++)
        for (int stream = 0; stream < known.n_tx; stream++) {
            auto spectrum = spectrum_of(
                f, training_of(width), 1, 1, value_of(training_signs[stream][slot]));
            for (int place = f.n_data; place < f.n_used() && known.shares_pilots; place++)
                spectrum[f.bins[place]] *=
                    training_signs[stream][slot] == training_signs[0][slot] ? 1 : -1;
            known.training.insert(known.training.end(), spectrum.begin(), spectrum.end());
        }
}

const std::vector<int>& signal_b_order(int width)
{
    mode bpsk{ wifi_format_t::vht };
    bpsk.width = width;
    return bit_order_of(bpsk);
}

frame_format::sptr make_format(const mode& sent)
{
    const numerology f = numerology_of(sent);
    known_symbols known;
    known.n_tx = sent.space_time_streams();
    known.has_one_oscillator = known.has_brief_training = true;
    for (int place = 0; place < f.n_data && sent.width > 1; place++)
        known.rotations.push_back(rotation_of(sent.width, f.subcarriers[place]));
    add_pilots(sent, f, known);
    if (sent.is_legacy())
        add_legacy_fields(sent.width, f, known);
    else
        add_ht_fields(sent, f, known);
    return frame_format::make(f, std::move(known));
}

} // namespace

const frame_format& format_of(const mode& sent)
{
    constexpr std::size_t kinds = 3 * band_plans.size(), guards = 2;
    static lazy_table<frame_format::sptr, kinds * max_streams * guards> formats;
    const std::size_t kind = int(sent.format) * band_plans.size() + sent.width / 2;
    return *formats.at((kind * max_streams + sent.space_time_streams() - 1) * guards +
                           sent.short_gi,
                       [&] { return make_format(sent); });
}

const frame_format& legacy_format(int width)
{
    mode duplicated;
    duplicated.width = width;
    return format_of(duplicated);
}

std::vector<cfloat>
signal_b_spectrum(const mode& sent, const bit_buffer& coded, int stream)
{
    const frame_format& f = format_of(sent);
    const std::vector<int>& order = signal_b_order(sent.width);
    std::vector<cfloat> spectrum(f.fft_len);
    for (int bit = 0; bit < f.n_data; bit++)
        spectrum[f.bins[order[bit]]] = float(2 * coded[bit] - 1) *
                                       value_of(training_signs[stream][0]) *
                                       f.rotation(order[bit]);
    for (int pilot = 0; pilot < f.n_pilots; pilot++)
        spectrum[f.bins[f.n_data + pilot]] =
            f.pilot_of(0, pilot, stream) * polarity_of(signal_symbols_of_ht);
    return spectrum;
}

buffer<float> signal_b_llrs(const mode& sent, const float* llrs, int stream)
{
    const std::vector<int>& order = signal_b_order(sent.width);
    const float sign = value_of(training_signs[stream][0]) *
                       polarity_of(signal_symbols_of_ht) * format_of(sent).pilot_sign(0);
    buffer<float> coded(order.size());
    for (std::size_t bit = 0; bit < order.size(); bit++)
        coded[bit] = sign * llrs[stream * order.size() + order[bit]];
    return coded;
}

int legacy_delay(int chains, int chain)
{
    return chains == 1 ? 0 : -chain * (4 / (chains - 1));
}

} // namespace gr::lrmimo::ofdm::ieee80211
