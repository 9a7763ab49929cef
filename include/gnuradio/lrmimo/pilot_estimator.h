// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/lrmimo/kernel/training.h>

namespace gr::lrmimo {

/*!
 * \brief Removes the pilots from n_rx streams, and tags each payload with their estimate.
 *
 * It tracks no phase, so it is for simulation and cabled, locked radios; for anything
 * else use ofdm_tx and ofdm_rx. Even on a clean channel, symbols are wrong once a carrier
 * offset turns them by 0.125 cycles in a frame for QPSK, 0.047 for 16-QAM or 0.021 for
 * 64-QAM. In fading, stay below a tenth of that.
 *
 * With an empty `frame_tag`, frames follow one another from the first sample. Otherwise a
 * frame starts at each such tag on input 0, even inside another, and samples outside
 * frames are dropped; a `payload_length` of 0 then means "until the next tag".
 *
 * The "csi" tag is on output 0; incoming ones are dropped. Other tags stay on their port
 * and sample, but those on pilots move to the first sample of the payload.
 */
class LRMIMO_API pilot_estimator : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<pilot_estimator>;

    static sptr make(int n_tx,
                     int n_rx,
                     std::int64_t payload_length,
                     int training_length = 0,
                     std::vector<cfloat> training = {},
                     const std::string& frame_tag = "",
                     const kernel::estimator_settings& settings = {});

    virtual int training_length() const = 0;

    //! Estimates made.
    virtual std::uint64_t frames() const = 0;

    //! Frames that a frame tag ended early.
    virtual std::uint64_t frames_cut_short() const = 0;

    //! That of the latest tag; NaN if it had none.
    virtual double noise_var() const = 0;

    //! Says that the next run begins at the stream's first sample; see docs/restarts.md.
    virtual void rewind() = 0;
};

} // namespace gr::lrmimo
