// SPDX-License-Identifier: GPL-3.0-or-later
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/lattice/basis_group.cc"
#include <hwy/foreach_target.h>

#include "kernel/lattice/basis_group-inl.h"
#include "kernel/lattice/lll_sweeps-inl.h"
#include "kernel/simd/transpose-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

namespace {

// Sizes are relative to the largest part of an entry of H, which lies in [1, 2).
constexpr float suspect_pivot = 0x1p-11f; //!< below this, double precision decides
constexpr float singular_lambda = 0x1p-6f;
constexpr float largest_lambda = 0x1p8f;

//! Rounding errors reach mu multiplied by about |U| |H| / (the shortest pivot).
constexpr float largest_amplification = 512;
constexpr float harmless_u = 8;
constexpr float largest_exact_u = 0x1p18f;

//! At delta = 1 rounding alone could swap a tied pair for ever.
constexpr double largest_delta = 1 - 0x1p-17;

//! Above this size the sweeps pile up enough error to need a second, fresh round.
constexpr int largest_for_one_round = 8;

template <int Size>
using tuned_view = lattice_view<2, is_tuned_target ? Size : 0>;

template <class Lattice>
HWY_INLINE vec shortest_norm(const Lattice a)
{
    vec shortest = a.norm(0);
    for (int j = 1; j < a.n(); j++)
        shortest = Min(shortest, a.norm(j));
    return shortest;
}

/*!
 * Judges H by the orthogonalised [H; lambda I] = QR. Below H, Q holds lambda/R. If the
 * squares there add up to s, then |Hx|^2 >= |x|^2 lambda^2 (1-s)/s for every x.
 */
template <class Lattice>
HWY_INLINE mask may_be_singular(const Lattice a)
{
    const vec least = splat(suspect_pivot * suspect_pivot);
    if (a.height() == a.rows())
        return shortest_norm(a) < least;
    vec s = splat(0);
    for (int j = 0; j < a.n(); j++)
        s = MulAdd(squared_length(a.q(j) + a.rows(), a.n()), inverse_of(a.norm(j)), s);
    return Not(a.lambda() * a.lambda() * (splat(0.999f) - s) > least * s);
}

template <class Lattice>
HWY_INLINE mask is_accurate(const Lattice a, vec largest_in_u)
{
    const vec growth = largest_in_u * splat(std::sqrt(a.n()) / largest_amplification);
    return growth * growth < shortest_norm(a);
}

//! The stream with the shortest dual vector has the least noise, and is detected first.
template <class Lattice>
void find_vblast_order(const Lattice a)
{
    copy_channel(a);
    orthogonalise(a, false);
    dualise(a);
    orthogonalise(a, true);
    for (int j = 0; j < a.n() / 2; j++)
        swap_where(Not(no_lanes()), a.order(j), a.order(a.n() - 1 - j));
}

template <class Lattice>
void set_identity(const Lattice a)
{
    for (int j = 0; j < a.n(); j++)
        a.order(j) = splat(j);
    permutation_from_order(a);
}

//! Drops the last bits, so that a power computed from points equals the nominal one.
double rounded_energy(double energy)
{
    const double spread = energy * 0x1p37;
    return spread - (spread - energy);
}

} // namespace

struct basis_group::sized_steps {
    void (basis_group::*reduce)(reduction_t, double);
    void (basis_group::*store)(const reduction_output&, std::size_t);
    void (basis_group::*factor)(bool);
};

template <class Lattice>
const basis_group::sized_steps* basis_group::steps_for()
{
    static constexpr sized_steps steps{ &basis_group::reduce_as<Lattice>,
                                        &basis_group::store_as<Lattice>,
                                        &basis_group::factor_as<Lattice> };
    return &steps;
}

const basis_group::sized_steps* basis_group::choose_steps(const lattice_arrays& arrays)
{
    if (arrays.parts == 1)
        return steps_for<lattice_view<1>>();

    if (arrays.rows == 2 && arrays.columns == 2)
        return steps_for<tuned_view<2>>();
    if (arrays.rows == 3 && arrays.columns == 3)
        return steps_for<tuned_view<3>>();
    if (arrays.rows == 4 && arrays.columns == 4)
        return steps_for<tuned_view<4>>();
    return steps_for<lattice_view<2>>();
}

