// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/detect/sphere_search.h"
#include "kernel/interruption.h"
#include "kernel/lattice/sorted_qr.h"
#include <algorithm>
#include <cmath>
#include <limits>

namespace gr::lrmimo::kernel {

namespace {

using cdouble = std::complex<double>;
using vector_view = Eigen::Map<Eigen::VectorXd>;

//! A squared pivot below this is rounding error: the column lies in the others' span.
constexpr double vanished = 1e-22;

constexpr double infinity = std::numeric_limits<double>::infinity();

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
    static bool is_useful(int /*index*/, double& /*distance*/) { return true; }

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

/*!
 * The goal of LLRs: the best point, and for each bit the best with the other value, its
 * counter-hypothesis. One search finds all (Studer, Burg and Boelcskei, 2008). A bit that
 * goes against its prior adds to the distance (Studer and Boelcskei, 2010).
 */
class sphere_search::single_tree_search
{
public:
    single_tree_search(sphere_search& search,
                       double distance,
                       double inverse_noise,
                       double clip,
                       const float* priors)
        : d_search(search),
          d_bits(search.d_grids.bits),
          d_inverse_noise(inverse_noise),
          d_clip(clip),
          d_best(distance)
    {
        for (int stream = 0; stream < search.d_n_tx; stream++) {
            const int bits = search.d_grids[stream].bits;
            d_all_bits[stream] = (1 << bits) - 1;
            for (int bit = 0; bit < bits; bit++) {
                const double prior =
                    priors ? priors[stream * d_bits + bits - 1 - bit] : 0;
                state(stream, bit).stake = std::abs(prior) / inverse_noise;
                d_favoured[stream] |= int(prior > 0) << bit;
                d_staked[stream] |= int(prior != 0) << bit;
            }
        }
        find_labels(d_best_labels);
        for (int stream = 0; stream < search.d_n_tx; stream++)
            d_best += cost_of(stream, d_all_bits[stream], d_best_labels[stream]);
        for (bit_state& bit : search.d_bit_states)
            bit.counter_hypothesis = infinity;
        tighten();
    }

    double radius() const { return d_radius; }

    //! Adds the priors of the bits that this node fixes to its distance. Returns whether
    //! some point below it could improve on the best point or on a counter-hypothesis.
    bool is_useful(int index, double& distance)
    {
        const layer& here = d_search.d_layers[index];
        const int level = d_search.d_levels[index];
        d_fixed[here.stream][here.axis] =
            &d_search.d_levels_of[here.stream].on_axis[here.axis][level];
        d_place[here.stream][here.axis] = index;
        if (d_staked[here.stream]) {
            const label_class now = fixed_bits(here.stream, index);
            const int earlier = fixed_bits(here.stream, index + 1).known_bits;
            distance += cost_of(here.stream, now.known_bits & ~earlier, now.label);
        }
        if (distance < d_best)
            return true;
        for (int stream = 0; stream < d_search.d_n_tx; stream++) {
            const label_class fixed = fixed_bits(stream, index);
            const int best = d_best_labels[stream];
            // A counter-hypothesis must yet pay for these.
            const int owing = ~fixed.known_bits & ~(best ^ d_favoured[stream]);
            for (int open =
                     (~fixed.known_bits | (fixed.label ^ best)) & d_all_bits[stream];
                 open;
                 open &= open - 1) {
                const bit_state& bit = state(stream, __builtin_ctz(open));
                if (distance + (owing & open & -open ? bit.stake : 0) <
                    bit.counter_hypothesis)
                    return true;
            }
        }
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
                double& least = state(stream, __builtin_ctz(differ)).counter_hypothesis;
                least = distance < d_best ? loser : std::min(least, loser);
            }
        if (distance < d_best) {
            d_best = distance;
            std::copy_n(labels, d_search.d_n_tx, d_best_labels);
            tighten();
        }
    }

    void write(float* llrs)
    {
        for (int stream = 0; stream < d_search.d_n_tx; stream++, llrs += d_bits)
            for (int last = d_search.d_grids[stream].bits - 1, index = 0; index <= last;
                 index++) {
                const bit_state& bit = state(stream, index);
                const bool agrees =
                    !((d_best_labels[stream] ^ d_favoured[stream]) >> index & 1);
                const double lead =
                    bit.counter_hypothesis - d_best + (agrees ? -bit.stake : bit.stake);
                const double size =
                    bit.counter_hypothesis < limit_of(bit)
                        ? std::clamp(lead * d_inverse_noise, -d_clip, d_clip)
                        : d_clip;
                llrs[last - index] = d_best_labels[stream] >> index & 1 ? size : -size;
            }
    }

private:
    bit_state& state(int stream, int bit) const
    {
        return d_search.d_bit_states[stream * d_bits + bit];
    }

