// SPDX-License-Identifier: GPL-3.0-or-later
// Exact maximum likelihood (ML). SIC decides every vector, and most terminate early,
// since no other point can be nearer. The rest, and all LLRs, need a sphere search.

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/detect/methods/sphere_decoder.cc"
#include <hwy/foreach_target.h>

#include "kernel/detect/babai_rounding-inl.h"
#include "kernel/detect/sphere_search.h"
#include <cstring>

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

//! The share by which another point must be farther for early termination to rule it out.
constexpr float termination_margin = 0x1p-9f;

template <int P>
class sphere_decoder final : public method
{
public:
    //! Early termination is about true distances, which the MMSE rows would bend. It also
    //! succeeds most often if those distances were what was reduced.
    sphere_decoder(const detection_task& task, prepared_layout& places)
        : d_task(task),
          d_filters(task, places, { true, false, true, false }),
          d_slack(places.place(1)),
          d_weakest(places.place(1)),
          d_search(
              task.n_tx, task.n_rx, task.grid, task.options.node_budget, task.is_soft()),
          d_cells(task.n_tx * tile_chunks),
          d_lane_channel(task.n_rx * task.n_tx),
          d_lane_samples(task.n_rx)
    {
        broadcasts = true;
    }

    const channel_lanes&
    prepare(const reduced_channel& source, std::size_t first, vec* out) override
    {
        const channel_lanes& channel = d_filters.prepare(source, first, out);
        out[d_slack] = rounding_slack(d_filters.factors());
        out[d_weakest] = weakest_stream(d_filters.factors());
        return channel;
    }

    void detect(const tile& tile) override
    {
        tile.with_matrices([&](const auto matrices) LRMIMO_LAMBDA {
            lane_set settled[tile_chunks];
            find_babai_points(matrices, tile.y, babai_cells(tile), settled);
            for (int c = 0; c < tile.chunks; c++)
                for (lane_set open =
                         tile.usable[c] & (d_task.is_soft() ? ~0u : ~settled[c]);
                     open;)
                    search(tile, matrices, c, pop_lane(open));
        });
    }

private:
    vec* babai_cells(const tile& tile) const
    {
        return d_task.is_soft() ? d_cells.data() : tile.results;
    }

    /*!
     * Any other lattice point leaves the SIC path at some layer, and is then at least as
     * far as that path with the layer's second-nearest integer. If all of those are
     * farther than the SIC point, and it lies in the constellation, it is the ML point.
     */
    template <class Matrices>
    HWY_NOINLINE void find_babai_points(const Matrices matrices,
                                        vec* y,
                                        vec* cells,
                                        lane_set* settled) const
    {
        const layer_layout layout = d_filters.layout;
        vec* const z = y + layout.inputs * P * tile_chunks;
        vec distance[tile_chunks], runner_up[tile_chunks], moved[tile_chunks];
        LRMIMO_EACH_CHUNK (c) {
            distance[c] = moved[c] = splat(0);
            runner_up[c] = splat(0x1p127f);
        }
        const auto slice = [&](int layer, int c, const auto& estimate) LRMIMO_LAMBDA {
            const number<P> nearest = round(estimate), error = estimate - nearest;
            const vec weight = matrices.get(c, d_filters.weights + layer);
            const vec detour = NegMulAdd(splat(2), largest_part(error), splat(1));
            distance[c] = MulAdd(weight, norm(error), distance[c]);
            runner_up[c] = Min(runner_up[c], MulAdd(weight, detour, distance[c]));
            return store_number(nearest, z, layer, c);
        };
        const auto write = [&](int stream, int c, const complex_lanes& x) LRMIMO_LAMBDA {
            const complex_lanes inside = d_limits.limit(x);
            moved[c] = add_norm(moved[c], inside - x);
            cells[c * layout.n_tx + stream] = d_limits.cell_of(inside);
        };
        nearest_plane<P>(layout, matrices, reader_of<P>(y), slice);
        apply_transform<P>(layout, matrices, reader_of<P>(z), splat(0), write);
        LRMIMO_EACH_CHUNK (c) {
            const vec bound = MulAdd(
                distance[c], splat(1 + termination_margin), matrices.get(c, d_slack));
            settled[c] = lanes_in(And(runner_up[c] > bound, moved[c] == splat(0)));
        }
    }

