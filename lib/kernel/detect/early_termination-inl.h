// SPDX-License-Identifier: GPL-3.0-or-later
#if defined(LRMIMO_EARLY_TERMINATION_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LRMIMO_EARLY_TERMINATION_INL
#undef LRMIMO_EARLY_TERMINATION_INL
#else
#define LRMIMO_EARLY_TERMINATION_INL
#endif

#include "kernel/detect/babai_rounding-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

//! The share by which another point must be farther for early termination to rule it out.
constexpr float termination_margin = 0x1p-9f;

/*!
 * \brief Proves how far the SIC point is ahead of every other.
 *
 * Any other lattice point leaves the SIC path at some layer, and is then at least as far
 * as that path with the layer's second-nearest integer.
 */
template <int P>
class early_termination
{
public:
    //! The filters must cancel and measure, and outlive this.
    early_termination(const detection_task& task,
                      const layer_filters<P>& filters,
                      prepared_layout& places)
        : d_filters(filters), d_corner(task.corner_extension()), d_slack(places.place(1))
    {
        for (const grid& each : task.grids.distinct())
            d_span = std::max(d_span, each.columns + each.rows);
    }

    //! After the filters' own.
    HWY_INLINE void prepare(vec* out) const
    {
        const lattice_view<P> a = d_filters.factors();
        out[d_slack] = rounding_slack(a);
        if (a.height() > a.rows()) // the extension adds the most to a corner's distance
            out[d_slack] = MulAdd(a.lambda() * a.lambda(), splat(d_corner), out[d_slack]);
    }

    //! Writes the SIC decisions. Every other vector's squared distance is larger by more
    //! than the chunk's lead, so above 0 they are the ML ones.
    template <class Matrices>
    HWY_NOINLINE void
    find_leads(const Matrices matrices, vec* y, vec* cells, vec* leads) const
    {
        const layer_layout layout = d_filters.layout;
        vec* const z = y + layout.inputs * P * tile_chunks;
        vec distance[tile_chunks], runner_up[tile_chunks], moved[tile_chunks];
        LRMIMO_EACH_CHUNK (c) {
            distance[c] = moved[c] = splat(0);
            runner_up[c] = splat(0x1p127f);
        }
        const auto slice = [&](int layer, int c, const auto& estimate) LRMIMO_LAMBDA {
            const number<P> nearest = round(estimate), error = estimate - nearest;
            const vec weight = matrices.get(c, d_filters.weights + layer);
            const vec detour = NegMulAdd(splat(2), largest_part(error), splat(1));
            distance[c] = MulAdd(weight, norm(error), distance[c]);
            runner_up[c] = Min(runner_up[c], MulAdd(weight, detour, distance[c]));
            return store_number(nearest, z, layer, c);
        };
        const auto write = [&](int stream, int c, const complex_lanes& x) LRMIMO_LAMBDA {
            const box limits = d_filters.boxes[stream];
            const complex_lanes inside = limits.limit(x);
            moved[c] = add_norm(moved[c], inside - x);
            cells[c * layout.n_tx + stream] = limits.cell_of(inside);
        };
        nearest_plane<P>(layout, matrices, reader_of<P>(y), slice);
        apply_transform<P>(layout, matrices, reader_of<P>(z), splat(0), write);
        LRMIMO_EACH_CHUNK (c) {
            const vec bound = MulAdd(
                distance[c], splat(1 + termination_margin), matrices.get(c, d_slack));
            leads[c] = IfThenElseZero(moved[c] == splat(0), runner_up[c] - bound);
        }
    }

private:
    //! With an error e in a residual r, 2 r e <= m r^2 + e^2 / m for the margin m.
    HWY_INLINE vec rounding_slack(const lattice_view<P>& a) const
    {
        vec longest = splat(1), shortest = splat(1);
        for (int j = 0; j < a.n(); j++) {
            longest = Max(longest, a.norm(j));
            shortest = Min(shortest, a.norm(j));
        }
        const double error = 0x1p-22 * d_span * a.n();
        return splat(error * error / termination_margin) * longest * inverse_of(shortest);
    }

    const layer_filters<P>& d_filters;
    float d_corner;
    int d_span = 0;
    int d_slack; //!< how much rounding and the extension may have changed a distance
};

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