    //! A counter-hypothesis from this distance on gives a clipped LLR.
    double limit_of(const bit_state& bit) const
    {
        return d_best + d_clip / d_inverse_noise + bit.stake;
    }

    //! For a new best point.
    void tighten()
    {
        d_radius = 0;
        for (bit_state& bit : d_search.d_bit_states) {
            bit.counter_hypothesis = std::min(bit.counter_hypothesis, limit_of(bit));
            d_radius = std::max(d_radius, limit_of(bit));
        }
    }

    double cost_of(int stream, int bits, int label) const
    {
        double cost = 0;
        for (bits &= (label ^ d_favoured[stream]) & d_staked[stream]; bits;
             bits &= bits - 1)
            cost += state(stream, __builtin_ctz(bits)).stake;
        return cost;
    }

    //! What the layers from `index` up fix of a stream's label.
    label_class fixed_bits(int stream, int index) const
    {
        label_class both{};
        int axes = 0;
        for (int axis = 0; axis < 2; axis++)
            if (const label_class* fixed = d_fixed[stream][axis];
                fixed && d_place[stream][axis] >= index) {
                both.known_bits |= fixed->known_bits;
                both.label |= fixed->known_bits & fixed->label;
                axes++;
            }
        if (axes == 2 &&
            both.known_bits != d_all_bits[stream]) { // some bits need both axes
            const grid& grid = d_search.d_grids[stream];
            both.known_bits = d_all_bits[stream];
            both.label = grid.label_of_cell[d_fixed[stream][0]->column * grid.rows +
                                            d_fixed[stream][1]->row];
        }
        return both;
    }

    void find_labels(int* labels) const
    {
        d_search.write_cells(labels);
        for (int stream = 0; stream < d_search.d_n_tx; stream++)
            labels[stream] = d_search.d_grids[stream].label_of_cell[labels[stream]];
    }

    sphere_search& d_search;
    int d_bits; //!< between two streams
    double d_inverse_noise;
    double d_clip;
    double d_best;
    double d_radius = 0;
    int d_all_bits[max_tx] = {};
    int d_best_labels[max_tx] = {};
    int d_favoured[max_tx] = {}; //!< the label that the priors like best
    int d_staked[max_tx] = {};   //!< the bits that have a prior
    const label_class* d_fixed[max_tx][2] = {};
    int d_place[max_tx][2] = {};
};

sphere_search::level_classes::level_classes(const grid& grid)
{
    for (int column = 0; column < grid.columns; column++)
        on_axis[0].push_back(class_of(grid, column, grid.rows));
    for (int row = 0; row < grid.rows; row++)
        on_axis[1].push_back(class_of(grid, grid.columns, row));
}

sphere_search::sphere_search(int n_tx,
                             int n_rx,
                             const stream_grids& grids,
                             int node_budget)
    : d_grids(grids),
      d_n_tx(n_tx),
      d_n_rx(n_rx),
      d_node_budget(node_budget),
      d_levels_of(grids),
      d_h(n_rx * n_tx, std::numeric_limits<float>::quiet_NaN()),
      d_bit_states(n_tx * grids.bits)
{
    // An axis with one level, as in PAM, is no layer.
    std::size_t n = 0;
    for (int stream = 0; stream < n_tx; stream++)
        n += (grids[stream].columns > 1) + (grids[stream].rows > 1);
    d_layers.resize(n);
    d_q.resize(n * 2 * n_rx);
    d_mu.resize(n * n);
    d_shift.resize(2 * n_rx);
    d_centres.resize(n * n);
    d_levels.resize(n);
    d_cursors.resize(n + 1); // the last stops every ascent
    d_cursors[n].next_distance = -infinity;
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
            shift[row] += cdouble(h[row * d_n_tx + stream]) * d_grids[stream].offset;
        for (int axis = 0; axis < 2; axis++) {
            const int top = d_levels_of[stream].on_axis[axis].size() - 1;
            if (top == 0)
                continue;
            double weight = 0;
            for (int row = 0; row < d_n_rx; row++) {
                const cdouble gain = h[row * d_n_tx + stream];
                *column++ = axis == 0 ? gain : cdouble(-gain.imag(), gain.real());
                weight += std::norm(gain);
            }
            *next++ = { stream, axis, double(top), weight };
        }
    }
    // The shortest first leaves the strong layers for the root.
    const auto rank = [](const layer& of) { return of.weight; };
    sorted_qr(d_q.data(), 2 * d_n_rx, d_layers, d_mu.data(), vanished, rank);
}

