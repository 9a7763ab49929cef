// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/formats/frame_format.h"
#include <gnuradio/fft/fft.h>

namespace gr::lrmimo::ofdm {

//! Appends OFDM symbols of unit mean power. A `delay` is cyclic, and in samples.
class symbol_modulator
{
public:
    //! The format must outlive this.
    explicit symbol_modulator(const frame_format& f) : d_format(f), d_fft(f.fft_len) {}

    void append_preamble(int delay, std::vector<cfloat>& out);
    void append_training(int stream, int delay, std::vector<cfloat>& out);

    //! With the pilots of this symbol and stream. `data` has n_data values.
    void append_symbol(
        const cfloat* data, int symbol, int stream, int delay, std::vector<cfloat>& out);

    //! `length` samples, in whole periods of `spectrum` behind a cyclic prefix.
    void append_periodic(const cfloat* spectrum,
                         int length,
                         int delay,
                         std::vector<cfloat>& out);

private:
    void append_transform(int length, int delay, std::vector<cfloat>& out);

    const frame_format& d_format;
    fft::fft_complex_rev d_fft;
};

} // namespace gr::lrmimo::ofdm
