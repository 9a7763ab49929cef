// SPDX-License-Identifier: GPL-3.0-or-later
// "auto": each vector goes only as far as it must. SIC settles those whose decision is
// provably dominant, EP takes the rest, and a list follows where the channel needs one.

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/detect/methods/automatic.cc"
#include <hwy/foreach_target.h>

#include "kernel/detect/lane_packer-inl.h"
#include "kernel/detect/method_parts-inl.h"
#include "kernel/detect/prior_costs-inl.h"
#include "kernel/simd/lookup_table-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

//! `list_size` suits LLRs up to this many streams. Beyond, a list leaves more to EP.
constexpr int few_streams = 8;

struct cell_labels {
    explicit cell_labels(const grid& grid) : bits(grid.bits), table(1 << bits)
    {
        for (int cell = 0; cell < 1 << bits; cell++)
            table.set(cell, grid.label_of_cell[cell]);
    }

    HWY_INLINE ivec of(vec cell) const
    {
        return bits_of(table(bits_of(cell) & splat_int((1 << bits) - 1)));
    }

    int bits;
    lookup_table table;
};

class cascade final : public method
{
public:
    cascade(const detection_task& task, prepared_layout& places)
        : d_task(task),
          d_first_place(places.size),
          d_ep(make_ep_method(
              task, places, { task.options.rounds, task.n_tx > few_streams })),
          d_list_place(places.size),
          d_list(make_list_method(task, places)),
          d_ep_packer(task, *d_ep, d_first_place, d_list_place),
          d_list_packer(task, *d_list, d_list_place, places.size),
          d_labels(task.grids),
          d_cells(task.n_tx * tile_chunks)
    {
    }

    const channel_lanes&
    prepare(const reduced_channel& source, std::size_t first, vec* out) override
    {
        d_ep->prepare(source, first, out);
        return d_list->prepare(source, first, out);
    }

    std::optional<tile_lanes> settle(const tile& tile) override
    {
        const vec clip = splat(d_task.options.llr_clip);
        for (int c = 0; c < tile.chunks; c++)
            if (lanes_in(tile.matrices.get(c, d_list->longest_lead) > clip))
                return find_open(tile);
        return std::nullopt;
    }

    void detect(const tile& tile) override
    {
        const bool is_soft = d_task.is_soft();
        const tile_lanes open = is_soft ? tile.usable : find_open(tile);
        tile_lanes for_ep{}, for_list{};
        for (int c = 0; c < tile.chunks; c++) {
            for_list[c] =
                open[c] & lanes_in(tile.matrices.get(c, d_ep->need_for_list) > splat(0));
            for_ep[c] = is_soft ? open[c] : open[c] & ~for_list[c];
        }
        d_ep_packer.detect(tile, for_ep);
        d_list_packer.detect(tile, for_list);
    }

private:
    //! Writes the results that SIC settles, and returns the other lanes.
    tile_lanes find_open(const tile& tile)
    {
        const bool is_soft = d_task.is_soft();
        vec leads[tile_chunks];
        d_list->find_leads(tile, is_soft ? d_cells.data() : tile.results, leads);
        tile_lanes open{};
        for (int c = 0; c < tile.chunks; c++)
            open[c] = tile.usable[c] & ~(is_soft ? settle_llrs(tile, c, leads[c])
                                                 : lanes_in(leads[c] > splat(0)));
        return open;
    }

    //! Writes and returns the lanes whose max-log LLRs all reach the clip, whatever the
    //! priors.
    HWY_INLINE lane_set settle_llrs(const tile& tile, int c, vec lead) const
    {
        const int per_chunk = d_task.per_vector();
        const vec clip = splat(d_task.options.llr_clip);
        const vec needed =
            clip + total_magnitude(tile.priors_of(c, per_chunk), per_chunk);
        const lane_set settled =
            lanes_in(lead * tile.matrices.get(c, d_list->inverse_noise) > needed);
        for (int stream = 0; stream < d_task.n_tx && settled; stream++) {
            const cell_labels& own = d_labels[stream];
            const ivec label = own.of(d_cells[c * d_task.n_tx + stream]);
            vec* llr = tile.results + c * per_chunk + stream * d_task.grids.bits;
            for (int bit = 1 << (own.bits - 1); bit > 0; bit >>= 1)
                *llr++ = select(RebindMask(float_tag(), TestBit(label, splat_int(bit))),
                                clip,
                                Neg(clip));
            for (int bit = own.bits; bit < d_task.grids.bits; bit++)
                *llr++ = splat(0);
        }
        return settled;
    }

    const detection_task d_task;
    int d_first_place;
    std::unique_ptr<ep_method> d_ep;
    int d_list_place;
    std::unique_ptr<list_method> d_list;
    lane_packer d_ep_packer;
    lane_packer d_list_packer;
    per_stream<cell_labels> d_labels;
    vec_buffer d_cells;
};

method_ptr make_automatic(const detection_task& task, prepared_layout& places)
{
    detection_task sized = task;
    const double size = double(task.n_tx) / few_streams;
    // A decision needs only the best path, and no counter-hypotheses.
    const double share = task.is_soft() || task.n_rx < task.n_tx
                             ? std::max(1.0, size * size)
                             : std::max(0.25, size / 2);
    sized.options.list_size =
        std::min<int>(std::ceil(share * task.options.list_size), max_list_size);
    return method_ptr(new cascade(sized, places));
}

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
