// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/simd/dispatch.h"
#include <algorithm>
#include <gnuradio/lrmimo/kernel/mixer.h>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/channel/mixer.cc"
#include <hwy/foreach_target.h>

#include "kernel/simd/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

//! One vector of each of Rows outputs, which share the loads of the inputs.
template <int Rows, class D>
HWY_INLINE void mix_rows(D d,
                         const cfloat* matrix,
                         int columns,
                         const cfloat* const* in,
                         cfloat* const* out,
                         std::size_t at)
{
    hn::Vec<D> re[Rows], im[Rows];
    LRMIMO_EACH (row, Rows)
        re[row] = im[row] = Zero(d);
    for (int column = 0; column < columns; column++) {
        hn::Vec<D> x_re, x_im;
        LoadInterleaved2(d, reinterpret_cast<const float*>(in[column] + at), x_re, x_im);
        LRMIMO_EACH (row, Rows) {
            const cfloat gain = matrix[row * columns + column];
            const auto gain_re = Set(d, gain.real()), gain_im = Set(d, gain.imag());
            re[row] = NegMulAdd(gain_im, x_im, MulAdd(gain_re, x_re, re[row]));
            im[row] = MulAdd(gain_im, x_re, MulAdd(gain_re, x_im, im[row]));
        }
    }
    LRMIMO_EACH (row, Rows)
        StoreInterleaved2(re[row], im[row], d, reinterpret_cast<float*>(out[row] + at));
}

//! Mixes as many whole vectors as fit from `begin` on, and returns where it stopped.
template <class D>
HWY_INLINE std::size_t mix_vectors(D d,
                                   const cfloat* matrix,
                                   int rows,
                                   int columns,
                                   const cfloat* const* in,
                                   cfloat* const* out,
                                   std::size_t begin,
                                   std::size_t end)
{
    for (; begin + Lanes(d) <= end; begin += Lanes(d)) {
        int row = 0;
        for (; row + 4 <= rows; row += 4)
            mix_rows<4>(d, matrix + row * columns, columns, in, out + row, begin);
        for (; row < rows; row++)
            mix_rows<1>(d, matrix + row * columns, columns, in, out + row, begin);
    }
    return begin;
}

void mix_streams(const matrix_schedule& schedule,
                 std::uint64_t position,
                 const cfloat* const* in,
                 cfloat* const* out,
                 std::size_t length)
{
    const auto [matrices, rows, columns, count, hold] = schedule;
    std::size_t index = position / hold % count;
    std::size_t left = count == 1 ? length : hold - position % hold;
    for (std::size_t begin = 0; begin < length; left = hold) {
        const cfloat* matrix = matrices + index * rows * columns;
        const std::size_t end = begin + std::min(left, length - begin);
        const hn::ScalableTag<float> wide;
        const hn::CappedTag<float, 1> single;
        begin = mix_vectors(wide, matrix, rows, columns, in, out, begin, end);
        begin = mix_vectors(single, matrix, rows, columns, in, out, begin, end);
        index = index + 1 == count ? 0 : index + 1;
    }
}

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::lrmimo::kernel {

HWY_EXPORT(mix_streams);

void mix(const matrix_schedule& schedule,
         std::uint64_t position,
         const cfloat* const* in,
         cfloat* const* out,
         std::size_t length)
{
    LRMIMO_DISPATCH(mix_streams)(schedule, position, in, out, length);
}

} // namespace gr::lrmimo::kernel
#endif
