// SPDX-License-Identifier: GPL-3.0-or-later
#if defined(LRMIMO_LANE_PACKER_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LRMIMO_LANE_PACKER_INL
#undef LRMIMO_LANE_PACKER_INL
#else
#define LRMIMO_LANE_PACKER_INL
#endif

#include "kernel/detect/method-inl.h"
#include "kernel/simd/transpose-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

//! Runs a method on some of a tile's vectors, packed into as few chunks as hold them.
class lane_packer
{
public:
    //! The method's places are those from `first_place` up to `end_place`.
    lane_packer(const detection_task& task, method& stage, int first_place, int end_place)
        : d_method(stage),
          d_inputs(2 * task.n_rx),
          d_per_chunk(task.per_vector()),
          d_first_place(first_place),
          d_end_place(end_place),
          d_y(2 * (task.n_rx + task.n_tx) * tile_chunks),
          d_results(d_per_chunk * tile_chunks),
          d_priors(task.has_priors * d_per_chunk * tile_chunks),
          d_matrices(end_place * tile_chunks)
    {
    }

    //! The method sees and changes the results of the wanted lanes, which must be usable.
    HWY_NOINLINE void detect(const tile& whole, const lane_set (&wanted)[tile_chunks])
    {
        if (std::equal(wanted, wanted + whole.chunks, whole.usable)) {
            d_method.detect(whole);
            return;
        }
        const int count = plan_moves(whole.chunks, wanted);
        if (count == 0)
            return;
        tile packed = whole;
        packed.chunks = d_moves[count - 1].to + 1;
        packed.y = d_y.data();
        packed.results = d_results.data();
        packed.priors = whole.priors ? d_priors.data() : nullptr;
        for (int c = 0; c < tile_chunks && !whole.has_one_channel; c++)
            packed.matrices.values[c] =
                &d_matrices[std::min(c, packed.chunks - 1) * d_end_place];
        for (int i = 0; i < count; i++)
            pack(whole, d_moves[i]);
        d_method.detect(packed);
        for (int i = 0; i < count; i++) {
            const move& lanes = d_moves[i];
            copy(&d_results[lanes.to * d_per_chunk],
                 lanes.back,
                 whole.results + lanes.from * d_per_chunk,
                 d_per_chunk);
        }
    }

private:
    //! For each lane, the one that it is copied from, or -1.
    using lane_sources = std::array<std::int32_t, lanes>;

    //! The lanes that go from one chunk of the whole tile to one of the packed tile.
    struct move {
        int from;
        int to;
        lane_sources there;
        lane_sources back;
    };

    //! Returns how many there are.
    int plan_moves(int chunks, const lane_set* wanted)
    {
        int count = 0;
        for (int c = 0, filled = 0; c < chunks; c++)
            for (lane_set left = wanted[c]; left;) {
                move& next = d_moves[count++];
                next.from = c;
                next.to = filled / lanes;
                next.there.fill(-1);
                next.back.fill(-1);
                do {
                    const int lane = pop_lane(left);
                    next.there[filled % lanes] = lane;
                    next.back[lane] = filled++ % lanes;
                } while (left && filled % lanes != 0);
            }
        return count;
    }

    void pack(const tile& whole, const move& lanes)
    {
        const int from = lanes.from * d_per_chunk, to = lanes.to * d_per_chunk;
        copy(whole.y + lanes.from, lanes.there, &d_y[lanes.to], d_inputs, tile_chunks);
        copy(whole.results + from, lanes.there, &d_results[to], d_per_chunk);
        if (whole.priors)
            copy(whole.priors + from, lanes.there, &d_priors[to], d_per_chunk);
        if (!whole.has_one_channel)
            copy(whole.matrices.values[lanes.from] + d_first_place,
                 lanes.there,
                 &d_matrices[lanes.to * d_end_place + d_first_place],
                 d_end_place - d_first_place);
    }

    HWY_NOINLINE static void
    copy(const vec* from, const lane_sources& sources, vec* to, int count, int stride = 1)
    {
        const ivec source = LoadU(int_tag(), sources.data()),
                   valid = Max(source, splat_int(0));
        const mask moves = RebindMask(float_tag(), source == valid);
        for (int e = 0; e < count * stride; e += stride)
            to[e] = select(moves, permute(from[e], valid), to[e]);
    }

    method& d_method;
    int d_inputs;
    int d_per_chunk;
    int d_first_place;
    int d_end_place;
    vec_buffer d_y;
    vec_buffer d_results;
    vec_buffer d_priors;
    vec_buffer d_matrices;
    move d_moves[2 * tile_chunks] = {};
};

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
