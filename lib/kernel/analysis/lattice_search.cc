// SPDX-License-Identifier: GPL-3.0-or-later
// Shortest vectors and closest points of real lattices.
#include "kernel/lattice/enumeration.h"
#include <gnuradio/lrmimo/kernel/lattice_analysis.h>
#include <optional>

namespace gr::lrmimo::kernel {

namespace {

constexpr double unknown = std::numeric_limits<double>::quiet_NaN();

//! Beyond this, double precision no longer tells a point from its neighbours.
constexpr double largest_coefficient = 0x1p48;

//! A basis that LLL has reduced, only to shorten the searches.
struct searchable_basis {
    searchable_basis(const double* basis, int rows, int columns) : lll(1, 1)
    {
        check_range("the number of real columns", columns, 1, 2 * max_tx);
        check_range("the number of real rows", rows, columns, 2 * (max_rx + max_tx));
        lll = reference_lll<double>(rows, columns);
        for (int row = 0; row < rows; row++)
            for (int column = 0; column < columns; column++)
                lll.h(row, column) = *basis++;
        if (!reference_qr<double>(lll).has_full_rank())
            return;
        lll.reduce(0.99, analysis_swap_limit);
        if (!qr.emplace(lll).has_full_rank())
            qr.reset();
    }

    //! From coefficients of the reduced basis to those of the given one.
    void transform(const std::vector<double>& reduced, double* point)
    {
        for (int i = 0; i < lll.columns() && !reduced.empty(); i++) {
            double sum = 0, size = 0;
            for (int j = 0; j < lll.columns(); j++) {
                sum += lll.u(i, j) * reduced[j];
                size += std::abs(lll.u(i, j) * reduced[j]);
            }
            point[i] = size < largest_coefficient ? sum : unknown;
        }
    }

    reference_lll<double> lll;
    std::optional<reference_qr<double>> qr; //!< none if it is singular or not finite
};

} // namespace

double shortest_vector_length(const double* basis,
                              int rows,
                              int columns,
                              std::int64_t node_budget)
{
    const searchable_basis reduced(basis, rows, columns);
    if (!reduced.qr)
        return unknown;
    enumeration search(*reduced.qr, node_budget);
    search.find_shortest(std::pow(reduced.qr->diagonal(0), 2), 0, 0);
    return search.is_exhausted() ? unknown : std::sqrt(search.squared_distance());
}

std::size_t closest_points(const double* basis,
                           int rows,
                           int columns,
                           const double* targets,
                           std::size_t count,
                           std::int64_t node_budget,
                           double* points)
{
    check_range("node_budget", node_budget, 1, 1e18);
    searchable_basis reduced(basis, rows, columns);
    std::fill_n(points, count * columns, unknown);
    if (!reduced.qr)
        return 0;
    enumeration search(*reduced.qr, node_budget);
    std::vector<double> rest(rows), target(columns);
    const auto is_near = [](double value) {
        return std::abs(value) < largest_coefficient;
    };
    std::size_t exhausted = 0;
    for (std::size_t i = 0; i < count; i++) {
        std::copy_n(targets + i * rows, rows, rest.begin());
        reduced.qr->project(rest.data(), target.data());
        if (!std::all_of(target.begin(), target.end(), is_near))
            continue;
        search.find_closest(target.data());
        reduced.transform(search.best(), points + i * columns);
        exhausted += search.is_exhausted();
    }
    return exhausted;
}

} // namespace gr::lrmimo::kernel
