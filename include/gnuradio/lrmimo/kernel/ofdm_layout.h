// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lrmimo/kernel/types.h>
#include <optional>
#include <vector>

namespace gr::lrmimo {

constexpr int max_ofdm_streams = 8;
constexpr int max_packet_bytes = 65535;

/*!
 * \brief Where the subcarriers lie, and what is sent ahead of the data.
 *
 * A frame is the preamble, the training slots, and then symbols of data and pilots. What
 * is left unset takes its standard value. A subcarrier is a signed number or an FFT bin.
 * Spectra have fft_len bins with DC first, on the scale where data have a mean power
 * of 1. The blocks check a layout when they are made.
 *
 * Given pilot_carriers alone, the rest of the standard band carries data. Given
 * data_carriers alone, the pilots are the standard ones that it leaves free or, if those
 * are fewer than two, all of the band that it leaves free.
 */
struct ofdm_layout {
    int fft_len = 64;               //!< a multiple of 8 from 32 to 2048
    std::optional<int> cp_len = {}; //!< from 1 to fft_len / 4, which is the standard

    std::vector<int> data_carriers = {};    //!< in the order in which they are filled
    std::vector<int> pilot_carriers = {};   //!< two or more
    std::vector<cfloat> pilots = {};        //!< n_tx x pilots, or one row for all streams
    std::vector<float> pilot_polarity = {}; //!< a sign for each symbol, repeated

    //! One spectrum, sent twice by all streams. If empty, the first slot stands in for
    //! it.
    std::optional<std::vector<cfloat>> preamble = {};

    std::vector<cfloat> training = {}; //!< spectra, slots x n_tx x fft_len
    int training_repeats = 2; //!< of a slot's symbol after its cyclic prefix; 1 or 2

    //! The cyclic prefix of the preamble and each slot, from cp_len to fft_len / 2. The
    //! standard is 2 cp_len.
    std::optional<int> training_cp_len = {};
};

} // namespace gr::lrmimo
