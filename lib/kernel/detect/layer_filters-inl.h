// SPDX-License-Identifier: GPL-3.0-or-later
// Once per channel: reduces and factors it, and folds the scale, the offset and the
// factors into a feedforward and a feedback filter for each layer. MMSE is the extended
// channel of Wuebben, Boehnke, Kuehn and Kammeyer (2004).

#if defined(LRMIMO_LAYER_FILTERS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LRMIMO_LAYER_FILTERS_INL
#undef LRMIMO_LAYER_FILTERS_INL
#else
#define LRMIMO_LAYER_FILTERS_INL
#endif

#include "kernel/detect/method-inl.h"
#include "kernel/lattice/basis_group-inl.h"
#include "kernel/lattice/gram_schmidt-inl.h"
#include "kernel/simd/log_domain-inl.h"
#include <cmath>

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

//! Where a prepared matrix keeps its layers, numbered in the order of detection.
struct layer_layout {
    constexpr layer_layout(int n_tx,
                           int n_rx,
                           reduction_t reduction,
                           bool cancels,
                           int first,
                           bool is_unbounded = false)
        : n_tx(n_tx),
          parts(is_real(reduction) ? 1 : 2),
          layers(2 * n_tx / parts),
          inputs(2 * n_rx / parts),
          cancels(cancels),
          transforms(!is_unbounded && transform_of(reduction) != transform_t::identity),
          limits(!is_unbounded && transform_of(reduction) <= transform_t::permutation),
          rows(first),
          transform(row(layers)),
          end(transform + (transforms ? layers * layers * parts : 0))
    {
    }

    constexpr int row_length(int layer) const { return inputs + (cancels ? layer : 0); }

    //! A row is a bias, the filter, and the negated mu of each layer before it.
    constexpr int row(int layer) const
    {
        return rows + parts * (layer * (1 + inputs) + cancels * layer * (layer - 1) / 2);
    }

    int n_tx;
    int parts;       //!< 1 on the real model, else 2
    int layers;      //!< n_tx, or twice that on the real model
    int inputs;      //!< n_rx, likewise
    bool cancels;    //!< a layer's row goes on over the layers before it
    bool transforms; //!< U is not the identity
    bool limits; //!< U is a permutation, so layers can be limited to the constellation
    int rows;
    int transform; //!< U, in C order
    int end;
};

//! When the channel is extended for MMSE, if its noise is known.
enum class extension { never, by_option, always };

//! What a method wants of its filters.
struct filter_design {
    bool cancels;  //!< by the QR decomposition (3), and not the pseudo-inverse (2)
    bool unbiases; //!< undo the shrinking of MMSE, where layers are limited
    bool measures; //!< keep what distances need: the weights, the gain and H
    extension mmse = extension::by_option;
    bool is_unbounded = false; //!< the whole lattice counts, so neither U nor limits do
};

template <int P>
class layer_filters
{
    const detection_task d_task;
    const filter_design d_design;
    const extension d_mmse =
        d_task.n_rx < d_task.n_tx ? extension::always : d_design.mmse;
    const bool d_weighs = d_design.measures || d_task.per_symbol() > 0;
    const bool d_is_mixed = d_task.grids.is_mixed();
    int d_tops;   //!< the place of each layer's box, where it differs from lane to lane
    int d_centre; //!< the place of what moves the constellation onto the integers
    vec d_noise = splat(0);
    basis_group d_basis{ d_task.n_tx, d_task.n_rx, P == 1 };
    vec_buffer d_target{ 2 * std::size_t(d_task.n_rx + d_task.n_tx) };

public:
    const stream_boxes boxes{ d_task.grids };

    layer_filters(const detection_task& task,
                  prepared_layout& places,
                  filter_design design)
        : d_task(task),
          d_design(design),
          layout(task.n_tx,
                 task.n_rx,
                 task.reduction,
                 design.cancels,
                 places.size,
                 design.is_unbounded)
    {
        places.size = layout.end;
        weights = places.place(d_weighs ? layout.layers : 0);
        gain = places.place(design.measures);
        d_centre = places.place(design.measures ? 2 * task.n_rx : 0);
        channel = places.place(design.measures ? 2 * task.n_rx * task.n_tx : 0);
        inverse_noise = places.place(task.per_symbol() > 0);
        d_tops = places.place(d_is_mixed && layout.limits ? 2 * task.n_tx : 0);
        if (d_is_mixed)
            d_basis.mix_grids(task.grids);
    }

