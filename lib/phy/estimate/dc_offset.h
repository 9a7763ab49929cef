// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/frame/frame_start.h"
#include "phy/frame/sample_history.h"

namespace gr::lrmimo::ofdm {

/*!
 * \brief The receiver's DC offset on each antenna, at any CFO.
 *
 * A plain mean would take in the transmitter's oscillator leak, which turns with the CFO
 * and falls on the null subcarrier. It is fitted beside DC in the `pause` before the
 * frame, and cancels like the signal when a training symbol is taken from its repeat.
 */
buffer<cfloat> measure_dc(const frame_format& f,
                          const sample_history& samples,
                          const frame_start& start,
                          sample_span pause);

} // namespace gr::lrmimo::ofdm
