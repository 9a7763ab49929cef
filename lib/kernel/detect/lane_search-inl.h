// SPDX-License-Identifier: GPL-3.0-or-later
// Schnorr-Euchner (1994) search with no data-dependent path. A pass takes every lane from
// the root to a leaf: along its last path down to the layer where it branches, to the
// next level there, and by the nearest levels below. Each axis of a symbol is a layer.

#if defined(LRMIMO_LANE_SEARCH_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LRMIMO_LANE_SEARCH_INL
#undef LRMIMO_LANE_SEARCH_INL
#else
#define LRMIMO_LANE_SEARCH_INL
#endif

#include "kernel/detect/tile-inl.h"
#include "kernel/interruption.h"
#include "kernel/simd/transpose-inl.h"
#include <cmath>

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

//! Paths up to this share farther than the best are searched too, to allow for rounding.
constexpr float search_margin = 0x1p-13f;

//! A search tree in each lane, and where the search stands in it. Symbol 0 is the root.
class lane_search
{
public:
    //! The vectors that hold a tree, for each symbol: its weight, its centre, the top of
    //! its box, and the share of each symbol above it.
    static constexpr int tree_size(int symbols) { return symbols * (symbols + 4); }

    explicit lane_search(int symbols)
        : d_symbols(symbols),
          d_memory(tree_size(symbols) + 7 * symbols),
          d_levels(&d_memory[tree_size(symbols)]),
          d_next_levels(d_levels + 2 * symbols),
          d_next_distances(d_next_levels + 2 * symbols),
          d_cells(d_next_distances + 2 * symbols)
    {
    }

    vec& weight(int symbol) const { return d_memory[tree_size(symbol)]; }
    complex_lanes& centre(int symbol) const { return *numbers<2>(&weight(symbol) + 1); }
    complex_lanes& top(int symbol) const { return (&centre(symbol))[1]; }
    complex_lanes* shares(int symbol) const { return &centre(symbol) + 2; }

    //! On the trees in place. Rounding may have moved a distance by `slack` as well.
    void start(mask wanted, vec slack)
    {
        d_slack = slack;
        d_best = d_runner_up = splat(far);
        d_branch = splat(-1);
        d_top_layer = splat(0);
        d_active = wanted;
    }

    //! Each vector first has one lane for a few paths, and the hard ones then get all
    //! lanes of `helper` in turn, up to their node budget.
    void search(lane_search& helper, int node_budget)
    {
        const int paths = node_budget / nodes_a_path;
        const int first_paths = std::min(paths, paths_a_symbol * d_symbols);
        for (lane_set open = search_apart(first_paths); open && paths > first_paths;)
            helper.finish_together(*this, pop_lane(open), paths - first_paths);
    }

    mask is_unfinished() const { return d_active; }

    //! The lanes that have finished, with no other point within rounding of the best.
    mask is_certain() const { return AndNot(d_active, d_runner_up > radius(d_best)); }

    //! Of the best point, as box::cell_of() gives it.
    vec cell(int symbol) const { return d_cells[symbol]; }

private:
    static constexpr float far = 0x1p100f;

    //! A whole budget of paths then takes a fraction of the time of one of nodes.
    static constexpr int nodes_a_path = 4;

    //! Before a vector gets all lanes. From 3 to 5 the time is the same.
    static constexpr int paths_a_symbol = 4;

    //! Each lane searches its own tree. Returns those that have not finished.
    lane_set search_apart(int passes)
    {
        for (; passes > 0 && any(d_active); passes--) {
            descend();
            backtrack(d_best);
        }
        return lanes_in(d_active);
    }

    //! All lanes here finish one lane of `other`, unless that takes more than `paths`.
    HWY_NOINLINE void finish_together(lane_search& other, int lane, int paths)
    {
        const ivec source = splat_int(lane);
        for (int i = 0; i < tree_size(d_symbols) + 7 * d_symbols; i++)
            d_memory[i] = permute(other.d_memory[i], source);
        start(FirstN(float_tag(), 1), permute(other.d_slack, source));
        d_best = select(d_active, permute(other.d_best, source), d_best);
        d_runner_up = permute(other.d_runner_up, source);
        vec best = permute(other.d_best, source);
        backtrack(best);
        for (interruption_every<256> interruption; any(d_active) && paths > 0;) {
            interruption.step();
            share_branches(best);
            paths -= CountTrue(float_tag(), d_active);
            descend();
            best = MinOfLanes(float_tag(), d_best);
            backtrack(best);
        }
        if (!any(d_active))
            report_to(other, lane, best);
    }

    HWY_INLINE vec radius(vec best) const
    {
        return MulAdd(best, splat(1 + search_margin), d_slack);
    }

