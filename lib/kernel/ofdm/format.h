// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lrmimo/kernel/ofdm_layout.h>

namespace gr::lrmimo::ofdm {

constexpr double two_pi = 6.283185307179586;

inline cfloat phasor(double angle) { return cfloat(std::polar(1.0, angle)); }

//! A layout for n_tx streams, checked and filled in. Times are samples into the frame.
struct LRMIMO_API format {
    format(int streams, const ofdm_layout& layout);

    int n_tx;
    int fft_len;
    int cp_len;
    int training_cp_len;
    int repeats;
    int slots = 0;
    int n_data = 0;
    int n_pilots = 0;

    std::vector<int> carriers;  //!< signed: those of the data, then those of the pilots
    std::vector<int> bins;      //!< the same as FFT bins
    std::vector<int> ascending; //!< places in `carriers`, from the lowest carrier up
    std::vector<cfloat> pilots; //!< n_tx x n_pilots
    std::vector<float> polarity;
    std::vector<cfloat> preamble;
    std::vector<cfloat> training;

    std::vector<cfloat> unmixing; //!< from slots to gains: carriers x n_tx x slots
    double estimate_noise = 0;    //!< what the gains' errors add, as a share of the noise
    std::vector<double> training_time; //!< when each stream's gains are measured

    //! Where the known symbols' FFTs start: the slots', then the preamble's if need be.
    std::vector<int> training_windows;
    int first_paired = 0; //!< from this window on, each two hold the same symbol

    int n_used() const { return n_data + n_pilots; }
    int bin(int carrier) const { return (carrier % fft_len + fft_len) % fft_len; }

    //! The phase by which a shift of one sample turns carriers[place].
    double turn(int place) const { return two_pi * carriers[place] / fft_len; }

    //! For each data carrier, `scale` turned as by a shift of `samples`.
    void shift_phasors(double samples, cfloat scale, cfloat* phasors) const;

    //! Streams delay the preamble cyclically, lest they cancel on every carrier at once.
    int preamble_delay(int stream) const
    {
        return preamble.empty() ? 0 : stream * std::max(1, cp_len / 16);
    }

    //! Known symbols are cut this early, to lie in the middle of their longer prefix.
    int training_advance() const { return (training_cp_len - cp_len) / 2; }

    int preamble_len() const
    {
        return preamble.empty() ? 0 : training_cp_len + 2 * fft_len;
    }
    int slot_len() const { return training_cp_len + repeats * fft_len; }
    int slot_start(int slot) const { return preamble_len() + slot * slot_len(); }
    int symbol_len() const { return cp_len + fft_len; }

    //! Symbols count from the first behind the training.
    std::int64_t symbol_start(std::int64_t symbol) const
    {
        return slot_start(slots) + symbol * symbol_len();
    }
    std::int64_t symbol_window(int symbol) const { return symbol_start(symbol) + cp_len; }

    float pilot_sign(int symbol) const { return polarity[symbol % polarity.size()]; }

    const cfloat* training_of(int slot, int stream) const
    {
        return &training[(slot * n_tx + stream) * fft_len];
    }

    //! The spectrum that opens a frame twice.
    std::vector<cfloat> opening() const;
};

} // namespace gr::lrmimo::ofdm
