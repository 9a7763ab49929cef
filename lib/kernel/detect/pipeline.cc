// SPDX-License-Identifier: GPL-3.0-or-later
// Deals the samples of a call into tiles, by the schedule of their matrices.

#include "kernel/detect/engine.h"
#include "kernel/simd/dispatch.h"
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/detect/pipeline.cc"
#include <hwy/foreach_target.h>

#include "kernel/detect/prepared_cache-inl.h"
#include "kernel/detect/small_slicer-inl.h"
#include "kernel/detect/tile_detector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

template <int P>
class lane_pipeline final : public pipeline
{
public:
    lane_pipeline(const plan& plan, const grid& grid, tally& tally)
        : d_plan(plan),
          d_tally(tally),
          d_cache(plan, grid),
          d_tiles(plan, grid, tally.counts),
          d_small(small_slicer::make(plan, grid, d_tiles.io())),
          d_spread(plan.size * tile_chunks)
    {
    }

    void set_channel(const reduced_channel& source) override
    {
        d_cache.set_channel(source);
        d_count = source.channel.count;
        d_hold = source.channel.hold;
        d_spread_matrix = -1;
    }

    void detect(std::uint64_t position, const call& call) override
    {
        const cursor start{ position / d_hold % d_count, position % d_hold };
        if (d_count == 1)
            detect_run(call, 0, call.length, 0);
        else if (d_hold >= 2 * lanes)
            detect_runs(call, start);
        else
            detect_mixed(call, start);
    }

private:
    //! A place in the schedule.
    struct cursor {
        std::size_t matrix;
        std::size_t used; //!< samples of its hold
    };

    HWY_INLINE static lane_set first_lanes(std::size_t count)
    {
        return (1u << std::min<std::size_t>(count, lanes)) - 1;
    }

    void detect_runs(const call& call, cursor at)
    {
        for (std::size_t begin = 0; begin < call.length; at.used = 0) {
            const std::size_t end =
                begin + std::min(d_hold - at.used, call.length - begin);
            detect_run(call, begin, end, at.matrix);
            at.matrix = at.matrix + 1 == d_count ? 0 : at.matrix + 1;
            begin = end;
        }
    }

    //! Samples that all see one matrix.
    void
    detect_run(const call& call, std::size_t begin, std::size_t end, std::size_t matrix)
    {
        const prepared_group& group = d_cache.group_of(matrix);
        const int lane = matrix - group.first;
        d_tally.note(begin, group.status[lane]);
        if (is_erasure(group.status[lane]))
            return;

        const bool listed = d_plan.route == route_t::listed;
        vec* const spread = d_spread.data();
        if (std::exchange(d_spread_matrix, matrix) != matrix) {
            if (listed)
                spread_lanes(group, splat_int(lane), spread);
            else
                copy_lane(group.values, lane, d_plan.size, d_spread.floats());
        }
        if (d_small)
            begin = d_small->detect(call, begin, end, shared_matrix{ d_spread.floats() });
        for (tile tile; begin < end; begin += tile_chunks * lanes) {
            tile.chunks =
                std::min<std::size_t>(tile_chunks, (end - begin - 1) / lanes + 1);
            LRMIMO_EACH_CHUNK(c)
            {
                tile.starts[c] = begin + std::min(c, tile.chunks - 1) * lanes;
                tile.usable[c] = first_lanes(end - tile.starts[c]);
            }
            if (listed)
                d_tiles.detect(
                    call, tile, tile_matrices{ { spread, spread, spread, spread } });
            else
                d_tiles.detect(call, tile, shared_matrix{ d_spread.floats() });
        }
    }

    //! Samples whose matrices change from lane to lane.
    void detect_mixed(const call& call, cursor at)
    {
        bool may_pair =
            d_small && d_hold == 1 && d_count % lanes == 0 && d_cache.keeps_all();
        for (std::size_t begin = 0; begin < call.length;) {
            if (may_pair && at.matrix % lanes == 0) {
                begin = detect_periods_in_pairs(call, begin, at.matrix);
                may_pair = false;
                continue;
            }
            tile tile;
            tile_matrices matrices{};
            do {
                begin += add_chunk(begin, call.length - begin, at, tile, matrices);
            } while (tile.chunks < tile_chunks && begin < call.length &&
                     (at.matrix > 0 || d_cache.keeps_all()));
            if (d_small && tile.starts[tile.chunks - 1] + lanes <= call.length) {
                d_small->detect(call, tile, matrices);
                continue;
            }
            for (int c = tile.chunks; c < tile_chunks; c++) {
                tile.starts[c] = tile.starts[c - 1];
                matrices.values[c] = matrices.values[c - 1];
            }
            d_tiles.detect(call, tile, matrices);
        }
    }

