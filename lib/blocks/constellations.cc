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

//! The nearest of 0 to levels - 1; NaN gives 0.
int nearest_level(double place, int levels)
{
    const double cell = place + 0.5;
    return cell >= 1 ? static_cast<int>(std::min<double>(cell, levels - 1)) : 0;
}

} // namespace

gray_constellation::gray_constellation(const std::vector<cfloat>& points,
                                       unsigned symmetry)
    : constellation(points, identity_code(points.size()), symmetry, 1, NO_NORMALIZATION),
      d_grid(points),
      d_steps_per_unit(1 / d_grid.step)
{
    // Some stock blocks index the code even when it is not applied, so it is there.
    d_apply_pre_diff_code = false;
    d_scalefactor = 1;
}

std::string gray_constellation::name() const
{
    return std::to_string(d_grid.points.size()) + (d_grid.rows > 1 ? "-QAM" : "-PAM");
}

unsigned int gray_constellation::decision_maker(const gr_complex* sample)
{
    const auto place = std::complex<double>(*sample) * d_steps_per_unit - d_grid.offset;
    return d_grid
        .label_of_cell[nearest_level(place.real(), d_grid.columns) * d_grid.rows +
                       nearest_level(place.imag(), d_grid.rows)];
}

digital::constellation_sptr qam(int order)
{
    return std::make_shared<gray_constellation>(kernel::qam_points(order), 4);
}

digital::constellation_sptr pam(int order)
{
    return std::make_shared<gray_constellation>(kernel::pam_points(order), 2);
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
