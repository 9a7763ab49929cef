// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/frame/sample_history.h"
#include "phy/frame/wide_band.h"

namespace gr::lrmimo::ofdm {

/*!
 * \brief Keeps the latest samples of a wide band, and cuts narrower ones out of it.
 *
 * Each of those holds the primary part. Its filter has no delay, so sample n of a band
 * half as wide is at sample 2n of the whole. Results do not depend on how samples are
 * cut.
 */
class channelizer
{
public:
    channelizer(wide_band band, int n_rx);

    //! Takes samples of the whole band, and adds those that are ready to `primary`. It
    //! keeps what lies behind the beginning of that.
    void append(const std::vector<const void*>& streams,
                int first,
                int count,
                sample_history& primary);

    //! Adds the last few, as if zeros followed. False if no sample has come.
    bool flush(sample_history& primary);
    void restart();

    //! A span of the band that is `width` parts wide, in its own samples.
    sample_history cut_out(int width, sample_span span) const;

private:
    //! Of a filter that mixes down, low-passes and decimates: the taps that meet every so
    //! many samples, and the turn that they share.
    struct polyphase_branch {
        int delay; //!< of its first tap
        std::vector<float> taps;
        cfloat turn;
    };
    using filter = std::vector<polyphase_branch>;

    filter design(int width) const;
    void apply(const filter& used,
               const sample_history& in,
               sample_span span,
               sample_history& out) const;
    void catch_up(sample_history& primary) const;

    wide_band d_band;
    int d_reach;                   //!< of every filter, on each side
    std::vector<filter> d_filters; //!< for the widths 1, 2, 4 and so on
    sample_history d_samples;
};

} // namespace gr::lrmimo::ofdm
