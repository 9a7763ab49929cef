// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/lrmimo/kernel/training.h>

namespace gr::lrmimo {

/*!
 * \brief Puts training symbols before every `payload_length` samples of n_tx streams.
 *
 * With a `payload_length` of 0, a frame starts at the first sample and at each
 * `frame_tag` on input 0. Unless it is empty, `frame_tag` marks the first pilot on output
 * 0. Other tags stay on their port and sample, but those on the first sample of a payload
 * move to the first pilot. See kernel::training for `training_length` and `training`.
 */
class LRMIMO_API pilot_inserter : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<pilot_inserter>;

    static sptr make(int n_tx,
                     std::int64_t payload_length,
                     int training_length = 0,
                     std::vector<cfloat> training = {},
                     const std::string& frame_tag = "frame_start");

    virtual int training_length() const = 0;
};

} // namespace gr::lrmimo
