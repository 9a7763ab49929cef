// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/frame/numerology.h"
#include "phy/math/polynomial_smoother.h"
#include <memory>

namespace gr::lrmimo::ofdm {

//! Refuses known symbols whose energy is zero or not finite.
void check_signal(const std::string& name, const std::vector<cfloat>& values);

//! One data subcarrier of a header symbol, which carries one coded bit as BPSK.
struct header_cell {
    int bit;
    int stream;
    float one; //!< what is sent for a 1; a 0 is its negative
};

//! What a receiver knows of a kind of frame beforehand. Spectra have fft_len bins.
struct known_symbols {
    int n_tx = 1;
    std::vector<cfloat> preamble;        //!< a spectrum, or none
    std::vector<cfloat> training;        //!< spectra, slots x n_tx
    std::vector<cfloat> pilots;          //!< patterns, used in turn, x n_tx x n_pilots
    std::vector<float> polarity;         //!< of each symbol's pilots, used in turn
    std::vector<header_cell> header_map; //!< header symbols x data subcarriers
    //! What turns each data subcarrier, if anything. The spectra and pilots include it.
    std::vector<cfloat> rotations;

    int cyclic_delay = 0; //!< of each stream's preamble behind the one before
    std::array<int, max_ofdm_streams> stream_delays{}; //!< cyclic, from the training on
    int interlude = 0;                  //!< samples between the preamble and the training
    int postlude = 0;                   //!< samples between the training and the symbols
    int timing_reach = 2 * max_fft_len; //!< how far the training may move a frame's start
    bool has_one_oscillator = false;    //!< so that all streams have the same phase error
    //! All streams send the same on the pilots, in the training too, which then shows
    //! only the sum of their gains. Each pilot needs two data subcarriers on each side.
    bool shares_pilots = false;
    //! Then the estimate takes the noise to be white unless it is clearly not, and fits
    //! polynomials to the gains. That suits at most a few hundred subcarriers.
    bool has_brief_training = false;
};

/*!
 * \brief All that the stages know about a kind of frame, with the tables that follow.
 *
 * It never changes, so threads share it. Times are samples into the frame.
 */
class frame_format : public numerology, public known_symbols
{
public:
    using sptr = std::shared_ptr<const frame_format>;

    //! Refuses training that cannot tell the streams apart.
    static sptr make(const numerology& subcarriers, known_symbols known)
    {
        return sptr(new frame_format(subcarriers, std::move(known)));
    }

    const int slots;
    //! From this training window on, each two hold the same symbol.
    const int first_paired;
    //! Where the known symbols' FFTs start: the slots', then the preamble's if need be.
    const std::vector<int> training_windows;
    const std::vector<double> training_time; //!< when each stream's gains are measured
    const std::vector<cfloat> unmixing; //!< from slots to gains: n_tx x slots x places
    //! What a stream's conjugate adds to a gain of 1 in its estimate: n_tx x places.
    const std::vector<cfloat> image_pattern;
    const double estimate_noise; //!< what the gains' errors add, as a share of the noise
    const std::optional<polynomial_smoother> smoother; //!< for brief training

    int preamble_len() const
    {
        return preamble.empty() ? 0 : training_cp_len + 2 * fft_len;
    }
    int slot_start(int slot) const
    {
        return preamble_len() + interlude + slot * slot_len();
    }
    //! Symbols count from the first behind the training.
    std::int64_t symbol_start(std::int64_t symbol) const
    {
        return slot_start(slots) + postlude + symbol * symbol_len();
    }
    std::int64_t symbol_window(int symbol) const { return symbol_start(symbol) + cp_len; }
    int header_symbols() const { return int(header_map.size()) / n_data; }
    int head_len() const { return symbol_start(header_symbols()); }

    const cfloat* training_of(int slot, int stream) const
    {
        return &training[(slot * n_tx + stream) * fft_len];
    }
    //! What the strongest stream sends in the first slot.
    std::vector<cfloat> first_slot() const;
    //! The spectrum that opens a frame twice.
    std::vector<cfloat> opening() const
    {
        return preamble.empty() ? first_slot() : preamble;
    }

    cfloat rotation(int place) const { return rotations.empty() ? 1 : rotations[place]; }

    int pilot_patterns() const { return int(pilots.size()) / (n_tx * n_pilots); }
    float pilot_sign(int symbol) const { return polarity[symbol % int(polarity.size())]; }
    cfloat pilot_of(int pattern, int pilot, int stream) const
    {
        return pilots[(pattern * n_tx + stream) * n_pilots + pilot];
    }
    cfloat pilot_value(int symbol, int pilot, int stream) const
    {
        return pilot_of(symbol % pilot_patterns(), pilot, stream) * pilot_sign(symbol);
    }

private:
    frame_format(const numerology& subcarriers, known_symbols known);
};

} // namespace gr::lrmimo::ofdm
