// SPDX-License-Identifier: GPL-3.0-or-later
// The K-best list detector (Guo and Nilsson, 2006), on a reduced basis.

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/detect/methods/k_best.cc"
#include <hwy/foreach_target.h>

#include "kernel/detect/babai_rounding-inl.h"
#include "kernel/detect/demapper-inl.h"
#include "kernel/detect/k_best_search-inl.h"
#include <cmath>

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

//! Limits the paths of a K-best search, and judges them by their true distance.
template <int P>
class list_detector final : public method
{
public:
    list_detector(const detection_task& task, prepared_layout& places)
        : d_task(task),
          d_filters(task, places, { true, false, true }),
          d_centre(places.place(2 * task.n_rx)),
          d_adjoint(places.place(d_is_soft ? 2 * task.n_rx * task.n_tx : 0)),
          d_column_norms(places.place(d_is_soft ? task.n_tx : 0)),
          d_target(2 * task.n_rx),
          d_x(2 * task.n_tx * tile_chunks),
          d_residual(2 * task.n_rx * tile_chunks)
    {
    }

    const channel_lanes&
    prepare(const reduced_channel& source, std::size_t first, vec* out) override
    {
        const channel_lanes& channel = d_filters.prepare(source, first, out);
        const int n_rx = d_task.n_rx, n_tx = d_task.n_tx;
        for (int e = 0; e < 2 * n_rx; e++)
            out[d_centre + e] = d_filters.centre(e);
        for (int j = 0; j < n_tx && d_is_soft; j++) {
            complex_lanes* const row = numbers<2>(out + d_adjoint) + j * n_rx;
            for (int i = 0; i < n_rx; i++)
                row[i] = conj(numbers<2>(channel.h.data())[i * n_tx + j]);
            out[d_column_norms + j] = squared_length(row, n_rx);
        }
        return channel;
    }

