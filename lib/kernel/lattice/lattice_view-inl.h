// SPDX-License-Identifier: GPL-3.0-or-later
#if defined(LRMIMO_LATTICE_VIEW_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LRMIMO_LATTICE_VIEW_INL
#undef LRMIMO_LATTICE_VIEW_INL
#else
#define LRMIMO_LATTICE_VIEW_INL
#endif

#include "kernel/simd/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

//! The arrays of `lanes` lattices. Sizes are those of the real model where it is in use.
struct lattice_arrays {
    int parts; //!< 2 for complex entries, 1 for real
    int rows;  //!< of H
    int columns;
    int height; //!< rows, or rows + columns while any lane is extended
    vec* h;
    vec* q; //!< a basis, and after orthogonalise() its Gram-Schmidt vectors
    vec* mu;
    vec* u;
    vec* norms;  //!< the squared norms of the columns of q
    vec* order;  //!< which column stood here before sorting
    vec* lambda; //!< one vector: the basis is [H; lambda I] U
};

//! Indexes those arrays. Size above 0 says that H is square and of that size.
template <int Parts, int Size = 0>
class lattice_view
{
public:
    using entry = number<Parts>;
    static constexpr int parts = Parts;

    explicit lattice_view(const lattice_arrays& arrays) : d_arrays(arrays) {}

    HWY_INLINE int n() const { return Size > 0 ? Size : d_arrays.columns; }
    HWY_INLINE int rows() const { return Size > 0 ? Size : d_arrays.rows; }
    HWY_INLINE int height() const { return d_arrays.height; }

    HWY_INLINE entry& h(int row, int column) const
    {
        return at(d_arrays.h, row * n() + column);
    }
    HWY_INLINE entry* q(int column) const
    {
        return &at(d_arrays.q, column * (rows() + n()));
    }
    HWY_INLINE entry* u(int column) const { return &at(d_arrays.u, column * n()); }

    //! Row i of the coefficients: mu(i)[j] for j < i.
    HWY_INLINE entry* mu(int i) const { return &at(d_arrays.mu, i * (i - 1) / 2); }

    HWY_INLINE vec& norm(int column) const { return d_arrays.norms[column]; }
    HWY_INLINE vec& order(int column) const { return d_arrays.order[column]; }
    HWY_INLINE vec lambda() const { return *d_arrays.lambda; }
    HWY_INLINE static entry zero() { return real_number<Parts>(splat(0)); }

private:
    HWY_INLINE static entry& at(vec* array, int index)
    {
        return numbers<Parts>(array)[index];
    }

    lattice_arrays d_arrays;
};

//! 1 / norm, kept finite for a column that has vanished.
HWY_INLINE vec inverse_of(vec norm) { return splat(1) / Max(norm, splat(0x1p-80f)); }

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
