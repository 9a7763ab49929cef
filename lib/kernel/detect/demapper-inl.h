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

//! From grid units to the constellation's; an erasure if that is not finite.
HWY_INLINE void write_point(const grid& grid,
                            const complex_lanes& x,
                            vec precision,
                            complex_lanes& point,
                            vec& noise_var)
{
    const complex_lanes zero = real_number<2>(splat(0));
    point = add_product(
        zero, splat_complex(grid.step * grid.rotation), x + splat_complex(grid.offset));
    const mask is_finite = And(IsFinite(point.part[0]), IsFinite(point.part[1]));
    point = select(is_finite, point, zero);
    noise_var = splat(grid.step * grid.step) / precision;
    noise_var = select(And(is_finite, noise_var < splat(erased_noise_var)),
                       noise_var,
                       splat(erased_noise_var));
}

//! From the costs of a symbol's points, which are negated log-likelihoods, to extrinsic
//! LLRs.
class demapper
{
public:
    explicit demapper(const detection_task& task)
        : priors(task),
          d_bits(task.grids.bits),
          d_n_tx(task.n_tx),
          d_size(priors.room),
          d_least(d_n_tx * d_size),
          d_along(d_size * tile_chunks)
    {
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
        const labelling& own = priors.labels[stream];
        const int columns = own.levels[0], rows = own.levels[1];
        vec *const by_column = d_along.data(), *const by_row =
                                                   by_column + columns * Paths;
        vec any_column[Paths], any_row[Paths];
        along_axis<0>(stream, columns, x, &cost, curvature, slope, by_column, any_column);
        along_axis<1, Paths>(stream, rows, x, nullptr, curvature, slope, by_row, any_row);
        vec* least = &d_least[stream * d_size];
        const auto offer_class = [&](const vec* one_part,
                                     const vec* other_part) LRMIMO_LAMBDA {
            vec best = *least;
            LRMIMO_EACH (path, Paths)
                best = Min(best, one_part[path] + other_part[path]);
            *least++ = best;
        };
        if (own.is_by_axis) {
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
        const labelling& own = priors.labels[stream];
        if (vec unused[1]; own.is_by_axis) {
            const int columns = own.levels[0], rows = own.levels[1];
            along_axis<0, 1>(
                stream, columns, { x }, nullptr, curvature, { slope }, costs, unused);
            along_axis<1, 1>(stream,
                             rows,
                             { x },
                             nullptr,
                             curvature,
                             { slope },
                             costs + columns,
                             unused);
        } else {
            std::fill_n(costs, d_size, splat(0x1p127f));
            offer<1>(stream, { x }, { real_number<1>(splat(0)) }, curvature, { slope });
        }
    }

    //! The same from cost_of(axis, level), if the axes are independent.
    template <class Cost>
    HWY_INLINE void set_levels(int stream, const Cost& cost_of)
    {
        const labelling& own = priors.labels[stream];
        vec* costs = &d_least[stream * d_size];
        vec* const by_level = own.is_by_axis ? costs : d_along.data();
        for (int axis = 0; axis < 2; axis++)
            for (int level = 0; level < own.levels[axis]; level++)
                by_level[axis * own.levels[0] + level] = cost_of(axis, level);
        for (int index = 0; !own.is_by_axis && index < own.size; index++)
            costs[index] = by_level[own.classes[index].column] +
                           by_level[own.levels[0] + own.classes[index].row];
    }

    //! Of a stream's offers, with its priors. It must be asked before write_llrs().
    vec least_cost(int stream) const
    {
        vec least = splat(0x1p127f);
        for (int i = 0, size = priors.labels[stream].size; i < size; i++) {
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
            const labelling& labels = priors.labels[stream];
            const labelling::class_pair *const pairs = labels.pairs.data(), *pair = pairs;
            for (const int end : labels.ends) {
                vec with_zero = costs[pair->zero], with_one = costs[pair->one];
                for (pair++; pair < pairs + end; pair++) {
                    with_zero = soft_min(with_zero, costs[pair->zero]);
                    with_one = soft_min(with_one, costs[pair->one]);
                }
                *out++ = own ? with_zero - with_one - *own++ : with_zero - with_one;
            }
            if (const int padding = d_bits - labels.bits; HWY_UNLIKELY(padding > 0)) {
                out = std::fill_n(out, padding, splat(0));
                own += own ? padding : 0;
            }
        }
    }

    prior_costs priors; //!< to be loaded before the offers

private:
    //! Writes the cost of each level and path, and each path's least with the priors.
    template <int Axis, int Paths>
    HWY_INLINE void along_axis(int stream,
                               int levels,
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
        for (int level = 0; level < levels; level++, place = place + splat(1))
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
        const labelling& own = priors.labels[stream];
        const int split = own.is_by_axis ? own.levels[0] : 0;
        for (const auto& [begin, end] :
             { std::pair(0, split), std::pair(split, own.size) }) {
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

    int d_bits;
    int d_n_tx;
    int d_size; //!< between the offers of two streams
    vec_buffer d_least;
    vec_buffer d_along;
};

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
