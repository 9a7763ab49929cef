// SPDX-License-Identifier: GPL-3.0-or-later
// For each vector: finds a near point of the inverse channel's lattice with the searches
// of the detectors, and sends the way from it to the symbols (Windpassinger, Fischer and
// Huber, 2004).

#include "kernel/precode/precoding.h"
#include "kernel/simd/dispatch.h"
#include <random>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/precode/perturbation.cc"
#include <hwy/foreach_target.h>

#include "kernel/detect/fixed_size_sic-inl.h"
#include "kernel/detect/k_best_search-inl.h"
#include "kernel/detect/lane_search-inl.h"
#include "kernel/precode/inverse_channel-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

//! The vectors on which a streaming precoder measures its power, to about 0.3 dB.
constexpr int probe_count = 32;

//! The sphere encoder looks this far from Babai's point, which a reduced basis never
//! needs.
constexpr float search_reach = 16;

//! What slicing leaves of an estimate. It is bounded, and 0 in place of a NaN.
template <int P>
HWY_INLINE number<P> residue_of(const number<P>& estimate, const number<P>& point)
{
    const number<P> rest = estimate - point;
    const auto bounded = [](vec x) LRMIMO_LAMBDA {
        return IfThenElseZero(Abs(x) < splat(2 * search_reach), x);
    };
    return number<P>(bounded(rest.part[0]), bounded(rest.part[P - 1]));
}

//! Makes fixed_size_sic a precoder.
template <int N>
struct precoding_ends {
    explicit precoding_ends(const detection_task& /*task*/) {}

    HWY_INLINE static complex_lanes kept(const complex_lanes& estimate,
                                         const complex_lanes& point)
    {
        return residue_of(estimate, point);
    }

    HWY_INLINE static vec bias() { return splat(0); }

    template <bool InOrder, class Work>
    HWY_INLINE void with_ports(const call& call, const Work& work) const
    {
        if (call.in_rows) {
            complex_rows<N> ports(call);
            work(ports);
        } else {
            complex_streams<N, InOrder> ports(call);
            work(ports);
        }
    }
};

template <int P>
class vector_perturbation final : public method
{
public:
    vector_perturbation(const detection_task& search,
                        const detection_task& task,
                        precoding& shared,
                        prepared_layout& places)
        : d_task(task),
          d_shared(shared),
          d_inverse(search, task.n_tx, d_how >= precoding_t::sic, places),
          d_list(search, d_inverse.filters),
          d_points(2 * task.n_rx * tile_chunks),
          d_residues(2 * task.n_rx * tile_chunks),
          d_probes(2 * probe_count * task.n_rx),
          d_probe_y(4 * task.n_rx * tile_chunks)
    {
        broadcasts = d_how <= precoding_t::sic;
        if (d_how == precoding_t::sic && P == 2 && task.grids.rotation == 1.0)
            fused.reset(new_fixed_size_sic<precoding_ends>(task));
        for (int layer = 0; layer < task.n_rx; layer++)
            d_apart.top(layer) = { splat(2 * search_reach - 1),
                                   splat(2 * search_reach - 1) };
        draw_probes();
    }

    const channel_lanes&
    prepare(const reduced_channel& source, std::size_t first, vec* out) override
    {
        const channel_lanes& channel = d_inverse.prepare(source, first, out);
        vec gain = d_inverse.gain;
        if (d_shared.probes) {
            const vec power = probe(out);
            const vec factor =
                IfThenElseZero(power > splat(0x1p-100f),
                               Sqrt(splat(d_task.grids.power * d_task.n_rx) / power));
            for (int at = d_inverse.layout.transform; at < d_inverse.layout.end; at++)
                out[at] = out[at] * factor;
            gain = gain * factor;
        }
        for (int lane = 0; lane < channel.count; lane++)
            d_shared.gains[first + lane] =
                is_erasure(channel.status[lane]) ? 0 : lane_of(gain, lane);
        return channel;
    }

