// SPDX-License-Identifier: GPL-3.0-or-later
// Loads channels, and gets their transforms from a reduction or from the caller.

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/lattice/basis_group.cc"
#include <hwy/foreach_target.h>

#include "kernel/lattice/basis_group-inl.h"
#include "kernel/lattice/gram_schmidt-inl.h"
#include "kernel/simd/transpose-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

constexpr float largest_lambda = 0x1p8f; //!< relative to the largest part in H

//! With more streams than antennas, only the extension gives the basis its rank.
constexpr float least_overloaded_lambda = 0x1p-10f;

//! Drops the last bits, so that a power computed from points equals the nominal one.
static double rounded_energy(double energy)
{
    const double spread = energy * 0x1p37;
    return spread - (spread - energy);
}

basis_group::basis_group(int n_tx, int n_rx, bool real_model)
    : d_channel(n_tx, n_rx), d_arrays{}, d_swaps(splat(0)), d_largest_in_u(splat(1))
{
    lattice_arrays& a = d_arrays;
    a.parts = real_model ? 1 : 2;
    a.height = a.rows = 2 * n_rx / a.parts;
    a.columns = 2 * n_tx / a.parts;
    const int tall = a.rows * a.columns * a.parts;
    const int own = real_model ? lattice_view<1>::vectors_for(a.rows, a.columns)
                               : lattice_view<2>::vectors_for(a.rows, a.columns);

    d_memory.reserve(own + u_vectors() + (real_model ? tall : 0));
    a.memory = d_memory.data();
    d_spare_u = a.memory + own;
    a.h = real_model ? d_spare_u + u_vectors() : d_channel.h.data();
    d_lambda_shares.assign(a.columns, 1);
    a.lambda_shares = d_lambda_shares.data();
    d_double = double_path::make(a.parts, a.rows, a.columns);
}

void basis_group::mix_grids(const stream_grids& grids)
{
    for (int j = 0; j < d_arrays.columns; j++)
        d_lambda_shares[j] = grids.coarseness(j % d_channel.n_tx);
    d_channel.column_gains.clear();
    for (int j = 0; j < d_channel.n_tx; j++)
        d_channel.column_gains.emplace_back(grids[j].step / grids.step *
                                            grids[j].rotation);
}

void basis_group::load(const channel_state& source,
                       std::size_t first,
                       const reducer_options& options)
{
    d_channel.load(source, first);
    if (d_arrays.parts == 1)
        expand_to_real_model();
    const double noise_var = options.mmse ? d_channel.noise_var.value_or(0) : 0;
    const double unscaled =
        noise_var > 0 ? std::sqrt(noise_var / rounded_energy(options.symbol_energy)) : 0;
    lambdas() = clamp(splat(std::min(unscaled, 0x1p127)) * d_channel.scale,
                      splat(is_overloaded() ? least_overloaded_lambda : 0),
                      splat(largest_lambda));
    d_swaps = splat(0);
}

//! (4)
void basis_group::expand_to_real_model()
{
    const lattice_view<1> a(d_arrays);
    const int m = d_channel.n_rx, n = d_channel.n_tx;
    const complex_lanes* entry = numbers<2>(d_channel.h.data());
    for (int i = 0; i < m; i++)
        for (int j = 0; j < n; j++, entry++) {
            a.h(i, j).part[0] = a.h(m + i, n + j).part[0] = entry->part[0];
            a.h(m + i, j).part[0] = entry->part[1];
            a.h(i, n + j).part[0] = Neg(entry->part[1]);
        }
}

#define LRMIMO_REDUCTION_ADDRESS(name, kind, limit) reduce_by_##name,

void basis_group::reduce(const reducer_options& options)
{
    static constexpr std::array reductions{ LRMIMO_REDUCTIONS(LRMIMO_REDUCTION_ADDRESS) };
    d_largest_in_u = splat(INFINITY); // for a reduction that forms HU on its way
    const reduction_result result = reductions[int(options.reduction)](*this, options);
    d_swaps = result.swaps;
    d_largest_in_u = result.largest_in_u;
    for (lane_set left = lanes_in(result.unfinished); left;)
        if (status_t& status = d_channel.status[pop_lane(left)]; status == status_t::ok)
            status = status_t::unfinished;
}

void basis_group::adopt(const float* transforms, const status_t* statuses)
{
    const int n = d_arrays.columns, parts = d_arrays.parts;
    d_largest_in_u = splat(transforms ? INFINITY : 1);
    if (transforms) {
        rows_to_lanes(transforms, u_vectors(), d_channel.count, d_spare_u);
        for (int row = 0; row < n; row++)
            for (int j = 0; j < n; j++)
                for (int part = 0; part < parts; part++)
                    u()[(j * n + row) * parts + part] =
                        d_spare_u[(row * n + j) * parts + part];
    } else {
        set_identity(lattice_view<2>(d_arrays));
    }
    if (!statuses)
        return sort_regular_channel(false);
    for (int lane = 0; lane < d_channel.count; lane++) {
        const status_t given = statuses[lane];
        status_t& status = d_channel.status[lane];
        if (given == status_t::regularised)
            regularise(lane);
        if (given != status_t::unfinished)
            status = std::clamp(given, status, status_t::malformed);
        else if (status == status_t::ok)
            status = given;
    }
}

void basis_group::save_u() { std::copy_n(u(), u_vectors(), d_spare_u); }

void basis_group::restore_u(mask where)
{
    vec* const current = u();
    for (int i = 0; i < u_vectors(); i++)
        current[i] = select(where, d_spare_u[i], current[i]);
}

vec* basis_group::scratch(std::size_t vectors)
{
    d_scratch.reserve(vectors);
    return d_scratch.data();
}

vec* basis_group::u() const
{
    return d_arrays.parts == 1 ? lattice_view<1>(d_arrays).u(0)->part
                               : lattice_view<2>(d_arrays).u(0)->part;
}

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
