// SPDX-License-Identifier: GPL-3.0-or-later
// Expectation propagation (Cespedes, Olmos, Sanchez-Fernandez and Perez-Cruz, 2014). Each
// symbol is updated in turn and not all at once, so two rounds do the work of eight.

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/detect/methods/expectation_propagation.cc"
#include <hwy/foreach_target.h>

#include "kernel/detect/babai_rounding-inl.h"
#include "kernel/detect/demapper-inl.h"
#include "kernel/detect/gaussian_belief-inl.h"
#include "kernel/detect/method_parts-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

//! An update keeps this share of the cavity's variance, so that no early error is final.
constexpr float least_variance_share = 0.1f;

//! A site has this share of the first one's precision, which keeps the belief a Gaussian.
constexpr float least_precision_share = 0.1f;

//! Single precision can take a site out again only if it leaves this share of the
//! variance.
constexpr float least_prior_share = 0x1p-12f;

//! Added to each variance, so that rounding leaves the covariance positive definite.
constexpr float variance_margin = 0x1p-15f;

//! EP can settle on a wrong vector and be sure of it. The first round's LLRs get these
//! log-odds.
constexpr float odds_of_failure = -3;

//! What EP needs of a stream's grid.
struct grid_levels {
    explicit grid_levels(const grid& grid)
        : count{ grid.columns, grid.rows },
          is_square(grid.columns == grid.rows),
          precision(24.0f / float(count[0] * count[0] + count[1] * count[1] - 2))
    {
        for (int axis = 0; axis < 2; axis++) {
            places[axis].reserve(2 * count[axis]);
            for (int level = 0; level < count[axis]; level++) {
                const vec x = places[axis][2 * level] =
                    splat(level - 0.5 * (count[axis] - 1));
                places[axis][2 * level + 1] = x * x;
            }
        }
    }

    int count[2];
    bool is_square;
    float precision;      //!< of an axis, with no samples
    vec_buffer places[2]; //!< of each level from the middle, and its square
};

class expectation_propagation final : public ep_method
{
public:
    expectation_propagation(const detection_task& task,
                            prepared_layout& places,
                            ep_design design)
        : d_task(task),
          d_rounds(design.rounds),
          d_hedges(design.hedges && design.rounds > 0 && task.is_soft()),
          d_filters(task, places, { false, false, false, extension::always }),
          d_covariance(places.place(gaussian_belief::floats_for(task.n_tx))),
          d_site_precisions(places.place(task.grids.distinct().size())),
          d_first_llrs(task.per_vector() * tile_chunks)
    {
        need_for_list = places.place(1);
        for (const grid& each : task.grids.distinct()) {
            d_exponents.reserve(period_of(each));
            d_updates |= each.columns != each.rows;
        }
        for (int c = 0; c < tile_chunks; c++)
            d_chunks.push_back({ gaussian_belief(task.n_tx), demapper(task) });
    }

    const channel_lanes&
    prepare(const reduced_channel& source, std::size_t first, vec* out) override
    {
        const channel_lanes& channel = d_filters.prepare(source, first, out);
        const lattice_view<2> a = d_filters.factors();
        const vec half_noise = d_filters.noise() * splat(0.5f);
        auto* const blocks = reinterpret_cast<covariance_block*>(out + d_covariance);
        vec log_variances = splat(0), log_density = splat(0);
        for (int i = 0; i < a.n(); i++) {
            for (int j = 0; j < i && d_updates; j++) {
                const complex_lanes s =
                    inner_product(a.q(i), a.q(j), a.height()) * half_noise;
                blocks[gaussian_belief::block_index(i, j)] = {
                    { conj(s), { s.part[1], s.part[0] } }
                };
            }
            const vec variance = squared_length(a.q(i), a.height()) * half_noise *
                                 splat(1 + variance_margin);
            blocks[gaussian_belief::block_index(i, i)] = { { { variance, splat(0) },
                                                             { splat(0), variance } } };
            log_variances = log_variances + rough_log(variance * splat(2 * M_PI));
            log_density = log_density + d_filters.log_density(i);
        }
        for (int i = 0, count = d_task.grids.distinct().size(); i < count; i++)
            out[d_site_precisions + i] = a.lambda(i) * a.lambda(i) / half_noise;
        out[need_for_list] = NegMulAdd(splat(1.9f), log_density, log_variances) -
                             splat(d_list_threshold * a.n());
        return channel;
    }

