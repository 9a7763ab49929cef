// SPDX-License-Identifier: GPL-3.0-or-later
#if defined(LRMIMO_TILE_DETECTOR_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LRMIMO_TILE_DETECTOR_INL
#undef LRMIMO_TILE_DETECTOR_INL
#else
#define LRMIMO_TILE_DETECTOR_INL
#endif

#include "kernel/detect/list_detector-inl.h"
#include "kernel/detect/nearest_plane-inl.h"
#include "kernel/detect/prepare-inl.h"
#include "kernel/detect/sample_io-inl.h"
#include "kernel/detect/sphere_search.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

//! Takes one tile from samples to outputs, along the plan's route.
template <int P>
class tile_detector
{
public:
    tile_detector(const plan& plan, const grid& grid, detector_counts& counts)
        : d_plan(plan),
          d_grid(grid),
          d_counts(counts),
          d_limits(grid),
          d_io(plan, grid),
          d_soft(grid, plan.n_tx, plan.options.llr_clip),
          d_y(2 * (plan.n_rx + plan.n_tx) * tile_chunks),
          d_cells(plan.n_tx * tile_chunks),
          d_floats(plan.n_tx * plan.per_symbol * tile_chunks)
    {
        if (plan.route == route_t::listed)
            d_list.reset(new list_detector<P>(plan, grid, d_soft));
        if (plan.route == route_t::proven) {
            d_search.emplace(
                plan.n_tx, plan.n_rx, grid, plan.options.node_budget, plan.soft);
            d_lane_channel.resize(plan.n_rx * plan.n_tx);
            d_lane_samples.resize(plan.n_rx);
        }
    }

    //! The listed route takes tile_matrices only.
    template <class Matrices>
    HWY_NOINLINE void detect(const call& call, const tile& tile, const Matrices& matrices)
    {
        d_io.read(call, tile.starts, d_y.data());
        if (d_grid.rotation != 1.0)
            turn_upright();
        if (d_plan.whitened)
            whiten_tile(d_plan, matrices, d_y.data());

        vec* const results = d_plan.per_symbol > 0 ? d_floats.data() : d_cells.data();
        if (d_plan.route == route_t::listed) {
            if constexpr (std::is_same_v<Matrices, tile_matrices>)
                follow_lists(call, tile, matrices, results);
            return;
        }
        if (d_plan.route == route_t::sliced)
            slice_tile<P>(d_plan, d_limits, matrices, d_y.data(), results);
        else if (d_plan.route == route_t::proven)
            find_ml(tile, matrices);
        else
            equalize(matrices);

        const int per_chunk = d_plan.n_tx * std::max(1, d_plan.per_symbol);
        for (int c = 0; c < tile.chunks; c++)
            d_io.write(call, tile.starts[c], results + c * per_chunk);
    }

    const sample_io& io() const { return d_io; }

private:
    void follow_lists(const call& call,
                      const tile& tile,
                      const tile_matrices& matrices,
                      vec* results)
    {
        d_list->filter(matrices, d_y.data());
        for (int c = 0; c < tile.chunks; c++) {
            // A list takes so long that the processor's own prefetching loses the thread.
            d_io.expect(call, tile.starts[c] + tile_chunks * lanes);
            d_list->detect({ matrices.values[c] }, c, d_y.data(), results);
            d_io.write(call, tile.starts[c], results);
        }
    }

    HWY_NOINLINE void turn_upright()
    {
        const complex_lanes turn = splat_complex(std::conj(d_grid.rotation));
        for (int row = 0; row < d_plan.n_rx; row++)
            for (int c = 0; c < tile_chunks; c++) {
                const complex_lanes y = load_number<2>(d_y.data(), row, c);
                store_number(
                    add_product(real_number<2>(splat(0)), turn, y), d_y.data(), row, c);
            }
    }

