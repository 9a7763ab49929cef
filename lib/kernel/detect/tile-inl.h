// SPDX-License-Identifier: GPL-3.0-or-later
// Detection works on four vectors of lanes at once: eight independent sums hide the
// latency of a multiply-add, so the same loops run near peak at every matrix size.

#if defined(LRMIMO_TILE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LRMIMO_TILE_INL
#undef LRMIMO_TILE_INL
#else
#define LRMIMO_TILE_INL
#endif

#include "kernel/detect/labelling.h"
#include "kernel/simd/number-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

//! A chunk is a sample in each lane, and a tile is this many chunks.
constexpr int tile_chunks = 4;

#define LRMIMO_EACH_CHUNK(c) LRMIMO_EACH (c, tile_chunks)

//! One number for each chunk.
template <int P, int Chunks = tile_chunks>
struct strip { // NOLINT(bugprone-reserved-identifier): in the copy that clang writes
    number<P> of[Chunks];
};

//! In memory the parts lie apart, so that a complex strip is also two real ones.
template <int P>
HWY_INLINE number<P> load_number(const vec* strips, int index, int c)
{
    const vec* const first = strips + index * P * tile_chunks + c;
    return number<P>(first[0], first[(P - 1) * tile_chunks]);
}

template <int P>
HWY_INLINE number<P> store_number(const number<P>& value, vec* strips, int index, int c)
{
    LRMIMO_UNROLL
    for (int part = 0; part < P; part++)
        strips[(index * P + part) * tile_chunks + c] = value.part[part];
    return value;
}

//! One prepared matrix for the whole tile.
struct shared_matrix {
    const float* values;
    HWY_INLINE vec get(int /*chunk*/, int at) const { return splat(values[at]); }
    float in_lane(int /*chunk*/, int /*lane*/, int at) const { return values[at]; }
};

//! A prepared matrix for each lane of each chunk.
struct tile_matrices {
    const vec* values[tile_chunks];
    HWY_INLINE vec get(int chunk, int at) const { return values[chunk][at]; }
    float in_lane(int chunk, int lane, int at) const
    {
        return lane_of(values[chunk][at], lane);
    }
};

//! The matrices of one chunk, where a strip holds four paths of that chunk.
struct chunk_matrices {
    const vec* values;
    HWY_INLINE vec get(int /*path*/, int at) const { return values[at]; }
};

template <int P, class Matrices>
HWY_INLINE number<P> coefficient(const Matrices& matrices, int c, int at)
{
    return number<P>(matrices.get(c, at), matrices.get(c, at + P - 1));
}

template <int P>
HWY_INLINE strip<P> strip_of(const number<P>& value)
{
    return { { value, value, value, value } };
}

//! Reads entry i of chunk c from strips in memory.
template <int P>
HWY_INLINE auto reader_of(const vec* strips)
{
    return [strips](int i, int c) LRMIMO_LAMBDA { return load_number<P>(strips, i, c); };
}

//! Adds to each sum the `length` coefficients from start(row) on, times input(i, chunk).
template <bool Unrolled,
          int P,
          int Chunks,
          int Rows,
          class Matrices,
          class Start,
          class Input>
HWY_INLINE void add_rows(strip<P, Chunks> (&sums)[Rows],
                         const Matrices& matrices,
                         const Start& start,
                         int length,
                         const Input& input)
{
    for_each_index<Unrolled>(length, [&](int i) LRMIMO_LAMBDA {
        LRMIMO_EACH (row, Rows)
            LRMIMO_EACH (c, Chunks)
                sums[row].of[c] =
                    add_product(sums[row].of[c],
                                coefficient<P>(matrices, c, start(row) + i * P),
                                input(i, c));
    });
}

//! sum + the `length` coefficients from `at` on, times as many strips.
template <int P, class Matrices>
HWY_INLINE strip<P> add_row(
    const strip<P>& sum, const Matrices& matrices, int at, const vec* strips, int length)
{
    strip<P> sums[] = { sum };
    add_rows<false>(
        sums, matrices, [at](int) { return at; }, length, reader_of<P>(strips));
    return sums[0];
}

template <int P, class Matrices>
HWY_INLINE strip<P>
row_product(const Matrices& matrices, int at, const vec* strips, int length)
{
    return add_row(strip_of(real_number<P>(splat(0))), matrices, at, strips, length);
}

//! A box before it is spread over the lanes.
struct box_size {
    explicit box_size(const grid& grid)
        : top{ float(grid.columns - 1), float(grid.rows - 1) },
          rows(grid.rows),
          row_bits(__builtin_ctz(grid.rows))
    {
    }

    float top[2];
    float rows;
    int row_bits;
};

//! The constellation in grid units: from 0 to `top` on each axis.
struct box {
    explicit box(const grid& grid) : box(box_size(grid)) {}

    HWY_INLINE explicit box(const box_size& size)
        : top(splat(size.top[0]), splat(size.top[1])),
          rows(splat(size.rows)),
          row_bits(size.row_bits)
    {
    }

    //! With another size in each lane. It has no cell_of_biased().
    HWY_INLINE explicit box(const complex_lanes& top)
        : top(top), rows(top.part[1] + splat(1)), row_bits(0)
    {
    }

    template <int P>
    HWY_INLINE number<P> limit(const number<P>& x) const
    {
        return number<P>(clamp(x.part[0], splat(0), top.part[0]),
                         clamp(x.part[P - 1], splat(0), top.part[1]));
    }

    //! The cell, in the low bits. The output masks them, so that even a NaN is valid.
    HWY_INLINE vec cell_of(const complex_lanes& x) const
    {
        return MulAdd(x.part[0], rows, x.part[1]) + splat(0x1p23f);
    }

    //! The reverse.
    HWY_INLINE complex_lanes point_of(vec cell) const
    {
        const vec index = cell - splat(0x1p23f), column = Floor(index / rows);
        return { column, NegMulAdd(column, rows, index) };
    }

    //! Added to a whole number, this leaves it in the float's low bits.
    HWY_INLINE static vec bias() { return splat(0x1.8p23f); }

    //! One axis of limit(x) in the low bits, given x + bias. Integer work leaves the
    //! multipliers free.
    HWY_INLINE ivec level_of_biased(const complex_lanes& x, int axis) const
    {
        return Min(Max(bits_of(x.part[axis]), bits_of(bias())),
                   bits_of(top.part[axis] + bias()));
    }

    //! cell_of(limit(x)), likewise.
    HWY_INLINE vec cell_of_biased(const complex_lanes& x) const
    {
        return from_bits(ShiftLeftSame(level_of_biased(x, 0), row_bits) |
                         level_of_biased(x, 1));
    }

    complex_lanes top;
    vec rows;
    int row_bits;
};

//! The box of each stream.
class stream_boxes
{
public:
    explicit stream_boxes(const stream_grids& grids) : d_sizes(grids) {}

    HWY_INLINE box operator[](int stream) const { return box(d_sizes[stream]); }

private:
    per_stream<box_size> d_sizes;
};

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
