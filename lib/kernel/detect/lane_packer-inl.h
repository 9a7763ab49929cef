// SPDX-License-Identifier: GPL-3.0-or-later
#if defined(LRMIMO_LANE_PACKER_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LRMIMO_LANE_PACKER_INL
#undef LRMIMO_LANE_PACKER_INL
#else
#define LRMIMO_LANE_PACKER_INL
#endif

#include "kernel/detect/method-inl.h"
#include "kernel/simd/transpose-inl.h"
#include <functional>

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

//! Runs a stage of detection on some of the vectors in tiles, packed into as few chunks
//! as hold them.
class lane_packer
{
public:
    using stage = std::function<void(const tile&)>;

    //! The stage reads the places from `first_place` up to `end_place`.
    lane_packer(const detection_task& task, stage detect, int first_place, int end_place)
        : d_detect(std::move(detect)),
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

    lane_packer(const detection_task& task, method& whole, int first_place, int end_place)
        : lane_packer(
              task,
              [&whole](const tile& packed) { whole.detect(packed); },
              first_place,
              end_place)
    {
    }

    //! The stage sees and changes the results of the wanted lanes, which must be usable.
    HWY_NOINLINE void detect(const tile& whole, const tile_lanes& wanted)
    {
        if (std::equal(
                wanted.begin(), wanted.begin() + whole.chunks, whole.usable.begin())) {
            d_detect(whole);
            return;
        }
        const int count = add(whole, wanted);
        const auto results = [&](vec* all, int chunk) {
            return all + chunk * d_per_chunk;
        };
        for (const move* lanes = d_moves; lanes < d_moves + count; lanes++)
            copy(results(whole.results, lanes->from),
                 lanes->there,
                 results(d_results.data(), lanes->to),
                 d_per_chunk);
        detect_packed();
        for (const move* lanes = d_moves; lanes < d_moves + count; lanes++)
            copy(results(d_results.data(), lanes->to),
                 lanes->back,
                 results(whole.results, lanes->from),
                 d_per_chunk);
    }

    //! The vectors that have been added and not yet detected.
    int size() const { return d_size; }

    //! Packs more vectors, which must fit. If a tile has one channel, all must have that
    //! one. Returns how many moves it took.
    HWY_NOINLINE int add(const tile& whole, const tile_lanes& wanted)
    {
        d_packed.has_one_channel = whole.has_one_channel;
        d_packed.matrices = whole.matrices;
        d_packed.shared = whole.shared;
        d_packed.priors = whole.priors ? d_priors.data() : nullptr;
        const int count = plan_moves(whole, wanted);
        for (int i = 0; i < count; i++)
            pack(whole, d_moves[i]);
        return count;
    }

    //! Empties the packer. Vector i has lane i of the tile, and came from sample_of(i).
    const tile& detect_packed()
    {
        tile& packed = d_packed;
        packed.chunks = (d_size + lanes - 1) / lanes;
        packed.y = d_y.data();
        packed.results = d_results.data();
        for (int c = 0; c < tile_chunks && d_size > 0; c++) {
            packed.usable[c] = (1u << std::clamp(d_size - c * lanes, 0, lanes)) - 1;
            if (!packed.has_one_channel)
                packed.matrices.values[c] =
                    &d_matrices[std::min(c, packed.chunks - 1) * d_end_place];
        }
        if (std::exchange(d_size, 0) > 0)
            d_detect(packed);
        return packed;
    }

    std::size_t sample_of(int vector) const { return d_samples[vector]; }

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
    int plan_moves(const tile& whole, const tile_lanes& wanted)
    {
        int count = 0;
        int& filled = d_size;
        for (int c = 0; c < whole.chunks; c++)
            for (lane_set left = wanted[c]; left;) {
                move& next = d_moves[count++];
                next.from = c;
                next.to = filled / lanes;
                next.there.fill(-1);
                next.back.fill(-1);
                do {
                    const int lane = pop_lane(left);
                    d_samples[filled] = whole.starts[c] + lane;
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

    stage d_detect;
    int d_inputs;
    int d_per_chunk;
    int d_first_place;
    int d_end_place;
    vec_buffer d_y;
    vec_buffer d_results;
    vec_buffer d_priors;
    vec_buffer d_matrices;
    move d_moves[2 * tile_chunks] = {};
    tile d_packed;
    int d_size = 0;
    std::size_t d_samples[tile_chunks * lanes] = {};
};

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
