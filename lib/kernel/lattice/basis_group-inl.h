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

    //! Lets reduce() fetch the memory that store() will write.
    void expect_to_store(const reduction_output& output, std::size_t first);

    //! Writes the results, from entry `first` on.
    void store(const reduction_output& output, std::size_t first);

    //! Orthogonalises [H; lambda I] U, or HU alone; `dual` goes on to the dual basis.
    void factor(bool extended, bool dual);

    const lattice_arrays& arrays() const { return d_arrays; }
    const channel_lanes& channel() const { return d_channel; }

private:
    struct sized_steps;
    template <class Lattice>
    static const sized_steps* steps_for();
    static const sized_steps* choose_steps(const lattice_arrays& arrays);

    template <class Lattice>
    void reduce_as(reduction_t reduction, double delta);
    template <class Lattice>
    void regularise_singular_lanes();
    template <class Lattice>
    lane_set run_lll(float delta);
    template <class Lattice>
    void form_exact_basis();
    template <class Lattice>
    void store_as(const reduction_output& output, std::size_t first);
    template <class Lattice>
    void factor_as(bool dual);

    void expand_to_real_model();
    void regularise(int lane);
    void set_extended(bool wanted);
    void reduce_in_double(int lane, double delta);
    vec& lambdas() const { return lattice_view<2>(d_arrays).lambda(); }
    vec* u() const;
    lane_set own_lanes(mask which) const;
    lane_matrix lane_in(vec* array, int row_step, int column_step, int lane) const;
    lane_matrix h_in(int lane) const;
    lane_matrix u_in(int lane) const;

    channel_lanes d_channel;
    vec_buffer d_memory;
    lattice_arrays d_arrays;
    vec* d_c_order; //!< room for a matrix on its way in or out
    vec d_swaps;
    slow_prefetch d_outputs[2];
    const sized_steps* d_steps;
    std::unique_ptr<double_path> d_double;
};

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
