// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/formats/frame_format.h"
#include "phy/sample_history.h"
#include <gnuradio/fft/fft.h>

namespace gr::lrmimo::ofdm {

//! The FFT of a window of samples, with a DC offset and a CFO taken off.
class fft_window
{
public:
    explicit fft_window(int fft_len) : d_fft(fft_len), d_ramp(fft_len, 1) {}

    //! In subcarrier spacings.
    void set_cfo(double offset)
    {
        d_turn = -two_pi * offset / d_ramp.size();
        d_ramp = tone_of(d_turn, d_ramp.size());
    }

    //! The bins, until the next call. The offset's phase is zero at the first sample.
    const cfloat* transform(const cfloat* samples, cfloat dc)
    {
        mix_down(samples, dc, d_ramp.data(), d_fft.get_inbuf(), d_ramp.size());
        d_fft.execute();
        return d_fft.get_outbuf();
    }

    //! What brings the bins to the phase of a window that began `elapsed` samples
    //! earlier.
    cfloat alignment(std::int64_t elapsed) const { return phasor(d_turn * elapsed); }

private:
    fft::fft_complex_fwd d_fft;
    std::vector<cfloat> d_ramp;
    double d_turn = 0;
};

} // namespace gr::lrmimo::ofdm