    //! Chooses a layer's level, finds the one to try after it, and returns the distance.
    HWY_INLINE vec visit(int layer, vec centre, vec top, vec weight, vec above)
    {
        const vec nearest = Round(clamp(centre, splat(0), top)), here = splat(layer);
        const vec level =
            select(d_branch < here,
                   nearest,
                   select(d_branch == here, d_next_levels[layer], d_levels[layer]));
        // Levels take turns on the two sides of the centre, until one side has run out.
        const vec side = CopySignToAbs(splat(0.5f), centre - nearest);
        const vec across = MulAdd(nearest - level, splat(2), side);
        const vec half_step = CopySignToAbs(splat(0.5f), across);
        const vec opposite = level + across + half_step;
        const vec next = select(clamp(opposite, splat(0), top) == opposite,
                                opposite,
                                NegMulAdd(half_step, splat(2), level));
        const auto distance_at = [&](vec x) LRMIMO_LAMBDA {
            return MulAdd((centre - x) * weight, centre - x, above);
        };
        d_levels[layer] = level;
        d_next_levels[layer] = next;
        d_next_distances[layer] = select(
            clamp(next, splat(0), top) == next, distance_at(next), splat(INFINITY));
        return distance_at(level);
    }

    HWY_NOINLINE void descend()
    {
        const int symbols = d_symbols;
        const complex_lanes* const path = numbers<2>(d_levels);
        vec* row = d_memory.data();
        vec distance = splat(0);
        for (int symbol = 0; symbol < symbols; row += 5 + 2 * symbol++) {
            const complex_lanes* const shares = numbers<2>(row + 5);
            complex_lanes centre(row[1], row[2]);
            for (int above = 0; above < symbol; above++)
                centre = sub_product(centre, shares[above], path[above]);
            LRMIMO_EACH (axis, 2)
                distance = visit(2 * symbol + axis,
                                 centre.part[axis],
                                 row[3 + axis],
                                 row[0],
                                 distance);
        }
        distance = select(d_active, distance, splat(far));
        const mask is_better = distance < d_best;
        d_runner_up = Min(d_runner_up, Max(d_best, distance));
        d_best = select(is_better, distance, d_best);
        for (int symbol = 0; symbol < symbols; symbol++)
            d_cells[symbol] = select(
                is_better, box(top(symbol)).cell_of(path[symbol]), d_cells[symbol]);
    }

    //! To the lowest layer whose next level is inside the sphere.
    HWY_INLINE void backtrack(vec best)
    {
        const vec sphere = radius(best);
        vec branch = splat(-1), here = splat(0);
        for (int layer = 0; layer < 2 * d_symbols; layer++, here = here + splat(1))
            branch = select(d_next_distances[layer] < sphere, here, branch);
        d_branch = branch;
        d_active = And(d_active, branch >= d_top_layer);
    }

    //! A lane with two open layers gives the higher one to a lane that has finished.
    HWY_INLINE void share_branches(vec best)
    {
        lane_set idle = lanes_in(Not(d_active));
        if (!idle)
            return;
        const vec sphere = radius(best);
        vec highest = d_branch;
        for (int layer = 2 * d_symbols - 2; layer >= 0; layer--)
            highest =
                select(And(d_next_distances[layer] < sphere, splat(layer) >= d_top_layer),
                       splat(layer),
                       highest);
        const vec own = Iota(float_tag(), 0);
        vec giver_of = own;
        mask gives = no_lanes();
        for (lane_set givers = lanes_in(And(d_active, highest < d_branch));
             givers && idle;) {
            const vec giver = splat(pop_lane(givers));
            giver_of = select(own == splat(pop_lane(idle)), giver, giver_of);
            gives = Or(gives, own == giver);
        }
        const ivec source = ConvertTo(int_tag(), giver_of);
        for (int i = 0; i < 4 * d_symbols; i++) // and the next levels
            d_levels[i] = permute(d_levels[i], source);
        const mask takes = giver_of != own;
        d_branch = select(takes, permute(highest, source), d_branch);
        d_top_layer =
            select(takes, d_branch, select(gives, highest + splat(1), d_top_layer));
        d_active = Or(d_active, takes);
    }

    void report_to(lane_search& other, int lane, vec best) const
    {
        const vec own = Iota(float_tag(), 0);
        const int winner = std::max<int>(FindFirstTrue(float_tag(), d_best == best), 0);
        const vec others =
            select(own == splat(winner), d_runner_up, Min(d_best, d_runner_up));
        const mask here = own == splat(lane);
        other.d_best = select(here, best, other.d_best);
        other.d_runner_up =
            select(here, MinOfLanes(float_tag(), others), other.d_runner_up);
        other.d_active = AndNot(here, other.d_active);
        for (int symbol = 0; symbol < d_symbols; symbol++)
            lane_of(other.d_cells[symbol], lane) = lane_of(d_cells[symbol], winner);
    }

    int d_symbols;
    vec_buffer d_memory;
    vec* d_levels;         //!< of the last path, by layer
    vec* d_next_levels;    //!< the nearest not yet visited there
    vec* d_next_distances; //!< infinite if there is none
    vec* d_cells;

    vec d_slack = splat(0);
    vec d_best = splat(far);
    vec d_runner_up = splat(far);
    vec d_branch = splat(-1);   //!< the layer at which the next path leaves the last
    vec d_top_layer = splat(0); //!< the layers above it are other lanes' to search
    mask d_active = no_lanes();
};

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
