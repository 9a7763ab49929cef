// SPDX-License-Identifier: GPL-3.0-or-later
// The K-best list detector (Guo and Nilsson, 2006), on a reduced basis.

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/detect/methods/k_best.cc"
#include <hwy/foreach_target.h>

#include "kernel/detect/demapper-inl.h"
#include "kernel/detect/early_termination-inl.h"
#include "kernel/detect/method_parts-inl.h"
#include "kernel/detect/missed_mass-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

//! Limits the paths of a K-best search, and judges them by their true distance.
template <int P>
class list_detector final : public list_method
{
public:
    list_detector(const detection_task& task, prepared_layout& places)
        : d_task(task),
          d_filters(task,
                    places,
                    { true,
                      false,
                      true,
                      d_is_soft ? extension::always : extension::by_option }),
          d_termination(task, d_filters, places),
          d_missed(task, d_filters, d_search, places),
          d_adjoint(places.place(d_is_soft ? 2 * task.n_rx * task.n_tx : 0)),
          d_curvatures(places.place(d_is_soft ? task.n_tx : 0)),
          d_target(2 * task.n_rx),
          d_x(2 * task.n_tx * tile_chunks),
          d_residual(2 * task.n_rx * tile_chunks),
          d_llrs(task.per_vector()),
          d_prior_costs(task.n_tx * tile_chunks)
    {
        inverse_noise = d_filters.inverse_noise;
        longest_lead = places.place(d_is_soft);
    }

    const channel_lanes&
    prepare(const reduced_channel& source, std::size_t first, vec* out) override
    {
        const channel_lanes& channel = d_filters.prepare(source, first, out);
        const int n_rx = d_task.n_rx, n_tx = d_task.n_tx;
        d_termination.prepare(out);
        if (!d_is_soft)
            return channel;
        d_missed.prepare(out);
        vec lead = out[d_filters.weights];
        for (int layer = 1; layer < d_filters.layout.layers; layer++)
            lead = Min(lead, out[d_filters.weights + layer]);
        out[longest_lead] = lead * out[inverse_noise];
        for (int j = 0; j < n_tx; j++) {
            complex_lanes* const row = numbers<2>(out + d_adjoint) + j * n_rx;
            for (int i = 0; i < n_rx; i++)
                row[i] = conj(numbers<2>(channel.h.data())[i * n_tx + j]);
            out[d_curvatures + j] = squared_length(row, n_rx) * out[inverse_noise];
            for (int i = 0; i < n_rx; i++)
                row[i] = row[i] * (out[inverse_noise] + out[inverse_noise]);
        }
        return channel;
    }

    void find_leads(const tile& tile, vec* cells, vec* leads) const override
    {
        d_termination.find_leads(tile.matrices, tile.y, cells, leads);
    }

