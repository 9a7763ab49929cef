// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/demodulate/fft_window.h"
#include "phy/sync/known_symbol.h"
#include "phy/sync/payload_guard.h"
#include "phy/sync/schmidl_cox.h"

namespace gr::lrmimo::ofdm {

//! What came of a peak of the Schmidl-Cox metric.
struct sighting {
    std::optional<frame_start> start; //!< nothing if it was no known symbol
    bool is_clean = false;            //!< a preamble with little else on it
    bool is_slot = false;             //!< it was the training that matched
    double power = 0;                 //!< at an antenna, without DC
};

/*!
 * \brief Looks for frames in one version of the samples, a hop at a time.
 *
 * A peak of the Schmidl-Cox metric gives the CFO modulo one spacing. It must then match
 * the preamble or, in case that was lost, the first slot of the training.
 */
class preamble_search
{
public:
    //! The format must outlive this.
    preamble_search(const frame_format& f, int n_rx, double max_cfo);

    int hop() const { return d_metric.hop(); }

    //! The mean power at an antenna in the latest window, without DC.
    double power() const { return d_metric.energy() / (d_metric.window() * d_n_rx); }

    //! Whether a peak is waiting to be judged.
    bool is_busy() const { return d_peak > 0; }

    //! Takes in the samples up to `end` afresh, after they have changed.
    void resume(const sample_history& samples, std::int64_t end);

    void forget_peaks();

    //! The samples before `end` that resume() and advance() read.
    static int memory(const frame_format& f) { return 4 * f.fft_len; }

    //! Takes in the hop that ends at `end`.
    std::optional<sighting>
    advance(const sample_history& samples, std::int64_t end, double threshold);

private:
    double least_correlation(double threshold) const;
    sighting judge_peak(const sample_history& samples, std::int64_t now);
    void transform(const sample_history& samples, std::int64_t first, double fraction);
    double least_share() const;

    const frame_format& d_format;
    int d_n_rx;
    double d_reach;
    schmidl_cox_metric d_metric;
    fft_window d_transform;
    known_symbol d_opening;
    std::optional<known_symbol> d_first_slot;
    std::vector<cfloat> d_spectra;

    double d_threshold = 0;
    double d_least_metric = 0; //!< for that threshold
    std::int64_t d_deaf_until = 0;
    std::int64_t d_peak_end = 0;
    double d_peak = 0;
    double d_peak_energy = 0;
    payload_guard d_guard;
};

} // namespace gr::lrmimo::ofdm
