// SPDX-License-Identifier: GPL-3.0-or-later
// A lattice whose U takes a quarter of the room, and of the work: an integer holds four
// entries of a column as signed digits in base 256.

#if defined(LRMIMO_PACKED_VIEW_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LRMIMO_PACKED_VIEW_INL
#undef LRMIMO_PACKED_VIEW_INL
#else
#define LRMIMO_PACKED_VIEW_INL
#endif

#include "kernel/lattice/lattice_view-inl.h"
#include <gnuradio/lrmimo/kernel/types.h>

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

//! Sums wrap around, so a digit may overflow on the way if it fits in the end.
struct packed_digits {
    complex_lanes words; //!< the bits are those of integers
};

constexpr int digits_a_word = 4;
constexpr float largest_digit = 127;

//! Of a whole number below 2^22. It saves the range check of a conversion.
HWY_INLINE ivec whole_number(vec value)
{
    const vec shift = splat(0x1.8p23f);
    return bits_of(value + shift) - bits_of(shift);
}

HWY_INLINE packed_digits sub_product(const packed_digits& sum,
                                     const complex_lanes& c,
                                     const packed_digits& x)
{
    const ivec c_re = whole_number(c.part[0]), c_im = whole_number(c.part[1]);
    const ivec re = bits_of(x.words.part[0]), im = bits_of(x.words.part[1]);
    return { { from_bits(bits_of(sum.words.part[0]) - (c_re * re - c_im * im)),
               from_bits(bits_of(sum.words.part[1]) - (c_re * im + c_im * re)) } };
}

HWY_INLINE packed_digits select(mask which,
                                const packed_digits& yes,
                                const packed_digits& no)
{
    return { select(which, yes.words, no.words) };
}

//! All but H of a lattice with up to Size columns.
template <int Size>
struct packed_lattice {
    packed_lattice() = default; // an implicit one would not be compiled for NEON
    vec norms[Size];
    vec order[Size];
    complex_lanes mu[Size * (Size - 1) / 2];
    packed_digits u[Size * ((Size - 1) / digits_a_word + 1)];
};

//! Indexes that as a lattice_view does. Size above 0 fixes the number of columns.
template <int Size>
class packed_view
{
public:
    using entry = complex_lanes;
    using storage = packed_lattice<(Size > 0 ? Size : max_tx)>;
    static constexpr int size = Size;
    static constexpr bool is_fixed = Size > 0;
    static constexpr bool is_packed = true;

    packed_view(storage& memory, int columns) : d_memory(memory), d_columns(columns) {}

    HWY_INLINE int n() const { return is_fixed ? Size : d_columns; }
    HWY_INLINE vec& norm(int column) const { return d_memory.norms[column]; }
    HWY_INLINE vec& order(int column) const { return d_memory.order[column]; }
    HWY_INLINE entry* mu(int i) const { return d_memory.mu + i * (i - 1) / 2; }
    HWY_INLINE packed_digits* u(int column) const
    {
        return d_memory.u + column * u_length();
    }
    HWY_INLINE int u_length() const { return (n() - 1) / digits_a_word + 1; }
    HWY_INLINE static entry zero() { return real_number<2>(splat(0)); }

private:
    storage& d_memory;
    int d_columns;
};

//! Makes U the permutation that `order` describes.
template <int Size>
HWY_INLINE void permutation_from_order(const packed_view<Size> a)
{
    for_range(a, 0, a.n(), [&](int j) LRMIMO_LAMBDA {
        const ivec row = whole_number(a.order(j));
        const ivec one = splat_int(1) << hn::ShiftLeft<3>(row & splat_int(3));
        for_range(a, 0, a.u_length(), [&](int word) LRMIMO_LAMBDA {
            const auto here = hn::ShiftRight<2>(row) == splat_int(word);
            a.u(j)[word].words = real_number<2>(
                from_bits(a.u_length() > 1 ? IfThenElseZero(here, one) : one));
        });
    });
}

HWY_INLINE vec digit_of(vec word, int place)
{
    // The sum gives back what each negative digit has borrowed from the next.
    const ivec signs = splat_int(-0x7f7f7f80);
    const ivec bytes = (bits_of(word) + signs) ^ signs;
    return ConvertTo(float_tag(),
                     hn::ShiftRight<24>(ShiftLeftSame(bytes, 24 - 8 * place)));
}

//! Writes U by columns.
template <int Size>
HWY_INLINE void unpack_u(const packed_view<Size> a, complex_lanes* out)
{
    for_range(a, 0, a.n(), [&](int j) LRMIMO_LAMBDA {
        for_range(a, 0, a.u_length(), [&](int word) LRMIMO_LAMBDA {
            const complex_lanes words = a.u(j)[word].words;
            LRMIMO_EACH (place, digits_a_word)
                if (const int row = word * digits_a_word + place; row < a.n())
                    out[j * a.n() + row] = { digit_of(words.part[0], place),
                                             digit_of(words.part[1], place) };
        });
    });
}

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
