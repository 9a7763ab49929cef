// SPDX-License-Identifier: GPL-3.0-or-later
#if defined(LRMIMO_MISSED_MASS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LRMIMO_MISSED_MASS_INL
#undef LRMIMO_MISSED_MASS_INL
#else
#define LRMIMO_MISSED_MASS_INL
#endif

#include "kernel/detect/k_best_search-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

/*!
 * \brief Estimates the odds that the vector sent is not on a K-best list.
 *
 * By the Gaussian heuristic, the points below a pruned path lie at random, as densely as
 * the lattice has them. That gives the likelihood of all that the search dropped.
 *
 * The weights that allow for the error of this estimate are fitted to the information in
 * the LLRs, from 2x2 QPSK to 16x16 and 1024-QAM, on Rayleigh, measured and singular
 * channels.
 */
template <int P>
class missed_mass
{
public:
    //! The filters and the search must outlive this.
    missed_mass(const detection_task& task,
                const layer_filters<P>& filters,
                const k_best_search<P>& search,
                prepared_layout& places)
        : d_task(task),
          d_filters(filters),
          d_search(search),
          d_log_counts(places.place(task.is_soft() ? filters.layout.layers : 0)),
          d_extension(places.place(task.is_soft())),
          d_least_odds(places.place(task.is_soft()))
    {
        double bits = 0, log_shares = 0;
        for (int stream = 0; stream < task.n_tx; stream++) {
            bits += task.grids[stream].bits;
            log_shares += 2 * std::log(task.grids.coarseness(stream));
        }
        d_mean_bits = bits / task.n_tx;
        d_mean_log_share = log_shares / task.n_tx;
    }

    //! After the filters' own.
    HWY_INLINE void prepare(vec* out) const
    {
        const lattice_view<P> a = d_filters.factors();
        const int n_tx = d_task.n_tx;
        const vec lambda_squared = a.lambda() * a.lambda();
        int parents[2 * max_tx] = { 1 };
        for (int layer = 1; layer < a.n(); layer++)
            parents[layer] = d_search.children_kept(parents[layer - 1]);

        // The extension stands for a Gaussian prior, where the list has a uniform one.
        const vec log_prior =
            rough_log(lambda_squared / (splat(M_PI) * d_filters.noise())) +
            splat(d_mean_log_share);
        const vec to_uniform = (log_prior + splat(d_mean_bits * ln_2)) * splat(n_tx);
        vec below = splat(0), densest = splat(-0x1p100f);
        for (int j = 0, layer = a.n() - 1; layer >= 0; j++, layer--) {
            const vec density = d_filters.log_density(j);
            const vec siblings =
                Neg(soft_min(splat(0), Neg(density + rough_log(splat(parents[layer])))));
            out[d_log_counts + layer] = siblings + below + to_uniform;
            below = below + density;
            densest = Max(densest, density);
        }
        out[d_extension] = lambda_squared * splat(d_corner);
        out[d_least_odds] =
            least_odds(below * splat(1.0f / n_tx), densest * splat(2.0f / P), log_prior);
    }

    //! The cost of all that a search dropped. `target` is the chunk's y in grid units,
    //! and `filtered` what the search was given.
    HWY_NOINLINE vec cost_of_pruned(chunk_matrices matrices,
                                    const complex_lanes* target,
                                    const vec* filtered,
                                    int chunk) const
    {
        const vec* const prepared = matrices.values;
        const vec inverse_noise = prepared[d_filters.inverse_noise];
        // The search leaves out the distance from y to the lattice's span.
        vec to_span = squared_length(target, d_task.n_rx) + prepared[d_extension];
        vec cost = splat(0x1p127f);
        for (int layer = 0; layer < d_filters.layout.layers; layer++) {
            to_span = NegMulAdd(prepared[d_filters.weights + layer],
                                norm(load_number<P>(filtered, layer, chunk)),
                                to_span);
            cost = soft_min(cost,
                            MulSub(d_search.nearest_pruned(layer),
                                   inverse_noise,
                                   prepared[d_log_counts + layer]));
        }
        return MulAdd(Max(to_span, splat(0)), inverse_noise, cost);
    }

    //! Given by how much the list's least cost exceeds that, and the priors' log_gain().
    HWY_INLINE vec log_odds(chunk_matrices matrices, vec excess, vec prior_gain) const
    {
        const vec odds = excess - prior_gain;
        // The search is blind to the priors, and misses more the more they say.
        const vec doubt = MulAdd(prior_gain,
                                 splat(0.3f),
                                 splat(0.5f / float(d_task.options.list_size) - 0.15f));
        return Max(Max(odds * splat(0.75f), odds * splat(0.9f)) + doubt,
                   matrices.values[d_least_odds]);
    }

private:
    //! Where points crowd, a list is too sure whatever it missed, since it counts one
    //! path for each symbol. They crowd in all layers, in one, or as the SNR vanishes.
    HWY_INLINE vec least_odds(vec density, vec densest, vec log_prior) const
    {
        const float paths = d_task.options.list_size;
        const vec in_all = MulAdd(splat(3.8f), density, splat(1 / paths - 0.4f));
        const vec in_one = MulAdd(splat(5), densest, splat(-3.8f - 3 * std::log(paths)));
        const vec without_snr = MulAdd(splat(5), log_prior + density, splat(3.5f));
        return Max(Max(in_all, in_one), without_snr);
    }

    const detection_task d_task;
    const layer_filters<P>& d_filters;
    const k_best_search<P>& d_search;
    int d_log_counts; //!< of the points that a layer's nearest pruned path stands for
    int d_extension;  //!< the squared length of the extension of y
    int d_least_odds;
    float d_corner = d_task.corner_extension();
    float d_mean_bits;
    float d_mean_log_share; //!< of the streams' squared lambdas
};

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
