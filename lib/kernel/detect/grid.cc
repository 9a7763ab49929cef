// SPDX-License-Identifier: GPL-3.0-or-later
#include <algorithm>
#include <cmath>
#include <gnuradio/lrmimo/kernel/grid.h>
#include <limits>

namespace gr::lrmimo::kernel {

namespace {

using cdouble = std::complex<double>;

constexpr int max_points = 1024;
constexpr double grid_tolerance = 1e-3; // of a step

bool is_power_of_two(std::size_t value)
{
    return value > 0 && (value & (value - 1)) == 0;
}

//! The odd-integer amplitude of each Gray label.
std::vector<double> gray_levels(int count)
{
    std::vector<double> levels(count);
    for (int level = 0; level < count; level++)
        levels[level ^ (level >> 1)] = 2 * level - (count - 1);
    return levels;
}

//! The way from the first point to its nearest neighbour, turned to face right.
cdouble first_step(const std::vector<cfloat>& points)
{
    cdouble step = std::numeric_limits<double>::infinity();
    for (std::size_t i = 1; i < points.size(); i++) {
        const cdouble difference = cdouble(points[i]) - cdouble(points[0]);
        if (std::abs(difference) < std::abs(step))
            step = difference;
    }
    if (std::abs(step.imag()) > std::abs(step.real()))
        step = { step.imag(), -step.real() };
    return step.real() < 0 ? -step : step;
}

} // namespace

std::vector<cfloat> qam_points(int order)
{
    const int side = order > 0 ? std::lround(std::sqrt(order)) : 0;
    if (order < 4 || order > max_points || side * side != order || !is_power_of_two(side))
        refuse("order", order, "4, 16, 64, 256 or 1024");
    const double scale = std::sqrt(1.5 / (order - 1));
    std::vector<cfloat> points;
    for (const double re : gray_levels(side))
        for (const double im : gray_levels(side))
            points.emplace_back(re * scale, im * scale);
    return points;
}

std::vector<cfloat> pam_points(int order)
{
    if (order < 2 || order > 32 || !is_power_of_two(order))
        refuse("order", order, "2, 4, 8, 16 or 32");
    const double scale = std::sqrt(3.0 / (order * order - 1));
    std::vector<cfloat> points;
    for (const double level : gray_levels(order))
        points.emplace_back(level * scale, 0);
    return points;
}

grid::grid(std::vector<cfloat> constellation) : points(std::move(constellation))
{
    const int size = points.size();
    const std::string found = "a set of " + std::to_string(size) + " points";
    if (size < 2 || size > max_points || !is_power_of_two(size))
        refuse("constellation", found, "2 to 1024 points, a power of two");
    const auto require_grid = [&](bool holds) {
        if (!holds)
            refuse("constellation",
                   found + " that do not fill a grid",
                   "an evenly spaced rectangular grid: BPSK, QPSK, PAM or QAM");
    };

    const cdouble rough_step = first_step(points);
    std::vector<cdouble> places;
    cdouble corner = 0, mean_place = 0, mean_point = 0;
    for (const cdouble point : points) {
        const cdouble exact = (point - cdouble(points[0])) / rough_step;
        const cdouble place(std::round(exact.real()), std::round(exact.imag()));
        require_grid(std::abs(exact - place) < grid_tolerance && std::abs(place) < size);
        places.push_back(place);
        corner = { std::min(corner.real(), place.real()),
                   std::min(corner.imag(), place.imag()) };
        mean_place += place / double(size);
        mean_point += point / double(size);
        power += std::norm(point) / size;
    }

    // A fit to every point is finer than the difference of two floats.
    cdouble moment = 0;
    double spread = 0;
    for (int label = 0; label < size; label++) {
        moment += cdouble(points[label]) * std::conj(places[label] - mean_place);
        spread += std::norm(places[label] - mean_place);
        columns = std::max<int>(columns, (places[label] - corner).real() + 1);
        rows = std::max<int>(rows, (places[label] - corner).imag() + 1);
    }
    require_grid(columns * rows == size);
    step = std::abs(moment) / spread;
    rotation = std::abs(std::arg(moment)) < 1e-6 ? 1 : moment / std::abs(moment);
    offset = mean_point / (step * rotation) - (mean_place - corner);

    label_of_cell.assign(size, -1);
    for (int label = 0; label < size; label++) {
        const cdouble place = places[label] - corner;
        int& slot = label_of_cell[std::lround(place.real() * rows + place.imag())];
        require_grid(slot < 0);
        slot = label;
    }
    bits = std::lround(std::log2(size));
}

stream_grids::stream_grids(std::vector<grid> grids)
    : d_grids(std::move(grids)), d_given(d_grids.size())
{
    check_range("the number of constellations", d_given, 1, max_tx);
    if (std::all_of(d_grids.begin(), d_grids.end(), [this](const grid& each) {
            return each.points == d_grids[0].points;
        })) {
        d_grids.erase(d_grids.begin() + 1, d_grids.end());
        rotation = d_grids[0].rotation;
    }
    for (const grid& each : d_grids) {
        bits = std::max(bits, each.bits);
        power += each.power / d_grids.size();
    }
    step = std::numeric_limits<double>::infinity();
    for (const grid& each : d_grids)
        step = std::min(step, each.step * std::sqrt(power / each.power));
}

void stream_grids::check_streams(int n_tx) const
{
    if (d_given != 1 && d_given != std::size_t(n_tx))
        refuse("the number of constellations",
               d_given,
               "1, or one for each of the " + std::to_string(n_tx) + " streams");
}

double stream_grids::coarseness(int stream) const
{
    const grid& own = (*this)[stream];
    return own.step * std::sqrt(power / own.power) / step;
}

} // namespace gr::lrmimo::kernel
