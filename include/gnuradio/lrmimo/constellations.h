// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/digital/constellation.h>
#include <gnuradio/lrmimo/kernel/grid.h>

namespace gr::lrmimo {

//! What qam() and pam() return: an upright grid, decided by rounding each axis.
class LRMIMO_API gray_constellation : public digital::constellation
{
public:
    gray_constellation(const std::vector<cfloat>& points, unsigned symmetry);

    //! Such as "16-QAM".
    std::string name() const;

    unsigned int decision_maker(const gr_complex* sample) override;

private:
    kernel::grid d_grid;
    double d_steps_per_unit;
};

//! Gray square QAM of unit mean power; order 4, 16, 64, 256 or 1024.
LRMIMO_API digital::constellation_sptr qam(int order);

//! Gray PAM of unit mean power on the real axis; order 2 (BPSK), 4, 8, 16 or 32.
LRMIMO_API digital::constellation_sptr pam(int order);

//! The grid of any constellation object. Refuses a null one, and one that is no grid.
LRMIMO_API kernel::grid grid_of(const digital::constellation_sptr& constellation);

} // namespace gr::lrmimo
