// SPDX-License-Identifier: GPL-3.0-or-later
// Hands single lanes to the double-precision path, and regularises singular ones.

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/lattice/double_fallback.cc"
#include <hwy/foreach_target.h>

#include "kernel/lattice/basis_group-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

constexpr float singular_lambda = 0x1p-6f; //!< relative to the largest part in H

void basis_group::regularise(int lane)
{
    float& lambda = lane_of(lambdas(), lane);
    lambda = std::max(lambda, singular_lambda);
    d_channel.status[lane] = std::max(d_channel.status[lane], status_t::regularised);
}

void basis_group::regularise_if_singular(mask suspect)
{
    for (lane_set left = own_lanes(suspect); left;)
        if (const int lane = pop_lane(left); d_double->is_singular(h_in(lane)))
            regularise(lane);
}

void basis_group::reduce_in_double(mask failed,
                                   mask nearly_done,
                                   double delta,
                                   vec& swaps)
{
    for (lane_set left = own_lanes(failed); left;) {
        const int lane = pop_lane(left);
        const float& lambda = lane_of(lambdas(), lane);
        const bool goes_on = lanes_in(nearly_done) >> lane & 1;
        int more = d_double->reduce(h_in(lane), lambda, delta, u_in(lane), goes_on);
        if (more < 0) {
            regularise(lane);
            more = std::max(
                0, d_double->reduce(h_in(lane), lambda, delta, u_in(lane), false));
        } else if (goes_on) {
            more += lane_of(swaps, lane);
        }
        lane_of(swaps, lane) = more;
    }
}

void basis_group::multiply_in_double(mask inexact, vec* basis)
{
    for (lane_set left = own_lanes(inexact); left;) {
        const int lane = pop_lane(left);
        d_double->multiply(
            h_in(lane), u_in(lane), lane_in(basis, 1, d_arrays.height, lane));
    }
}

lane_set basis_group::own_lanes(mask which) const
{
    return lanes_in(which) & ((1u << d_channel.count) - 1);
}

lane_matrix
basis_group::lane_in(vec* array, int row_step, int column_step, int lane) const
{
    const int floats = d_arrays.parts * lanes;
    return { &lane_of(*array, lane),
             floats - lanes,
             row_step * floats,
             column_step * floats,
             d_arrays.lambda_shares };
}

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
