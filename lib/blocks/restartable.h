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

/*!
 * \brief Runs the body of a work call that may take long. stop() and lock() cut it short.
 *
 * The scheduler's own exception must not leave work(). The buffers would then count as in
 * use for ever, and their writer would hang after its next call without output. So the
 * call gives no items, and the scheduler finds its interruption still pending.
 */
template <class Body>
int stoppable_work(const Body& body)
{
    struct stopped {
    };
    const kernel::interruption_scope scope([] {
        if (boost::this_thread::interruption_requested())
            throw stopped();
    });
    try {
        return body();
    } catch (const stopped&) {
        return 0;
    }
}

//! In forget_stream(): whether stop() or lock() ended the run, and not the stream.
inline bool was_interrupted(const gr::block& block) { return !block.detail()->done(); }

} // namespace gr::lrmimo