    //! Two OFDM symbols at once halve the loads of matrices. Returns how far it came.
    std::size_t
    detect_periods_in_pairs(const call& call, std::size_t begin, std::size_t matrix)
    {
        if (begin + 2 * d_count > call.length)
            return begin;
        for (std::size_t first = 0; first < d_count; first += lanes)
            if (!d_cache.group_of(first).all_ok)
                return begin;
        d_tally.note(begin, status_t::ok);
        for (; begin + 2 * d_count <= call.length; begin += 2 * d_count)
            for (std::size_t done = 0; done < d_count; done += lanes) {
                d_small->detect_twice(
                    call, begin + done, d_count, { d_cache.group_of(matrix).values });
                matrix = matrix + lanes == d_count ? 0 : matrix + lanes;
            }
        return begin;
    }

    //! Takes as many samples as fit a chunk and have matrices in one group.
    HWY_INLINE int add_chunk(std::size_t begin,
                             std::size_t left,
                             cursor& at,
                             tile& tile,
                             tile_matrices& matrices)
    {
        const prepared_group& group = d_cache.group_of(at.matrix);
        const int c = tile.chunks++;
        const std::size_t room = std::min<std::size_t>(left, lanes);
        tile.starts[c] = begin;

        // As in OFDM and the fastest fading: the group already has the chunk's order.
        if (d_hold == 1 && at.matrix == group.first && d_count >= lanes / 2) {
            const int count = std::min(room, d_count - at.matrix);
            at.matrix = at.matrix + count == d_count ? 0 : at.matrix + count;
            matrices.values[c] = group.values;
            tile.usable[c] = note_statuses(begin, count, group, nullptr);
            return count;
        }

        HWY_ALIGN std::int32_t source_lanes[lanes] = {};
        std::size_t count = 0;
        while (count < room && at.matrix - group.first < lanes) {
            source_lanes[count++] = at.matrix - group.first;
            if (++at.used == d_hold)
                at = { at.matrix + 1 == d_count ? 0 : at.matrix + 1, 0 };
        }
        vec* const spread = &d_spread[c * d_plan.size];
        spread_lanes(group, Load(int_tag(), source_lanes), spread);
        matrices.values[c] = spread;
        tile.usable[c] = note_statuses(begin, count, group, source_lanes);
        return count;
    }

    //! Returns the lanes that are no erasures. Null source lanes mean each lane's own.
    HWY_INLINE lane_set note_statuses(std::size_t begin,
                                      int count,
                                      const prepared_group& group,
                                      const std::int32_t* source_lanes)
    {
        if (group.all_ok) {
            d_tally.note(begin, status_t::ok);
            return first_lanes(count);
        }
        lane_set usable = 0;
        for (int lane = 0; lane < count; lane++) {
            const status_t status =
                group.status[source_lanes ? source_lanes[lane] : lane];
            d_tally.note(begin + lane, status);
            usable |= lane_set(!is_erasure(status)) << lane;
        }
        return usable;
    }

    static void copy_lane(const vec* values, int lane, int size, float* out)
    {
        LRMIMO_EACH(e, size) { out[e] = lane_of(values[e], lane); }
    }

    void spread_lanes(const prepared_group& group, ivec source_lanes, vec* out) const
    {
        const vec* const values = group.values;
        for (int e = 0, size = d_plan.size; e < size; e++)
            out[e] = permute(values[e], source_lanes);
    }

    const plan& d_plan;
    tally& d_tally;
    prepared_cache<P> d_cache;
    tile_detector<P> d_tiles;
    std::unique_ptr<small_slicer> d_small;
    std::size_t d_count = 0;
    std::size_t d_hold = 0;
    vec_buffer d_spread; //!< prepared matrices, rearranged to suit the samples
    std::size_t d_spread_matrix = -1;
};

pipeline* new_pipeline(const plan& plan, const grid& grid, tally& tally)
{
    if (plan.parts == 2)
        return new lane_pipeline<2>(plan, grid, tally);
    return new lane_pipeline<1>(plan, grid, tally);
}

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::lrmimo::kernel {

HWY_EXPORT(new_pipeline);

pipeline_factory choose_pipeline_factory() { return &LRMIMO_DISPATCH(new_pipeline); }

} // namespace gr::lrmimo::kernel
#endif