    //! One symbol's update waits for the last, so the chunks take turns.
    void detect(const tile& tile) override
    {
        start(tile);
        const int per_chunk = d_task.per_vector();
        for (int c = 0; c < tile.chunks && d_hedges; c++)
            write_llrs(d_chunks[c], &d_first_llrs[c * per_chunk]);
        for (int round = 0; round < d_rounds; round++)
            for (int stream = 0; stream < d_task.n_tx; stream++) {
                gaussian_factor sites[tile_chunks];
                match_sites(tile.chunks, stream, sites);
                for (int c = 0; c < tile.chunks; c++)
                    d_chunks[c].belief.set_site(stream, sites[c], round == d_rounds - 1);
            }
        for (int c = 0; c < tile.chunks; c++)
            d_task.is_soft()
                ? write_llrs(d_chunks[c], tile.results + c * per_chunk)
                : write_cells(d_chunks[c].belief, tile.results + c * per_chunk);
        for (int i = 0; i < tile.chunks * per_chunk && d_hedges; i++)
            tile.results[i] =
                mix_llrs(tile.results[i], d_first_llrs[i], splat(odds_of_failure));
    }

private:
    struct chunk_state {
        gaussian_belief belief; //!< of the symbols less the grid's middle
        demapper soft;
    };

    struct moments {
        moments() = default; // an implicit one would not be compiled for NEON
        moments(vec mean, vec variance) : mean(mean), variance(variance) {}

        vec mean;
        vec variance;
    };

    //! From the MMSE estimate, and then the priors.
    HWY_NOINLINE void start(const tile& tile)
    {
        const int n = d_task.n_tx;
        const auto keep = [&](int layer, int c, const complex_lanes& x) LRMIMO_LAMBDA {
            return d_chunks[c].belief.mean(n - 1 - layer) = x - middle(n - 1 - layer);
        };
        nearest_plane<2>(d_filters.layout, tile.matrices, reader_of<2>(tile.y), keep);
        for (int c = 0; c < tile.chunks; c++) {
            chunk_state& chunk = d_chunks[c];
            const vec* const prepared = tile.matrices.values[c];
            chunk.belief.start(prepared + d_covariance,
                               prepared + d_site_precisions,
                               d_task.grids.is_mixed(),
                               d_updates);
            chunk.soft.priors.load(tile.priors_of(c, d_task.per_vector()));
            for (int stream = 0; stream < n && d_updates; stream++)
                if (tile.priors || !d_levels[stream].is_square)
                    chunk.belief.set_site(
                        stream, prior_site(chunk, stream), d_rounds == 0);
        }
    }

    //! Of an axis's levels, weighted by exp(shift x - precision x^2 / 2) and their
    //! priors.
    HWY_INLINE moments tilted_moments(const grid_levels& grid,
                                      const vec* priors,
                                      int axis,
                                      vec precision,
                                      vec shift) const
    {
        const vec curvature = precision * splat(0.5f * steps_per_nat),
                  slope = shift * splat(steps_per_nat);
        const vec* const xs = grid.places[axis].data();
        const auto sum_over = [&](auto levels) LRMIMO_LAMBDA {
            constexpr bool is_fixed = !std::is_same_v<decltype(levels), int>;
            vec few[4], highest = splat(-0x1p127f), total = splat(0), first = total,
                        second = total;
            vec* const exponents = is_fixed ? few : d_exponents.data();
            for_each_index<is_fixed>(levels, [&](int level) LRMIMO_LAMBDA {
                vec exponent = xs[2 * level] * NegMulAdd(curvature, xs[2 * level], slope);
                if (priors)
                    exponent = NegMulAdd(priors[level], splat(steps_per_nat), exponent);
                highest = Max(highest, exponent);
                exponents[level] = exponent;
            });
            for_each_index<is_fixed>(levels, [&](int level) LRMIMO_LAMBDA {
                const vec weight = rough_exp(exponents[level], highest);
                total = total + weight;
                first = MulAdd(weight, xs[2 * level], first);
                second = MulAdd(weight, xs[2 * level + 1], second);
            });
            const vec scale = splat(1) / total, mean = first * scale;
            return moments{ mean, NegMulAdd(mean, mean, second * scale) };
        };
        return grid.count[axis] == 4 ? sum_over(std::integral_constant<int, 4>())
                                     : sum_over(grid.count[axis]);
    }

    //! The priors' own moments. Without priors, those of a square grid are the first
    //! site's.
    HWY_NOINLINE gaussian_factor prior_site(const chunk_state& chunk, int stream) const
    {
        const prior_costs& priors = chunk.soft.priors;
        const grid_levels& grid = d_levels[stream];
        const int bits = d_task.grids.bits;
        const mask stays = grid.is_square ? total_magnitude(priors.llrs + stream * bits,
                                                            bits) == splat(0)
                                          : no_lanes();
        gaussian_factor site = chunk.belief.site(stream);
        for (int axis = 0; axis < 2; axis++) {
            const moments prior = tilted_moments(
                grid, priors.by_level(stream, axis), axis, splat(0), splat(0));
            const vec least =
                chunk.belief.variance(stream).part[axis] * splat(least_prior_share);
            const vec precision = splat(1) / Max(prior.variance, least);
            site.precision.part[axis] =
                select(stays, site.precision.part[axis], precision);
            site.shift.part[axis] = IfThenZeroElse(stays, prior.mean * precision);
        }
        return site;
    }

