// SPDX-License-Identifier: GPL-3.0-or-later
// Between rows of floats in memory, a problem a row, and vectors, a problem a lane.

#if defined(LRMIMO_TRANSPOSE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LRMIMO_TRANSPOSE_INL
#undef LRMIMO_TRANSPOSE_INL
#else
#define LRMIMO_TRANSPOSE_INL
#endif

#include "kernel/simd/number-inl.h"
#include <cstring>

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

HWY_INLINE vec load(const float* from) { return LoadU(float_tag(), from); }
HWY_INLINE void store(vec value, float* to) { StoreU(value, float_tag(), to); }

HWY_INLINE vec permute(vec value, ivec source_lanes)
{
    return TableLookupLanes(value, IndicesFromVec(float_tag(), source_lanes));
}

//! The same, where the bits of `source_lanes` above a lane's number mean nothing.
HWY_INLINE vec permute_by_low_bits(vec value, ivec source_lanes)
{
#if HWY_ARCH_X86 && HWY_MAX_BYTES >= 32
    using indices = decltype(IndicesFromVec(float_tag(), source_lanes));
    return TableLookupLanes(value,
                            indices{ source_lanes.raw }); // these ignore them anyway
#else
    return permute(value, source_lanes & splat_int(lanes - 1));
#endif
}

//! The even floats of a and b in turn, then the odd ones. It is its own inverse.
HWY_INLINE complex_lanes transpose_pairs(vec a, vec b)
{
#if HWY_TARGET == HWY_SCALAR
    return { a, b };
#else
    return { OddEven(DupEven(b), a), OddEven(b, DupOdd(a)) };
#endif
}

//! Deals the floats of `first` then `second` into the even and the odd ones.
HWY_INLINE void unzip(vec first, vec second, vec& even, vec& odd)
{
#if HWY_TARGET == HWY_SCALAR
    even = first;
    odd = second;
#else
    even = ConcatEven(float_tag(), second, first);
    odd = ConcatOdd(float_tag(), second, first);
#endif
}

//! Readies a vector for zip_ordered(), whose instructions work within 128-bit blocks.
HWY_INLINE vec in_zip_order(vec value)
{
    if constexpr (lanes <= 4)
        return value;
    HWY_ALIGN static constexpr std::int32_t of_8[16] = { 0, 1, 4, 5, 2, 3, 6, 7 };
    HWY_ALIGN static constexpr std::int32_t of_16[16] = { 0, 1, 8,  9,  2, 3, 10, 11,
                                                          4, 5, 12, 13, 6, 7, 14, 15 };
    return permute(value, Load(int_tag(), lanes == 8 ? of_8 : of_16));
}

//! Undoes unzip(), given both inputs in_zip_order().
HWY_INLINE void zip_ordered(vec even, vec odd, vec& first, vec& second)
{
#if HWY_TARGET == HWY_SCALAR
    first = even;
    second = odd;
#else
    first = InterleaveLower(float_tag(), even, odd);
    second = InterleaveUpper(float_tag(), even, odd);
#endif
}

//! Turns `lanes` rows of Width floats into Width vectors, or back if Zip.
template <int Width, bool Zip>
HWY_INLINE void transpose(vec (&block)[Width])
{
    LRMIMO_UNROLL
    for (int done = 1; done < Width; done *= 2) {
        vec next[Width];
        LRMIMO_UNROLL
        for (int i = 0; i < Width / 2; i++) {
            if constexpr (Zip)
                zip_ordered(in_zip_order(block[i]),
                            in_zip_order(block[Width / 2 + i]),
                            next[2 * i],
                            next[2 * i + 1]);
            else
                unzip(block[2 * i], block[2 * i + 1], next[i], next[Width / 2 + i]);
        }
        LRMIMO_UNROLL
        for (int i = 0; i < Width; i++)
            block[i] = next[i];
    }
}

//! AVX2 shuffles slowly between the halves of a vector, so here the loads do that part.
template <class Vec>
HWY_INLINE void load_transposed(const float* from, int from_step, Vec (&block)[8])
{
    const hn::DFromV<Vec> tag;
    const hn::Half<decltype(tag)> half;
    LRMIMO_EACH (side, 2) {
        Vec rows[4];
        LRMIMO_EACH (i, 4)
            rows[i] = Combine(tag,
                              LoadU(half, from + (i + 4) * from_step + 4 * side),
                              LoadU(half, from + i * from_step + 4 * side));
        LRMIMO_EACH (pass, 2) {
            const Vec zipped[] = { InterleaveLower(tag, rows[0], rows[2]),
                                   InterleaveUpper(tag, rows[0], rows[2]),
                                   InterleaveLower(tag, rows[1], rows[3]),
                                   InterleaveUpper(tag, rows[1], rows[3]) };
            LRMIMO_EACH (i, 4)
                block[4 * side + i] = rows[i] = zipped[i];
        }
    }
}

