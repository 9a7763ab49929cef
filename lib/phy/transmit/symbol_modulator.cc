// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/transmit/symbol_modulator.h"

namespace gr::lrmimo::ofdm {

template <class Data>
void symbol_modulator::append_symbol(int symbol, const Data& data_at) const
{
    const frame_format& f = format;
    fft.clear_bins();
    cfloat* const bins = fft.bins();
    for (int place = 0; place < f.n_data; place++)
        bins[f.bins[place]] = data_at(place) * f.rotation(place);
    for (int pilot = 0; pilot < f.n_pilots; pilot++)
        bins[f.bins[f.n_data + pilot]] = f.pilot_value(symbol, pilot, stream);
    append_transform(f.symbol_len());
}

void symbol_modulator::append_periodic(const cfloat* spectrum, int length) const
{
    std::copy_n(spectrum, format.fft_len, fft.bins());
    append_transform(length);
}

void symbol_modulator::append_preamble() const
{
    if (!format.preamble.empty())
        append_periodic(format.preamble.data(), format.preamble_len());
}

void symbol_modulator::append_training() const
{
    for (int slot = 0; slot < format.slots; slot++)
        append_periodic(format.training_of(slot, stream), format.slot_len());
}

void symbol_modulator::append_header(header_bits header,
                                     int first_symbol,
                                     std::array<cfloat, 2> turns) const
{
    const bit_buffer coded = encode_header(header);
    const std::vector<header_cell>& map = format.header_map;
    const int laid_out =
        1 + std::max_element(map.begin(), map.end(), [](const auto& a, const auto& b) {
                return a.bit < b.bit;
            })->bit;
    for (std::size_t first_bit = 0; first_bit < coded.size(); first_bit += laid_out)
        for (std::size_t first = 0; first < map.size(); first += format.n_data)
            append_symbol(first_symbol++, [&](int place) {
                const header_cell& cell = map[first + place];
                const float value = coded[first_bit + cell.bit] ? cell.one : -cell.one;
                return cell.stream == stream ? value * turns[first_bit > 0] : 0;
            });
}

void symbol_modulator::append_payload(const frame_description& frame,
                                      const buffer<cfloat>& points) const
{
    for (int symbol = 0; symbol < frame.coding.symbols; symbol++)
        append_symbol(frame.header_symbols + symbol, [&](int place) {
            return frame.point_on_air(
                points, stream, symbol, place % frame.format->n_data);
        });
}

void symbol_modulator::append_transform(int length) const
{
    const cfloat* const period = fft.inverse();
    const float scale = 1 / std::sqrt(float(format.n_used()));
    for (int first = format.bin(-delay - length); length > 0; first = 0) {
        const int count = std::min(length, format.fft_len - first);
        const auto added = out.insert(out.end(), period + first, period + first + count);
        std::for_each(added, out.end(), [scale](cfloat& sample) { sample *= scale; });
        length -= count;
    }
}

} // namespace gr::lrmimo::ofdm
