// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/interruption.h"
#include "kernel/lattice/reference_qr.h"
#include <functional>

namespace gr::lrmimo::kernel {

/*!
 * \brief Schnorr-Euchner (1994) search of an unbounded lattice, in double precision.
 *
 * Its levels are real. A complex column is two of them: its real and its imaginary part.
 */
class enumeration
{
public:
    //! Whether the coefficients from some level on may be those of the result.
    using filter = std::function<bool(const double* from_level)>;

    enumeration(const reference_qr<double>& qr, std::int64_t node_budget);
    enumeration(const reference_qr<std::complex<double>>& qr, std::int64_t node_budget);

    //! Finds the point nearest to a target, which reference_qr::project() has prepared.
    void find_closest(const double* target);

    /*!
     * \brief Finds the shortest vector below a squared length, if there is one.
     *
     * The levels below `lowest` are projected out. The vector's coefficients from level
     * `judged` on are not all 0, and pass `is_allowed` if that is given.
     */
    void find_shortest(double below, int lowest, int judged, filter is_allowed = {});

    // Of the last search.
    const std::vector<double>& best() const { return d_best; } //!< empty for none
    double squared_distance() const { return d_radius; }
    bool is_exhausted() const { return d_nodes_left < 0; }

private:
    enumeration(int size, std::int64_t node_budget);
    void search(double squared_radius);
    void visit(int level, double distance, bool at_origin);

    int d_size;
    std::int64_t d_node_budget;
    std::vector<double> d_weights; //!< the squared pivots
    std::vector<double> d_mu;      //!< row l: the share of each higher level in level l

    const double* d_target = nullptr; //!< null for the origin
    int d_lowest = 0;
    int d_judged = 0;
    filter d_is_allowed;
    std::int64_t d_nodes_left = 0;
    double d_radius = 0; //!< squared
    std::vector<double> d_point;
    std::vector<double> d_best;
    interruption_every<4096> d_interruption;
};

} // namespace gr::lrmimo::kernel
