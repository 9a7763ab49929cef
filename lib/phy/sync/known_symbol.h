// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/sync/symbol_timing.h"

namespace gr::lrmimo::ofdm {

//! How well a repeated symbol matches a known one, and what follows if it is that one.
struct symbol_match {
    double share = 0;    //!< from 0 for noise to 1 for a clean copy
    double cfo = 0;      //!< in subcarrier spacings
    int frame_start = 0; //!< in samples from the first of the two FFTs
};

/*!
 * \brief A repeated symbol by which a frame can be recognised.
 *
 * Dividing by its spectrum must give a short impulse response. That tells a frame from a
 * tone, and gives the timing and the whole spacings of the CFO.
 */
class known_symbol
{
public:
    //! Its cyclic prefix begins `offset` samples into the frame, and the streams' cyclic
    //! delays spread it over `spread` samples. `window` is the length of the
    //! Schmidl-Cox metric's. The format must outlive this.
    known_symbol(const frame_format& f,
                 std::vector<cfloat> spectrum,
                 int offset,
                 int spread,
                 int window);

    //! In samples; below fft_len if the spectrum is sparse.
    static int period_of(const std::vector<cfloat>& spectrum);

    int subcarriers() const { return d_bins.size(); }

    /*!
     * \brief Tries each CFO up to `reach` that has this fraction.
     *
     * `spectra` is n_rx x fft_len, with the fraction taken off. The search ends early at
     * a share of `enough`.
     */
    symbol_match find(const buffer<cfloat>& spectra,
                      double fraction,
                      double reach,
                      double enough,
                      fourier& fft) const;

private:
    delay_window match(const buffer<cfloat>& spectra, int shift, fourier& fft) const;

    const frame_format& d_format;
    std::vector<cfloat> d_conjugate;
    std::vector<int> d_bins; //!< those that it uses
    int d_offset;
    int d_spread;
    int d_period;
    int d_span;    //!< the delays over which a channel may spread it
    int d_plateau; //!< the samples over which the metric stays at its peak
};

} // namespace gr::lrmimo::ofdm
