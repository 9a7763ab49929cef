// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/modulate/frame_modulator.h"
#include "phy/unit_power.h"

namespace gr::lrmimo::ofdm {

frame_modulator::frame_modulator(const single_header_format& f)
    : d_format(f), d_encoder(f), d_symbols(f), d_data(f.n_data), d_samples(f.n_tx)
{
    for (int stream = 0; stream < f.n_tx; stream++) {
        d_symbols.append_preamble(f.cyclic_delay * stream, d_samples[stream]);
        d_symbols.append_training(stream, f.stream_delays[stream], d_samples[stream]);
    }
}

std::int64_t frame_modulator::frame_len(const frame_header& head) const
{
    const frame_format& f = d_format;
    return (head.sturdy ? f.head_len() : 0) +
           f.symbol_start(f.header_symbols() + f.payload_symbols(head));
}

void frame_modulator::build(const frame_header& head,
                            const bytes& packet,
                            const kernel::grid& constellation)
{
    const frame_format& f = d_format;
    d_points = unit_power_points(constellation);
    frame_header second = head;
    second.second_head = true;
    const bytes header_bits = d_encoder.convolve(d_format.write_header(head));
    const bytes second_bits =
        head.sturdy ? d_encoder.convolve(d_format.write_header(second)) : bytes();
    const std::vector<int> labels = d_encoder.encode(head, packet);
    for (int stream = 0; stream < f.n_tx; stream++) {
        std::vector<cfloat>& samples = d_samples[stream];
        samples.resize(f.symbol_start(0));
        append_header(stream, header_bits);
        if (head.sturdy) {
            samples.resize(f.head_len() + f.symbol_start(0));
            std::copy_n(samples.begin(), f.symbol_start(0), &samples[f.head_len()]);
            append_header(stream, second_bits);
        }
        int symbol = f.header_symbols();
        for (std::size_t first = 0; first < labels.size(); first += f.n_data * f.n_tx) {
            for (int place = 0; place < f.n_data; place++)
                d_data[place] = d_points[labels[first + place * f.n_tx + stream]];
            append_symbol(stream, symbol++);
        }
    }
}

void frame_modulator::append_header(int stream, const bytes& coded)
{
    const frame_format& f = d_format;
    for (int symbol = 0; symbol < f.header_symbols(); symbol++) {
        for (int place = 0; place < f.n_data; place++) {
            const header_cell& cell = f.header_map[symbol * f.n_data + place];
            const float value = coded[cell.bit] ? cell.one : -cell.one;
            d_data[place] = cell.stream == stream ? value : 0;
        }
        append_symbol(stream, symbol);
    }
}

void frame_modulator::append_symbol(int stream, int symbol)
{
    d_symbols.append_symbol(
        d_data.data(), symbol, stream, d_format.stream_delays[stream], d_samples[stream]);
}

} // namespace gr::lrmimo::ofdm
