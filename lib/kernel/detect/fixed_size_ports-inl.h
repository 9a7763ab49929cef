// SPDX-License-Identifier: GPL-3.0-or-later
// How a fused loop reads a chunk from N antennas, and writes its N streams.

#if defined(LRMIMO_FIXED_SIZE_PORTS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LRMIMO_FIXED_SIZE_PORTS_INL
#undef LRMIMO_FIXED_SIZE_PORTS_INL
#else
#define LRMIMO_FIXED_SIZE_PORTS_INL
#endif

#include "kernel/detect/sample_io-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

//! What the ports of a detector need to know, found once.
struct port_tables {
    explicit port_tables(const detection_task& task)
        : io(task), limits(task.grids[0]), by_level(splat(0), splat(0))
    {
        const grid& grid = task.grids[0];
        writes_by_level = task.options.output == output_t::symbols &&
                          std::max(grid.columns, grid.rows) <= lanes;
        const auto point = [&](int column, int row) {
            return grid.points[grid.label_of_cell[column * grid.rows + row]];
        };
        for (int column = 0; column < grid.columns && writes_by_level; column++)
            for (int row = 0; row < grid.rows; row++) {
                const float re = lane_of(by_level.part[0], column) =
                    point(column, 0).real();
                const float im = lane_of(by_level.part[1], row) = point(0, row).imag();
                writes_by_level &= point(column, row) == cfloat(re, im);
            }
    }

    sample_io io;
    box limits;
    bool writes_by_level; //!< the output is points, each part of which follows one level
    complex_lanes by_level;
};

//! Complex streams in and out. Lanes that share a matrix need not be in the samples'
//! order.
template <int N, bool InOrder>
class complex_streams
{
public:
    explicit complex_streams(const call& call)
    {
        LRMIMO_EACH (i, N) {
            d_in[i] = call.in[i];
            d_out[i] = static_cast<cfloat*>(call.out[i]);
        }
    }

    HWY_INLINE void begin(int /*chunk*/, std::size_t /*start*/) {}

    HWY_INLINE complex_lanes read(int /*chunk*/, std::size_t start, int antenna) const
    {
        if constexpr (InOrder)
            return read_stream(d_in[antenna] + start);
        const auto* const floats = reinterpret_cast<const float*>(d_in[antenna] + start);
        return transpose_pairs(load(floats), load(floats + lanes));
    }

    HWY_INLINE void
    write(int /*chunk*/, std::size_t start, int stream, const complex_lanes& x) const
    {
        if constexpr (InOrder) {
            write_ordered({ in_zip_order(x.part[0]), in_zip_order(x.part[1]) },
                          d_out[stream] + start);
        } else {
            const complex_lanes halves = transpose_pairs(x.part[0], x.part[1]);
            auto* const floats = reinterpret_cast<float*>(d_out[stream] + start);
            store(halves.part[0], floats);
            store(halves.part[1], floats + lanes);
        }
    }

    HWY_INLINE void end(int /*chunk*/, std::size_t /*start*/) const {}

private:
    const cfloat* d_in[N];
    cfloat* d_out[N];
};

//! The same, where the outputs are the points nearest to what is written.
template <int N, bool InOrder>
class point_streams : public complex_streams<N, InOrder>
{
public:
    point_streams(const call& call, const port_tables& tables)
        : complex_streams<N, InOrder>(call),
          d_limits(tables.limits),
          d_by_level(tables.by_level)
    {
    }

    HWY_INLINE void
    write(int chunk, std::size_t start, int stream, const complex_lanes& biased) const
    {
        const auto part = [&](int axis) LRMIMO_LAMBDA {
            return permute_by_low_bits(d_by_level.part[axis],
                                       d_limits.level_of_biased(biased, axis));
        };
        complex_streams<N, InOrder>::write(chunk, start, stream, { part(0), part(1) });
    }

private:
    box d_limits;
    complex_lanes d_by_level;
};

//! Complex rows in and out, for up to two chunks.
template <int N>
class complex_rows
{
public:
    explicit complex_rows(const call& call)
        : d_in(reinterpret_cast<const float*>(call.in[0])),
          d_out(static_cast<float*>(call.out[0]))
    {
    }

    HWY_INLINE void begin(int chunk, std::size_t start)
    {
        rows_to_lanes(d_in + 2 * N * start, 2 * N, lanes, d_values[chunk]->part);
    }

    HWY_INLINE complex_lanes read(int chunk, std::size_t /*start*/, int column) const
    {
        return d_values[chunk][column];
    }

    HWY_INLINE void
    write(int chunk, std::size_t /*start*/, int column, const complex_lanes& x)
    {
        d_values[chunk][column] = x;
    }

    HWY_INLINE void end(int chunk, std::size_t start) const
    {
        lanes_to_rows(d_values[chunk]->part, 2 * N, lanes, d_out + 2 * N * start);
    }

private:
    const float* d_in;
    float* d_out;
    complex_lanes d_values[2][N];
};

//! Any layout and any output, for up to two chunks.
template <int N>
class any_ports
{
public:
    any_ports(const call& call, const port_tables& tables)
        : d_call(call), d_tables(tables)
    {
    }

    HWY_INLINE void begin(int chunk, std::size_t start)
    {
        d_tables.io.read_whole<N>(d_call, start, d_y[chunk]);
    }

    HWY_INLINE complex_lanes read(int chunk, std::size_t /*start*/, int antenna) const
    {
        return d_y[chunk][antenna];
    }

    HWY_INLINE void
    write(int chunk, std::size_t /*start*/, int stream, const complex_lanes& biased)
    {
        d_cells[chunk][stream] = d_tables.limits.cell_of_biased(biased);
    }

    HWY_INLINE void end(int chunk, std::size_t start) const
    {
        d_tables.io.write_whole<N>(d_call, start, d_cells[chunk]);
    }

private:
    const call& d_call;
    const port_tables& d_tables;
    complex_lanes d_y[2][N];
    vec d_cells[2][N];
};

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
