// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lrmimo/kernel/channel_simulator.h>

namespace gr::lrmimo::kernel {

//! A tapped delay line (TDL) model of 3GPP TR 38.901, section 7.7.2.
struct tdl_paths {
    //! The Doppler shift of the direct ray, as a share of the largest shift.
    static constexpr double direct_doppler = 0.7;

    explicit tdl_paths(tdl_profile_t profile);

    std::vector<double> delays; //!< as multiples of the delay spread; not sorted
    std::vector<double> powers; //!< they sum to 1, and the first includes the direct ray
    double k_factor;            //!< of the first path; linear
};

} // namespace gr::lrmimo::kernel
