// SPDX-License-Identifier: GPL-3.0-or-later
// ZF and SIC on a reduced basis, (2) and (3), and the proof that SIC found the ML point.
// `y` holds a strip for each antenna and has room after them for one for each layer.
// Results go to cells[chunk * n_tx + stream].

#if defined(LRMIMO_NEAREST_PLANE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LRMIMO_NEAREST_PLANE_INL
#undef LRMIMO_NEAREST_PLANE_INL
#else
#define LRMIMO_NEAREST_PLANE_INL
#endif

#include "kernel/detect/tile-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

template <int P, class Matrices>
HWY_NOINLINE void slice_tile(const plan& settings,
                             const box& constellation,
                             const Matrices matrices,
                             vec* y,
                             vec* cells)
{
    const plan plan = settings; // copies stay in registers; any store may alias the rest
    // NOLINTNEXTLINE(performance-unnecessary-copy-initialization)
    const box limits = constellation;
    vec* const z = y + 2 * plan.n_rx * tile_chunks;
    for (int layer = 0, at = 0; layer < plan.layers; layer++) {
        const int length = plan.row_length(layer);
        strip<P> estimate = biased_row<P>(matrices, at, y, length);
        at += (1 + length) * P;
        if (plan.limits) {
            LRMIMO_EACH_CHUNK(c) { estimate.of[c] = limits.limit(estimate.of[c]); }
        }
        LRMIMO_EACH_CHUNK(c) { store_number(round(estimate.of[c]), z, layer, c); }
    }
    for (int stream = 0; stream < plan.n_tx; stream++) {
        const strip<2> x = stream_of<P>(plan, matrices, z, stream, box::bias());
        LRMIMO_EACH_CHUNK(c)
        {
            cells[c * plan.n_tx + stream] = limits.cell_of_biased(x.of[c]);
        }
    }
}

/*!
 * Any other lattice point leaves the SIC path at some layer, and is then at least as far
 * as that path with the layer's second-nearest integer. If all of those are farther than
 * the SIC point, and it lies in the constellation, it is the ML point.
 */
template <int P, class Matrices>
HWY_NOINLINE void prove_tile(const plan& plan,
                             const box& limits,
                             const Matrices matrices,
                             vec* y,
                             vec* cells,
                             lane_set (&proven)[tile_chunks])
{
    vec* const z = y + 2 * plan.n_rx * tile_chunks;
    vec distance[tile_chunks], rival[tile_chunks];
    LRMIMO_EACH_CHUNK(c)
    {
        distance[c] = splat(0);
        rival[c] = splat(0x1p127f);
    }
    for (int layer = 0, at = 0; layer < plan.layers; layer++) {
        const strip<P> estimate = biased_row<P>(matrices, at, y, plan.inputs + layer);
        at += (1 + plan.inputs + layer) * P;
        LRMIMO_EACH_CHUNK(c)
        {
            const number<P> nearest = round(estimate.of[c]),
                            error = estimate.of[c] - nearest;
            store_number(nearest, z, layer, c);
            const vec weight = matrices.get(c, plan.weights + layer);
            const vec detour = NegMulAdd(splat(2), largest_part(error), splat(1));
            distance[c] = MulAdd(weight, norm(error), distance[c]);
            rival[c] = Min(rival[c], MulAdd(weight, detour, distance[c]));
        }
    }
    vec moved[tile_chunks];
    LRMIMO_EACH_CHUNK(c) { moved[c] = splat(0); }
    for (int stream = 0; stream < plan.n_tx; stream++) {
        const strip<2> x = stream_of<P>(plan, matrices, z, stream);
        LRMIMO_EACH_CHUNK(c)
        {
            const complex_lanes inside = limits.limit(x.of[c]);
            moved[c] = add_norm(moved[c], inside - x.of[c]);
            cells[c * plan.n_tx + stream] = limits.cell_of(inside);
        }
    }
    LRMIMO_EACH_CHUNK(c)
    {
        const vec bound =
            MulAdd(distance[c], splat(1 + proof_margin), matrices.get(c, plan.slack));
        proven[c] = lanes_in(And(rival[c] > bound, moved[c] == splat(0)));
    }
}

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