basis_group::basis_group(int n_tx, int n_rx, bool real_model)
    : d_channel(n_tx, n_rx), d_arrays{}, d_swaps(splat(0))
{
    lattice_arrays& a = d_arrays;
    a.parts = real_model ? 1 : 2;
    a.height = a.rows = 2 * n_rx / a.parts;
    a.columns = 2 * n_tx / a.parts;
    const int tall = a.rows * a.columns * a.parts;
    const int own = real_model ? lattice_view<1>::vectors_for(a.rows, a.columns)
                               : lattice_view<2>::vectors_for(a.rows, a.columns);

    d_memory.reserve(own + 2 * tall);
    a.memory = d_memory.data();
    d_c_order = a.memory + own;
    a.h = real_model ? d_c_order + tall : d_channel.h.data();
    d_steps = choose_steps(a);
    d_double = double_path::make(a.parts, a.rows, a.columns);
}

void basis_group::load(const channel_state& source,
                       std::size_t first,
                       const reducer_options& options)
{
    d_channel.load(source, first);
    if (d_arrays.parts == 1)
        expand_to_real_model();
    const double noise_var = options.mmse ? d_channel.noise_var.value_or(0) : 0;
    const double unscaled = std::sqrt(noise_var / rounded_energy(options.symbol_energy));
    lambdas() =
        Min(splat(std::min(unscaled, 0x1p127)) * d_channel.scale, splat(largest_lambda));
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

void basis_group::reduce(reduction_t reduction, double delta)
{
    (this->*d_steps->reduce)(reduction, std::min(delta, largest_delta));
}

template <class Lattice>
void basis_group::reduce_as(reduction_t reduction, double delta)
{
    const bool is_lll = reduction == reduction_t::clll || reduction == reduction_t::rlll;
    set_extended(is_lll);
    Lattice a(d_arrays);
    copy_channel(a);
    orthogonalise(a, true);
    if (any(may_be_singular(a))) {
        regularise_singular_lanes<Lattice>();
        set_extended(is_lll);
        a = Lattice(d_arrays);
        copy_channel(a);
        orthogonalise(a, true);
    }

    if (is_lll) {
        permutation_from_order(a);
        for (lane_set failed = run_lll<Lattice>(delta); failed;)
            reduce_in_double(pop_lane(failed), delta);
    } else if (reduction == reduction_t::vblast) {
        set_extended(true);
        find_vblast_order(Lattice(d_arrays));
        permutation_from_order(a);
    } else {
        set_identity(a);
    }
}

//! The status speaks of H itself, even where MMSE would hide that it is singular.
template <class Lattice>
void basis_group::regularise_singular_lanes()
{
    set_extended(false);
    const Lattice plain(d_arrays);
    copy_channel(plain);
    orthogonalise(plain, true);
    for (lane_set suspect = own_lanes(may_be_singular(plain)); suspect;)
        if (const int lane = pop_lane(suspect); d_double->is_singular(h_in(lane)))
            regularise(lane);
}

//! Returns the lanes whose result cannot be trusted.
template <class Lattice>
lane_set basis_group::run_lll(float delta)
{
    const Lattice a(d_arrays);
    mask failed = shortest_norm(a) < splat(suspect_pivot * suspect_pivot);
    sweep_result result{ splat(0), splat(0), no_lanes() };
    sweep_until_reduced(a, delta, result, d_outputs);
    if (a.n() > largest_for_one_round) {
        failed = Or(failed, Not(result.largest_in_u < splat(largest_exact_u)));
        failed = Or(failed, result.unfinished);
        form_basis(a);
        orthogonalise(a, false);
        sweep_until_reduced(a, delta, result, d_outputs);
    }
    d_swaps = result.swaps;

    const mask accurate = is_accurate(a, result.largest_in_u);
    return own_lanes(Or(Or(failed, result.unfinished), Not(accurate)));
}

void basis_group::reduce_in_double(int lane, double delta)
{
    const float& lambda = lane_of(lambdas(), lane);
    int swaps = d_double->reduce(h_in(lane), lambda, delta, u_in(lane));
    if (swaps < 0) {
        regularise(lane);
        swaps = std::max(0, d_double->reduce(h_in(lane), lambda, delta, u_in(lane)));
    }
    lane_of(d_swaps, lane) = swaps;
}

void basis_group::regularise(int lane)
{
    float& lambda = lane_of(lambdas(), lane);
    lambda = std::max(lambda, singular_lambda);
    d_channel.status[lane] = std::max(d_channel.status[lane], status_t::regularised);
}

//! Rows of zeros change no sum, so a lane does not notice that another is extended.
void basis_group::set_extended(bool wanted)
{
    const bool extended = wanted && any(lambdas() > splat(0));
    d_arrays.height = d_arrays.rows + (extended ? d_arrays.columns : 0);
}

void basis_group::adopt(const float* transforms, const status_t* statuses)
{
    const int n = d_arrays.columns, parts = d_arrays.parts;
    if (transforms) {
        rows_to_lanes(transforms, n * n * parts, d_channel.count, d_c_order);
        for (int row = 0; row < n; row++)
            for (int j = 0; j < n; j++)
                for (int part = 0; part < parts; part++)
                    u()[(j * n + row) * parts + part] =
                        d_c_order[(row * n + j) * parts + part];
    } else {
        set_identity(lattice_view<2>(d_arrays));
    }
    for (int lane = 0; lane < d_channel.count; lane++) {
        if (statuses[lane] == status_t::regularised)
            regularise(lane);
        d_channel.status[lane] =
            std::clamp(statuses[lane], d_channel.status[lane], status_t::malformed);
    }
}

template <class Lattice>
void basis_group::form_exact_basis()
{
    const Lattice a(d_arrays);
    form_basis(a);
    const vec largest = largest_in_u(a);
    const mask is_large = largest > splat(harmless_u);
    if (!any(is_large))
        return;
    for (int j = 0; j < a.n(); j++)
        a.norm(j) = squared_length(a.q(j), a.height());
    lane_set large = own_lanes(AndNot(is_accurate(a, largest), is_large));
    while (large) {
        const int lane = pop_lane(large);
        const lane_matrix basis = lane_in(a.q(0)->part, 1, a.height(), lane);
        d_double->multiply(h_in(lane), u_in(lane), basis);
    }
}

void basis_group::expect_to_store(const reduction_output& output, std::size_t first)
{
    const std::size_t row = d_arrays.columns * d_arrays.parts;
    const std::size_t square = d_arrays.columns * row, tall = d_arrays.rows * row;
    if (output.transforms)
        d_outputs[0] = { output.transforms + first * square, d_channel.count * square };
    if (output.bases)
        d_outputs[1] = { output.bases + first * tall, d_channel.count * tall };
}

void basis_group::store(const reduction_output& output, std::size_t first)
{
    (this->*d_steps->store)(output, first);
    if (output.status)
        std::copy_n(d_channel.status, d_channel.count, output.status + first);
    if (output.swaps)
        for (int lane = 0; lane < d_channel.count; lane++)
            output.swaps[first + lane] = lane_of(d_swaps, lane);
}

template <class Lattice>
void basis_group::store_as(const reduction_output& output, std::size_t first)
{
    set_extended(false);
    const Lattice a(d_arrays);
    auto* const c_order = numbers<Lattice::parts>(d_c_order);
    if (output.transforms) {
        for (int j = 0; j < a.n(); j++)
            for (int row = 0; row < a.n(); row++)
                c_order[row * a.n() + j] = a.u(j)[row] + a.zero(); // no -0
        const int width = a.n() * a.n() * Lattice::parts;
        lanes_to_rows(
            d_c_order, width, d_channel.count, output.transforms + first * width);
    }
    if (output.bases) {
        form_exact_basis<Lattice>();
        const vec unscale = splat(1) / d_channel.scale;
        for (int j = 0; j < a.n(); j++)
            for (int row = 0; row < a.rows(); row++)
                c_order[row * a.n() + j] = a.q(j)[row] * unscale;
        const int width = a.rows() * a.n() * Lattice::parts;
        lanes_to_rows(d_c_order, width, d_channel.count, output.bases + first * width);
    }
}

void basis_group::factor(bool extended, bool dual)
{
    set_extended(extended);
    (this->*d_steps->factor)(dual);
}

template <class Lattice>
void basis_group::factor_as(bool dual)
{
    const Lattice a(d_arrays);
    form_exact_basis<Lattice>();
    orthogonalise(a, false);
    if (dual)
        dualise(a);
}

vec* basis_group::u() const
{
    return d_arrays.parts == 1 ? lattice_view<1>(d_arrays).u(0)->part
                               : lattice_view<2>(d_arrays).u(0)->part;
}

lane_set basis_group::own_lanes(mask which) const
{
    return lanes_in(which) & ((1u << d_channel.count) - 1);
}

lane_matrix
basis_group::lane_in(vec* array, int row_step, int column_step, int lane) const
{
    const int floats = d_arrays.parts * lanes;
    return {
        &lane_of(*array, lane), floats - lanes, row_step * floats, column_step * floats
    };
}

lane_matrix basis_group::h_in(int lane) const
{
    return lane_in(d_arrays.h, d_arrays.columns, 1, lane);
}

lane_matrix basis_group::u_in(int lane) const
{
    return lane_in(u(), 1, d_arrays.columns, lane);
}

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
