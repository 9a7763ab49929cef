// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/detect/fixed_complexity_search.h"
#include "kernel/simd/dispatch.h"
#include <gnuradio/lrmimo/kernel/types.h>
#include <limits>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/detect/fixed_complexity_search.cc"
#include <hwy/foreach_target.h>

#include "kernel/simd/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

namespace {

using double_tag = hn::ScalableTag<double>;
using dvec = hn::Vec<double_tag>;
constexpr int double_lanes = hn::MaxLanes(double_tag());

//! Two vectors of paths hide each other's latency.
constexpr int ways = 2;

HWY_INLINE dvec all(double value) { return Set(double_tag(), value); }

//! The distance with the second-nearest level of the box in place of the nearest.
HWY_INLINE dvec detour(dvec centre, dvec level, dvec top, dvec weight, dvec above)
{
    const dvec step = CopySignToAbs(all(1), centre - level), nearer = level + step;
    const auto is_outside = Or(Lt(nearer, all(0)), Gt(nearer, top));
    const dvec error = centre - IfThenElse(is_outside, level - step, nearer);
    return MulAdd(weight * error, error, above);
}

} // namespace

fsd_result search_all_roots(const search_layer* layers,
                            int n,
                            const double* centres,
                            const double* mu,
                            double* levels)
{
    constexpr double infinity = std::numeric_limits<double>::infinity();
    const double columns = layers[n - 1].top + 1,
                 paths = columns * (layers[n - 2].top + 1);
    double least = infinity;
    dvec bound = all(infinity);
    for (int first = 0; first < paths; first += ways * double_lanes) {
        dvec path[2 * max_tx][ways], distance[ways];
        LRMIMO_EACH (w, ways) {
            const dvec number =
                Min(Iota(double_tag(), first + w * double_lanes), all(paths - 1));
            path[n - 2][w] = Floor(number * all(1 / columns)); // a power of two
            path[n - 1][w] = NegMulAdd(path[n - 2][w], all(columns), number);
            distance[w] = all(0);
        }
        for (int j = n - 1; j >= 0; j--) {
            const dvec top = all(layers[j].top), weight = all(layers[j].weight);
            dvec centre[ways];
            LRMIMO_EACH (w, ways)
                centre[w] = all(centres[j]);
            for (int k = n - 1; k > j; k--)
                LRMIMO_EACH (w, ways)
                    centre[w] = NegMulAdd(all(mu[k * n + j]), path[k][w], centre[w]);
            LRMIMO_EACH (w, ways) {
                if (j < n - 2) {
                    path[j][w] = Round(Min(Max(centre[w], all(0)), top));
                    bound = Min(bound,
                                detour(centre[w], path[j][w], top, weight, distance[w]));
                }
                const dvec error = centre[w] - path[j][w];
                distance[w] = MulAdd(weight * error, error, distance[w]);
            }
        }

        const dvec nearest = MinOfLanes(double_tag(), Min(distance[0], distance[1]));
        if (!(GetLane(nearest) < least))
            continue;
        least = GetLane(nearest);
        const int w = AllFalse(double_tag(), distance[0] == nearest) ? 1 : 0;
        const auto lane = FindFirstTrue(double_tag(), distance[w] == nearest);
        for (int j = 0; j < n; j++)
            levels[j] = reinterpret_cast<const double*>(&path[j][w])[lane];
    }
    return { least, GetLane(MinOfLanes(double_tag(), bound)) };
}

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::lrmimo::kernel {

HWY_EXPORT(search_all_roots);

fsd_search choose_fsd() { return &LRMIMO_DISPATCH(search_all_roots); }

} // namespace gr::lrmimo::kernel
#endif
