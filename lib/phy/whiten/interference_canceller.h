// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/frame/frame_start.h"
#include "phy/whiten/whitening_filter.h"

namespace gr::lrmimo::ofdm {

/*!
 * \brief The noise that a frame's own head shows, from which a filter can whiten the
 * frame.
 *
 * Taking each training symbol from its repeat leaves the noise alone. The preamble and
 * the pause before the frame add to that sample, if they hold nothing worse.
 */
class head_noise
{
public:
    static constexpr int max_order = 8;

    //! The format and the samples must outlive this.
    head_noise(const frame_format& f,
               const sample_history& samples,
               const frame_start& start,
               sample_span pause);

    //! A glance at one delay, which spares a clean link the rest.
    bool looks_coloured() const;

    //! Nothing if the noise is not worth filtering.
    std::optional<whitening_filter> canceller() const;

private:
    //! A symbol that is sent twice, and the angle by which its repeat has turned.
    struct repeat {
        std::int64_t first;
        double turn;
    };

    int affordable_order(int wanted) const;
    void add_residue(const repeat& symbol, noise_statistics& noise) const;
    void add_pause(noise_statistics& noise) const;
    whitening_filter fit_to_agreeing(const buffer<repeat>& repeats) const;
    double follow_turns(const whitening_filter& filter, buffer<repeat>& repeats) const;

    const frame_format& d_format;
    const sample_history& d_samples;
    sample_span d_pause;
    double d_turn;
    buffer<repeat> d_repeats; //!< of the training, then of the preamble if it is extra
    std::size_t d_training_repeats;
    double d_floor = 0;
};

} // namespace gr::lrmimo::ofdm
