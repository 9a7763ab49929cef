// SPDX-License-Identifier: GPL-3.0-or-later
// Once per channel: folds the scale, the offset and the factors into the plan's layout.

#if defined(LRMIMO_PREPARE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LRMIMO_PREPARE_INL
#undef LRMIMO_PREPARE_INL
#else
#define LRMIMO_PREPARE_INL
#endif

#include "kernel/detect/plan.h"
#include "kernel/lattice/basis_group-inl.h"
#include "kernel/lattice/gram_schmidt-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

HWY_INLINE complex_lanes splat_complex(std::complex<double> value)
{
    return { splat(value.real()), splat(value.imag()) };
}

template <int P>
class preparer
{
public:
    preparer(const plan& plan, const grid& grid)
        : d_plan(plan), d_grid(grid), d_target(2 * (plan.n_rx + plan.n_tx))
    {
    }

    void prepare(basis_group& group, double symbol_energy, vec* out) const
    {
        // The proof of ML needs true distances, which the MMSE rows would bend.
        group.factor(d_plan.route != route_t::proven, !d_plan.cancels);
        const lattice_view<P> a(group.arrays());
        const channel_lanes& channel = group.channel();
        const vec gain = channel.scale * splat(1 / d_grid.step);

        find_target(a, channel);
        write_layers(a, gain, out);
        if (d_plan.reduction != reduction_t::none)
            write_transform(a, numbers<P>(out + d_plan.transform));
        if (d_plan.route == route_t::proven) {
            out[d_plan.slack] = rounding_slack(a);
            out[d_plan.weakest] = weakest_stream(a);
        }
        if (d_plan.route == route_t::proven || d_plan.route == route_t::listed) {
            out[d_plan.gain] = gain;
            for (int e = 0; e < 2 * d_plan.n_rx * d_plan.n_tx; e++)
                out[d_plan.channel + e] = Neg(channel.h[e]);
        }
        if (d_plan.soft)
            write_soft_parts(channel, symbol_energy, gain, out);
        if (d_plan.route == route_t::listed)
            for (int e = 0; e < 2 * d_plan.n_rx; e++)
                out[d_plan.centre + e] =
                    d_target[P == 2 ? e : model_index(e, d_plan.n_rx)];
        if (d_plan.whitened)
            write_whitener(channel, numbers<2>(out + d_plan.whitener));
    }

private:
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

    std::complex<double> middle() const
    {
        return { (d_grid.columns - 1) / 2.0, (d_grid.rows - 1) / 2.0 };
    }

    //! What is added to the extended y to move the constellation onto the integers.
    HWY_INLINE void find_target(const lattice_view<P>& a,
                                const channel_lanes& channel) const
    {
        const int n_rx = d_plan.n_rx, n_tx = d_plan.n_tx;
        const complex_lanes shift = splat_complex(-d_grid.offset);
        const complex_lanes* h = numbers<2>(channel.h.data());
        for (int row = 0; row < n_rx; row++, h += n_tx) {
            complex_lanes sum = h[0];
            for (int j = 1; j < n_tx; j++)
                sum = sum + h[j];
            set_target(0, row, n_rx, add_product(real_number<2>(splat(0)), sum, shift));
        }
        if (a.height() > a.rows())
            for (int j = 0; j < n_tx; j++)
                set_target(n_rx, j, n_tx, splat_complex(middle()) * a.lambda());
    }

