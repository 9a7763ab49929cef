// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lrmimo/kernel/types.h>
#include <vector>

namespace gr::lrmimo::kernel {

//! Independent unit-power gains, each a sum of sinusoids with autocorrelation J0.
class jakes_process
{
public:
    jakes_process(std::size_t gains, std::int64_t seed);

    //! The largest shift, in cycles per call of draw().
    void set_doppler(double cycles);

    void draw(cfloat* gains);

private:
    static constexpr int scatterers = 64;

    //! The parts stand apart so that the compiler can vectorise over scatterers.
    struct phasors {
        std::array<double, scatterers> re, im;
    };

    struct ring {
        double turn; //!< of the evenly spaced scatterers, as a share of their spacing
        phasors now, step;
    };

    std::vector<ring> d_rings;
};

} // namespace gr::lrmimo::kernel
