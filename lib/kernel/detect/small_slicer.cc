// SPDX-License-Identifier: GPL-3.0-or-later
#include <memory>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/detect/small_slicer.cc"
#include <hwy/foreach_target.h>

#include "kernel/detect/small_slicer-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

namespace {

//! Streams in, and points out of a constellation that fits a vector: nothing to decide.
template <int N>
class point_streams
{
public:
    point_streams(const call& call, const sample_io& io) : d_points(io.few_points())
    {
        LRMIMO_EACH(i, N)
        {
            d_in[i] = call.in[i];
            d_out[i] = static_cast<cfloat*>(call.out[i]);
        }
    }

    HWY_INLINE void begin(std::size_t /*start*/, int /*chunks*/) {}

    HWY_INLINE complex_lanes read(int antenna, std::size_t start, int c) const
    {
        return read_stream(d_in[antenna] + start + c * lanes);
    }

    HWY_INLINE void write(int stream, std::size_t start, int c, vec cells) const
    {
        const ivec cell = bits_of(in_zip_order(cells)) & splat_int(lanes - 1);
        write_ordered(
            { permute(d_points.part[0], cell), permute(d_points.part[1], cell) },
            d_out[stream] + start + c * lanes);
    }

    HWY_INLINE void end(std::size_t /*start*/, int /*chunks*/) const {}

private:
    complex_lanes d_points;
    const cfloat* d_in[N];
    cfloat* d_out[N];
};

//! Any layout and any output, by way of memory.
template <int N>
class any_ports
{
public:
    any_ports(const call& call, const sample_io& io) : d_call(call), d_io(io) {}

    HWY_INLINE void begin(std::size_t start, int chunks)
    {
        for (int c = 0; c < chunks; c++)
            d_io.read_whole<N>(d_call, start + c * lanes, d_y[c]);
    }

    HWY_INLINE complex_lanes read(int antenna, std::size_t /*start*/, int c) const
    {
        return d_y[c][antenna];
    }

    HWY_INLINE void write(int stream, std::size_t /*start*/, int c, vec cells)
    {
        d_cells[c][stream] = cells;
    }

    HWY_INLINE void end(std::size_t start, int chunks) const
    {
        for (int c = 0; c < chunks; c++)
            d_io.write_whole<N>(d_call, start + c * lanes, d_cells[c]);
    }

private:
    const call& d_call;
    const sample_io& d_io;
    complex_lanes d_y[2][N];
    vec d_cells[2][N];
};

//! Takes Chunks chunks with the same matrices through every layer.
template <int N, int Chunks, class Matrices>
class layers
{
public:
    explicit layers(Matrices matrices) : d_matrices(matrices) {}

    template <class Ports>
    HWY_INLINE void detect(Ports& ports, std::size_t start, const box& limits)
    {
        ports.begin(start, Chunks);
        filter(ports, start);
        cancel();
        LRMIMO_EACH(group, N / together)
        {
            transform(ports, start, limits, group * together);
        }
        ports.end(start, Chunks);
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
    HWY_INLINE void filter(const Ports& ports, std::size_t start)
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
            LRMIMO_EACH(c, Chunks) { y[c] = ports.read(antenna, start, c); }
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
    HWY_INLINE void
    transform(Ports& ports, std::size_t start, const box& limits, int first) const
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
            LRMIMO_EACH(c, Chunks)
            {
                ports.write(first + i, start, c, limits.cell_of_biased(x[i][c]));
            }
        }
    }

    Matrices d_matrices;
    terms d_z[N];
};

template <int N>
class sized_slicer final : public small_slicer
{
public:
    sized_slicer(const grid& grid, const sample_io& io) : d_limits(grid), d_io(io) {}

    std::size_t detect(const call& call,
                       std::size_t begin,
                       std::size_t end,
                       shared_matrix matrix) const override
    {
        return d_io.writes_few_points(call)
                   ? run<point_streams<N>>(call, begin, end, matrix)
                   : run<any_ports<N>>(call, begin, end, matrix);
    }

    void detect(const call& call,
                const tile& tile,
                const tile_matrices& matrices) const override
    {
        if (d_io.writes_few_points(call))
            run<point_streams<N>>(call, tile, matrices);
        else
            run<any_ports<N>>(call, tile, matrices);
    }

private:
    template <class Ports>
    HWY_NOINLINE std::size_t
    run(const call& call, std::size_t begin, std::size_t end, shared_matrix matrix) const
    {
        // Two chunks share the loads of the matrix, if half the registers hold their
        // layers.
        constexpr int chunks = vector_registers >= 8 * N ? 2 : 1, step = chunks * lanes;
        Ports ports(call, d_io);
        const box limits = d_limits; // a copy stays in registers
        for (const std::size_t room = call.length; begin < end && begin + step <= room;
             begin += step)
            layers<N, chunks, shared_matrix>(matrix).detect(ports, begin, limits);
        return begin;
    }

    template <class Ports>
    HWY_NOINLINE void
    run(const call& call, const tile& tile, const tile_matrices& matrices) const
    {
        Ports ports(call, d_io);
        const box limits = d_limits;
        for (int c = 0; c < tile.chunks; c++)
            layers<N, 1, chunk_matrices>({ matrices.values[c] })
                .detect(ports, tile.starts[c], limits);
    }

    box d_limits;
    const sample_io& d_io;
};

} // namespace

std::unique_ptr<small_slicer>
small_slicer::make(const plan& plan, const grid& grid, const sample_io& io)
{
    const bool is_clll_sic = plan.route == route_t::sliced && plan.cancels &&
                             plan.reduction == reduction_t::clll;
    if (!is_clll_sic || plan.whitened || grid.rotation != 1.0 || plan.n_rx != plan.n_tx)
        return nullptr;
    if constexpr (is_tuned_target) {
        if (plan.n_tx == 2)
            return std::make_unique<sized_slicer<2>>(grid, io);
        if (plan.n_tx == 4)
            return std::make_unique<sized_slicer<4>>(grid, io);
    }
    if constexpr (is_tuned_target && vector_registers >= 32) {
        if (plan.n_tx == 8)
            return std::make_unique<sized_slicer<8>>(grid, io);
    }
    return nullptr;
}

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
