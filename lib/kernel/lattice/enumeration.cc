// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/lattice/enumeration.h"

namespace gr::lrmimo::kernel {

enumeration::enumeration(int size, std::int64_t node_budget)
    : d_size(size),
      d_node_budget(node_budget),
      d_weights(size),
      d_mu(size * size),
      d_point(size)
{
}

enumeration::enumeration(const reference_qr<double>& qr, std::int64_t node_budget)
    : enumeration(qr.columns(), node_budget)
{
    for (int l = 0; l < d_size; l++) {
        d_weights[l] = qr.diagonal(l) * qr.diagonal(l);
        for (int j = l + 1; j < d_size; j++)
            d_mu[l * d_size + j] = qr.r(l, j) / qr.diagonal(l);
    }
}

enumeration::enumeration(const reference_qr<std::complex<double>>& qr,
                         std::int64_t node_budget)
    : enumeration(2 * qr.columns(), node_budget)
{
    for (int l = 0; l < qr.columns(); l++) {
        d_weights[2 * l] = d_weights[2 * l + 1] = qr.diagonal(l) * qr.diagonal(l);
        for (int j = l + 1; j < qr.columns(); j++) {
            const std::complex<double> mu = qr.r(l, j) / qr.diagonal(l);
            double* const block = &d_mu[2 * (l * d_size + j)];
            block[0] = block[d_size + 1] = mu.real();
            block[1] = -mu.imag();
            block[d_size] = mu.imag();
        }
    }
}

void enumeration::find_closest(const double* target)
{
    d_target = target;
    d_lowest = 0;
    d_judged = -1;
    search(std::numeric_limits<double>::infinity());
}

void enumeration::find_shortest(double below, int lowest, int judged, filter is_allowed)
{
    d_target = nullptr;
    d_lowest = lowest;
    d_judged = judged;
    d_is_allowed = std::move(is_allowed);
    search(below);
}

void enumeration::search(double squared_radius)
{
    d_radius = squared_radius;
    d_nodes_left = d_node_budget + (d_target ? d_size : 0); // Babai's point is free
    d_best.clear();
    std::fill(d_point.begin(), d_point.end(), 0);
    visit(d_size - 1, 0, !d_target);
}

void enumeration::visit(int level, double distance, bool at_origin)
{
    double centre = d_target ? d_target[level] : 0;
    for (int j = level + 1; j < d_size; j++)
        centre -= d_mu[level * d_size + j] * d_point[j];

    // Of v and -v, only the one whose last nonzero coefficient is positive is tried.
    double value = at_origin && level == d_judged ? 1 : std::nearbyint(centre);
    double step = centre < value ? -1 : 1;
    while (--d_nodes_left >= 0) {
        d_interruption.step();
        const double gap = value - centre;
        const double total = distance + gap * gap * d_weights[level];
        if (!(total < d_radius))
            return;
        d_point[level] = value;
        if (level != d_judged || !d_is_allowed || d_is_allowed(&d_point[level])) {
            if (level > d_lowest) {
                visit(level - 1, total, at_origin && value == 0);
            } else {
                d_radius = total;
                d_best = d_point;
            }
        }
        value += at_origin ? 1 : step;
        step = -step - std::copysign(1.0, step);
    }
}

} // namespace gr::lrmimo::kernel
