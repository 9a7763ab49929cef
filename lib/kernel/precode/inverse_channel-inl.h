// SPDX-License-Identifier: GPL-3.0-or-later
// Once per channel: the lattice that a precoder searches, and the way from it to the
// antennas. With [H^H; lambda I] = QR, the basis is B = R^-H, whose Gram matrix is
// (H H^H + lambda^2 I)^-1. A point Bv is sent as the upper rows of Q times it.

#if defined(LRMIMO_INVERSE_CHANNEL_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LRMIMO_INVERSE_CHANNEL_INL
#undef LRMIMO_INVERSE_CHANNEL_INL
#else
#define LRMIMO_INVERSE_CHANNEL_INL
#endif

#include "kernel/detect/layer_filters-inl.h"
#include "kernel/simd/transpose-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

/*!
 * \brief A detector's filters for the lattice B, made to take symbols.
 *
 * A layer's estimate is then a coordinate of s over the period. What slicing leaves of
 * those, times the transform of `layout`, is x.
 */
template <int P>
class inverse_channel
{
    const int d_users;
    const int d_antennas;
    const grid& d_grid;
    basis_group d_adjoint{ d_users, d_antennas, false };
    vec_buffer d_basis{ 2 * std::size_t(d_users) * d_users };
    std::vector<cfloat> d_bases = std::vector<cfloat>(lanes * d_users * d_users);
    channel_lanes d_outcome{ 1, 1 };

public:
    //! `search` is the task of a detector for B.
    inverse_channel(const detection_task& search,
                    int antennas,
                    bool cancels,
                    prepared_layout& places)
        : d_users(search.n_tx),
          d_antennas(antennas),
          d_grid(search.grids[0]),
          filters(search, places, { cancels, false, false, extension::never, true }),
          layout(filters.layout)
    {
        layout.n_tx = antennas;
        layout.transforms = true;
        layout.transform = places.place(2 * antennas * layout.layers);
        layout.end = places.size;
    }

    //! The source's matrices are H^H. The result has only the count and the statuses.
    const channel_lanes&
    prepare(const reduced_channel& source, std::size_t first, vec* out)
    {
        d_adjoint.load(source.channel, first, source.options);
        d_adjoint.sort_regular_channel(true, true);
        with_complex_view(d_adjoint.arrays(),
                          [this](const auto a) LRMIMO_LAMBDA { this->invert(a); });

        const channel_lanes& adjoint = d_adjoint.channel();
        reduced_channel inverse{ {}, source.options, nullptr, nullptr };
        inverse.channel.matrices = d_bases.data();
        inverse.channel.count = d_outcome.count = adjoint.count;
        lanes_to_rows(d_basis.data(),
                      2 * d_users * d_users,
                      lanes,
                      reinterpret_cast<float*>(d_bases.data()));
        const channel_lanes& reduced = filters.prepare(inverse, 0, out);
        for (int lane = 0; lane < lanes; lane++)
            d_outcome.status[lane] = adjoint.status[lane] == status_t::ok
                                         ? reduced.status[lane]
                                         : adjoint.status[lane];
        gain = reduced.scale / (adjoint.scale * splat(period(d_grid)));
        with_complex_view(d_adjoint.arrays(), [&](const auto a) LRMIMO_LAMBDA {
            take_symbols(a, out);
            write_transform(a, reduced, out);
        });
        return d_outcome;
    }

    layer_filters<P> filters;
    layer_layout layout;
    vec gain = splat(0); //!< that the users have with the matrices prepared last

private:
    //! Writes B, and makes the columns of Q unit vectors.
    template <class Factors>
    HWY_NOINLINE void invert(const Factors a)
    {
        complex_lanes* const basis = numbers<2>(d_basis.data());
        for (int j = a.n() - 1; j >= 0; j--) {
            a.norm(j) = Sqrt(inverse_of(a.norm(j)));
            for (int row = 0; row < a.rows(); row++)
                a.q(j)[row] = a.q(j)[row] * a.norm(j);
            complex_lanes row[max_tx];
            invert_row(a, j, row);
            basis[j * a.n() + j] = real_number<2>(a.norm(j));
            for (int k = j + 1; k < a.n(); k++)
                basis[k * a.n() + j] = conj(row[k]) * a.norm(k);
        }
    }

    //! Multiplies each filter by B. On the real model, two of its entries are the
    //! conjugate of a complex one.
    template <class Factors>
    HWY_NOINLINE void take_symbols(const Factors a, vec* out) const
    {
        const complex_lanes* const basis = numbers<2>(d_basis.data());
        const vec share = splat(1.0f / float(period_of(d_grid)));
        for (int layer = 0; layer < a.n() * 2 / P; layer++) {
            vec* const bias = out + layout.row(layer);
            *numbers<P>(bias) = real_number<P>(splat(0));
            complex_lanes* const filter = numbers<2>(bias + P);
            for (int i = 0; i < a.n(); i++) {
                complex_lanes sum = a.zero();
                for (int k = i; k < a.n(); k++)
                    sum =
                        with_product<false, P == 1>(sum, basis[k * a.n() + i], filter[k]);
                filter[i] = sum * share;
            }
        }
    }

    HWY_INLINE static complex_lanes entry_of(const number<P>* column, int row, int size)
    {
        return { column[row].part[0], column[row + (2 - P) * size].part[P - 1] };
    }

    //! A layer's direction is its Gram-Schmidt vector if layers cancel, or its column.
    template <class Factors>
    HWY_NOINLINE void
    write_transform(const Factors a, const channel_lanes& reduced, vec* out) const
    {
        const lattice_view<P> lattice = filters.factors();
        const complex_lanes* const basis = numbers<2>(reduced.h.data());
        const int n = a.n(), layers = n * 2 / P;
        for (int layer = 0, j = layers - 1; j >= 0; layer++, j--) {
            complex_lanes direction[max_tx];
            for (int row = 0; row < n; row++) {
                complex_lanes sum =
                    layout.cancels ? entry_of(lattice.q(j), row, n) : a.zero();
                for (int k = 0; !layout.cancels && k <= row; k++)
                    sum = add_product(
                        sum, basis[row * n + k], entry_of(lattice.u(j), k, n));
                direction[row] = sum;
            }
            for (int antenna = 0; antenna < a.rows(); antenna++) {
                complex_lanes sum = a.zero();
                for (int row = 0; row < n; row++)
                    sum = add_product(sum, a.q(row)[antenna], direction[row]);
                if (d_grid.rotation != 1.0) // the pipeline has turned the symbols upright
                    sum = add_product(a.zero(), sum, splat_complex(d_grid.rotation));
                vec* const entry =
                    out + layout.transform + 2 * antenna * layers + layer * P;
                entry[0] = sum.part[0];
                entry[P == 2 ? 1 : layers] = sum.part[1];
            }
        }
    }
};

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
