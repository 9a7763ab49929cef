// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/detect/sphere_search.h"
#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>

namespace gr::lrmimo::kernel {

namespace {

using cdouble = std::complex<double>;
using vector_view = Eigen::Map<Eigen::VectorXd>;

//! A squared pivot below this is rounding error: the column lies in the others' span.
constexpr double vanished = 1e-22;

} // namespace

//! The goal of a hard decision: only a point nearer than the best is of use.
class sphere_search::nearest_point
{
public:
    nearest_point(const sphere_search& search, double distance, int* cells)
        : d_search(search), d_radius(distance), d_cells(cells)
    {
    }

    double radius() const { return d_radius; }
    static bool is_useful(int /*index*/, double /*distance*/) { return true; }

    void take(double distance)
    {
        d_radius = distance;
        d_search.write_cells(d_cells);
    }

private:
    const sphere_search& d_search;
    double d_radius;
    int* d_cells;
};

//! The goal of LLRs: the best point, and for each bit the best with the other value.
class sphere_search::bit_rivals
{
public:
    bit_rivals(sphere_search& search, double distance, double reach)
        : d_search(search), d_bits(search.d_grid.bits), d_best(distance), d_reach(reach)
    {
        find_labels(d_best_labels);
        std::fill(search.d_rivals.begin(), search.d_rivals.end(), distance + reach);
    }

    double radius() const { return d_best + d_reach; }

    //! Whether some point below this node could improve on the best or on a rival.
    bool is_useful(int index, double distance)
    {
        const layer& here = d_search.d_layers[index];
        const int level = d_search.d_levels[index];
        d_fixed[here.stream][here.axis] = &d_search.d_by_level[here.axis][level];
        d_place[here.stream][here.axis] = index;
        if (distance < d_best)
            return true;
        for (int stream = 0; stream < d_search.d_n_tx; stream++)
            for (int open = ~agreeing_bits(stream, index) & all_bits(); open;
                 open &= open - 1)
                if (distance < rival(stream, __builtin_ctz(open)))
                    return true;
        return false;
    }

    void take(double distance)
    {
        int labels[max_tx];
        find_labels(labels);
        const double loser = std::max(distance, d_best);
        for (int stream = 0; stream < d_search.d_n_tx; stream++)
            for (int differ = labels[stream] ^ d_best_labels[stream]; differ;
                 differ &= differ - 1) {
                double& least = rival(stream, __builtin_ctz(differ));
                least = distance < d_best ? loser : std::min(least, loser);
            }
        if (distance < d_best) {
            d_best = distance;
            std::copy_n(labels, d_search.d_n_tx, d_best_labels);
            for (double& least : d_search.d_rivals)
                least = std::min(least, radius());
        }
    }

    void write(double inverse_noise, double clip, float* llrs)
    {
        for (int stream = 0; stream < d_search.d_n_tx; stream++)
            for (int bit = d_bits - 1; bit >= 0; bit--) {
                const double least = rival(stream, bit);
                const double size = least < radius()
                                        ? std::min((least - d_best) * inverse_noise, clip)
                                        : clip;
                *llrs++ = d_best_labels[stream] >> bit & 1 ? size : -size;
            }
    }

private:
    int all_bits() const { return (1 << d_bits) - 1; }
    double& rival(int stream, int bit)
    {
        return d_search.d_rivals[stream * d_bits + bit];
    }

    //! The bits that the layers from `index` up fix at the best point's values.
    int agreeing_bits(int stream, int index) const
    {
        int agreeing = 0;
        for (int axis = 0; axis < 2; axis++)
            if (const label_class* fixed = d_fixed[stream][axis];
                fixed && d_place[stream][axis] >= index)
                agreeing |= fixed->known_bits & ~(fixed->label ^ d_best_labels[stream]);
        return agreeing;
    }

    void find_labels(int* labels) const
    {
        d_search.write_cells(labels);
        for (int stream = 0; stream < d_search.d_n_tx; stream++)
            labels[stream] = d_search.d_grid.label_of_cell[labels[stream]];
    }