    void detect(const tile& tile) override
    {
        d_task.report->counts.exhausted += search(tile);
        vec* const x = tile.results;
        const int per_chunk = d_task.per_vector();
        tile.with_matrices([&](const auto matrices) LRMIMO_LAMBDA {
            send(matrices,
                 tile.y,
                 [=](int antenna, int c, const auto& sent)
                     LRMIMO_LAMBDA { numbers<2>(x + c * per_chunk)[antenna] = sent; });
        });
    }

private:
    //! Orthogonal rows show a linear precoder's power exactly. The others need real
    //! points.
    void draw_probes()
    {
        const grid& grid = d_task.grids[0];
        std::minstd_rand draw; // NOLINT(cert-msc32-c,cert-msc51-cpp): the same every time
        for (int probe = 0; probe < probe_count; probe++)
            for (int user = 0; user < d_task.n_rx; user++) {
                const std::complex<double> point =
                    d_how == precoding_t::linear
                        ? std::polar(std::sqrt(grid.power),
                                     2 * M_PI * user * probe / probe_count)
                        : std::complex<double>(
                              grid.points[(draw() >> 8) % grid.points.size()]) /
                              grid.rotation;
                store_number(splat_complex(point),
                             d_probes.data(),
                             probe / tile_chunks * d_task.n_rx + user,
                             probe % tile_chunks);
            }
    }

    //! The mean power of x in each lane.
    HWY_NOINLINE vec probe(const vec* prepared)
    {
        tile probes;
        probes.chunks = tile_chunks;
        probes.usable.fill((1U << lanes) - 1);
        probes.matrices = { { prepared, prepared, prepared, prepared } };
        probes.y = d_probe_y.data();
        strip<2> squares = strip_of(real_number<2>(splat(0)));
        for (int first = 0, size = 2 * d_task.n_rx; first < probe_count;
             first += tile_chunks) {
            std::copy_n(&d_probes[first * size], size * tile_chunks, probes.y);
            search(probes);
            send(chunk_matrices{ prepared },
                 probes.y,
                 [&](int, int c, const auto& sent)
                     LRMIMO_LAMBDA { squares.of[c] = add_squares(squares.of[c], sent); });
        }
        return sum_of_parts((squares.of[0] + squares.of[1]) +
                            (squares.of[2] + squares.of[3])) *
               splat(1.0f / probe_count);
    }

    //! Fills d_residues. The points are those of a search if `has_points`, and otherwise
    //! the nearest in each layer.
    template <class Matrices>
    HWY_INLINE void slice_layers(const Matrices& matrices, vec* y, bool has_points)
    {
        const layer_layout layout = d_inverse.layout;
        vec *const z = y + layout.inputs * P * tile_chunks, *const residues =
                                                                d_residues.data();
        const vec* const points = d_points.data();
        const bool is_linear = d_how == precoding_t::linear;
        const auto slice =
            [&](int layer, int c, const number<P>& estimate) LRMIMO_LAMBDA {
                const number<P> point = has_points  ? load_number<P>(points, layer, c)
                                        : is_linear ? real_number<P>(splat(0))
                                                    : round(estimate);
                store_number(residue_of(estimate, point), residues, layer, c);
                return store_number(point, z, layer, c);
            };
        nearest_plane<P>(layout, matrices, reader_of<P>(y), slice);
    }

    template <class Matrices, class Write>
    HWY_INLINE void send(const Matrices& matrices, vec* y, const Write& write)
    {
        slice_layers(matrices, y, d_how > precoding_t::sic);
        apply_transform<P>(layer_layout(d_inverse.layout),
                           matrices,
                           reader_of<P>(d_residues.data()),
                           splat(0),
                           write);
    }

    //! Fills d_points, and returns how many searches ran out of nodes.
    int search(const tile& tile)
    {
        if (d_how == precoding_t::kbest)
            search_list(tile);
        if constexpr (P == 2)
            if (d_how == precoding_t::ml)
                return search_sphere(tile);
        return 0;
    }

    HWY_NOINLINE void search_list(const tile& tile)
    {
        const vec* const filtered = d_list.filter(tile);
        for (int c = 0; c < tile.chunks; c++) {
            d_list.search({ tile.matrices.values[c] }, filtered, c);
            for (int layer = 0; layer < d_inverse.layout.layers; layer++)
                store_number(
                    load_number<P>(d_list.group(0), layer, 0), d_points.data(), layer, c);
        }
    }

