// SPDX-License-Identifier: GPL-3.0-or-later
// Babai's (1986) two ways to a near lattice point: rounding, which is ZF, and the nearest
// plane, which is SIC. Yao and Wornell (2002) brought them to MIMO; see (2) and (3).
// Size 0 serves any channel, a layer at a time. Another Size is that of a square channel,
// whose layers then all stay in registers. Each sum has its terms in the same order.

#if defined(LRMIMO_BABAI_ROUNDING_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LRMIMO_BABAI_ROUNDING_INL
#undef LRMIMO_BABAI_ROUNDING_INL
#else
#define LRMIMO_BABAI_ROUNDING_INL
#endif

#include "kernel/detect/layer_filters-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

//! Estimates each layer from input(i, chunk), which gives the antennas and then the
//! layers so far. slice(layer, chunk, estimate) must keep its decision and return it.
template <int P,
          int Size = 0,
          int Chunks = tile_chunks,
          class Matrices,
          class Input,
          class Slice>
HWY_INLINE void nearest_plane(const layer_layout& layout,
                              const Matrices& matrices,
                              const Input& input,
                              const Slice& slice)
{
    constexpr int block = std::max(Size, 1);
    for (int first = 0, passed = 0; first < layout.layers; first += block) {
        const int length = layout.row_length(first);
        const auto filter = [&](int row) { return passed + layout.row(row) + P; };
        strip<P, Chunks> sums[block];
        LRMIMO_EACH (row, block)
            LRMIMO_EACH (c, Chunks)
                sums[row].of[c] = coefficient<P>(matrices, c, filter(row) - P);
        add_rows<(Size > 0)>(sums, matrices, filter, length, input);
        LRMIMO_EACH (row, block) {
            LRMIMO_EACH (c, Chunks)
                sums[row].of[c] = slice(first + row, c, sums[row].of[c]);
            LRMIMO_EACH (later, block) {
                const int at = filter(later) + (length + row) * P;
                if (later > row)
                    LRMIMO_EACH (c, Chunks)
                        sums[later].of[c] = add_product(sums[later].of[c],
                                                        coefficient<P>(matrices, c, at),
                                                        sums[row].of[c]);
            }
        }
        passed += (1 + length) * P; // quicker than layout.row(first) for each layer
    }
}

//! What apply_transform() does for Streams streams from `first` on.
template <int Streams,
          int P,
          bool Unrolled,
          int Chunks,
          class Matrices,
          class Layers,
          class Write>
HWY_INLINE void transform_streams(const layer_layout& layout,
                                  const Matrices& matrices,
                                  const Layers& z,
                                  vec bias,
                                  const Write& write,
                                  int first)
{
    constexpr int rows = 2 / P; // a real stream is two rows of U
    const int n = layout.layers;
    const auto start = [&](int row) {
        return layout.transform + (2 * first + row * P) * n;
    };
    strip<P, Chunks> x[Streams * rows];
    LRMIMO_EACH (row, Streams * rows)
        LRMIMO_EACH (c, Chunks)
            x[row].of[c] = { bias, bias };
    if (layout.transforms)
        add_rows<Unrolled>(x, matrices, start, n, z);
    else
        LRMIMO_EACH (c, Chunks)
            x[0].of[c] = z(n - 1 - first, c) + x[0].of[c];
    LRMIMO_EACH (i, Streams)
        LRMIMO_EACH (c, Chunks)
            write(first + i,
                  c,
                  complex_lanes(x[i * rows].of[c].part[0],
                                x[(i + 1) * rows - 1].of[c].part[P - 1]));
}

//! Gives write(stream, chunk, x) each stream of x = Uz + bias, for layers z(i, chunk).
template <int P,
          int Size = 0,
          int Chunks = tile_chunks,
          class Matrices,
          class Layers,
          class Write>
HWY_INLINE void apply_transform(const layer_layout& layout,
                                const Matrices& matrices,
                                const Layers& z,
                                vec bias,
                                const Write& write)
{
    // This many streams at once keep eight sums going.
    constexpr int most = std::min(std::max(Size, 1), tile_chunks / Chunks),
                  rest = Size % most;
    for_each_index<(Size > 0)>(layout.n_tx / most, [&](int group) LRMIMO_LAMBDA {
        transform_streams<most, P, (Size > 0), Chunks>(
            layout, matrices, z, bias, write, group * most);
    });
    if constexpr (rest > 0)
        transform_streams<rest, P, true, Chunks>(
            layout, matrices, z, bias, write, Size - rest);
}

//! Hard decisions: slices each layer, applies U, and limits to the constellation.
template <int P>
class babai_detector final : public method
{
public:
    babai_detector(const detection_task& task, prepared_layout& places, bool cancels)
        : d_filters(task, places, { cancels, true, false }),
          d_is_mixed(task.grids.is_mixed())
    {
        broadcasts = true;
    }

    const channel_lanes&
    prepare(const reduced_channel& source, std::size_t first, vec* out) override
    {
        return d_filters.prepare(source, first, out);
    }

    void detect(const tile& tile) override
    {
        d_is_mixed ? detect_as<true>(tile) : detect_as<false>(tile);
    }

private:
    template <bool Mixed>
    HWY_NOINLINE void detect_as(const tile& tile) const
    {
        const box same = d_filters.boxes[0];
        const layer_layout layout = d_filters.layout; // copies stay in registers
        vec *const y = tile.y, *const cells = tile.results;
        vec* const z = y + layout.inputs * P * tile_chunks;
        const auto write = [&](int stream, int c, const complex_lanes& x) LRMIMO_LAMBDA {
            cells[c * layout.n_tx + stream] =
                (Mixed ? d_filters.boxes[stream] : same).cell_of_biased(x);
        };
        tile.with_matrices([&](const auto matrices) LRMIMO_LAMBDA {
            const auto slice = [&](int layer, int c, const auto& estimate) LRMIMO_LAMBDA {
                const auto limited = [&]() LRMIMO_LAMBDA {
                    return (Mixed ? d_filters.box_of_layer(matrices, c, layer) : same)
                        .limit(estimate);
                };
                return store_number(
                    round(layout.limits ? limited() : estimate), z, layer, c);
            };
            nearest_plane<P>(layout, matrices, reader_of<P>(y), slice);
            apply_transform<P>(layout, matrices, reader_of<P>(z), box::bias(), write);
        });
    }

    layer_filters<P> d_filters;
    bool d_is_mixed;
};

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
