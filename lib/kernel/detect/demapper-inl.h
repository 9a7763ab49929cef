// SPDX-License-Identifier: GPL-3.0-or-later
#if defined(LRMIMO_DEMAPPER_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LRMIMO_DEMAPPER_INL
#undef LRMIMO_DEMAPPER_INL
#else
#define LRMIMO_DEMAPPER_INL
#endif

#include "kernel/detect/prior_costs-inl.h"
#include "kernel/detect/tile-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

//! From the costs of a symbol's points, which are negated log-likelihoods, to extrinsic
//! LLRs.
class demapper
{
public:
    explicit demapper(const detection_task& task)
        : priors(task),
          d_levels{ task.grid.columns, task.grid.rows },
          d_bits(task.grid.bits),
          d_n_tx(task.n_tx),
          d_size(priors.classes.size()),
          d_least(d_n_tx * d_size),
          d_along((d_levels[0] + d_levels[1]) * tile_chunks)
    {
        for (int bit = 1 << (d_bits - 1); bit > 0; bit >>= 1) {
            std::vector<int> with[2];
            for (int index = 0; index < d_size; index++)
                if (const label_class& points = priors.classes[index];
                    points.known_bits & bit)
                    with[(points.label & bit) != 0].push_back(index);
            for (std::size_t i = 0; i < with[0].size(); i++)
                d_pairs.push_back({ with[0][i], with[1][i] });
            d_ends.push_back(d_pairs.size());
        }
    }

    void reset() { std::fill_n(d_least.data(), d_n_tx * d_size, splat(0x1p127f)); }

    /*!
     * For each of some paths, offers every point x + d of a stream, at `cost` and, on
     * each axis, d (curvature d - slope). A class keeps its least offer. The stream's own
     * priors are not part of `cost`.
     */
    template <int Paths>
    HWY_INLINE void offer(int stream,
                          const strip<2, Paths>& x,
                          const strip<1, Paths>& cost,
                          const complex_lanes& curvature,
                          const strip<2, Paths>& slope)
    {
        const int columns = d_levels[0], rows = d_levels[1];
        vec *const by_column = d_along.data(), *const by_row =
                                                   by_column + columns * Paths;
        vec any_column[Paths], any_row[Paths];
        along_axis<0>(stream, x, &cost, curvature, slope, by_column, any_column);
        along_axis<1, Paths>(stream, x, nullptr, curvature, slope, by_row, any_row);
        vec* least = &d_least[stream * d_size];
        const auto offer_class = [&](const vec* one_part,
                                     const vec* other_part) LRMIMO_LAMBDA {
            vec best = *least;
            LRMIMO_EACH (path, Paths)
                best = Min(best, one_part[path] + other_part[path]);
            *least++ = best;
        };
        if (priors.is_by_axis) {
            for (int column = 0; column < columns; column++)
                offer_class(by_column + column * Paths, any_row);
            for (int row = 0; row < rows; row++)
                offer_class(by_row + row * Paths, any_column);
        } else {
            for (int column = 0; column < columns; column++)
                for (int row = 0; row < rows; row++)
                    offer_class(by_column + column * Paths, by_row + row * Paths);
        }
    }

    //! The one offer for a stream, which needs no reset. Its axes then need no common
    //! measure.
    HWY_INLINE void set(int stream,
                        const complex_lanes& x,
                        const complex_lanes& curvature,
                        const complex_lanes& slope)
    {
        vec* const costs = &d_least[stream * d_size];
        if (vec unused[1]; priors.is_by_axis) {
            along_axis<0, 1>(stream, { x }, nullptr, curvature, { slope }, costs, unused);
            along_axis<1, 1>(stream,
                             { x },
                             nullptr,
                             curvature,
                             { slope },
                             costs + d_levels[0],
                             unused);
        } else {
            std::fill_n(costs, d_size, splat(0x1p127f));
            offer<1>(stream, { x }, { real_number<1>(splat(0)) }, curvature, { slope });
        }
    }

    //! Of a stream's offers, with its priors. It must be asked before write_llrs().
    vec least_cost(int stream) const
    {
        vec least = splat(0x1p127f);
        for (int i = 0; i < d_size; i++) {
            const vec cost = d_least[stream * d_size + i];
            least = Min(least, priors.llrs ? cost + priors.by_class(stream)[i] : cost);
        }
        return least;
    }

    //! Writes out[stream * bits + bit], and uses up the offers.
    HWY_NOINLINE void write_llrs(vec* out)
    {
        const vec* own = priors.llrs;
        for (int stream = 0; stream < d_n_tx; stream++) {
            vec* const costs = &d_least[stream * d_size];
            if (own)
                add_priors(stream, costs);
            const class_pair* pair = d_pairs.data();
            for (const int end : d_ends) {
                vec with_zero = costs[pair->zero], with_one = costs[pair->one];
                for (pair++; pair < d_pairs.data() + end; pair++) {
                    with_zero = soft_min(with_zero, costs[pair->zero]);
                    with_one = soft_min(with_one, costs[pair->one]);
                }
                *out++ = own ? with_zero - with_one - *own++ : with_zero - with_one;
            }
        }
    }

    prior_costs priors; //!< to be loaded before the offers

private:
    //! Two classes that differ in a bit.
    struct class_pair {
        int zero;
        int one;
    };

    //! Writes the cost of each level and path, and each path's least with the priors.
    template <int Axis, int Paths>
    HWY_INLINE void along_axis(int stream,
                               const strip<2, Paths>& x,
                               const strip<1, Paths>* cost,
                               const complex_lanes& curvature,
                               const strip<2, Paths>& slope,
                               vec* out,
                               vec (&least)[Paths]) const
    {
        const vec* const prior = priors.by_level(stream, Axis);
        LRMIMO_EACH (path, Paths)
            least[path] = splat(0x1p127f);
        vec place = splat(0);
        for (int level = 0, levels = d_levels[Axis]; level < levels;
             level++, place = place + splat(1))
            LRMIMO_EACH (path, Paths) {
                const vec move = place - x.of[path].part[Axis];
                const vec there = *out++ =
                    MulAdd(move,
                           MulSub(move, curvature.part[Axis], slope.of[path].part[Axis]),
                           cost ? cost->of[path].part[0] : splat(0));
                least[path] = Min(least[path], prior ? there + prior[level] : there);
            }
    }

    //! Counts the costs from the least, so that large ones do not swallow the priors.
    HWY_NOINLINE void add_priors(int stream, vec* costs) const
    {
        const mask informed =
            total_magnitude(priors.llrs + stream * d_bits, d_bits) > splat(0);
        const int split = priors.is_by_axis ? d_levels[0] : 0;
        for (const auto& [begin, end] :
             { std::pair(0, split), std::pair(split, d_size) }) {
            vec least = splat(0x1p127f);
            for (int i = begin; i < end; i++)
                least = Min(least, costs[i]);
            for (int i = begin; i < end; i++) {
                const vec excess = costs[i] - least;
                costs[i] = select(informed,
                                  IfThenZeroElse(IsNaN(excess), excess) +
                                      priors.by_class(stream)[i],
                                  costs[i]);
            }
        }
    }

    int d_levels[2];
    int d_bits;
    int d_n_tx;
    int d_size;
    std::vector<class_pair> d_pairs; //!< for each bit in turn
    std::vector<int> d_ends;         //!< of each bit's pairs
    vec_buffer d_least;
    vec_buffer d_along;
};

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
