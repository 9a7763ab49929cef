// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/frame/frame_format.h"
#include "phy/sync/tuning.h"
#include "phy/whiten/whitening_filter.h"

namespace gr::lrmimo::ofdm {

/*!
 * \brief Keeps a filter that whitens whatever is on the air between frames.
 *
 * It learns from blocks of samples. A quieter block is believed at once, and a louder one
 * only if it lasts and no frame accounts for it. With no pauses it learns the frames too,
 * which still brings an interferer down to their level.
 */
class background_model
{
public:
    static constexpr int max_order = 4;

    background_model(const frame_format& f, int hop);

    //! Of the block that has the hop ending here, which advance() has yet to take.
    std::int64_t block_end(std::int64_t hop_end) const
    {
        return hop_end + (d_block_hops - 1 - d_hops) * (d_block_len / d_block_hops);
    }
    const whitening_filter& filter() const { return d_filter; }

    void note_frame() { d_blocks_of_frame = blocks_of_a_frame; }

    //! At a clean frame of this power, which it will not be shown.
    void rest(double frame_power);

    //! Whatever is too weak to harm a frame of this power may still hide others, and the
    //! pauses may be shorter than a block. Returns whether the filter has changed.
    bool
    learn_pause(const sample_history& samples, sample_span pause, double frame_power);

    //! After each hop. `power` is that of the filter's output if it helps, or else of the
    //! samples. Returns whether the filter has changed.
    bool advance(const sample_history& samples, std::int64_t end, double power)
    {
        d_power_sum += power;
        return ++d_hops == d_block_hops && learn(samples, end);
    }

private:
    bool learn(const sample_history& samples, std::int64_t end);
    whitening_filter fit(const sample_history& samples, sample_span span) const;

    int d_order;
    int d_block_hops;
    int d_block_len;
    whitening_filter d_filter;
    int d_hops = 0;
    double d_power_sum = 0;
    int d_age = 0; //!< blocks since one was looked at
    int d_louder_blocks = 0;
    int d_blocks_of_frame = 0;
    double d_frame_level = 0;
};

} // namespace gr::lrmimo::ofdm
