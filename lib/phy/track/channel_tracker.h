// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/demodulate/symbol_detector.h"
#include "phy/track/phase_tracker.h"
#include "phy/track/tap_tracker.h"
#include <deque>

namespace gr::lrmimo::ofdm {

/*!
 * \brief Follows every subcarrier's matrix through a frame, by pilots and decisions.
 *
 * It decides each symbol with the channel that the earlier ones predict, and learns from
 * what is left over. The phases and the timing move all echoes alike and much faster than
 * movement does, so they have loops of their own.
 */
class channel_tracker
{
public:
    //! All three must outlive this.
    channel_tracker(const frame_format& f,
                    const channel_estimate& channel,
                    const phase_tracker& pilots);

    //! `spectra` is symbols x n_rx x subcarriers, whitened and aligned.
    void track(const std::vector<cfloat>& spectra,
               int header_symbols,
               const kernel::grid& constellation,
               double doppler);

    //! One for each subcarrier.
    const cfloat* matrices(int symbol) const { return &d_matrices[symbol * d_size]; }

    //! See misfit.h. A symbol's own pilots have no part in its prediction.
    const std::vector<float>& misfit() const { return d_misfit; }

private:
    //! A second-order loop.
    struct loop {
        double value = 0;
        double slope = 0;

        void correct(double error, double gain);
    };

    void begin(double doppler);
    void advance();
    void predict(cfloat* matrices);
    void
    decide(int symbol, bool is_header, const cfloat* received, const cfloat* matrices);
    void subtract(const cfloat* received, const cfloat* matrices);
    float error_power(int first, int last) const;
    void correct_loops(const cfloat* matrices, double trust);
    void learn(int symbol, const cfloat* received, cfloat* matrices);

    const frame_format& d_format;
    const channel_estimate& d_channel;
    const phase_tracker& d_pilots;
    std::size_t d_size; //!< of a symbol's matrices
    symbol_detector d_detector;
    std::deque<tap_tracker> d_taps;
    std::array<loop, max_ofdm_streams> d_phases{};
    double d_sfo = 0;
    loop d_timing;     //!< in samples
    float d_noise = 0; //!< what recent symbols have left over

    std::vector<cfloat> d_turns;  //!< n_tx x subcarriers: what the loops do to the gains
    std::vector<cfloat> d_sent;   //!< the same shape
    std::vector<cfloat> d_errors; //!< n_rx x subcarriers
    std::vector<cfloat> d_matrices;
    std::vector<float> d_misfit;
};

} // namespace gr::lrmimo::ofdm
