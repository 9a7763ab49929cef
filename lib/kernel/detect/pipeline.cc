// SPDX-License-Identifier: GPL-3.0-or-later
// Deals the samples of a call into tiles, by the schedule of their matrices.

#include "kernel/detect/pipeline.h"
#include "kernel/interruption.h"
#include "kernel/simd/dispatch.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/detect/pipeline.cc"
#include <hwy/foreach_target.h>

#include "kernel/detect/lane_packer-inl.h"
#include "kernel/detect/prepared_cache-inl.h"
#include "kernel/detect/sample_io-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

#define LRMIMO_FACTORY_ADDRESS(name) make_##name,

static method_ptr make_method(const detection_task& task, prepared_layout& places)
{
    constexpr std::array factories{ LRMIMO_METHODS(LRMIMO_FACTORY_ADDRESS) };
    if (task.options.modulo)
        return make_modulo_slicer(task, places);
    const bool is_linear = task.options.output == output_t::equalized;
    return factories.at(int(is_linear ? method_t::zf : task.options.method))(task,
                                                                             places);
}

class lane_pipeline final : public pipeline
{
public:
    lane_pipeline(const detection_task& task, const method_factory& make)
        : d_task(task),
          d_method(make(task, d_places)),
          d_whitener(d_places.place(task.whitened ? task.n_rx * (task.n_rx + 1) : 0)),
          d_cache(*d_method, d_places.size, d_whitener),
          d_io(task),
          d_y(2 * (task.n_rx + task.n_tx) * tile_chunks),
          d_results(task.per_vector() * tile_chunks),
          d_priors(task.has_priors * task.per_vector() * tile_chunks),
          d_spread(d_places.size * tile_chunks)
    {
        d_tile.y = d_y.data();
        d_tile.results = d_results.data();
        d_tile.priors = task.has_priors ? d_priors.data() : nullptr;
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
        if ((position + call.length - 1) / d_hold >= d_count)
            d_cache.expect_repeats();
        if (d_count == 1)
            detect_run(call, 0, call.length, 0);
        else if (d_hold >= 2 * lanes)
            detect_runs(call, start);
        else
            detect_mixed(call, start);
        finish_backlog(call);
    }

    void prepare_all() override
    {
        d_cache.expect_repeats();
        for (std::size_t first = 0; first < d_count; first += lanes) {
            interruption_point();
            d_cache.group_of(first);
        }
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
        d_task.report->note(begin, group.status[lane]);
        if (is_erasure(group.status[lane]))
            return;

        vec* const spread = d_spread.data();
        if (std::exchange(d_spread_matrix, matrix) != matrix) {
            if (d_method->broadcasts)
                copy_lane(group.values, lane, d_places.size, d_spread.floats());
            else
                spread_lanes(group, splat_int(lane), spread);
        }
        if (d_fused)
            begin = d_fused->detect(call, begin, end, shared_matrix{ d_spread.floats() });
        d_tile.shared = d_method->broadcasts ? d_spread.floats() : nullptr;
        d_tile.matrices = { { spread, spread, spread, spread } };
        d_tile.has_one_channel = true;
        for (tile& tile = d_tile; begin < end; begin += tile_chunks * lanes) {
            tile.chunks =
                std::min<std::size_t>(tile_chunks, (end - begin - 1) / lanes + 1);
            LRMIMO_EACH_CHUNK (c) {
                tile.starts[c] = begin + std::min(c, tile.chunks - 1) * lanes;
                tile.usable[c] = first_lanes(end - tile.starts[c]);
            }
            detect_tile(call);
        }
        finish_backlog(call);
    }

