// SPDX-License-Identifier: GPL-3.0-or-later
// Detection works on four vectors of lanes at once: eight independent sums hide the
// latency of a multiply-add, so the same loops run near peak at every matrix size.

#if defined(LRMIMO_TILE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LRMIMO_TILE_INL
#undef LRMIMO_TILE_INL
#else
#define LRMIMO_TILE_INL
#endif

#include "kernel/detect/plan.h"
#include "kernel/simd/number-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

//! A chunk is a sample in each lane, and a tile is this many chunks.
constexpr int tile_chunks = 4;

#define LRMIMO_EACH_CHUNK(c) LRMIMO_EACH(c, tile_chunks)

//! Which samples of a call make up a tile. Chunks past the last repeat it.
struct tile {
    int chunks = 0;
    std::size_t starts[tile_chunks] = {};
    lane_set usable[tile_chunks] = {}; //!< lanes with a sample of their own and a channel
};

//! One number for each chunk.
template <int P>
struct strip { // NOLINT(bugprone-reserved-identifier): in the copy that clang writes
    number<P> of[tile_chunks];
};

//! In memory the parts lie apart, so that a complex strip is also two real ones.
template <int P>
HWY_INLINE number<P> load_number(const vec* strips, int index, int c)
{
    const vec* const first = strips + index * P * tile_chunks + c;
    return number<P>(first[0], first[(P - 1) * tile_chunks]);
}

template <int P>
HWY_INLINE void store_number(const number<P>& value, vec* strips, int index, int c)
{
    LRMIMO_UNROLL
    for (int part = 0; part < P; part++)
        strips[(index * P + part) * tile_chunks + c] = value.part[part];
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

//! sums + the `length` coefficients from `at` on, times as many strips.
template <int P, class Matrices>
HWY_INLINE strip<P>
add_row(strip<P> sums, const Matrices& matrices, int at, const vec* strips, int length)
{
    for (const int end = at + length * P; at < end; at += P, strips += P * tile_chunks) {
        LRMIMO_EACH_CHUNK(c)
        {
            sums.of[c] = add_product(sums.of[c],
                                     coefficient<P>(matrices, c, at),
                                     load_number<P>(strips, 0, c));
        }
    }
    return sums;
}

template <int P, class Matrices>
HWY_INLINE strip<P>
row_product(const Matrices& matrices, int at, const vec* strips, int length)
{
    return add_row(strip_of(real_number<P>(splat(0))), matrices, at, strips, length);
}

//! A layer's row: its bias, and then `length` coefficients.
template <int P, class Matrices>
HWY_INLINE strip<P>
biased_row(const Matrices& matrices, int at, const vec* strips, int length)
{
    strip<P> sums;
    LRMIMO_EACH_CHUNK(c) { sums.of[c] = coefficient<P>(matrices, c, at); }
    return add_row(sums, matrices, at + P, strips, length);
}

//! The constellation in grid units: from 0 to `top` on each axis.
struct box {
    explicit box(const grid& grid)
        : top(splat(grid.columns - 1), splat(grid.rows - 1)),
          rows(splat(grid.rows)),
          row_bits(__builtin_ctz(grid.rows))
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

//! One stream of x = Uz + bias, for layers z in the order of detection.
template <int P, class Matrices>
HWY_INLINE strip<2> stream_of(const plan& plan,
                              const Matrices& matrices,
                              const vec* z,
                              int stream,
                              vec bias = splat(0))
{
    const int n = plan.layers, at = plan.transform + 2 * stream * n;
    strip<2> x;
    if constexpr (P == 1) {
        const strip<1> start = strip_of(real_number<1>(bias));
        const strip<1> re = add_row(start, matrices, at, z, n);
        const strip<1> im = add_row(start, matrices, at + n, z, n);
        LRMIMO_EACH_CHUNK(c) { x.of[c] = { re.of[c].part[0], im.of[c].part[0] }; }
    } else if (plan.reduction == reduction_t::none) {
        LRMIMO_EACH_CHUNK(c)
        {
            x.of[c] = load_number<2>(z, n - 1 - stream, c) + complex_lanes(bias, bias);
        }
    } else {
        x = add_row(strip_of(complex_lanes(bias, bias)), matrices, at, z, n);
    }
    return x;
}

//! Whitens strips of samples in place.
template <class Matrices>
void whiten_tile(const plan& plan, const Matrices matrices, vec* y)
{
    for (int row = plan.n_rx - 1; row >= 0; row--) {
        const strip<2> white =
            row_product<2>(matrices, plan.whitener + row * (row + 1), y, row + 1);
        LRMIMO_EACH_CHUNK(c) { store_number(white.of[c], y, row, c); }
    }
}

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
