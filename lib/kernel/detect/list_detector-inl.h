// SPDX-License-Identifier: GPL-3.0-or-later
#if defined(LRMIMO_LIST_DETECTOR_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LRMIMO_LIST_DETECTOR_INL
#undef LRMIMO_LIST_DETECTOR_INL
#else
#define LRMIMO_LIST_DETECTOR_INL
#endif

#include "kernel/detect/demapper-inl.h"
#include "kernel/detect/k_best-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

//! Limits the paths of a K-best search, and judges them by their true distance.
template <int P>
class list_detector
{
public:
    list_detector(const plan& plan, const grid& grid, demapper& soft)
        : d_plan(plan),
          d_limits(grid),
          d_search(plan, grid),
          d_soft(soft),
          d_target(2 * plan.n_rx),
          d_x(2 * plan.n_tx * tile_chunks),
          d_residual(2 * plan.n_rx * tile_chunks)
    {
    }

    //! The first step, for a whole tile. `y` is as for slice_tile().
    void filter(const tile_matrices& matrices, vec* y) const
    {
        vec* const filtered = y + 2 * d_plan.n_rx * tile_chunks;
        for (int layer = 0, at = 0; layer < d_plan.layers; layer++) {
            const strip<P> estimate = biased_row<P>(matrices, at, y, d_plan.inputs);
            at += (1 + d_plan.row_length(layer)) * P;
            LRMIMO_EACH_CHUNK(c) { store_number(estimate.of[c], filtered, layer, c); }
        }
    }

    //! The second: one chunk's cells, or its LLRs.
    void detect(chunk_matrices own, int chunk, const vec* y, vec* results)
    {
        const int paths = d_search.search(own, y + 2 * d_plan.n_rx * tile_chunks, chunk);
        for (int e = 0; e < 2 * d_plan.n_rx; e++)
            d_target[e] = MulAdd(y[e * tile_chunks + chunk],
                                 own.values[d_plan.gain],
                                 own.values[d_plan.centre + e]);
        if (d_plan.soft)
            write_llrs(own, paths, results);
        else
            write_nearest(own, paths, results);
    }

private:
    //! Fills d_x and d_residual for four paths, and returns their distances.
    HWY_INLINE strip<1> measure(chunk_matrices matrices, const vec* z)
    {
        const int n_tx = d_plan.n_tx, n_rx = d_plan.n_rx;
        vec* const xs = d_x.data();
        for (int stream = 0; stream < n_tx; stream++) {
            const strip<2> x = stream_of<P>(d_plan, matrices, z, stream);
            LRMIMO_EACH_CHUNK(c) { store_number(d_limits.limit(x.of[c]), xs, stream, c); }
        }
        strip<1> distances = strip_of(real_number<1>(splat(0)));
        for (int row = 0; row < n_rx; row++) {
            const strip<2> residual = add_row(strip_of(numbers<2>(d_target.data())[row]),
                                              matrices,
                                              d_plan.channel + 2 * row * n_tx,
                                              xs,
                                              n_tx);
            LRMIMO_EACH_CHUNK(c)
            {
                distances.of[c].part[0] =
                    add_norm(distances.of[c].part[0], residual.of[c]);
                if (d_plan.soft)
                    store_number(residual.of[c], d_residual.data(), row, c);
            }
        }
        return distances;
    }

    HWY_NOINLINE void write_nearest(chunk_matrices matrices, int paths, vec* cells)
    {
        vec least = splat(0);
        for (int group = 0; group < d_search.groups_for(paths); group++) {
            const strip<1> distances = measure(matrices, d_search.group(group));
            mask nearer[tile_chunks];
            LRMIMO_EACH_CHUNK(c)
            {
                const vec distance = distances.of[c].part[0];
                nearer[c] = group == 0 && c == 0 ? Not(no_lanes()) : distance < least;
                least = select(nearer[c], distance, least);
            }
            for (int stream = 0; stream < d_plan.n_tx; stream++) {
                vec cell = cells[stream];
                LRMIMO_EACH_CHUNK(c)
                {
                    const complex_lanes x = load_number<2>(d_x.data(), stream, c);
                    cell = select(nearer[c], d_limits.cell_of(x), cell);
                }
                cells[stream] = cell;
            }
        }
    }

    //! Each path also stands for every change of one symbol, so no bit lacks a rival.
    HWY_NOINLINE void write_llrs(chunk_matrices matrices, int paths, vec* llrs)
    {
        const int n_rx = d_plan.n_rx;
        d_soft.reset();
        for (int first = 0; first < paths; first += tile_chunks) {
            const strip<1> distances =
                measure(matrices, d_search.group(first / tile_chunks));
            for (int stream = 0; stream < d_plan.n_tx; stream++) {
                const strip<2> pulls = row_product<2>(matrices,
                                                      d_plan.adjoint + 2 * stream * n_rx,
                                                      d_residual.data(),
                                                      n_rx);
                for (int c = 0; c < std::min(tile_chunks, paths - first); c++)
                    d_soft.offer(stream,
                                 load_number<2>(d_x.data(), stream, c),
                                 distances.of[c].part[0],
                                 matrices.values[d_plan.column_norms + stream],
                                 pulls.of[c]);
            }
        }
        d_soft.write_llrs(matrices.values[d_plan.inverse_noise], llrs);
    }

    const plan& d_plan;
    box d_limits;
    k_best<P> d_search;
    demapper& d_soft;
    vec_buffer d_target;
    vec_buffer d_x;
    vec_buffer d_residual;
};

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
