// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lrmimo/receiver.h>

namespace gr::lrmimo::ofdm {

/*!
 * \brief A receiver that detects each frame in the constellation that its tag names.
 *
 * The rate of its LLRs changes with that, so it suits only a block that reads the tags
 * too.
 */
receiver::sptr make_frame_receiver(int n_tx,
                                   int n_rx,
                                   const digital::constellation_sptr& constellation,
                                   kernel::reducer_options reduction,
                                   const kernel::detector_options& detection);

} // namespace gr::lrmimo::ofdm