    const channel_lanes&
    prepare(const reduced_channel& source, std::size_t first, vec* out)
    {
        find_basis(source, first);
        d_basis.factor(d_mmse != extension::never, !d_design.cancels);
        const channel_lanes& loaded = d_basis.channel();
        const vec to_grid = loaded.scale * splat(1 / d_task.grids.step);
        with_view(d_basis.arrays(), [&](auto a) LRMIMO_LAMBDA {
            if constexpr (decltype(a)::parts == P)
                write<decltype(a)>(to_grid, out);
        });
        if (d_task.per_symbol() > 0 || d_design.measures || d_mmse == extension::always)
            d_noise = find_noise(source, to_grid);
        if (d_task.per_symbol() > 0)
            out[inverse_noise] = inverse_of(d_noise);
        return loaded;
    }

    //! Of the matrices prepared last.
    lattice_view<P> factors() const { return lattice_view<P>(d_basis.arrays()); }
    vec noise() const { return d_noise; } //!< its variance in grid units

    //! If the layers can be limited: to what.
    template <class Matrices>
    HWY_INLINE box box_of_layer(const Matrices& matrices, int c, int layer) const
    {
        return d_is_mixed ? box(coefficient<2>(matrices, c, d_tops + 2 * layer))
                          : boxes[0];
    }

    //! If it measures: the samples of a chunk as H times a point's cell would give them.
    template <class Matrices>
    HWY_INLINE void centre(const Matrices& matrices, const vec* y, int c, vec* out) const
    {
        for (int e = 0; e < 2 * d_task.n_rx; e++)
            out[e] = MulAdd(y[e * tile_chunks + c],
                            matrices.get(c, gain),
                            matrices.get(c, d_centre + e));
    }

    //! The logarithm of how many of column j's lattice points lie within the noise.
    vec log_density(int j) const
    {
        return rough_log(splat(M_PI) * d_noise * inverse_of(factors().norm(j))) *
               splat(0.5f * P);
    }

    // Places in a prepared matrix.
    const layer_layout layout;
    int weights; //!< what a layer's squared error counts for
    int gain;
    int channel; //!< -H, complex, in C order
    int inverse_noise;

private:
    //! LLRs must assume some noise; decisions need not.
    vec find_noise(const reduced_channel& source, vec to_grid) const
    {
        const double assumed =
            d_task.per_symbol() > 0 ? assumed_noise_share * d_task.grids.power : 0;
        const double noise_var = d_basis.channel().noise_var.value_or(assumed);
        vec deviation = splat(std::min(std::sqrt(noise_var), 0x1p127)) * to_grid;
        // A regularised channel resolves no more than the noise that its lambda implies.
        if (d_mmse != extension::never)
            deviation =
                Max(deviation,
                    factors().lambda() * splat(std::sqrt(source.options.symbol_energy) /
                                               d_task.grids.step));
        return clamp(deviation * deviation, splat(0x1p-80f), splat(0x1p80f));
    }

    //! Takes the caller's own U, which comes with no status, or a reducer's results if
    //! they are what this method would find.
    void find_basis(const reduced_channel& source, std::size_t first)
    {
        reducer_options options = source.options;
        options.mmse =
            d_mmse == extension::by_option ? options.mmse : d_mmse == extension::always;
        d_basis.load(source.channel, first, options);
        const std::size_t skipped =
            first * transform_floats(d_task.reduction, d_task.n_tx);
        options.reduction = d_task.reduction;
        const float* const given = layout.transforms && source.transforms
                                       ? source.transforms + skipped
                                       : nullptr;
        if (source.status && options.mmse == source.options.mmse && !d_is_mixed)
            d_basis.adopt(given, source.status + first);
        else if (given && !source.status)
            d_basis.adopt(given, nullptr);
        else
            d_basis.reduce(options);
    }

    template <class Lattice>
    HWY_NOINLINE void write(vec to_grid, vec* out) const
    {
        const Lattice a(d_basis.arrays());
        const int n_rx = a.rows() * P / 2, n_tx = a.n() * P / 2;
        const vec* const h = d_basis.channel().h.data();
        find_target(a);
        write_layers(a, to_grid, out);
        if (layout.transforms)
            write_transform(a, numbers<P>(out + layout.transform));
        if (d_design.measures) {
            const vec* const target = d_target.data();
            vec *const centre = out + d_centre, *const negated = out + channel;
            out[gain] = to_grid;
            for (int e = 0; e < 2 * n_rx; e++)
                centre[e] = target[model_index(e, n_rx)];
            for (int e = 0; e < 2 * n_rx * n_tx; e++)
                negated[e] = Neg(h[e]);
        }
    }