    HWY_INLINE void write_layers(const lattice_view<P>& a, vec gain, vec* out) const
    {
        const int n = a.n(), n_rx = d_plan.n_rx;
        const bool cancels = d_plan.cancels;
        const bool unbiases = d_plan.limits && d_plan.route != route_t::listed;
        const bool weighs = d_plan.route != route_t::sliced && (cancels || d_plan.soft);
        number<P>* row = numbers<P>(out);
        for (int layer = 0; layer < n; layer++) {
            const int j = n - 1 - layer;
            const number<P>* const q = a.q(j);
            const vec to_dual = cancels ? inverse_of(a.norm(j)) : splat(1);
            number<P> bias =
                inner_product(q, numbers<P>(d_target.data()), a.height()) * to_dual;
            vec boost = splat(1), weight = a.norm(j);
            if (unbiases) {
                // MMSE shrinks an estimate towards the middle, and limits are not shrunk.
                const vec spread = cancels ? to_dual : squared_length(q, a.height());
                const vec kept = NegMulAdd(a.lambda() * a.lambda(), spread, splat(1));
                boost = splat(1) / Max(kept, splat(0x1p-20f));
                weight = inverse_of(spread * boost);
                const auto mid =
                    number<P>(splat(middle().real()), splat(middle().imag()));
                bias = bias * boost - mid * (boost - splat(1));
            }
            if (weighs)
                out[d_plan.weights + layer] = weight;

            *row++ = bias;
            const vec factor = to_dual * boost * gain;
            for (int i = 0; i < a.rows(); i++)
                *row++ = conj(q[model_index(i, n_rx)]) * factor;
            if (cancels)
                for (int k = n - 1; k > j; k--)
                    *row++ = a.mu(k)[j] * Neg(boost);
        }
    }

    HWY_INLINE void write_transform(const lattice_view<P>& a, number<P>* out) const
    {
        const int n_tx = d_plan.n_tx;
        for (int row = 0; row < a.n(); row++)
            for (int j = a.n() - 1; j >= 0; j--)
                *out++ = a.u(j)[model_index(row, n_tx)];
    }

    //! With an error e in a residual r, 2 r e <= proof_margin r^2 + e^2 / proof_margin.
    HWY_INLINE vec rounding_slack(const lattice_view<P>& a) const
    {
        vec longest = splat(1), shortest = splat(1);
        for (int j = 0; j < a.n(); j++) {
            longest = Max(longest, a.norm(j));
            shortest = Min(shortest, a.norm(j));
        }
        const double error = 0x1p-22 * (d_grid.columns + d_grid.rows) * a.n();
        return splat(error * error / proof_margin) * longest * inverse_of(shortest);
    }

    //! The one with the most noise after zero forcing, were the basis orthogonal.
    HWY_INLINE vec weakest_stream(const lattice_view<P>& a) const
    {
        vec inverse[2 * max_tx], most = splat(0), weakest = splat(0);
        for (int j = 0; j < a.n(); j++)
            inverse[j] = inverse_of(a.norm(j));
        for (int stream = 0; stream < d_plan.n_tx; stream++) {
            vec noise = splat(0);
            for (int j = 0; j < a.n(); j++)
                noise = MulAdd(norm(a.u(j)[stream]), inverse[j], noise);
            weakest = select(noise > most, splat(stream), weakest);
            most = Max(most, noise);
        }
        return weakest;
    }

    void write_soft_parts(const channel_lanes& channel,
                          double symbol_energy,
                          vec gain,
                          vec* out) const
    {
        const double noise_var =
            channel.noise_var.value_or(assumed_noise_share * symbol_energy);
        const vec deviation = splat(std::min(std::sqrt(noise_var), 0x1p127)) * gain;
        out[d_plan.inverse_noise] = inverse_of(deviation * deviation);
        if (d_plan.route != route_t::listed)
            return;
        const int n_rx = d_plan.n_rx, n_tx = d_plan.n_tx;
        for (int j = 0; j < n_tx; j++) {
            complex_lanes* const row = numbers<2>(out + d_plan.adjoint) + j * n_rx;
            for (int i = 0; i < n_rx; i++)
                row[i] = conj(numbers<2>(channel.h.data())[i * n_tx + j]);
            out[d_plan.column_norms + j] = squared_length(row, n_rx);
        }
    }

    void write_whitener(const channel_lanes& channel, complex_lanes* out) const
    {
        for (int row = 0; row < d_plan.n_rx; row++)
            for (int k = 0; k <= row; k++)
                *out++ = numbers<2>(channel.whitener.data())[row * d_plan.n_rx + k];
    }

    const plan& d_plan;
    const grid& d_grid;
    vec_buffer d_target;
};

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
