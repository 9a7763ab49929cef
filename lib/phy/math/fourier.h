// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/math/vector_math.h"
#include <gnuradio/fft/fft.h>
#include <map>

namespace gr::lrmimo::ofdm {

//! A thread's FFTs of one size, unnormalised. A result lasts until the next of its kind.
class fourier
{
public:
    explicit fourier(int size) : d_size(size), d_forward(size), d_inverse(size) {}

    int size() const { return d_size; }

    //! The input of forward().
    cfloat* samples() { return d_forward.get_inbuf(); }
    const cfloat* forward()
    {
        d_forward.execute();
        return d_forward.get_outbuf();
    }
    //! Of these samples, without their DC offset and times a tone.
    const cfloat* forward(const cfloat* window, cfloat dc, const buffer<cfloat>& tone)
    {
        mix_down(window, dc, tone.data(), samples(), d_size);
        return forward();
    }

    //! The input of inverse(), which keeps what is written to it.
    cfloat* bins() { return d_inverse.get_inbuf(); }
    void clear_bins() { std::fill_n(bins(), d_size, cfloat()); }
    const cfloat* inverse()
    {
        d_inverse.execute();
        return d_inverse.get_outbuf();
    }

private:
    int d_size;
    fft::fft_complex_fwd d_forward;
    fft::fft_complex_rev d_inverse;
};

//! Those of a size, and of its multiples by the powers of two up to `widest`.
class fourier_set
{
public:
    fourier_set(int size, int widest)
    {
        for (int multiple = 1; multiple <= widest; multiple *= 2)
            d_all.try_emplace(multiple * size, multiple * size);
    }

    fourier& of_size(int size) { return d_all.at(size); }

private:
    std::map<int, fourier> d_all;
};

} // namespace gr::lrmimo::ofdm