    //! Step by step for all chunks, so that none waits for its own divisions.
    HWY_NOINLINE void match_sites(int chunks, int stream, gaussian_factor* sites) const
    {
        const grid_levels& grid = d_levels[stream];
        gaussian_factor cavities[tile_chunks];
        moments tilted[tile_chunks][2];
        for (int c = 0; c < chunks; c++)
            cavities[c] = d_chunks[c].belief.cavity(stream);
        for (int axis = 0; axis < 2; axis++)
            for (int c = 0; c < chunks; c++)
                tilted[c][axis] =
                    tilted_moments(grid,
                                   d_chunks[c].soft.priors.by_level(stream, axis),
                                   axis,
                                   cavities[c].precision.part[axis],
                                   cavities[c].shift.part[axis]);
        for (int c = 0; c < chunks; c++)
            sites[c] = damped_site(d_chunks[c].belief, stream, cavities[c], tilted[c]);
    }

    //! The site that moves the belief's moments towards those of the cavity on the grid.
    HWY_INLINE gaussian_factor damped_site(const gaussian_belief& belief,
                                           int stream,
                                           const gaussian_factor& cavity,
                                           const moments* tilted) const
    {
        const vec damping = splat(d_damping);
        const float grid_precision = d_levels[stream].precision;
        gaussian_factor site;
        LRMIMO_EACH (axis, 2) {
            const vec precision = cavity.precision.part[axis];
            const moments old{ belief.mean(stream).part[axis],
                               belief.variance(stream).part[axis] };
            const vec least =
                splat(least_variance_share) *
                ApproximateReciprocal(Max(precision, splat(grid_precision)));
            const vec wanted = Max(tilted[axis].variance, Min(least, old.variance));
            const vec variance = MulAdd(damping, old.variance - wanted, wanted);
            const vec mean =
                MulAdd(damping, old.mean - tilted[axis].mean, tilted[axis].mean);
            site.precision.part[axis] =
                Max(ApproximateReciprocal(variance) - precision,
                    splat(least_precision_share * grid_precision));
            site.shift.part[axis] = MulSub(
                mean, site.precision.part[axis] + precision, cavity.shift.part[axis]);
        }
        return site;
    }

    HWY_NOINLINE void write_llrs(chunk_state& chunk, vec* llrs) const
    {
        for (int stream = 0; stream < d_task.n_tx; stream++) {
            const gaussian_factor cavity = chunk.belief.cavity(stream);
            chunk.soft.set(
                stream, middle(stream), cavity.precision * splat(0.5f), cavity.shift);
        }
        chunk.soft.write_llrs(llrs);
    }

    HWY_NOINLINE void write_cells(const gaussian_belief& belief, vec* cells) const
    {
        for (int stream = 0; stream < d_task.n_tx; stream++) {
            const auto [precision, shift] = belief.cavity(stream);
            const complex_lanes mean(shift.part[0] / precision.part[0],
                                     shift.part[1] / precision.part[1]);
            const box limits = d_filters.boxes[stream];
            cells[stream] = limits.cell_of(round(limits.limit(mean + middle(stream))));
        }
    }

    HWY_INLINE complex_lanes middle(int stream) const
    {
        return d_filters.boxes[stream].top * splat(0.5f);
    }

    const detection_task d_task;
    const int d_rounds;
    const bool d_hedges;
    const float d_damping = d_task.options.damping;
    const per_stream<grid_levels> d_levels{ d_task.grids };
    bool d_updates = d_rounds > 0 || d_task.has_priors;

    //! Fitted to what a list adds to EP's information, from 2x2 to 16x16. Up to 8x8, it
    //! spares about nine channels in ten until an LLR holds 0.6 bits of information.
    const float d_list_threshold = d_task.n_tx > 8 ? 1.1
                                                   : 0.74 + 0.16 * std::log2(d_task.n_tx);

    layer_filters<2> d_filters;
    int d_covariance;
    int d_site_precisions;
    std::vector<chunk_state> d_chunks;
    vec_buffer d_exponents;
    vec_buffer d_first_llrs;
};

std::unique_ptr<ep_method>
make_ep_method(const detection_task& task, prepared_layout& places, ep_design design)
{
    return std::unique_ptr<ep_method>(
        new expectation_propagation(task.unreduced(), places, design));
}

method_ptr make_ep(const detection_task& task, prepared_layout& places)
{
    return make_ep_method(task, places, { task.options.rounds, true });
}

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
