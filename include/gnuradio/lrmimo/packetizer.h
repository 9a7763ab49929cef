// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lrmimo/api.h>
#include <gnuradio/sync_block.h>

namespace gr::lrmimo {

/*!
 * \brief Publishes a byte stream on the port "pdus", in packets of `max_bytes`.
 *
 * A packet is shorter only where the stream ends, the flowgraph stops, or no byte has
 * come for `max_pause` seconds. Tags are ignored.
 *
 * The block stops reading while about 1 MiB of packets wait at any block that its
 * messages reach, directly or through others. It waits for `ofdm_tx` as long as that
 * runs. After 2 seconds of waiting for any other block, it ignores that block until its
 * queue is short again. It finishes when its packets reach only an `ofdm_tx` that has
 * finished.
 */
class LRMIMO_API packetizer : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<packetizer>;

    static constexpr int default_max_bytes = 1000;
    static constexpr double default_max_pause = 1;

    /*!
     * \param max_bytes 1 to 65,535
     * \param max_pause 0 or more; with infinity, a pause never ends a packet
     */
    static sptr make(int max_bytes = default_max_bytes,
                     double max_pause = default_max_pause);
};

} // namespace gr::lrmimo
