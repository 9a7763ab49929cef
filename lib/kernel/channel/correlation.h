// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lrmimo/kernel/types.h>
#include <vector>

namespace gr::lrmimo::kernel {

//! Gives independent gains the correlation of the antennas at one end of a link.
class antenna_correlation
{
public:
    //! `correlation` is as in channel_effects; `name` is for the refusal.
    antenna_correlation(const std::string& name,
                        const std::vector<cfloat>& correlation,
                        int antennas);

    //! In place, along the middle axis of gains[outer][antennas][inner].
    void apply(cfloat* gains, std::size_t outer, std::size_t inner) const;

private:
    int d_antennas;
    std::vector<cfloat> d_root; //!< lower triangular; empty for independent antennas
};

} // namespace gr::lrmimo::kernel
