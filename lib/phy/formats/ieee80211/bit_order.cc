// SPDX-License-Identifier: GPL-3.0-or-later
// The stream parser, the interleaver and the tone mapper of Wi-Fi.
#include "phy/formats/ieee80211/wifi_format.h"
#include "phy/math/lazy_table.h"

namespace gr::lrmimo::ofdm::ieee80211 {

namespace {

struct interleaver_shape {
    int columns;
    int rotation;
    int tone_distance;
};

constexpr interleaver_shape legacy_shape{ 16, 0, 1 };
constexpr std::array<interleaver_shape, 3> shapes_by_width{
    { { 13, 11, 4 }, { 18, 29, 6 }, { 26, 58, 9 } }
};

//! Where a bit of a stream goes among that stream's.
int place_in_stream(const mode& sent, int stream, int bit)
{
    const auto [columns, rotation, distance] =
        sent.is_legacy() ? legacy_shape : shapes_by_width[sent.width / 2];
    const int bits = sent.coding().bits_per_symbol, tones = sent.data_subcarriers();
    if (sent.ldpc) {
        const int point = bit / bits, run = tones / distance;
        return sent.is_vht() ? (point % run * distance + point / run) * bits + bit % bits
                             : bit;
    }
    const int size = tones * bits, axis = std::max(1, bits / 2);
    const int spread = size / columns * (bit % columns) + bit / columns;
    const int alternated =
        spread / axis * axis + (spread + size - columns * spread / size) % axis;
    return (alternated + size - rotation * bits * (2 * stream % 3 + 3 * (stream / 3))) %
           size;
}

//! The encoders take turns at dealing the bits of an axis to each stream.
std::vector<int> order_of(const mode& sent)
{
    const int bits = sent.coding().bits_per_symbol, axis = std::max(1, bits / 2);
    const int streams = sent.streams(), encoders = sent.encoders();
    const int size = sent.data_subcarriers() * bits;
    std::vector<int> places(streams * size);
    for (int coded = 0; coded < streams * size; coded++) {
        const int own = coded / encoders, stream = own / axis % streams;
        const int turn = own / (axis * streams) * encoders + coded % encoders;
        places[coded] =
            stream * size + place_in_stream(sent, stream, turn * axis + own % axis);
    }
    return places;
}

} // namespace

const std::vector<int>& bit_order_of(const mode& sent)
{
    constexpr std::size_t formats = 3, codes = 2, widths = shapes_by_width.size();
    static lazy_table<std::vector<int>,
                      formats * codes * widths * max_streams * vht_schemes.size()>
        orders;
    const std::size_t kind =
        (int(sent.format) * codes + sent.ldpc) * widths + sent.width / 2;
    return orders.at((kind * max_streams + sent.streams() - 1) * vht_schemes.size() +
                         sent.scheme_index(),
                     [&] { return order_of(sent); });
}

} // namespace gr::lrmimo::ofdm::ieee80211