    //! Samples alternate real and imaginary parts; (4) has all the real parts first.
    HWY_INLINE static int model_index(int index, int complex_size)
    {
        return P == 2 ? index : index / 2 + index % 2 * complex_size;
    }

    HWY_INLINE void
    set_target(int first, int index, int size, const complex_lanes& value) const
    {
        d_target[2 * first + (P == 2 ? 2 * index : index)] = value.part[0];
        d_target[2 * first + (P == 2 ? 2 * index + 1 : size + index)] = value.part[1];
    }

    //! What is added to the extended y to move the constellation onto the integers.
    template <class Lattice>
    HWY_INLINE void find_target(const Lattice& a) const
    {
        const int n_rx = a.rows() * P / 2, n_tx = a.n() * P / 2;
        const stream_grids& grids = d_task.grids;
        const int alike = d_is_mixed ? 1 : n_tx; // streams that share an offset
        const complex_lanes* h = numbers<2>(d_basis.channel().h.data());
        for (int row = 0; row < n_rx; row++) {
            complex_lanes target = real_number<2>(splat(0));
            for (int first = 0; first < n_tx; first += alike) {
                complex_lanes sum = *h++;
                for (int j = 1; j < alike; j++)
                    sum = sum + *h++;
                target = add_product(target, sum, splat_complex(-grids[first].offset));
            }
            set_target(0, row, n_rx, target);
        }
        if (a.height() > a.rows())
            for (int j = 0; j < n_tx; j++)
                set_target(n_rx, j, n_tx, boxes[j].top * (a.lambda(j) * splat(0.5f)));
    }

    //! Returns the lambda, and finds the box, of the stream that a permutation U has put
    //! in column j.
    template <class Lattice>
    HWY_INLINE vec stream_in(const Lattice& a, int j, complex_lanes& top) const
    {
        top = boxes[0].top;
        vec lambda = a.lambda(0);
        for (int stream = 1; d_is_mixed && stream < d_task.n_tx; stream++) {
            const mask is_here = a.u(j)[stream].part[0] != splat(0);
            top = select(is_here, boxes[stream].top, top);
            lambda = select(is_here, a.lambda(stream), lambda);
        }
        return lambda;
    }

    template <class Lattice>
    HWY_INLINE void write_layers(const Lattice& a, vec to_grid, vec* out) const
    {
        const int n = a.n(), n_rx = a.rows() * P / 2;
        const bool cancels = d_design.cancels;
        const bool unbiases = layout.limits && d_design.unbiases;
        number<P>* row = numbers<P>(out + layout.rows);
        for (int layer = 0; layer < n; layer++) {
            const int j = n - 1 - layer;
            const number<P>* const q = a.q(j);
            const vec to_dual = cancels ? inverse_of(a.norm(j)) : splat(1);
            number<P> bias =
                inner_product(q, numbers<P>(d_target.data()), a.height()) * to_dual;
            vec boost = splat(1), weight = a.norm(j);
            complex_lanes top = real_number<2>(splat(0));
            const vec lambda = layout.limits ? stream_in(a, j, top) : splat(0);
            if (d_is_mixed && layout.limits)
                numbers<2>(out + d_tops)[layer] = top;
            if (unbiases) {
                // MMSE shrinks an estimate towards the middle, and limits are not shrunk.
                const vec spread = cancels ? to_dual : squared_length(q, a.height());
                const vec kept = NegMulAdd(lambda * lambda, spread, splat(1));
                boost = splat(1) / Max(kept, splat(0x1p-20f));
                weight = inverse_of(spread * boost);
                const auto mid = number<P>(top.part[0], top.part[1]) * splat(0.5f);
                bias = bias * boost - mid * (boost - splat(1));
            }
            if (d_weighs)
                out[weights + layer] = weight;

            *row++ = bias;
            const vec factor = to_dual * boost * to_grid;
            for (int i = 0; i < a.rows(); i++)
                *row++ = conj(q[model_index(i, n_rx)]) * factor;
            if (cancels)
                for (int k = n - 1; k > j; k--)
                    *row++ = a.mu(k)[j] * Neg(boost);
        }
    }

    template <class Lattice>
    HWY_INLINE void write_transform(const Lattice& a, number<P>* out) const
    {
        const int n_tx = a.n() * P / 2;
        for (int row = 0; row < a.n(); row++)
            for (int j = a.n() - 1; j >= 0; j--)
                *out++ = a.u(j)[model_index(row, n_tx)];
    }
};

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
