// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The line between the precoder's bookkeeping and its code for one instruction set. To a
// pipeline, a precoder is an equalizer whose inputs are the users, whose outputs are the
// antennas, and whose matrices are H^H.

#include "kernel/detect/pipeline.h"
#include <gnuradio/lrmimo/kernel/precoder.h>

namespace gr::lrmimo::kernel {

struct precoding {
    precoder_options options;
    bool probes = true;       //!< whether a matrix is scaled to the wanted power
    std::vector<float> gains; //!< of each matrix, once it is prepared
};

//! Its pipelines borrow the argument.
pipeline_factory choose_precoding_factory(precoding& shared);

//! Scales the values so that their squares add up to `total`, and returns the factor.
using power_setter = float (*)(cfloat* x, std::size_t values, double total);
power_setter choose_power_setter();

} // namespace gr::lrmimo::kernel