    //! Babai's point lies in the middle of the search's box.
    HWY_NOINLINE int search_sphere(const tile& tile)
    {
        const layer_layout& layout = d_inverse.layout;
        const complex_lanes middle(splat(search_reach), splat(search_reach));
        slice_layers(tile.matrices, tile.y, false);
        int exhausted = 0;
        for (int c = 0; c < tile.chunks; c++) {
            for (int layer = 0; layer < layout.layers; layer++) {
                complex_lanes centre =
                    load_number<2>(d_residues.data(), layer, c) + middle;
                for (int above = 0; above < layer; above++) {
                    const int at = layout.row(layer) + 2 * (1 + layout.inputs + above);
                    const complex_lanes share = d_apart.shares(layer)[above] =
                        coefficient<2>(tile.matrices, c, at) * splat(-1);
                    centre = add_product(centre, share, middle);
                }
                d_apart.centre(layer) = centre;
                d_apart.weight(layer) =
                    tile.matrices.get(c, d_inverse.filters.weights + layer);
            }
            d_apart.start(mask_of(tile.usable[c]), splat(0));
            d_apart.search(d_together, d_shared.options.node_budget);
            exhausted += CountTrue(float_tag(), d_apart.is_unfinished());
            for (int layer = 0; layer < layout.layers; layer++)
                store_number(
                    load_number<2>(tile.y, layout.inputs + layer, c) +
                        (box(d_apart.top(layer)).point_of(d_apart.cell(layer)) - middle),
                    d_points.data(),
                    layer,
                    c);
        }
        return exhausted;
    }

    const detection_task d_task;
    precoding& d_shared;
    const precoding_t d_how = d_shared.options.method;
    inverse_channel<P> d_inverse;
    k_best_search<P> d_list;
    lane_search d_apart{ d_task.n_rx };
    lane_search d_together{ d_task.n_rx };
    vec_buffer d_points;   //!< a strip for each layer
    vec_buffer d_residues; //!< likewise
    vec_buffer d_probes;   //!< tiles of symbols
    vec_buffer d_probe_y;
};

pipeline* new_precoding_pipeline(const detection_task& task, precoding& shared)
{
    return new_pipeline_of(
        task, [&shared](const detection_task& whole, prepared_layout& places) {
            const precoding_t how = shared.options.method;
            detection_task search = whole;
            search.n_tx = whole.n_rx;
            search.options.list_size = shared.options.list_size;
            if (how <= precoding_t::sic) // which need no weights
                search.options.output = output_t::symbols;
            // The result of these two does not depend on the basis.
            if (how == precoding_t::linear)
                search.reduction = reduction_t::none;
            if (how == precoding_t::ml &&
                transform_of(search.reduction) != transform_t::complex)
                search.reduction = reduction_t::clll;
            return make_for_model<vector_perturbation>(search, whole, shared, places);
        });
}

float set_total_power(cfloat* x, std::size_t values, double total)
{
    constexpr std::size_t step = 4 * lanes, longest_sum = 256 * step;
    auto* const parts = reinterpret_cast<float*>(x);
    const std::size_t size = 2 * values, whole = size / step * step;
    double sum = 0;
    for (std::size_t first = 0; first < whole; first += longest_sum) {
        vec sums[4] = { splat(0), splat(0), splat(0), splat(0) };
        for (std::size_t i = first; i < std::min(first + longest_sum, whole); i += step)
            LRMIMO_EACH (k, 4) {
                const vec part = load(parts + i + k * lanes);
                sums[k] = MulAdd(part, part, sums[k]);
            }
        sum +=
            GetLane(SumOfLanes(float_tag(), (sums[0] + sums[1]) + (sums[2] + sums[3])));
    }
    for (std::size_t i = whole; i < size; i++)
        sum += parts[i] * parts[i];

    const float factor = sum > 0x1p-100 ? std::sqrt(total / sum) : 0;
    for (std::size_t i = 0; i < whole; i += step)
        LRMIMO_EACH (k, 4)
            store(load(parts + i + k * lanes) * splat(factor), parts + i + k * lanes);
    for (std::size_t i = whole; i < size; i++)
        parts[i] *= factor;
    return factor;
}

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::lrmimo::kernel {

HWY_EXPORT(new_precoding_pipeline);
HWY_EXPORT(set_total_power);

pipeline_factory choose_precoding_factory(precoding& shared)
{
    return [make = &LRMIMO_DISPATCH(new_precoding_pipeline),
            &shared](const detection_task& task) { return make(task, shared); };
}

power_setter choose_power_setter() { return &LRMIMO_DISPATCH(set_total_power); }

} // namespace gr::lrmimo::kernel
#endif
