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
#include <gnuradio/lrmimo/kernel/grid.h>
#include <gnuradio/lrmimo/kernel/reducer.h>

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

//! Sizes are relative to the largest part of an entry of H, which lies in [1, 2).
constexpr float suspect_pivot = 0x1p-11f; //!< below this, double precision decides

//! No rounding has touched a U whose parts stayed below this.
constexpr float largest_exact_u = 0x1p18f;

//! What a reduction reports beside the U that it leaves in the group.
struct reduction_result {
    vec swaps;
    vec largest_in_u; //!< of its parts, or 0 where HU is known to be accurate
    mask unfinished;
};

//! That of a permutation, and the one to start from.
HWY_INLINE reduction_result no_swaps() { return { splat(0), splat(1), no_lanes() }; }

//! Takes `lanes` channels from memory to a reduced and factored basis, all in lane order.
class basis_group
{
public:
    basis_group(int n_tx, int n_rx, bool real_model);

    //! From now on, the lattice is that of these streams, in their common step.
    void mix_grids(const stream_grids& grids);

    //! Loads from matrix `first` on, and sets lambda as the options ask.
    void
    load(const channel_state& source, std::size_t first, const reducer_options& options);

    //! Finds U and the statuses.
    void reduce(const reducer_options& options);

    //! Takes them from the caller instead. U = I if `transforms` is null, and null
    //! `statuses` are found here.
    void adopt(const float* transforms, const status_t* statuses);

    //! Forms [H; lambda I] U, or HU alone.
    void form_basis(bool extended);

    //! Whether HU may need more than single precision.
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

    // The rest serves the reductions.

    //! Rows of zeros change no sum, so a lane does not notice that another is extended.
    HWY_INLINE void set_extended(bool wanted)
    {
        const bool extended = wanted && any(lambdas() > splat(0));
        d_arrays.height = d_arrays.rows + (extended ? d_arrays.columns : 0);
    }

    //! Regularises the lanes that are singular. Then orthogonalises [H; lambda I], or H
    //! alone, with the shortest column first unless it `keeps_order`.
    void sort_regular_channel(bool extended, bool keeps_order = false);

    //! Copies U aside, and brings it back in some lanes.
    void save_u();
    void restore_u(mask where);

    //! Memory that keeps its contents until a call asks for more.
    vec* scratch(std::size_t vectors);

    //! Reduces the `failed` lanes by LLL. Those that are `nearly_done` go on from their
    //! U.
    void reduce_in_double(mask failed, mask nearly_done, double delta, vec& swaps);

    lane_matrix h_in(int lane) const
    {
        return lane_in(d_arrays.h, d_arrays.columns, 1, lane);
    }
    lane_matrix u_in(int lane) const { return lane_in(u(), 1, d_arrays.columns, lane); }

private:
    static constexpr float harmless_u = 8;

    bool is_overloaded() const { return d_arrays.rows < d_arrays.columns; }
    int u_vectors() const { return d_arrays.columns * d_arrays.columns * d_arrays.parts; }
    void expand_to_real_model();
    vec& lambdas() const { return lattice_view<2>(d_arrays).lambda(); }
    vec* u() const;

    // double_fallback.cc
    void regularise(int lane);
    void regularise_if_singular(mask suspect);
    lane_set own_lanes(mask which) const;
    void multiply_in_double(mask inexact, vec* basis);
    lane_matrix lane_in(vec* array, int row_step, int column_step, int lane) const;

    channel_lanes d_channel;
    vec_buffer d_memory;
    vec_buffer d_scratch;
    std::vector<float> d_lambda_shares;
    lattice_arrays d_arrays;
    vec* d_spare_u;
    vec d_swaps;
    vec d_largest_in_u; //!< as in a reduction_result
    std::unique_ptr<double_path> d_double;
};

//! Each finds the U of a loaded group. They are the files of reductions/.
#define LRMIMO_DECLARE_REDUCTION(name, kind, limit)                                      \
    reduction_result reduce_by_##name(basis_group& group, const reducer_options& options);
LRMIMO_REDUCTIONS(LRMIMO_DECLARE_REDUCTION)

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