    //! With an error e in a residual r, 2 r e <= m r^2 + e^2 / m for the margin m.
    HWY_INLINE vec rounding_slack(const lattice_view<P>& a) const
    {
        vec longest = splat(1), shortest = splat(1);
        for (int j = 0; j < a.n(); j++) {
            longest = Max(longest, a.norm(j));
            shortest = Min(shortest, a.norm(j));
        }
        const double error = 0x1p-22 * (d_task.grid.columns + d_task.grid.rows) * a.n();
        return splat(error * error / termination_margin) * longest * inverse_of(shortest);
    }

    //! The one with the most noise after zero forcing, were the basis orthogonal.
    HWY_INLINE vec weakest_stream(const lattice_view<P>& a) const
    {
        vec inverse[2 * max_tx], most = splat(0), weakest = splat(0);
        for (int j = 0; j < a.n(); j++)
            inverse[j] = inverse_of(a.norm(j));
        for (int stream = 0; stream < d_task.n_tx; stream++) {
            vec noise = splat(0);
            for (int j = 0; j < a.n(); j++)
                noise = MulAdd(norm(a.u(j)[stream]), inverse[j], noise);
            weakest = select(noise > most, splat(stream), weakest);
            most = Max(most, noise);
        }
        return weakest;
    }

    template <class Matrices>
    HWY_NOINLINE void search(const tile& tile, const Matrices& matrices, int c, int lane)
    {
        const int n_tx = d_task.n_tx;
        auto* const h = reinterpret_cast<float*>(d_lane_channel.data());
        for (int e = 0; e < 2 * d_task.n_rx * n_tx; e++)
            h[e] = -matrices.in_lane(c, lane, d_filters.channel + e);
        d_search.set_channel(d_lane_channel.data(),
                             int(matrices.in_lane(c, lane, d_weakest)));

        const double gain = matrices.in_lane(c, lane, d_filters.gain);
        auto* const y = reinterpret_cast<double*>(d_lane_samples.data());
        for (int e = 0; e < 2 * d_task.n_rx; e++)
            y[e] = gain * lane_of(tile.y[e * tile_chunks + c], lane);
        int cells[max_tx];
        for (int stream = 0; stream < n_tx; stream++) {
            std::memcpy(&cells[stream],
                        &lane_of(babai_cells(tile)[c * n_tx + stream], lane),
                        sizeof(int));
            cells[stream] &= d_task.grid.points.size() - 1;
        }

        bool finished = false;
        if (d_task.is_soft()) {
            float llrs[max_tx * 10];
            finished =
                d_search.find_llrs(d_lane_samples.data(),
                                   cells,
                                   matrices.in_lane(c, lane, d_filters.inverse_noise),
                                   float(d_task.options.llr_clip),
                                   llrs);
            for (int e = 0; e < n_tx * d_task.grid.bits; e++)
                lane_of(tile.results[c * n_tx * d_task.grid.bits + e], lane) = llrs[e];
        } else {
            finished = d_search.decide(d_lane_samples.data(), cells);
            for (int stream = 0; stream < n_tx; stream++)
                lane_of(tile.results[c * n_tx + stream], lane) = 0x1p23f + cells[stream];
        }
        d_task.report.counts.searched++;
        d_task.report.counts.exhausted += !finished;
    }

    const detection_task d_task;
    layer_filters<P> d_filters;
    int d_slack;   //!< how much rounding may have changed a distance
    int d_weakest; //!< the stream that suffers most from the others
    box d_limits{ d_task.grid };
    sphere_search d_search;
    vec_buffer d_cells;
    std::vector<cfloat> d_lane_channel;
    std::vector<std::complex<double>> d_lane_samples;
};

method_ptr make_ml(const detection_task& task, prepared_layout& places)
{
    return make_for_model<sphere_decoder>(task, places);
}

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