    //! Filters the whole tile, and then searches one chunk at a time.
    void detect(const tile& tile) override
    {
        const layer_layout& layout = d_filters.layout;
        vec* const filtered = tile.y + 2 * d_task.n_rx * tile_chunks;
        for (int layer = 0; layer < layout.layers; layer++) {
            const int at = layout.row(layer);
            strip<P> sum;
            LRMIMO_EACH_CHUNK (c)
                sum.of[c] = coefficient<P>(tile.matrices, c, at);
            sum = add_row(sum, tile.matrices, at + P, tile.y, layout.inputs);
            LRMIMO_EACH_CHUNK (c)
                store_number(sum.of[c], filtered, layer, c);
        }
        for (int c = 0; c < tile.chunks; c++) {
            const chunk_matrices own{ tile.matrices.values[c] };
            const int paths = d_search.search(own, filtered, c);
            for (int e = 0; e < 2 * d_task.n_rx; e++)
                d_target[e] = MulAdd(tile.y[e * tile_chunks + c],
                                     own.values[d_filters.gain],
                                     own.values[d_centre + e]);
            vec* const results = tile.results + c * d_task.per_vector();
            d_is_soft ? write_llrs(own, paths, results)
                      : write_nearest(own, paths, results);
        }
    }

private:
    //! Fills d_x and d_residual for four paths, and returns their distances.
    HWY_INLINE strip<1> measure(chunk_matrices matrices, const vec* z)
    {
        const int n_tx = d_task.n_tx, n_rx = d_task.n_rx;
        vec* const xs = d_x.data();
        const auto keep = [&](int stream, int c, const complex_lanes& x) LRMIMO_LAMBDA {
            store_number(d_limits.limit(x), xs, stream, c);
        };
        apply_transform<P>(d_filters.layout, matrices, reader_of<P>(z), splat(0), keep);
        strip<1> distances = strip_of(real_number<1>(splat(0)));
        for (int row = 0; row < n_rx; row++) {
            const strip<2> residual = add_row(strip_of(numbers<2>(d_target.data())[row]),
                                              matrices,
                                              d_filters.channel + 2 * row * n_tx,
                                              xs,
                                              n_tx);
            LRMIMO_EACH_CHUNK (c) {
                distances.of[c].part[0] =
                    add_norm(distances.of[c].part[0], residual.of[c]);
                if (d_is_soft)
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
            LRMIMO_EACH_CHUNK (c) {
                const vec distance = distances.of[c].part[0];
                nearer[c] = group == 0 && c == 0 ? Not(no_lanes()) : distance < least;
                least = select(nearer[c], distance, least);
            }
            for (int stream = 0; stream < d_task.n_tx; stream++) {
                vec cell = cells[stream];
                LRMIMO_EACH_CHUNK (c) {
                    const complex_lanes x = load_number<2>(d_x.data(), stream, c);
                    cell = select(nearer[c], d_limits.cell_of(x), cell);
                }
                cells[stream] = cell;
            }
        }
    }

    //! Each path also stands for every change of one symbol, so that every bit has a
    //! counter-hypothesis.
    HWY_NOINLINE void write_llrs(chunk_matrices matrices, int paths, vec* llrs)
    {
        const int n_rx = d_task.n_rx;
        d_soft.reset();
        for (int first = 0; first < paths; first += tile_chunks) {
            const strip<1> distances =
                measure(matrices, d_search.group(first / tile_chunks));
            for (int stream = 0; stream < d_task.n_tx; stream++) {
                const strip<2> pulls = row_product<2>(
                    matrices, d_adjoint + 2 * stream * n_rx, d_residual.data(), n_rx);
                for (int c = 0; c < std::min(tile_chunks, paths - first); c++)
                    d_soft.offer(stream,
                                 load_number<2>(d_x.data(), stream, c),
                                 distances.of[c].part[0],
                                 matrices.values[d_column_norms + stream],
                                 pulls.of[c]);
            }
        }
        d_soft.write_llrs(matrices.values[d_filters.inverse_noise], llrs);
    }

    const detection_task d_task;
    const bool d_is_soft = d_task.is_soft();
    layer_filters<P> d_filters;
    int d_centre;  //!< complex
    int d_adjoint; //!< H^H, complex, in C order
    int d_column_norms;
    box d_limits{ d_task.grid };
    k_best_search<P> d_search{ d_task, d_filters };
    demapper d_soft{ d_task };
    vec_buffer d_target;
    vec_buffer d_x;
    vec_buffer d_residual;
};

/*!
 * \brief Mixes the LLRs of a short list with those of the linear estimate.
 *
 * A short list often misses a bit's best counter-hypothesis, and is then too sure. The
 * linear estimate allows for every one, and is too unsure. The mix decodes better than
 * either.
 */
class llr_mixture final : public method
{
public:
    llr_mixture(detection_task task, prepared_layout& places, float linear_share)
        : d_share(linear_share),
          d_clip(task.options.llr_clip),
          d_per_chunk(task.per_vector()),
          d_list(make_for_model<list_detector>(task, places)),
          d_linear_llrs(d_per_chunk * tile_chunks)
    {
        task.options.llr_clip *= 16;
        d_linear = make_zf(task, places);
    }

    const channel_lanes&
    prepare(const reduced_channel& source, std::size_t first, vec* out) override
    {
        d_linear->prepare(source, first, out);
        return d_list->prepare(source, first, out);
    }

    void detect(const tile& mixed) override
    {
        tile linear = mixed;
        linear.results = d_linear_llrs.data();
        d_linear->detect(linear);
        d_list->detect(mixed);
        for (int i = 0; i < mixed.chunks * d_per_chunk; i++) {
            vec& llr = mixed.results[i];
            llr = clamp(llr + splat(d_share) * (linear.results[i] - llr),
                        splat(-d_clip),
                        splat(d_clip));
        }
    }

private:
    float d_share;
    float d_clip;
    int d_per_chunk;
    method_ptr d_list;
    method_ptr d_linear;
    vec_buffer d_linear_llrs;
};

method_ptr make_kbest(const detection_task& task, prepared_layout& places)
{
    // Fitted to the Bhattacharyya bound of the LLRs, 2x2 to 8x8; nothing from 16 paths
    // on.
    const float linear_share = 0.15 * std::log2(16.0 / task.options.list_size);
    if (task.is_soft() && linear_share > 0)
        return method_ptr(new llr_mixture(task, places, linear_share));
    return make_for_model<list_detector>(task, places);
}

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
