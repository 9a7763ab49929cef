// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/math/vector_math.h"
#include <gnuradio/lrmimo/kernel/ofdm_layout.h>

namespace gr::lrmimo::ofdm {

constexpr int max_fft_len = 2048;

//! The lengths of a layout's symbols, in samples, checked and filled in.
struct symbol_lengths {
    explicit symbol_lengths(const ofdm_layout& layout);

    const int fft_len;
    const int cp_len;
    const int training_cp_len;
    const int repeats; //!< of a training slot's symbol

    int symbol_len() const { return cp_len + fft_len; }
    int slot_len() const { return training_cp_len + repeats * fft_len; }
    //! Known symbols are cut this early, to lie mid-way in their longer cyclic prefix.
    int training_advance() const { return (training_cp_len - cp_len) / 2; }
    int bin(int subcarrier) const { return (subcarrier % fft_len + fft_len) % fft_len; }
};

//! Those lengths, and the subcarriers in use. Each has a place: first the data's, in the
//! order in which they are filled, and then the pilots'.
struct numerology : symbol_lengths {
    numerology(const symbol_lengths& lengths,
               const std::vector<int>& data_carriers,
               const std::vector<int>& pilot_carriers);

    const int n_data;
    const int n_pilots;
    const std::vector<int> subcarriers;   //!< of each place, signed
    const std::vector<float> frequencies; //!< the same, for arithmetic
    const std::vector<int> bins;          //!< the same as FFT bins
    const std::vector<int> ascending;     //!< places, from the lowest subcarrier up
    const std::vector<int> mirrors;       //!< the place of each one's negative, or -1

    int n_used() const { return n_data + n_pilots; }
    //! The phase by which a shift of one sample turns subcarriers[place].
    double turn(int place) const { return two_pi * subcarriers[place] / fft_len; }
    //! For the first `count` places, `scale` turned as by a shift of `samples`.
    void shift_phasors(double samples, cfloat scale, cfloat* phasors, int count) const
    {
        phasors_of(frequencies.data(), samples / fft_len, scale, phasors, count);
    }
};

} // namespace gr::lrmimo::ofdm
