// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/ofdm/signal/sample_history.h"
#include "kernel/ofdm/format.h"
#include <gnuradio/fft/fft.h>

namespace gr::lrmimo::ofdm {

cfloat sum_of(const cfloat* samples, int count);

//! Over all antennas, the covariance of `length` samples from `first` with the next as
//! many.
cfloat repeat_covariance(const sample_history& samples, std::int64_t first, int length);

//! The FFT of a window of samples, with a DC offset and a carrier offset taken off.
class window_transform
{
public:
    explicit window_transform(int fft_len);

    //! In carrier spacings.
    void set_carrier_offset(double offset);

    //! The bins, until the next call. The offset's phase is zero at the first sample.
    const cfloat* transform(const cfloat* samples, cfloat dc);

    //! What brings the bins to the phase of a window that began `elapsed` samples
    //! earlier.
    cfloat alignment(std::int64_t elapsed) const { return phasor(d_turn * elapsed); }

    //! Bin 0 alone, of these samples and of a DC offset of 1.
    cfloat centre_bin(const cfloat* samples) const;
    cfloat centre_gain() const { return sum_of(d_ramp.data(), d_ramp.size()); }

private:
    fft::fft_complex_fwd d_fft;
    volk::vector<cfloat> d_ramp;
    double d_turn = 0;
};

//! Sums the power delay profiles of frequency responses.
class delay_profile
{
public:
    explicit delay_profile(int fft_len);

    void clear() { std::fill(d_power.begin(), d_power.end(), 0); }

    //! The bins for add() to read. They start as zeros and keep what is written to them.
    cfloat* response() { return d_fft.get_inbuf(); }
    void add();

    const std::vector<float>& power() const { return d_power; }

private:
    fft::fft_complex_rev d_fft;
    std::vector<float> d_power;
};

} // namespace gr::lrmimo::ofdm