    //! Samples whose matrices change from lane to lane.
    void detect_mixed(const call& call, cursor at)
    {
        bool may_pair =
            d_fused && d_hold == 1 && d_count % lanes == 0 && d_cache.keeps_all();
        for (std::size_t begin = 0; begin < call.length;) {
            if (may_pair && at.matrix % lanes == 0) {
                begin = detect_periods_in_pairs(call, begin, at.matrix);
                may_pair = false;
                continue;
            }
            tile& tile = d_tile;
            tile.chunks = 0;
            tile.shared = nullptr;
            tile.has_one_channel = false;
            do {
                begin += add_chunk(begin, call.length - begin, at, tile);
            } while (tile.chunks < tile_chunks && begin < call.length &&
                     (at.matrix > 0 || d_cache.keeps_all()));
            if (d_fused && tile.starts[tile.chunks - 1] + lanes <= call.length) {
                d_fused->detect(call, tile.chunks, tile.starts, tile.matrices.values);
                continue;
            }
            for (int c = tile.chunks; c < tile_chunks; c++) {
                tile.starts[c] = tile.starts[c - 1];
                tile.matrices.values[c] = tile.matrices.values[c - 1];
            }
            detect_tile(call);
        }
    }

    //! Takes the tile from samples to outputs.
    HWY_NOINLINE void detect_tile(const call& call)
    {
        d_interruption.step();
        d_io.read(call, d_tile.starts, d_y.data());
        if (d_task.grids.rotation != 1.0)
            turn_upright();
        if (d_task.whitened)
            d_tile.with_matrices([this](const auto matrices)
                                     LRMIMO_LAMBDA { whiten(matrices); });
        // A list takes so long that the processor's own prefetching loses the thread.
        for (int c = 0; !d_method->broadcasts && c < d_tile.chunks; c++)
            d_io.expect(call, d_tile.starts[c] + tile_chunks * lanes);
        const int per_chunk = d_task.per_vector();
        if (d_task.has_priors) {
            for (int c = 0; c < d_tile.chunks; c++)
                d_io.read_priors(call, d_tile.starts[c], &d_priors[c * per_chunk]);
            clip_llrs(d_priors.data(), d_tile.chunks, max_prior);
        }
        const auto open = d_task.is_soft() ? d_method->settle(d_tile) : std::nullopt;
        if (open)
            detect_or_defer(call, *open);
        else
            d_method->detect(d_tile);
        if (d_task.is_soft())
            clip_llrs(d_results.data(), d_tile.chunks, d_task.options.llr_clip);
        for (int c = 0; c < d_tile.chunks; c++)
            d_io.write(call, d_tile.starts[c], &d_results[c * per_chunk]);
    }

    //! A chunk takes as long for one open lane as for all, so those of several tiles wait
    //! for each other. Until then their outputs hold stale values.
    void detect_or_defer(const call& call, const tile_lanes& open)
    {
        if (std::equal(
                open.begin(), open.begin() + d_tile.chunks, d_tile.usable.begin())) {
            d_method->detect(d_tile);
            return;
        }
        int count = 0;
        for (const lane_set chunk : open)
            count += __builtin_popcount(chunk);
        if (!d_backlog)
            d_backlog.emplace(d_task, *d_method, 0, d_whitener);
        if (d_backlog->size() + count > tile_chunks * lanes)
            finish_backlog(call);
        d_backlog->add(d_tile, open);
    }

    HWY_INLINE void finish_backlog(const call& call)
    {
        const int count = d_backlog ? d_backlog->size() : 0;
        if (count == 0)
            return;
        const tile& packed = d_backlog->detect_packed();
        clip_llrs(packed.results, packed.chunks, d_task.options.llr_clip);
        for (int i = 0; i < count; i++)
            d_io.write_lane(call,
                            d_backlog->sample_of(i),
                            packed.results + i / lanes * d_task.per_vector(),
                            i % lanes);
    }

    //! Also turns NaN into 0.
    HWY_NOINLINE void clip_llrs(vec* llrs, int chunks, float clip) const
    {
        for (int i = 0, count = chunks * d_task.per_vector(); i < count; i++)
            llrs[i] =
                IfThenZeroElse(IsNaN(llrs[i]), clamp(llrs[i], splat(-clip), splat(clip)));
    }