    //! Filters the whole tile, and then searches one chunk at a time.
    void detect(const tile& tile) override
    {
        const vec* const filtered = d_search.filter(tile);
        for (int c = 0; c < tile.chunks; c++) {
            const chunk_matrices own{ tile.matrices.values[c] };
            const int paths = d_search.search(own, filtered, c);
            d_filters.centre(own, tile.y, c, d_target.data());
            vec* const results = tile.results + c * d_task.per_vector();
            if (!d_is_soft) {
                write_nearest(own, paths, results);
                continue;
            }
            d_soft.priors.load(tile.priors_of(c, d_task.per_vector()));
            offer_paths(own, paths);
            mix_into(
                results,
                own,
                d_missed.cost_of_pruned(own, numbers<2>(d_target.data()), filtered, c));
        }
    }

private:
    //! Fills d_x and d_residual for four paths, and returns their distances.
    HWY_INLINE strip<1> measure(chunk_matrices matrices, const vec* z)
    {
        const int n_tx = d_task.n_tx, n_rx = d_task.n_rx;
        vec* const xs = d_x.data();
        const auto keep = [&](int stream, int c, const complex_lanes& x) LRMIMO_LAMBDA {
            store_number(d_filters.boxes[stream].limit(x), xs, stream, c);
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
                const box limits = d_filters.boxes[stream];
                vec cell = cells[stream];
                LRMIMO_EACH_CHUNK (c) {
                    const complex_lanes x = load_number<2>(d_x.data(), stream, c);
                    cell = select(nearer[c], limits.cell_of(x), cell);
                }
                cells[stream] = cell;
            }
        }
    }

    //! Each path also stands for every change of one symbol, so that every bit has a
    //! counter-hypothesis.
    HWY_NOINLINE void offer_paths(chunk_matrices matrices, int paths)
    {
        const int n_rx = d_task.n_rx;
        d_soft.reset();
        for (int first = 0; first < paths; first += tile_chunks) {
            strip<1> costs = measure(matrices, d_search.group(first / tile_chunks));
            LRMIMO_EACH_CHUNK (c)
                costs.of[c] = costs.of[c] * matrices.values[inverse_noise];
            if (d_task.has_priors)
                add_priors(costs);
            for (int stream = 0; stream < d_task.n_tx; stream++) {
                const vec curvature = matrices.values[d_curvatures + stream];
                const strip<2> slopes = row_product<2>(
                    matrices, d_adjoint + 2 * stream * n_rx, d_residual.data(), n_rx);
                strip<2> xs;
                strip<1> without_own;
                LRMIMO_EACH_CHUNK (c) {
                    xs.of[c] = load_number<2>(d_x.data(), stream, c);
                    without_own.of[c].part[0] =
                        costs.of[c].part[0] - d_prior_costs[stream * tile_chunks + c];
                }
                const complex_lanes both{ curvature, curvature };
                if (paths > 1)
                    d_soft.offer(stream, xs, without_own, both, slopes);
                else
                    d_soft.offer<1>(stream,
                                    { xs.of[0] },
                                    { without_own.of[0] },
                                    both,
                                    { slopes.of[0] });
            }
        }
    }

    //! Each stream is judged by its own offers, which may hold a better point than
    //! another's.
    HWY_NOINLINE void mix_into(vec* llrs, chunk_matrices matrices, vec pruned)
    {
        const vec prior_gain = d_soft.priors.log_gain();
        vec odds[max_tx];
        for (int stream = 0; stream < d_task.n_tx; stream++)
            odds[stream] = d_missed.log_odds(
                matrices, d_soft.least_cost(stream) - pruned, prior_gain);
        d_soft.write_llrs(d_llrs.data());
        for (int stream = 0, first = 0; stream < d_task.n_tx;
             stream++, first += d_task.grids.bits)
            for (int i = first, end = i + d_soft.priors.labels[stream].bits; i < end; i++)
                llrs[i] = mix_llrs(d_llrs[i], llrs[i], odds[stream]);
    }

    //! Also keeps each stream's part of them.
    HWY_NOINLINE void add_priors(strip<1>& costs)
    {
        for (int stream = 0; stream < d_task.n_tx; stream++)
            for (int c = 0; c < tile_chunks; c++) {
                vec& own = d_prior_costs[stream * tile_chunks + c];
                own =
                    d_soft.priors.of_point(stream, load_number<2>(d_x.data(), stream, c));
                costs.of[c].part[0] = costs.of[c].part[0] + own;
            }
    }

    const detection_task d_task;
    const bool d_is_soft = d_task.is_soft();
    layer_filters<P> d_filters;
    k_best_search<P> d_search{ d_task, d_filters };
    early_termination<P> d_termination;
    missed_mass<P> d_missed;
    int d_adjoint;    //!< 2 H^H over the noise, complex, in C order
    int d_curvatures; //!< the squared length of each column over the noise
    demapper d_soft{ d_task };
    vec_buffer d_target;
    vec_buffer d_x;
    vec_buffer d_residual;
    vec_buffer d_llrs;
    vec_buffer d_prior_costs;
};

//! Soft MMSE speaks for the vectors that the list has missed.
class list_over_mmse final : public method
{
public:
    list_over_mmse(const detection_task& task, prepared_layout& places)
        : d_mmse(make_ep_method(task, places)), d_list(make_list_method(task, places))
    {
    }

    const channel_lanes&
    prepare(const reduced_channel& source, std::size_t first, vec* out) override
    {
        d_mmse->prepare(source, first, out);
        return d_list->prepare(source, first, out);
    }

    void detect(const tile& tile) override
    {
        d_mmse->detect(tile);
        d_list->detect(tile);
    }

private:
    method_ptr d_mmse;
    method_ptr d_list;
};

std::unique_ptr<list_method> make_list_method(const detection_task& task,
                                              prepared_layout& places)
{
    return make_for_model<list_detector, list_method>(task, places);
}

method_ptr make_kbest(const detection_task& task, prepared_layout& places)
{
    if (task.is_soft())
        return method_ptr(new list_over_mmse(task, places));
    return make_list_method(task, places);
}

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
