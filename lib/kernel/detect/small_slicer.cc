// SPDX-License-Identifier: GPL-3.0-or-later
#include <memory>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/detect/small_slicer.cc"
#include <hwy/foreach_target.h>

#include "kernel/detect/small_ports-inl.h"
#include "kernel/detect/small_slicer-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

namespace {

//! Takes Chunks chunks with the same matrices through every layer.
template <int N, int Chunks, class Matrices>
class layers
{
public:
    HWY_INLINE layers(Matrices matrices, std::size_t start, std::size_t spacing)
        : d_matrices(matrices), d_starts{ start, start + spacing }
    {
    }

    template <class Ports>
    HWY_INLINE void detect(Ports& ports)
    {
        LRMIMO_EACH(c, Chunks) { ports.begin(c, d_starts[c]); }
        filter(ports);
        cancel();
        LRMIMO_EACH(group, N / together) { transform(ports, group * together); }
        LRMIMO_EACH(c, Chunks) { ports.end(c, d_starts[c]); }
    }

private:
    //! This many streams at once keep eight sums going.
    static constexpr int together = std::min(N, 4 / Chunks);

    using terms = complex_lanes[Chunks];

    //! Where a layer's row has an entry: 0 is the bias, then come antennas and layers.
    static constexpr int place(int layer, int entry)
    {
        return 2 * (layer * (1 + N) + entry) + layer * (layer - 1);
    }

    HWY_INLINE void add_term(terms& sums, int at, const terms& values) const
    {
        const complex_lanes factor = coefficient<2>(d_matrices, 0, at);
        LRMIMO_EACH(c, Chunks) { sums[c] = add_product(sums[c], factor, values[c]); }
    }

    template <class Ports>
    HWY_INLINE void filter(const Ports& ports)
    {
        LRMIMO_EACH(layer, N)
        {
            LRMIMO_EACH(c, Chunks)
            {
                d_z[layer][c] = coefficient<2>(d_matrices, 0, place(layer, 0));
            }
        }
        LRMIMO_EACH(antenna, N)
        {
            terms y;
            LRMIMO_EACH(c, Chunks) { y[c] = ports.read(c, d_starts[c], antenna); }
            LRMIMO_EACH(layer, N) { add_term(d_z[layer], place(layer, 1 + antenna), y); }
        }
    }

    HWY_INLINE void cancel()
    {
        LRMIMO_EACH(layer, N)
        {
            LRMIMO_EACH(c, Chunks) { d_z[layer][c] = round(d_z[layer][c]); }
            LRMIMO_EACH(later, N)
            {
                if (later > layer)
                    add_term(d_z[later], place(later, 1 + N + layer), d_z[layer]);
            }
        }
    }

    template <class Ports>
    HWY_INLINE void transform(Ports& ports, int first) const
    {
        terms x[together];
        LRMIMO_EACH(i, together)
        {
            LRMIMO_EACH(c, Chunks) { x[i][c] = { box::bias(), box::bias() }; }
        }
        LRMIMO_EACH(layer, N)
        {
            LRMIMO_EACH(i, together)
            {
                add_term(x[i], place(N, (first + i) * N + layer), d_z[layer]);
            }
        }
        LRMIMO_EACH(i, together)
        {
            LRMIMO_EACH(c, Chunks) { ports.write(c, d_starts[c], first + i, x[i][c]); }
        }
    }

    Matrices d_matrices;
    std::size_t d_starts[2];
    terms d_z[N];
};

template <int N>
class sized_slicer final : public small_slicer
{
public:
    explicit sized_slicer(const port_tables& tables) : d_tables(tables) {}

    std::size_t detect(const call& call,
                       std::size_t begin,
                       std::size_t end,
                       shared_matrix matrix) const override
    {
        constexpr int step = sharing * lanes;
        with_ports<false>(call, [&](auto& ports) LRMIMO_LAMBDA {
            const std::size_t room = call.length;
            std::size_t at = begin;
            for (; at < end && at + step <= room; at += step)
                layers<N, sharing, shared_matrix>(matrix, at, lanes).detect(ports);
            begin = at;
        });
        return begin;
    }

    void detect(const call& call,
                const tile& tile,
                const tile_matrices& matrices) const override
    {
        with_ports<true>(call, [&](auto& ports) LRMIMO_LAMBDA {
            for (int c = 0; c < tile.chunks; c++)
                layers<N, 1, chunk_matrices>({ matrices.values[c] }, tile.starts[c], 0)
                    .detect(ports);
        });
    }

    void detect_twice(const call& call,
                      std::size_t start,
                      std::size_t period,
                      chunk_matrices matrices) const override
    {
        if constexpr (sharing == 2)
            with_ports<true>(call, [&](auto& ports) LRMIMO_LAMBDA {
                layers<N, 2, chunk_matrices>(matrices, start, period).detect(ports);
            });
        else
            detect(call,
                   { 2, { start, start + period } },
                   { { matrices.values, matrices.values } });
    }

private:
    //! Two chunks share the loads of a matrix, if half the registers hold their layers.
    static constexpr int sharing = vector_registers >= 8 * N ? 2 : 1;

    template <bool InOrder, class Work>
    HWY_INLINE void with_ports(const call& call, const Work& work) const
    {
        if (d_tables.writes_by_level && !call.in_rows) {
            point_streams<N, InOrder> ports(call, d_tables);
            work(ports);
        } else {
            any_ports<N> ports(call, d_tables);
            work(ports);
        }
    }

    port_tables d_tables;
};

} // namespace

std::unique_ptr<small_slicer>
small_slicer::make(const plan& plan, const grid& grid, const sample_io& io)
{
    const bool is_clll_sic = plan.route == route_t::sliced && plan.cancels &&
                             plan.reduction == reduction_t::clll;
    if (!is_clll_sic || plan.whitened || grid.rotation != 1.0 || plan.n_rx != plan.n_tx)
        return nullptr;
    [[maybe_unused]] const port_tables tables(plan, grid, io);
    if constexpr (is_tuned_target) {
        if (plan.n_tx == 2)
            return std::make_unique<sized_slicer<2>>(tables);
        if (plan.n_tx == 4)
            return std::make_unique<sized_slicer<4>>(tables);
    }
    if constexpr (is_tuned_target && vector_registers >= 32) {
        if (plan.n_tx == 8)
            return std::make_unique<sized_slicer<8>>(tables);
    }
    return nullptr;
}

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