    HWY_NOINLINE void turn_upright()
    {
        const complex_lanes turn = splat_complex(std::conj(d_task.grids.rotation));
        for (int row = 0; row < d_task.n_rx; row++)
            for (int c = 0; c < tile_chunks; c++) {
                const complex_lanes y = load_number<2>(d_y.data(), row, c);
                store_number(
                    add_product(real_number<2>(splat(0)), turn, y), d_y.data(), row, c);
            }
    }

    //! Whitens the strips of samples in place.
    template <class Matrices>
    HWY_NOINLINE void whiten(const Matrices matrices)
    {
        vec* const y = d_y.data();
        for (int row = d_task.n_rx - 1; row >= 0; row--) {
            const strip<2> white =
                row_product<2>(matrices, d_whitener + row * (row + 1), y, row + 1);
            LRMIMO_EACH_CHUNK (c)
                store_number(white.of[c], y, row, c);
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
        d_task.report->note(begin, status_t::ok);
        for (; begin + 2 * d_count <= call.length; begin += 2 * d_count)
            for (std::size_t done = 0; done < d_count; done += lanes) {
                d_fused->detect_twice(
                    call, begin + done, d_count, { d_cache.group_of(matrix).values });
                matrix = matrix + lanes == d_count ? 0 : matrix + lanes;
            }
        return begin;
    }

    //! Takes as many samples as fit a chunk and have matrices in one group.
    HWY_INLINE int add_chunk(std::size_t begin, std::size_t left, cursor& at, tile& tile)
    {
        const prepared_group& group = d_cache.group_of(at.matrix);
        const int c = tile.chunks++;
        const std::size_t room = std::min<std::size_t>(left, lanes);
        tile.starts[c] = begin;

        // As in OFDM and the fastest fading: the group already has the chunk's order.
        if (d_hold == 1 && at.matrix == group.first && d_count >= lanes / 2) {
            const int count = std::min(room, d_count - at.matrix);
            at.matrix = at.matrix + count == d_count ? 0 : at.matrix + count;
            tile.matrices.values[c] = group.values;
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
        vec* const spread = &d_spread[c * d_places.size];
        spread_lanes(group, Load(int_tag(), source_lanes), spread);
        tile.matrices.values[c] = spread;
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
            d_task.report->note(begin, status_t::ok);
            return first_lanes(count);
        }
        lane_set usable = 0;
        for (int lane = 0; lane < count; lane++) {
            const status_t status =
                group.status[source_lanes ? source_lanes[lane] : lane];
            d_task.report->note(begin + lane, status);
            usable |= lane_set(!is_erasure(status)) << lane;
        }
        return usable;
    }

    static void copy_lane(const vec* values, int lane, int size, float* out)
    {
        LRMIMO_EACH (e, size)
            out[e] = lane_of(values[e], lane);
    }

    void spread_lanes(const prepared_group& group, ivec source_lanes, vec* out) const
    {
        const vec* const values = group.values;
        for (int e = 0, size = d_places.size; e < size; e++)
            out[e] = permute(values[e], source_lanes);
    }

    const detection_task d_task;
    prepared_layout d_places;
    method_ptr d_method;
    const fused_loop* d_fused = d_method->fused.get();
    int d_whitener;
    prepared_cache d_cache;
    sample_io d_io;
    tile d_tile;
    std::optional<lane_packer> d_backlog;
    vec_buffer d_y;
    vec_buffer d_results;
    vec_buffer d_priors;
    std::size_t d_count = 0;
    std::size_t d_hold = 0;
    vec_buffer d_spread; //!< prepared matrices, rearranged to suit the samples
    std::size_t d_spread_matrix = -1;
    interruption_every<8> d_interruption;
};

pipeline* new_pipeline_of(const detection_task& task, const method_factory& make)
{
    return new lane_pipeline(task, make);
}

pipeline* new_pipeline(const detection_task& task)
{
    return new_pipeline_of(task, make_method);
}

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::lrmimo::kernel {

HWY_EXPORT(new_pipeline);

pipeline_factory choose_pipeline_factory() { return &LRMIMO_DISPATCH(new_pipeline); }

} // namespace gr::lrmimo::kernel
#endif