    template <class Matrices>
    HWY_NOINLINE void equalize(const Matrices& matrices)
    {
        const int n = d_plan.n_tx, row_size = 2 * (1 + d_plan.n_rx);
        vec* const estimates = &d_y[2 * d_plan.n_rx * tile_chunks];
        for (int layer = 0; layer < n; layer++) {
            const strip<2> x =
                biased_row<2>(matrices, layer * row_size, d_y.data(), d_plan.n_rx);
            LRMIMO_EACH_CHUNK(c) { store_number(x.of[c], estimates, n - 1 - layer, c); }
        }
        for (int c = 0; c < tile_chunks; c++) {
            vec* const out = &d_floats[c * n * d_plan.per_symbol];
            if (!d_plan.soft) {
                for (int stream = 0; stream < n; stream++)
                    numbers<2>(out)[stream] =
                        as_point(load_number<2>(estimates, stream, c));
                continue;
            }
            d_soft.reset();
            for (int stream = 0; stream < n; stream++)
                d_soft.offer(stream,
                             load_number<2>(estimates, stream, c),
                             splat(0),
                             matrices.get(c, d_plan.weights + n - 1 - stream),
                             real_number<2>(splat(0)));
            d_soft.write_llrs(matrices.get(c, d_plan.inverse_noise), out);
        }
    }

    //! From grid units to the constellation's; zero if that is not finite.
    HWY_INLINE complex_lanes as_point(const complex_lanes& x) const
    {
        const complex_lanes zero = real_number<2>(splat(0));
        const complex_lanes point =
            add_product(zero,
                        splat_complex(d_grid.step * d_grid.rotation),
                        x + splat_complex(d_grid.offset));
        return select(And(IsFinite(point.part[0]), IsFinite(point.part[1])), point, zero);
    }

    template <class Matrices>
    HWY_NOINLINE void find_ml(const tile& tile, const Matrices& matrices)
    {
        lane_set proven[tile_chunks];
        prove_tile<P>(d_plan, d_limits, matrices, d_y.data(), d_cells.data(), proven);
        for (int c = 0; c < tile.chunks; c++)
            for (lane_set open = tile.usable[c] & (d_plan.soft ? ~0u : ~proven[c]); open;)
                search(matrices, c, pop_lane(open));
    }

    template <class Matrices>
    HWY_NOINLINE void search(const Matrices& matrices, int c, int lane)
    {
        const int n_tx = d_plan.n_tx;
        auto* const h = reinterpret_cast<float*>(d_lane_channel.data());
        for (int e = 0; e < 2 * d_plan.n_rx * n_tx; e++)
            h[e] = -matrices.in_lane(c, lane, d_plan.channel + e);
        d_search->set_channel(d_lane_channel.data(),
                              int(matrices.in_lane(c, lane, d_plan.weakest)));

        const double gain = matrices.in_lane(c, lane, d_plan.gain);
        auto* const y = reinterpret_cast<double*>(d_lane_samples.data());
        for (int e = 0; e < 2 * d_plan.n_rx; e++)
            y[e] = gain * lane_of(d_y[e * tile_chunks + c], lane);
        int cells[max_tx];
        for (int stream = 0; stream < n_tx; stream++) {
            std::memcpy(
                &cells[stream], &lane_of(d_cells[c * n_tx + stream], lane), sizeof(int));
            cells[stream] &= d_grid.points.size() - 1;
        }

        bool finished = false;
        if (d_plan.soft) {
            float llrs[max_tx * 10];
            finished =
                d_search->find_llrs(d_lane_samples.data(),
                                    cells,
                                    matrices.in_lane(c, lane, d_plan.inverse_noise),
                                    float(d_plan.options.llr_clip),
                                    llrs);
            for (int e = 0; e < n_tx * d_grid.bits; e++)
                lane_of(d_floats[c * n_tx * d_grid.bits + e], lane) = llrs[e];
        } else {
            finished = d_search->decide(d_lane_samples.data(), cells);
            for (int stream = 0; stream < n_tx; stream++)
                lane_of(d_cells[c * n_tx + stream], lane) = 0x1p23f + cells[stream];
        }
        d_counts.searched++;
        d_counts.exhausted += !finished;
    }

    const plan& d_plan;
    const grid& d_grid;
    detector_counts& d_counts;
    box d_limits;
    sample_io d_io;
    demapper d_soft;
    vec_buffer d_y;
    vec_buffer d_cells;
    vec_buffer d_floats;
    std::unique_ptr<list_detector<P>> d_list;
    std::optional<sphere_search> d_search;
    std::vector<cfloat> d_lane_channel;
    std::vector<std::complex<double>> d_lane_samples;
};

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
