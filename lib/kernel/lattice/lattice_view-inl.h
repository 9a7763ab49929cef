// SPDX-License-Identifier: GPL-3.0-or-later
#if defined(LRMIMO_LATTICE_VIEW_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LRMIMO_LATTICE_VIEW_INL
#undef LRMIMO_LATTICE_VIEW_INL
#else
#define LRMIMO_LATTICE_VIEW_INL
#endif

#include "kernel/simd/number-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

//! The arrays of `lanes` lattices. Sizes are those of the real model where it is in use.
struct lattice_arrays {
    int parts; //!< 2 for complex entries, 1 for real
    int rows;  //!< of H
    int columns;
    int height; //!< rows, or rows + columns while any lane is extended
    vec* h;
    vec* memory;                          //!< all the rest, as lattice_view lays it out
    const float* lambda_shares = nullptr; //!< of each column, if it is ever extended
};

/*!
 * \brief Indexes those arrays.
 *
 * Size above 0 says that H is square and of that size, and Height likewise fixes the
 * height. Every offset from the one pointer is then a constant, so the compiler sees that
 * the arrays do not overlap, and keeps what it can in registers.
 */
template <int Parts, int Size = 0, int Height = 0>
class lattice_view
{
public:
    using entry = number<Parts>;
    static constexpr int parts = Parts;
    static constexpr int size = Size;
    static constexpr bool is_fixed = Size > 0;
    static constexpr bool is_packed = false;

    // Field by field: GCC 14 copies the whole with one wide load, which stalls on the
    // height that was stored just before.
    explicit lattice_view(const lattice_arrays& from)
        : d_arrays{ from.parts, from.rows,   from.columns,      from.height,
                    from.h,     from.memory, from.lambda_shares }
    {
    }

    static int vectors_for(int rows, int n)
    {
        return 1 + 2 * n + Parts * (n * (n - 1) / 2 + n * n + n * (rows + n));
    }

    HWY_INLINE int n() const { return is_fixed ? Size : d_arrays.columns; }
    HWY_INLINE int rows() const { return is_fixed ? Size : d_arrays.rows; }
    HWY_INLINE int height() const { return Height > 0 ? Height : d_arrays.height; }

    HWY_INLINE bool is_tall() const { return n() >= 4 && rows() >= 2 * n(); }

    HWY_INLINE entry& h(int row, int column) const
    {
        return numbers<Parts>(d_arrays.h)[row * n() + column];
    }

    //! The basis is [H; lambda I] U.
    HWY_INLINE vec& lambda() const { return *d_arrays.memory; }

    //! With mixed constellations, each column has its own multiple of that.
    HWY_INLINE vec lambda(int column) const
    {
        return lambda() * splat(d_arrays.lambda_shares[column]);
    }

    //! The squared norm of a column of q.
    HWY_INLINE vec& norm(int column) const { return d_arrays.memory[1 + column]; }

    //! Which column stood here before sorting.
    HWY_INLINE vec& order(int column) const { return norm(n() + column); }

    //! Row i of the coefficients: mu(i)[j] for j < i.
    HWY_INLINE entry* mu(int i) const
    {
        return numbers<Parts>(&order(n())) + i * (i - 1) / 2;
    }

    HWY_INLINE entry* u(int column) const { return mu(n()) + column * n(); }
    HWY_INLINE int u_length() const { return n(); }

    //! A basis, and after orthogonalise() its Gram-Schmidt vectors.
    HWY_INLINE entry* q(int column) const { return u(n()) + column * height(); }

    HWY_INLINE static entry zero() { return real_number<Parts>(splat(0)); }

    //! Calls `step` with this view, its height fixed too if its size is.
    template <class Step>
    HWY_INLINE void with_height(const Step& step) const
    {
        if constexpr (!is_fixed)
            step(*this);
        else if (height() == Size)
            step(lattice_view<Parts, Size, Size>(d_arrays));
        else
            step(lattice_view<Parts, Size, 2 * Size>(d_arrays));
    }

private:
    lattice_arrays d_arrays;
};

//! Calls step(i) for i from `first` up to `end`. If the size is fixed, that is unrolled
//! early enough for the compiler to keep a local lattice in registers.
template <class Lattice, class Step>
HWY_INLINE void for_range(const Lattice& /*a*/, int first, int end, const Step& step)
{
    if constexpr (Lattice::is_fixed) {
        LRMIMO_UNROLL
        for (int i = first; i < end; i++)
            step(i);
    } else {
        for (int i = first; i < end; i++)
            step(i);
    }
}

//! Calls `step` with the view that suits complex arrays: of fixed size where that pays.
template <class Step>
HWY_INLINE void with_complex_view(const lattice_arrays& a, const Step& step)
{
    const int size = a.rows == a.columns ? a.rows : 0;
    if (size == 2)
        step(lattice_view<2, 2 * is_tuned_target>(a));
    else if (size == 3)
        step(lattice_view<2, 3 * is_tuned_target>(a));
    else if (size == 4)
        step(lattice_view<2, 4 * is_tuned_target>(a));
    else
        step(lattice_view<2>(a));
}

//! The same for any arrays.
template <class Step>
HWY_INLINE void with_view(const lattice_arrays& a, const Step& step)
{
    if (a.parts == 1)
        step(lattice_view<1>(a));
    else
        with_complex_view(a, step);
}

//! 1 / norm, kept finite for a column that has vanished.
HWY_INLINE vec inverse_of(vec norm) { return splat(1) / Max(norm, splat(0x1p-80f)); }

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
