// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/sync/background_model.h"
#include "phy/sync/preamble_search.h"
#include <atomic>

namespace gr::lrmimo::ofdm {

struct search_options {
    double threshold;
    double max_cfo; //!< in subcarrier spacings
};

/*!
 * \brief Finds frames in the samples as they come, and in a whitened copy.
 *
 * The copy shows frames under an interferer, a tone or a noisy antenna. It is not made
 * during a clean frame, nor in the pauses if those are white. Results do not depend on
 * how samples are cut.
 */
class frame_synchronizer
{
public:
    //! The format, the arbiter and the FFTs must outlive this.
    frame_synchronizer(const frame_format& f,
                       int n_rx,
                       search_options options,
                       start_arbiter& arbiter,
                       fourier& fft);

    //! Any thread may call this.
    void set_threshold(double threshold);
    double threshold() const { return d_threshold; }

    //! The next sample is the first of a new stream.
    void restart();

    //! Goes on to `end`, but stops where it finds frames, and returns those. The samples
    //! must reach max_sync_lag() back from scanned().
    buffer<frame_start> scan(const sample_history& samples, std::int64_t end);
    std::int64_t scanned() const { return d_scanned; }

private:
    //! Of the whitening, after a clean preamble.
    struct rest {
        double clean_power; //!< of that preamble
        std::int64_t until;
        int loud_hops = 0; //!< in a row, of a pause
    };

    bool is_whitening() const { return !d_rest && d_background.filter().helps(); }
    void whiten_ahead(const sample_history& samples);
    void judge_air(const sample_history& samples, const sighting& seen);
    bool must_wake(rest& resting) const;
    void resume_whitening(const sample_history& samples, bool was_whitening);
    void follow_background(const sample_history& samples);

    const frame_format& d_format;
    start_arbiter& d_arbiter;
    std::atomic<double> d_threshold{ 0 };
    preamble_search d_plain_search;
    preamble_search d_whitened_search;
    sample_history d_whitened;
    background_model d_background{ d_format, d_plain_search.hop() };
    std::optional<rest> d_rest;
    std::int64_t d_scanned = 0;
};

} // namespace gr::lrmimo::ofdm
