// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The line between the detector's bookkeeping and its code for one instruction set.

#include <gnuradio/lrmimo/kernel/detector.h>

namespace gr::lrmimo::kernel {

//! The buffers of one call. In rows, in[0] and out[0] hold all the streams.
struct call {
    const cfloat* const* in;
    void* const* out;
    std::size_t length;
    bool in_rows;
    side_streams side;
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

/*!
 * \brief What is to be detected.
 *
 * Detection works in grid units, where y gain + centre = H x + noise with x a vector of
 * Gaussian integers and H normalised.
 */
struct detection_task {
    int n_tx;
    int n_rx;
    const kernel::grid& grid;
    detector_options options;
    reduction_t reduction;
    bool whitened;
    bool has_priors;
    tally* report;

    bool is_soft() const { return options.output == output_t::llr; }

    //! For a method that does not round, where U would cancel out.
    detection_task unreduced() const
    {
        detection_task plain = *this;
        plain.reduction = reduction_t::none;
        return plain;
    }

    //! Floats for one symbol; 0 if the result is a cell of the grid.
    int per_symbol() const
    {
        return is_soft() ? grid.bits : options.output == output_t::equalized ? 2 : 0;
    }

    //! Equalized symbols are followed by their noise variances.
    int per_vector() const
    {
        return n_tx *
               (std::max(1, per_symbol()) + (options.output == output_t::equalized));
    }
};

//! Detects by one method. What it writes for an unusable matrix is left to be erased.
class pipeline
{
public:
    virtual ~pipeline() = default;

    //! The transforms may be null, to have them found here. It keeps the reference.
    virtual void set_channel(const reduced_channel& source) = 0;

    virtual void detect(std::uint64_t position, const call& call) = 0;
};

//! Returns the factory for the instruction set in use. The grid and tally are borrowed.
using pipeline_factory = pipeline* (*)(const detection_task&);
pipeline_factory choose_pipeline_factory();

//! One of the factory's pipelines for each thread that the options ask for.
pipeline* new_threaded_pipeline(pipeline_factory factory, const detection_task& task);

} // namespace gr::lrmimo::kernel
