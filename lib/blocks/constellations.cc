// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/lrmimo/constellations.h>
#include <numeric>

namespace gr::lrmimo {

namespace {

std::vector<int> identity_code(std::size_t size)
{
    std::vector<int> code(size);
    std::iota(code.begin(), code.end(), 0);
    return code;
}

//! An upright grid, decided by rounding each axis.
class grid_constellation : public digital::constellation
{
public:
    grid_constellation(const std::vector<cfloat>& points, unsigned symmetry)
        : constellation(
              points, identity_code(points.size()), symmetry, 1, NO_NORMALIZATION),
          d_grid(points),
          d_steps_per_unit(1 / d_grid.step)
    {
        // Some stock blocks index the code even when it is not applied, so it is there.
        d_apply_pre_diff_code = false;
        d_scalefactor = 1;
    }

    unsigned int decision_maker(const gr_complex* sample) override
    {
        const auto place =
            std::complex<double>(*sample) * d_steps_per_unit - d_grid.offset;
        return d_grid.label_of_cell[nearest(place.real(), d_grid.columns) * d_grid.rows +
                                    nearest(place.imag(), d_grid.rows)];
    }

private:
    //! The nearest of 0 to levels - 1; NaN gives 0.
    static int nearest(double place, int levels)
    {
        const double cell = place + 0.5;
        return cell >= 1 ? static_cast<int>(std::min<double>(cell, levels - 1)) : 0;
    }

    kernel::grid d_grid;
    double d_steps_per_unit;
};

} // namespace

digital::constellation_sptr qam(int order)
{
    return std::make_shared<grid_constellation>(kernel::qam_points(order), 4);
}

digital::constellation_sptr pam(int order)
{
    return std::make_shared<grid_constellation>(kernel::pam_points(order), 2);
}

kernel::grid grid_of(const digital::constellation_sptr& constellation)
{
    if (!constellation)
        refuse("constellation", "missing", "a constellation object, such as qam(16)");
    if (constellation->dimensionality() != 1)
        refuse(
            "the dimensionality of constellation", constellation->dimensionality(), "1");
    return kernel::grid(constellation->points());
}

} // namespace gr::lrmimo