    sphere_search& d_search;
    int d_bits;
    double d_best;
    double d_reach; //!< a rival farther than this behind the best is clipped
    int d_best_labels[max_tx] = {};
    const label_class* d_fixed[max_tx][2] = {};
    int d_place[max_tx][2] = {};
};

sphere_search::sphere_search(int n_tx,
                             int n_rx,
                             const grid& constellation,
                             int node_budget)
    : d_grid(constellation),
      d_n_tx(n_tx),
      d_n_rx(n_rx),
      d_node_budget(node_budget),
      d_h(n_rx * n_tx, std::numeric_limits<float>::quiet_NaN()),
      d_rivals(n_tx * constellation.bits)
{
    for (int column = 0; column < d_grid.columns; column++)
        d_by_level[0].push_back(class_of(d_grid, column, d_grid.rows));
    for (int row = 0; row < d_grid.rows; row++)
        d_by_level[1].push_back(class_of(d_grid, d_grid.columns, row));

    // An axis with one level, as in PAM, is no layer.
    const std::size_t n = n_tx * ((d_grid.columns > 1) + (d_grid.rows > 1));
    d_layers.resize(n);
    d_q.resize(n * 2 * n_rx);
    d_mu.resize(n * n);
    d_shift.resize(2 * n_rx);
    d_filtered.resize(n);
    d_levels.resize(n);
    d_cursors.resize(n);
}

void sphere_search::set_channel(const cfloat* h)
{
    if (std::equal(d_h.begin(), d_h.end(), h))
        return;
    std::copy_n(h, d_h.size(), d_h.begin());

    auto* const shift = reinterpret_cast<cdouble*>(d_shift.data());
    auto* column = reinterpret_cast<cdouble*>(d_q.data());
    auto next = d_layers.begin();
    std::fill_n(shift, d_n_rx, 0);
    for (int stream = 0; stream < d_n_tx; stream++) {
        for (int row = 0; row < d_n_rx; row++)
            shift[row] += cdouble(h[row * d_n_tx + stream]) * d_grid.offset;
        for (int axis = 0; axis < 2; axis++) {
            const int top = d_by_level[axis].size() - 1;
            if (top == 0)
                continue;
            double weight = 0;
            for (int row = 0; row < d_n_rx; row++) {
                const cdouble gain = h[row * d_n_tx + stream];
                *column++ = axis == 0 ? gain : cdouble(-gain.imag(), gain.real());
                weight += std::norm(gain);
            }
            *next++ = { stream, axis, top, weight };
        }
    }
    factor();
}

//! Gram-Schmidt with the shortest first, which leaves the strong layers for the root.
void sphere_search::factor()
{
    const int n = d_layers.size(), height = 2 * d_n_rx;
    const auto q = [&](int j) { return vector_view(&d_q[j * height], height); };
    for (int j = 0; j < n; j++) {
        int shortest = j;
        for (int k = j + 1; k < n; k++)
            shortest = d_layers[k].weight < d_layers[shortest].weight ? k : shortest;
        std::swap(d_layers[j], d_layers[shortest]);
        std::swap_ranges(q(j).data(), q(j).data() + height, q(shortest).data());
        for (int l = 0; l < j; l++)
            std::swap(d_mu[l * n + j], d_mu[l * n + shortest]);

        if (d_layers[j].weight < vanished)
            d_layers[j].weight = 0;
        const double inverse = d_layers[j].weight > 0 ? 1 / d_layers[j].weight : 0;
        for (int k = j + 1; k < n; k++) {
            const double mu = d_mu[j * n + k] = q(j).dot(q(k)) * inverse;
            q(k) -= mu * q(j);
            d_layers[k].weight = q(k).squaredNorm();
        }
        q(j) *= inverse;
    }
}

//! Filters y, takes `cells` as the point in hand, and returns its distance.
double sphere_search::start_from(const cdouble* y, const int* cells)
{
    const int n = d_layers.size(), height = 2 * d_n_rx;
    const Eigen::Map<const Eigen::VectorXd> samples(reinterpret_cast<const double*>(y),
                                                    height);
    double distance = 0;
    for (int j = n - 1; j >= 0; j--) {
        const layer& here = d_layers[j];
        d_filtered[j] = vector_view(&d_q[j * height], height)
                            .dot(samples - vector_view(d_shift.data(), height));
        const int cell = cells[here.stream];
        d_levels[j] = here.axis == 0 ? cell / d_grid.rows : cell % d_grid.rows;
        const double error = centre_of(j) - d_levels[j];
        distance += here.weight * error * error;
    }
    return distance;
}

//! The layer just above comes last: it is the one that the search has only now chosen.
inline double sphere_search::centre_of(std::size_t index) const
{
    const std::size_t n = d_layers.size();
    double centre = d_filtered[index];
    for (std::size_t k = n - 1; k > index; k--)
        centre -= d_mu[index * n + k] * d_levels[k];
    return centre;
}

inline void sphere_search::enter(int index, double above)
{
    const double centre = centre_of(index);
    const int next_up = std::clamp(centre + 1, 0.0, d_layers[index].top + 1.0);
    d_cursors[index] = { centre, above, next_up - 1, next_up };
}

void sphere_search::write_cells(int* cells) const
{
    std::fill_n(cells, d_n_tx, 0);
    for (std::size_t j = 0; j < d_layers.size(); j++)
        cells[d_layers[j].stream] +=
            int(d_levels[j]) * (d_layers[j].axis == 0 ? d_grid.rows : 1);
}

//! Visits each layer's levels from the nearest outwards, while they are within the
//! radius.
template <class Goal>
bool sphere_search::walk(Goal& goal, int& nodes, int limit)
{
    const int root = d_layers.size() - 1;
    enter(root, 0);
    for (int index = root; index <= root;) {
        cursor& at = d_cursors[index];
        const layer& here = d_layers[index];
        const bool has_below = at.below_next >= 0, has_above = at.above_next <= here.top;
        const bool goes_down =
            has_below & (!has_above | (2 * at.centre < at.below_next + at.above_next));
        const int level = goes_down ? at.below_next : at.above_next;
        const double error = at.centre - level;
        const double distance = at.above + here.weight * error * error;
        if (!(distance < goal.radius()) | (level > here.top)) {
            index++;
            continue;
        }
        if (nodes == limit)
            return false;
        nodes++;
        at.below_next -= goes_down;
        at.above_next += !goes_down;
        d_levels[index] = level;
        if (!goal.is_useful(index, distance))
            continue;
        if (index == 0)
            goal.take(distance);
        else
            enter(--index, distance);
    }
    return true;
}

bool sphere_search::decide(const cdouble* y, int* cells)
{
    nearest_point goal(*this, start_from(y, cells), cells);
    int nodes = 0;
    const int first_try = std::min<int>(d_node_budget, 64 * d_layers.size());
    if (!std::isfinite(goal.radius()) || walk(goal, nodes, first_try))
        return true;

    // After a wrong turn near the root, a wide sphere can spend any budget in one
    // subtree. Grow it instead: the first that holds a point holds the nearest.
    for (int halvings = 8; halvings >= 0; halvings--) {
        const double radius = std::ldexp(goal.radius(), -halvings);
        nearest_point within(*this, radius, cells);
        if (!walk(within, nodes, d_node_budget))
            return false;
        if (within.radius() < radius)
            break;
    }
    return true;
}

bool sphere_search::find_llrs(
    const cdouble* y, const int* cells, double inverse_noise, double clip, float* llrs)
{
    const double distance = start_from(y, cells);
    if (!std::isfinite(distance) || !(inverse_noise > 0)) {
        std::fill_n(llrs, d_rivals.size(), 0.0f);
        return true;
    }
    bit_rivals goal(*this, distance, clip / inverse_noise);
    int nodes = 0;
    const bool finished = walk(goal, nodes, d_node_budget);
    goal.write(inverse_noise, clip, llrs);
    return finished;
}

} // namespace gr::lrmimo::kernel
