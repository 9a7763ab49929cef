// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/sync/known_symbol.h"
#include "phy/sync/schmidl_cox.h"
#include "phy/sync/start_arbiter.h"

namespace gr::lrmimo::ofdm {

/*!
 * \brief Looks for frames in one version of the samples, a hop at a time.
 *
 * A peak of the Schmidl-Cox metric gives the CFO modulo one spacing. It must then match
 * the preamble or, in case that was lost, the first slot of the training.
 */
class preamble_search
{
public:
    //! The format, the arbiter and the FFTs must outlive this.
    preamble_search(const frame_format& f,
                    int n_rx,
                    double max_cfo,
                    start_arbiter::search name,
                    start_arbiter& arbiter,
                    fourier& fft);

    void set_threshold(double threshold);

    int hop() const { return d_metric.hop(); }
    //! Of the latest window, without DC; and the mean power at an antenna.
    double energy() const { return d_metric.energy(); }
    double power() const { return power_of(energy()); }
    double power_of(double energy) const { return energy * d_share_of_a_sample; }
    //! Whether a peak is waiting to be judged.
    bool is_busy() const { return d_peak.metric > 0; }

    //! Takes in the samples up to `end` afresh, after they have changed.
    void resume(const sample_history& samples, std::int64_t end);
    void forget_peak() { d_peak = {}; }
    //! The samples before `end` that resume(), advance() and judge_peak() read.
    static int memory(const frame_format& f) { return 4 * f.fft_len; }

    //! Takes in the hop that ends at `end`. True if it is time for judge_peak().
    bool advance(const sample_history& samples, std::int64_t end)
    {
        const double metric = d_metric.advance(samples, end);
        d_arbiter.note_window(d_name, end, energy());
        if (metric > d_least_metric && metric > d_peak.metric &&
            d_arbiter.heeds_peak(d_name, end, metric, energy()))
            d_peak = { metric, energy(), end };
        return is_busy() && end >= d_peak.end + hops_behind_peak * hop();
    }
    sighting judge_peak(const sample_history& samples, std::int64_t now);

private:
    struct peak {
        double metric = 0;
        double energy = 0;
        std::int64_t end = 0;
    };

    buffer<cfloat>
    transform(const sample_history& samples, std::int64_t first, double fraction) const;
    double least_share(const buffer<cfloat>& spectra) const;

    const frame_format& d_format;
    int d_n_rx;
    double d_reach;
    start_arbiter::search d_name;
    start_arbiter& d_arbiter;
    fourier& d_fft;
    schmidl_cox_metric d_metric;
    double d_share_of_a_sample = 1.0 / (d_metric.window() * d_n_rx);
    known_symbol d_opening;
    std::optional<known_symbol> d_first_slot;
    bool d_slot_is_chirp = false;
    double d_least_metric = 0;
    peak d_peak;
};

} // namespace gr::lrmimo::ofdm
