// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/receive/acquirer.h"
#include <chrono>
#include <gnuradio/block.h>

namespace gr::lrmimo::ofdm {

/*!
 * \brief From a block's inputs to jobs.
 *
 * At the end of a stream the scheduler tells the readers of our messages before it tells
 * us, and calls work() only while input is left. So the last sample is taken, but stays
 * in the input until another comes.
 */
class frame_feed
{
public:
    frame_feed(gr::block& owner,
               std::unique_ptr<const header_reader> reader,
               std::optional<search_options> search);
    virtual ~frame_feed() = default;

    //! For forecast(): the items that each input needs.
    int required_items();

    //! Whether a sample waits on every input.
    bool has_input() const;

    //! Consumes what it takes. `available` may be less than what was required.
    acquirer::jobs take_input(int available, const gr_vector_const_void_star& inputs);
    bool has_ended() const { return d_has_ended; }
    //! Consumes the last sample, and returns WORK_DONE.
    int finish();

    //! When a run ends: the jobs that are left.
    acquirer::jobs end_input();

    acquirer& acquisition() { return d_acquirer; }
    const acquirer& acquisition() const { return d_acquirer; }

protected:
    const frame_format& head_format() const { return d_reader->head_format(); }

    //! Those of input 0, before their samples are taken.
    virtual void note_tag(const tag_t& tag) = 0;
    virtual void note_job(frame_job& /*job*/) {}
    virtual void forget_tags() = 0;

private:
    using clock = std::chrono::steady_clock;

    acquirer::jobs noted(acquirer::jobs jobs);

    gr::block& d_block;
    std::unique_ptr<const header_reader> d_reader;
    acquirer d_acquirer;
    std::vector<tag_t> d_tags;
    int d_held = 0;
    int d_required = 1;
    bool d_is_ending = false;
    bool d_has_ended = false;
    std::optional<clock::time_point>
        d_last_arrival; //!< nothing once a stall is dealt with
};

} // namespace gr::lrmimo::ofdm
