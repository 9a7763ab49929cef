// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/sync/background_model.h"
#include "phy/sync/preamble_search.h"
#include <atomic>

namespace gr::lrmimo::ofdm {

/*!
 * \brief Finds frames in the samples as they come, and in a whitened copy.
 *
 * The copy shows frames under an interferer, a tone or a noisy antenna. It is not made
 * while clean frames arrive. Results do not depend on how samples are cut.
 */
class frame_synchronizer
{
public:
    //! The format must outlive this.
    frame_synchronizer(const frame_format& f, int n_rx, double threshold, double max_cfo);

    //! Any thread may call this.
    void set_threshold(double threshold);
    double threshold() const { return d_threshold; }

    //! The next sample is the first of a new stream.
    void restart();

    //! Returns the frames that these samples reveal.
    const std::vector<frame_start>& scan(const std::vector<const void*>& streams,
                                         int count);

private:
    bool is_whitening() const { return d_background && d_background->filter().helps(); }
    void search_whitened();
    void search_plain();
    void follow_background();
    bool is_in_latest_head(std::int64_t position) const;
    void announce(const frame_start& start, bool is_slot);

    const frame_format& d_format;
    std::atomic<double> d_threshold{ 0 };
    preamble_search d_plain_search;
    preamble_search d_whitened_search;
    int d_lookback;
    sample_history d_samples;
    sample_history d_whitened;

    std::optional<background_model> d_background; //!< nothing while frames are clean
    double d_clean_power = 0;                     //!< of the latest clean preamble
    std::int64_t d_trusted_until = 0;             //!< that the air stays as clean

    std::int64_t d_scanned = 0;
    std::optional<std::int64_t> d_latest; //!< the position of the latest frame
    bool d_latest_was_whitened = false;
    std::vector<frame_start> d_found;
};

} // namespace gr::lrmimo::ofdm
