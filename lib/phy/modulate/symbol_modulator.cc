// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/modulate/symbol_modulator.h"

namespace gr::lrmimo::ofdm {

void symbol_modulator::append_preamble(int delay, std::vector<cfloat>& out)
{
    if (!d_format.preamble.empty())
        append_periodic(d_format.preamble.data(), d_format.preamble_len(), delay, out);
}

void symbol_modulator::append_training(int stream, int delay, std::vector<cfloat>& out)
{
    for (int slot = 0; slot < d_format.slots; slot++)
        append_periodic(
            d_format.training_of(slot, stream), d_format.slot_len(), delay, out);
}

void symbol_modulator::append_symbol(
    const cfloat* data, int symbol, int stream, int delay, std::vector<cfloat>& out)
{
    const frame_format& f = d_format;
    cfloat* bins = d_fft.get_inbuf();
    std::fill_n(bins, f.fft_len, cfloat());
    for (int place = 0; place < f.n_data; place++)
        bins[f.bins[place]] = data[place];
    for (int pilot = 0; pilot < f.n_pilots; pilot++)
        bins[f.bins[f.n_data + pilot]] = f.pilot_value(symbol, pilot, stream);
    append_transform(f.symbol_len(), delay, out);
}

void symbol_modulator::append_periodic(const cfloat* spectrum,
                                       int length,
                                       int delay,
                                       std::vector<cfloat>& out)
{
    std::copy_n(spectrum, d_format.fft_len, d_fft.get_inbuf());
    append_transform(length, delay, out);
}

void symbol_modulator::append_transform(int length, int delay, std::vector<cfloat>& out)
{
    d_fft.execute();
    cfloat *begin = d_fft.get_outbuf(), *end = begin + d_format.fft_len;
    const float scale = 1 / std::sqrt(float(d_format.n_used()));
    std::for_each(begin, end, [scale](cfloat& sample) { sample *= scale; });
    std::rotate(begin, begin + d_format.bin(-delay), end);

    out.insert(out.end(), end - length % d_format.fft_len, end);
    for (int repeat = 0; repeat < length / d_format.fft_len; repeat++)
        out.insert(out.end(), begin, end);
}

} // namespace gr::lrmimo::ofdm
