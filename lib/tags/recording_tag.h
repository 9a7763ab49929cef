// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/coding/iterative_decoder.h"
#include <any>
#include <pmt/pmt.h>

namespace gr::lrmimo::ofdm {

/*!
 * \brief Inside ofdm_rx, the tag that lets the decoder detect a frame again.
 *
 * It stands beside the frame's tag. The receiver fills the recording as it detects, so it
 * is whole when the frame's last LLR is out.
 */
struct recording_tag {
    using recording = std::shared_ptr<recorded_frame>;

    static const pmt::pmt_t& key()
    {
        static const pmt::pmt_t key = pmt::intern("ofdm_recording");
        return key;
    }

    static pmt::pmt_t write(const recording& frame) { return pmt::make_any(frame); }

    //! Null for any other value.
    static recording read(const pmt::pmt_t& value)
    {
        if (!pmt::is_any(value))
            return nullptr;
        using std::any_cast; // or Boost's, which some versions of GNU Radio use
        const auto held = pmt::any_ref(value);
        const auto* const frame = any_cast<recording>(&held);
        return frame ? *frame : nullptr;
    }
};

} // namespace gr::lrmimo::ofdm