//! Loads Width vectors `from_step` floats apart, transposes, and stores them likewise.
template <int Width, bool Zip = false>
HWY_NOINLINE void
transpose_block(const float* from, int from_step, float* to, int to_step)
{
    vec block[Width];
    if constexpr (Width == 8 && lanes == 8) {
        load_transposed(from, from_step, block);
    } else {
        LRMIMO_UNROLL
        for (int i = 0; i < Width; i++)
            block[i] = load(from + i * from_step);
        transpose<Width, Zip>(block);
    }
    LRMIMO_UNROLL
    for (int i = 0; i < Width; i++)
        store(block[i], to + i * to_step);
}

//! Handles rows of a power of two below `lanes` floats; returns false for other widths.
template <bool Zip, int Width = 1>
HWY_INLINE bool
transpose_narrow(int width, const float* from, int from_step, float* to, int to_step)
{
    if constexpr (Width >= lanes) {
        return false;
    } else {
        if (width != Width)
            return transpose_narrow<Zip, 2 * Width>(width, from, from_step, to, to_step);
        transpose_block<Width, Zip>(from, from_step, to, to_step);
        return true;
    }
}

/*!
 * Element e of row r goes to lane r of to[e * stride]. Lanes past `count` repeat row 0,
 * so that they cause no work of their own.
 */
inline void
rows_to_lanes(const float* rows, int width, int count, vec* to, int stride = 1)
{
    auto* const floats = reinterpret_cast<float*>(to);
    const int step = stride * lanes;
    if (count < lanes) {
        for (int e = 0; e < width; e++)
            to[e * stride] = splat(rows[e]);
        for (int row = 1; row < count; row++)
            for (int e = 0; e < width; e++)
                floats[e * step + row] = rows[row * width + e];
    } else if (width >= lanes) {
        for (int next = 0; next < width; next += lanes) {
            const int e = std::min(next, width - lanes); // the last block may overlap
            transpose_block<lanes>(rows + e, width, floats + e * step, step);
        }
    } else if (!transpose_narrow<false>(width, rows, lanes, floats, step)) {
        HWY_ALIGN float padded[lanes * lanes];
        std::memcpy(padded, rows, sizeof(float) * lanes * width);
        store(splat(0), padded + lanes * width);
        transpose_block<lanes>(padded, width, padded, lanes);
        for (int e = 0; e < width; e++)
            to[e * stride] = load(padded + e * lanes);
    }
}

//! The reverse, for the first `count` lanes.
inline void
lanes_to_rows(const vec* from, int width, int count, float* rows, int stride = 1)
{
    const auto* const floats = reinterpret_cast<const float*>(from);
    const int step = stride * lanes;
    if (count < lanes) {
        for (int row = 0; row < count; row++)
            for (int e = 0; e < width; e++)
                rows[row * width + e] = floats[e * step + row];
    } else if (width >= lanes) {
        for (int next = 0; next < width; next += lanes) {
            const int e = std::min(next, width - lanes);
            transpose_block<lanes>(floats + e * step, step, rows + e, width);
        }
    } else if (!transpose_narrow<true>(width, floats, step, rows, lanes)) {
        HWY_ALIGN float padded[lanes * lanes];
        for (int e = 0; e < lanes; e++)
            store(e < width ? from[e * stride] : splat(0), padded + e * lanes);
        transpose_block<lanes>(
            padded, lanes, padded, width); // each row covers the last's tail
        std::memcpy(rows, padded, sizeof(float) * lanes * width);
    }
}

//! Stores each 128-bit block of `value`, `step` floats after the one before.
template <class Vec>
HWY_INLINE void store_blocks(Vec value, float* to, int step)
{
    const hn::DFromV<Vec> tag;
    if constexpr (sizeof(Vec) <= 16) {
        StoreU(value, tag, to);
    } else {
        const hn::Half<decltype(tag)> half;
        store_blocks(LowerHalf(half, value), to, step);
        store_blocks(UpperHalf(half, value), to + sizeof(Vec) / 32 * step, step);
    }
}

//! Writes `width` floats for each of the first `count` lanes, at places `step` floats
//! apart. part(e) gives float e of every lane, so no copy need be made for this.
template <bool Unrolled, class Parts>
HWY_INLINE void write_lanes(const Parts& part, int width, int count, float* out, int step)
{
    if (lanes < 4 || width < 4 || count < lanes) {
        for (int e = 0; e < width; e++) {
            const vec value = part(e);
            for (int lane = 0; lane < count; lane++)
                out[lane * step + e] = lane_of(value, lane);
        }
        return;
    }
    for_each_index<Unrolled>((width + 3) / 4, [&](int quad) LRMIMO_LAMBDA {
        const int e = std::min(4 * quad, width - 4); // the last may overlap
        vec low[2], high[2], rows[4];
        LRMIMO_EACH (i, 2)
            zip_ordered(part(e + i), part(e + i + 2), low[i], high[i]);
        zip_ordered(low[0], low[1], rows[0], rows[1]);
        zip_ordered(high[0], high[1], rows[2], rows[3]);
        LRMIMO_EACH (i, 4)
            store_blocks(rows[i], out + i * step + e, 4 * step);
    });
}

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
