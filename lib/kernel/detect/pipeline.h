// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The line between the detector's bookkeeping and its code for one instruction set.

#include "kernel/detect/labelling.h"
#include <functional>
#include <gnuradio/lrmimo/kernel/detector.h>

namespace gr::lrmimo::kernel {

//! Whether it has an item for each bit.
constexpr bool has_bits(output_t output)
{
    return output == output_t::bits || output == output_t::llr;
}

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
    const stream_grids& grids;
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

    //! Floats for one symbol; 0 if the result is a cell of the grid. A stream with fewer
    //! bits has LLRs of 0 behind its own.
    int per_symbol() const
    {
        return is_soft() ? grids.bits : options.output == output_t::equalized ? 2 : 0;
    }

    //! Equalized symbols are followed by their noise variances.
    int per_vector() const
    {
        return n_tx *
               (std::max(1, per_symbol()) + (options.output == output_t::equalized));
    }

    //! The squared distance of a corner from the middle of all grids, for a lambda of 1.
    float corner_extension() const
    {
        double sum = 0;
        for (int stream = 0; stream < n_tx; stream++)
            sum += std::norm(middle_of(grids[stream]) * grids.coarseness(stream));
        return sum;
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

    //! Lets the method see every matrix of the channel now.
    virtual void prepare_all() {}
};

//! Returns the factory for the instruction set in use. The grid and tally are borrowed.
using pipeline_factory = std::function<pipeline*(const detection_task&)>;
pipeline_factory choose_pipeline_factory();

//! One of the factory's pipelines for each thread that the options ask for.
pipeline* new_threaded_pipeline(const pipeline_factory& factory,
                                const detection_task& task);

} // namespace gr::lrmimo::kernel
