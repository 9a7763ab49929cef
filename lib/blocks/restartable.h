// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/interruption.h"
#include <boost/thread/interruption.hpp>
#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>

namespace gr::lrmimo {

/*!
 * \brief The rule for restarts, which every block with a place in its stream follows.
 *
 * GNU Radio does the same to a stream for stop() and start() as for lock() and unlock():
 * it drops the samples and tags in every buffer, an unknown number, and counts items from
 * 0 again. So when a run ends, a block
 *
 * - keeps its settings, its counters and the packets that wait to be sent;
 * - forgets whatever is tied to a place in the stream: the channel that a tag gave, the
 *   frame under way, and every count of samples.
 *
 * The next run is a new stream. Blocks that know the channel tag it again, and detectors
 * give flagged erasures until they do. See also stream_origin, and docs/restarts.md.
 */
template <class Interface>
class restartable : virtual public Interface
{
public:
    // Not in start(), since messages for the next run may come before that.
    bool stop() final
    {
        if (this->detail()) // Python can call this on a block that has never run
            forget_stream();
        return Interface::stop();
    }

protected:
    //! Runs in the block's own thread, after the last work call of a run. Must not throw.
    virtual void forget_stream() = 0;
};

//! For a work call that may take long: lets stop() and lock() end it, by the exception
//! with which the scheduler ends a thread that waits.
inline kernel::interruption_scope stoppable_work()
{
    return kernel::interruption_scope(boost::this_thread::interruption_point);
}

//! In forget_stream(): whether stop() or lock() ended the run, and not the stream.
inline bool was_interrupted(const gr::block& block) { return !block.detail()->done(); }

} // namespace gr::lrmimo