//! Filters y, takes `cells` as the point in hand, and returns its distance.
double sphere_search::start_from(const cdouble* y, const int* cells)
{
    const int n = d_layers.size(), height = 2 * d_n_rx;
    const Eigen::Map<const Eigen::VectorXd> samples(reinterpret_cast<const double*>(y),
                                                    height);
    for (int j = 0; j < n; j++)
        d_centres[(n - 1) * n + j] =
            vector_view(&d_q[j * height], height)
                .dot(samples - vector_view(d_shift.data(), height));
    double distance = 0;
    for (int j = n - 1; j >= 0; j--) {
        const layer& here = d_layers[j];
        const int cell = cells[here.stream], rows = d_grids[here.stream].rows;
        d_levels[j] = here.axis == 0 ? cell / rows : cell % rows;
        const double error = d_centres[j * n + j] - d_levels[j];
        distance += here.weight * error * error;
        if (j > 0)
            cancel(j, d_levels[j]);
    }
    return distance;
}

//! Takes whole rows, unused ends included: a loop of one length is never mispredicted.
inline void sphere_search::cancel(int index, double level)
{
    const std::size_t n = d_layers.size();
    double* const centres = &d_centres[index * n];
    vector_view(centres - n, n) =
        vector_view(centres, n) - level * vector_view(&d_mu[index * n], n);
}

inline void sphere_search::enter(int index, double above)
{
    const layer& here = d_layers[index];
    const double centre = d_centres[index * (d_layers.size() + 1)];
    const double level =
        std::min(std::max(centre, 0.0), here.top) + 0x1p52 - 0x1p52; // rounded
    const double error = centre - level;
    d_cursors[index] = { centre, above, level,
                         level,  level, above + here.weight * error * error };
}

inline void sphere_search::find_next(int index)
{
    cursor& at = d_cursors[index];
    const layer& here = d_layers[index];
    const bool has_below = at.lowest > 0, has_above = at.highest < here.top;
    const bool goes_down =
        has_below & (!has_above | (2 * at.centre < at.lowest + at.highest));
    // Tables, not branches: either choice is as likely as the other.
    const double levels[] = { at.highest + 1, at.lowest - 1 }, barred[] = { infinity, 0 };
    at.next = levels[goes_down];
    const double error = at.centre - at.next;
    at.next_distance =
        at.above + here.weight * error * error + barred[has_below | has_above];
}

void sphere_search::write_cells(int* cells) const
{
    std::fill_n(cells, d_n_tx, 0);
    for (std::size_t j = 0; j < d_layers.size(); j++)
        cells[d_layers[j].stream] +=
            int(d_levels[j]) *
            (d_layers[j].axis == 0 ? d_grids[d_layers[j].stream].rows : 1);
}

//! Visits each layer's levels from the nearest outwards, while they are within the
//! radius.
template <class Goal>
bool sphere_search::walk(Goal& goal, int& nodes, int limit)
{
    const int n = d_layers.size();
    int index = n - 1;
    enter(index, 0);
    for (;;) {
        while (!(d_cursors[index].next_distance < goal.radius()))
            index++;
        if (index == n)
            return true;
        if (nodes == limit)
            return false;
        if (++nodes % 1024 == 0)
            interruption_point();
        cursor& at = d_cursors[index];
        const double level = d_levels[index] = at.next;
        double distance = at.next_distance;
        at.lowest = std::min(at.lowest, level);
        at.highest = std::max(at.highest, level);
        find_next(index);
        if (!goal.is_useful(index, distance))
            continue;
        if (index == 0) {
            goal.take(distance);
        } else {
            cancel(index, level);
            enter(--index, distance);
        }
    }
}

bool sphere_search::decide(const cdouble* y, int* cells)
{
    nearest_point goal(*this, start_from(y, cells), cells);
    int nodes = 0;
    if (!std::isfinite(goal.radius()))
        return true;
    const int first_try = std::min<int>(d_node_budget, 64 * d_layers.size());
    if (walk(goal, nodes, first_try))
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

bool sphere_search::find_llrs(const cdouble* y,
                              const int* cells,
                              double inverse_noise,
                              double clip,
                              const float* priors,
                              float* llrs)
{
    const double distance = start_from(y, cells);
    if (!std::isfinite(distance) || !(inverse_noise > 0)) {
        std::fill_n(llrs, d_bit_states.size(), 0.0f);
        return true;
    }
    single_tree_search goal(*this, distance, inverse_noise, clip, priors);
    int nodes = 0;
    const bool finished = walk(goal, nodes, d_node_budget);
    goal.write(llrs);
    return finished;
}

} // namespace gr::lrmimo::kernel
