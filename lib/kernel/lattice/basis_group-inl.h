// SPDX-License-Identifier: GPL-3.0-or-later
#if defined(LRMIMO_BASIS_GROUP_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LRMIMO_BASIS_GROUP_INL
#undef LRMIMO_BASIS_GROUP_INL
#else
#define LRMIMO_BASIS_GROUP_INL
#endif

#include "kernel/lattice/channel_lanes-inl.h"
#include "kernel/lattice/double_path.h"
#include "kernel/lattice/lattice_view-inl.h"
#include "kernel/simd/prefetch.h"
#include <gnuradio/lrmimo/kernel/reducer.h>

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

//! Takes `lanes` channels from memory to a reduced and factored basis, all in lane order.
class basis_group
{
public:
    basis_group(int n_tx, int n_rx, bool real_model);

    //! Loads from matrix `first` on, and sets lambda as the options ask.
    void
    load(const channel_state& source, std::size_t first, const reducer_options& options);

    //! Finds U and the statuses.
    void reduce(reduction_t reduction, double delta);

    //! Takes them from a reducer's results instead; U = I if `transforms` is null.
    void adopt(const float* transforms, const status_t* statuses);

    //! Forms [H; lambda I] U, or HU alone.
    void form_basis(bool extended);

    //! Whether HU may need more than the single precision of form_product().
    HWY_INLINE bool has_large_u() const
    {
        return any(d_largest_in_u > splat(harmless_u));
    }

    //! Forms and orthogonalises it; `dual` goes on to the dual basis.
    void factor(bool extended, bool dual);

    const lattice_arrays& arrays() const { return d_arrays; }
    const channel_lanes& channel() const { return d_channel; }
    const vec& swaps() const { return d_swaps; }

    slow_prefetch outputs[2]; //!< memory for reduce() to fetch while it works

private:
    static constexpr float harmless_u = 8;

    bool is_overloaded() const { return d_arrays.rows < d_arrays.columns; }
    void expand_to_real_model();
    vec& lambdas() const { return lattice_view<2>(d_arrays).lambda(); }
    vec* u() const;

    //! Rows of zeros change no sum, so a lane does not notice that another is extended.
    HWY_INLINE void set_extended(bool wanted)
    {
        const bool extended = wanted && any(lambdas() > splat(0));
        d_arrays.height = d_arrays.rows + (extended ? d_arrays.columns : 0);
    }

    // basis_reduction.cc
    template <class Lattice>
    Lattice sorted_channel(bool extended);
    template <class Lattice>
    void sort_regular_channel(bool extended);
    template <class Lattice>
    mask factor_tall_channel();
    template <class Lattice>
    void run_lll(Lattice a, double delta, mask by_gram);
    template <class Lattice>
    void reduce_as(reduction_t reduction, double delta);

    // double_fallback.cc
    void regularise(int lane);
    void regularise_if_singular(mask suspect);
    void reduce_in_double(mask failed, mask nearly_done, double delta);
    void multiply_in_double(mask inexact, vec* basis);
    lane_set own_lanes(mask which) const;
    lane_matrix lane_in(vec* array, int row_step, int column_step, int lane) const;
    lane_matrix h_in(int lane) const
    {
        return lane_in(d_arrays.h, d_arrays.columns, 1, lane);
    }
    lane_matrix u_in(int lane) const { return lane_in(u(), 1, d_arrays.columns, lane); }

    channel_lanes d_channel;
    vec_buffer d_memory;
    lattice_arrays d_arrays;
    vec* d_c_order; //!< room for a matrix on its way in
    vec d_swaps;
    vec d_largest_in_u; //!< no part of an entry is larger
    std::unique_ptr<double_path> d_double;
};

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
