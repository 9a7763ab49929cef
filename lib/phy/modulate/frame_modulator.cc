// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/modulate/frame_modulator.h"
#include "phy/unit_power.h"

namespace gr::lrmimo::ofdm {

frame_modulator::frame_modulator(const frame_format& f)
    : d_format(f), d_encoder(f), d_fft(f.fft_len), d_data(f.n_data), d_samples(f.n_tx)
{
    for (int stream = 0; stream < f.n_tx; stream++)
        append_known_symbols(stream);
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
    const bytes header_bits = d_encoder.encode_header(head);
    const bytes second_bits = head.sturdy ? d_encoder.encode_header(second) : bytes();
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

void frame_modulator::append_known_symbols(int stream)
{
    const frame_format& f = d_format;
    if (!f.preamble.empty()) {
        const double turn = -two_pi * (f.cyclic_delay * stream) / f.fft_len;
        for (int bin = 0; bin < f.fft_len; bin++)
            d_fft.get_inbuf()[bin] = f.preamble[bin] * phasor(turn * bin);
        append_transform(stream, f.training_cp_len, 2);
    }
    for (int slot = 0; slot < f.slots; slot++) {
        std::copy_n(f.training_of(slot, stream), f.fft_len, d_fft.get_inbuf());
        append_transform(stream, f.training_cp_len, f.repeats);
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
    const frame_format& f = d_format;
    cfloat* bins = d_fft.get_inbuf();
    std::fill_n(bins, f.fft_len, cfloat());
    for (int place = 0; place < f.n_data; place++)
        bins[f.bins[place]] = d_data[place];
    for (int pilot = 0; pilot < f.n_pilots; pilot++)
        bins[f.bins[f.n_data + pilot]] = f.pilot_value(symbol, pilot, stream);
    append_transform(stream, f.cp_len, 1);
}

void frame_modulator::append_transform(int stream, int prefix, int repeats)
{
    d_fft.execute();
    cfloat *begin = d_fft.get_outbuf(), *end = begin + d_format.fft_len;
    const float scale = 1 / std::sqrt(float(d_format.n_used()));
    std::for_each(begin, end, [scale](cfloat& sample) { sample *= scale; });

    std::vector<cfloat>& samples = d_samples[stream];
    samples.insert(samples.end(), end - prefix, end);
    for (int repeat = 0; repeat < repeats; repeat++)
        samples.insert(samples.end(), begin, end);
}

} // namespace gr::lrmimo::ofdm
