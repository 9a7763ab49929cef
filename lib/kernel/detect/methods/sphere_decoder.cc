// SPDX-License-Identifier: GPL-3.0-or-later
// Exact maximum likelihood (ML). SIC decides every vector, and most terminate early,
// since no other point can be nearer. The rest are searched in SIMD lanes. Near ties, the
// longest searches, many streams and all LLRs go to a scalar search in double precision.

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/detect/methods/sphere_decoder.cc"
#include <hwy/foreach_target.h>

#include "kernel/detect/early_termination-inl.h"
#include "kernel/detect/lane_packer-inl.h"
#include "kernel/detect/lane_sphere_decoder-inl.h"
#include "kernel/detect/sphere_search.h"
#include <cstring>

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

template <int P>
class sphere_decoder final : public method
{
public:
    //! Early termination is about true distances, which the MMSE rows would bend. It also
    //! succeeds most often if those distances were what was reduced.
    sphere_decoder(const detection_task& task, prepared_layout& places)
        : d_task(task),
          d_filters(task, places, { true, false, true, extension::never }),
          d_termination(task, d_filters, places),
          d_packer(
              task,
              [this](const tile& open) { search_tile(open); },
              d_filters.gain,
              places.size),
          d_search(task.n_tx, task.n_rx, task.grids, task.options.node_budget),
          d_target(2 * task.n_rx),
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
        d_termination.prepare(out);
        return channel;
    }

    void detect(const tile& tile) override
    {
        vec leads[tile_chunks];
        tile.with_matrices([&](const auto matrices) LRMIMO_LAMBDA {
            d_termination.find_leads(matrices, tile.y, babai_cells(tile), leads);
        });
        tile_lanes open = tile.usable;
        for (int c = 0; c < tile.chunks && !d_task.is_soft(); c++)
            open[c] &= ~lanes_in(leads[c] > splat(0));
        d_packer.detect(tile, open);
    }

private:
    vec* babai_cells(const tile& tile) const
    {
        return d_task.is_soft() ? d_cells.data() : tile.results;
    }

    //! Every usable lane. LLRs leave none out, so their tile is not a packed one.
    HWY_NOINLINE void search_tile(const tile& tile)
    {
        tile.with_matrices([&](const auto matrices) LRMIMO_LAMBDA {
            for (int c = 0; c < tile.chunks; c++) {
                lane_set open = tile.usable[c];
                d_task.report->counts.searched += __builtin_popcount(open);
                if (!d_task.is_soft() && d_task.n_tx <= lane_sphere_decoder::most_streams)
                    open = search_in_lanes(tile, matrices, c);
                while (open)
                    search(tile, matrices, c, pop_lane(open));
            }
        });
    }

    //! Returns the lanes that are still open.
    template <class Matrices>
    HWY_INLINE lane_set search_in_lanes(const tile& tile, const Matrices& matrices, int c)
    {
        d_in_lanes.set_channel([&](int e) LRMIMO_LAMBDA {
            return Neg(matrices.get(c, d_filters.channel + e));
        });
        d_filters.centre(matrices, tile.y, c, d_target.data());
        return d_in_lanes.decide(numbers<2>(d_target.data()),
                                 mask_of(tile.usable[c]),
                                 tile.results + c * d_task.n_tx);
    }

    template <class Matrices>
    HWY_NOINLINE void search(const tile& tile, const Matrices& matrices, int c, int lane)
    {
        const int n_tx = d_task.n_tx;
        auto* const h = reinterpret_cast<float*>(d_lane_channel.data());
        for (int e = 0; e < 2 * d_task.n_rx * n_tx; e++)
            h[e] = -matrices.in_lane(c, lane, d_filters.channel + e);
        d_search.set_channel(d_lane_channel.data());

        const double gain = matrices.in_lane(c, lane, d_filters.gain);
        auto* const y = reinterpret_cast<double*>(d_lane_samples.data());
        for (int e = 0; e < 2 * d_task.n_rx; e++)
            y[e] = gain * lane_of(tile.y[e * tile_chunks + c], lane);
        int cells[max_tx];
        for (int stream = 0; stream < n_tx; stream++) {
            std::memcpy(&cells[stream],
                        &lane_of(babai_cells(tile)[c * n_tx + stream], lane),
                        sizeof(int));
            cells[stream] &= d_task.grids[stream].points.size() - 1;
        }

        bool finished = false;
        if (d_task.is_soft()) {
            const int count = d_task.per_vector();
            float llrs[max_tx * 10], priors[max_tx * 10];
            std::fill_n(llrs, count, 0.0f);
            for (int e = 0; e < count && tile.priors; e++)
                priors[e] = lane_of(tile.priors[c * count + e], lane);
            finished =
                d_search.find_llrs(d_lane_samples.data(),
                                   cells,
                                   matrices.in_lane(c, lane, d_filters.inverse_noise),
                                   float(d_task.options.llr_clip),
                                   tile.priors ? priors : nullptr,
                                   llrs);
            for (int e = 0; e < count; e++)
                lane_of(tile.results[c * count + e], lane) = llrs[e];
        } else {
            finished = d_search.decide(d_lane_samples.data(), cells);
            for (int stream = 0; stream < n_tx; stream++)
                lane_of(tile.results[c * n_tx + stream], lane) = 0x1p23f + cells[stream];
        }
        d_task.report->counts.exhausted += !finished;
    }

    const detection_task d_task;
    layer_filters<P> d_filters;
    early_termination<P> d_termination;
    lane_packer d_packer;
    lane_sphere_decoder d_in_lanes{ d_task };
    sphere_search d_search;
    vec_buffer d_target;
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
