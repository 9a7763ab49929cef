// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/estimate/channel_estimate.h"

namespace gr::lrmimo::ofdm {

/*!
 * \brief Follows each stream's phase error, and the sampling frequency offset (SFO),
 * through a frame's pilots.
 *
 * At time t a stream's gain on a subcarrier is the estimate, turned by
 * phase + frame_format::turn * sfo * (t - training_time).
 */
class phase_tracker
{
public:
    //! Both must outlive this.
    phase_tracker(const frame_format& f, const channel_estimate& channel);

    //! Starts on a frame whose symbols come `delay` samples later than the format says.
    void begin(int delay);

    double training_time(int stream) const
    {
        return d_format.training_time[stream] - d_delay;
    }

    //! The symbols from a stream's training to the first symbol behind it.
    double training_age(int stream) const
    {
        return (d_format.symbol_window(0) - training_time(stream)) /
               d_format.symbol_len();
    }

    //! `pilots` is symbols x n_rx x n_pilots, not yet whitened.
    void track(const cfloat* pilots, int symbols);

    //! How much faster the transmitter's clock runs, as a ratio less 1.
    double sfo() const { return d_sfo; }

    double phase(int symbol, int stream) const
    {
        return d_phases[oscillator_of(stream) * d_symbols + symbol];
    }

    //! For each symbol; see misfit.h.
    const std::vector<float>& misfit() const { return d_misfit; }

private:
    int oscillator_of(int stream) const { return d_oscillators > 1 ? stream : 0; }
    std::size_t table_of(int symbol) const
    {
        return std::size_t(symbol % d_patterns) * d_rows * d_oscillators;
    }
    float fit(const cfloat* pilots, int symbols, int ignored);
    void model_pilots();
    void find_drifts(int first, int stride, int count);
    void fit_symbol(const cfloat* pilots, int symbol, const cfloat* drifts);
    double refine_clock(const cfloat* pilots, int horizon);
    void smooth(int oscillator);
    cfloat expected(const cfloat* gains, const cfloat* phasors) const;
    void measure_misfit();

    const frame_format& d_format;
    const channel_estimate& d_channel;
    int d_rows;
    int d_oscillators; //!< one for each stream, or one for all
    int d_patterns;    //!< of pilots, each with a table in d_model and d_inverse
    int d_delay = 0;
    int d_ignored = -1; //!< a pilot
    int d_symbols = 0;
    double d_sfo = 0;
    std::vector<cfloat> d_model;    //!< from the oscillators' phasors to the pilots
    std::vector<cfloat> d_inverse;  //!< and back
    std::vector<cfloat> d_received; //!< symbols x rows, whitened and without the SFO
    std::array<cfloat, max_ofdm_streams> d_phasors{};
    std::vector<float> d_angles; //!< on their way to d_turns
    std::vector<cfloat> d_turns;
    std::vector<double> d_phases;
    std::vector<double> d_variances;
    std::vector<float> d_misfit;
};

} // namespace gr::lrmimo::ofdm
