// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/sync/symbol_timing.h"
#include "phy/whiten/whitening_filter.h"

namespace gr::lrmimo::ofdm {

/*!
 * \brief Whitens one frame, by the noise that its own head shows.
 *
 * Taking each training symbol from its repeat leaves the noise alone. The preamble and
 * the pause before the frame add to that sample, if they hold nothing worse.
 */
class interference_canceller
{
public:
    static constexpr int max_order = 8;

    //! The format must outlive this.
    interference_canceller(const frame_format& f, int n_rx)
        : d_format(f), d_filtered(n_rx, 0)
    {
    }

    //! Returns whether the noise is worth filtering. If so, the output begins at `begin`.
    bool fit(const sample_history& samples,
             const frame_start& start,
             sample_span pause,
             std::int64_t begin);

    //! The output, brought up to `end`.
    const sample_history& filter(const sample_history& samples, std::int64_t end)
    {
        d_filter.apply(samples, d_filtered, end);
        return d_filtered;
    }

    double overfit() const { return d_filter.overfit(); }

private:
    //! A symbol that is sent twice, and the angle by which its repeat has turned.
    struct repeat {
        std::int64_t first;
        double turn;
    };

    bool list_repeats(const sample_history& samples, const frame_start& start);
    std::vector<noise_statistics>
    survey(const sample_history& samples, sample_span pause, double cfo, int order);
    whitening_filter fit_to_agreeing(const std::vector<noise_statistics>& sources) const;
    double follow_turns();

    const frame_format& d_format;
    std::vector<repeat>
        d_repeats; //!< of the training, then of the preamble if it is extra
    std::size_t d_training_repeats = 0;
    double d_floor = 0;
    std::vector<cfloat> d_residue;
    whitening_filter d_filter;
    sample_history d_filtered;
};

} // namespace gr::lrmimo::ofdm
