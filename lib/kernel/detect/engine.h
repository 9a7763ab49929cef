// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The line between the detector's bookkeeping and its code for one instruction set.

#include "kernel/detect/plan.h"

namespace gr::lrmimo::kernel {

//! The buffers of one call. In rows, in[0] and out[0] hold all the streams.
struct call {
    const cfloat* const* in;
    void* const* out;
    std::size_t length;
    bool in_rows;
};

//! What a detector has to report.
struct tally {
    void note(std::size_t sample, status_t now)
    {
        if (now != status)
            changes.push_back({ sample, status = now });
    }

    status_t status = status_t::ok;
    std::vector<status_change> changes;
    detector_counts counts;
};

//! Detects by one plan. What it writes for an unusable matrix is left to be erased.
class pipeline
{
public:
    virtual ~pipeline() = default;

    //! The transforms may be null, to have them found here. It keeps the reference.
    virtual void set_channel(const reduced_channel& source) = 0;

    virtual void detect(std::uint64_t position, const call& call) = 0;
};

//! Returns the factory for the instruction set in use. A pipeline borrows its arguments.
using pipeline_factory = pipeline* (*)(const plan&, const grid&, tally&);
pipeline_factory choose_pipeline_factory();

} // namespace gr::lrmimo::kernel
