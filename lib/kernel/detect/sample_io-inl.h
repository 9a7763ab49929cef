// SPDX-License-Identifier: GPL-3.0-or-later
#if defined(LRMIMO_SAMPLE_IO_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LRMIMO_SAMPLE_IO_INL
#undef LRMIMO_SAMPLE_IO_INL
#else
#define LRMIMO_SAMPLE_IO_INL
#endif

#include "kernel/detect/pipeline.h"
#include "kernel/detect/tile-inl.h"
#include "kernel/simd/lookup_table-inl.h"
#include "kernel/simd/prefetch.h"
#include "kernel/simd/transpose-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

HWY_INLINE complex_lanes read_stream(const cfloat* samples)
{
    const auto* const floats = reinterpret_cast<const float*>(samples);
    complex_lanes y;
    unzip(load(floats), load(floats + lanes), y.part[0], y.part[1]);
    return y;
}

//! The lanes must be in_zip_order().
HWY_INLINE void write_ordered(const complex_lanes& points, cfloat* stream)
{
    auto* const floats = reinterpret_cast<float*>(stream);
    vec first, second;
    zip_ordered(points.part[0], points.part[1], first, second);
    store(first, floats);
    store(second, floats + lanes);
}

/*!
 * \brief Moves chunks between a call's buffers and a tile.
 *
 * A chunk is read and written whole wherever the call has room for it, even if only its
 * first lanes count. Chunks are written in order, so the next one covers the surplus.
 */
class sample_io
{
public:
    explicit sample_io(const detection_task& task)
        : d_n_tx(task.n_tx),
          d_n_rx(task.n_rx),
          d_output(task.options.output),
          d_per_symbol(task.per_symbol()),
          d_bits(task.grids.bits),
          d_mixed_streams(task.grids.is_mixed() ? task.n_tx : 0),
          d_cells(table_size(task.grids)),
          d_symbol_bytes(item_bytes(d_output) * (has_bits(d_output) ? d_bits : 1)),
          d_labels(d_cells),
          d_re(d_cells),
          d_im(d_cells),
          d_flat(task.n_tx),
          d_staging(task.n_tx * std::max(2, d_bits) + 16),
          d_patterns(d_output == output_t::bits ? 16 * d_cells : 0)
    {
        int place = 0, stream = 0;
        for (const grid& grid : task.grids.distinct()) {
            d_first_cells[stream++] = place;
            for (const int label : grid.label_of_cell) {
                d_labels.set(place, label);
                d_re.set(place, grid.points[label].real());
                d_im.set(place, grid.points[label].imag());
                for (int bit = 0; bit < grid.bits && d_output == output_t::bits; bit++)
                    d_patterns[16 * place + bit] = label >> (grid.bits - 1 - bit) & 1;
                place++;
            }
        }
        d_first_cells[stream] = place;
    }

    //! Reads the chunks that start at these samples into strips.
    HWY_INLINE void
    read(const call& call, const std::size_t (&starts)[tile_chunks], vec* y) const
    {
        if (call.in_rows || starts[tile_chunks - 1] + lanes > call.length) {
            LRMIMO_EACH_CHUNK (c)
                read_chunk(call, starts[c], y + c);
            return;
        }
        const std::size_t at[] = { starts[0], starts[1], starts[2], starts[3] };
        for (int row = 0, rows = d_n_rx; row < rows; row++, y += 2 * tile_chunks) {
            const cfloat* const stream = call.in[row];
            LRMIMO_EACH_CHUNK (c)
                store_number(read_stream(stream + at[c]), y, 0, c);
        }
    }

    //! Reads one chunk's priors, in the order of its results.
    HWY_NOINLINE void read_priors(const call& call, std::size_t start, vec* priors) const
    {
        const int count = std::min<std::size_t>(lanes, call.length - start);
        const int streams = call.in_rows ? 1 : d_n_tx, width = d_bits * d_n_tx / streams;
        for (int i = 0; i < streams; i++, priors += width)
            rows_to_lanes(call.side.priors[i] + start * width, width, count, priors);
    }

    //! Starts to fetch a chunk of each stream, from `start` on.
    void expect(const call& call, std::size_t start) const
    {
        if (call.in_rows || start + lanes > call.length)
            return;
        for (int row = 0; row < d_n_rx; row++)
            prefetch(call.in[row] + start, lanes);
        for (int i = 0; i < d_n_tx; i++)
            prefetch(bytes(call.out[i], start * d_symbol_bytes), lanes * d_symbol_bytes);
    }

    //! Writes one chunk's results: a cell for each stream, or per_symbol() floats.
    //! It may change them.
    HWY_INLINE void write(const call& call, std::size_t start, vec* results) const
    {
        for (int i = 0; d_per_symbol == 0 && i < d_mixed_streams; i++) {
            const ivec own = splat_int(d_first_cells[i + 1] - d_first_cells[i] - 1);
            results[i] =
                from_bits((bits_of(results[i]) & own) + splat_int(d_first_cells[i]));
        }
        const int count = std::min<std::size_t>(lanes, call.length - start);
        if (d_per_symbol > 0)
            write_floats(call, start, count, results);
        else if (call.in_rows)
            write_rows(call, start, count, results);
        else if (count == lanes)
            write_cells(results, d_n_tx, call.out, start * d_symbol_bytes);
        else
            write_last_cells(call, start, count, results);
    }

    //! Writes the LLRs in one lane of a chunk's results.
    void write_lane(const call& call, std::size_t sample, const vec* llrs, int lane) const
    {
        const int streams = call.in_rows ? 1 : d_n_tx, width = d_bits * d_n_tx / streams;
        for (int i = 0; i < streams; i++)
            for (int e = 0; e < width; e++)
                static_cast<float*>(call.out[i])[sample * width + e] =
                    lane_of(*llrs++, lane);
    }

    //! Reads a chunk that has room, from N antennas.
    template <int N>
    HWY_INLINE void
    read_whole(const call& call, std::size_t start, complex_lanes* y) const
    {
        if (call.in_rows) {
            const auto* const rows =
                reinterpret_cast<const float*>(call.in[0] + start * N);
            rows_to_lanes(rows, 2 * N, lanes, y->part);
        } else {
            LRMIMO_EACH (row, N)
                y[row] = read_stream(call.in[row] + start);
        }
    }

    //! Writes its N cells.
    template <int N>
    HWY_INLINE void
    write_whole(const call& call, std::size_t start, const vec* cells) const
    {
        if (call.in_rows)
            write_rows(call, start, lanes, cells);
        else
            write_cells(cells, N, call.out, start * d_symbol_bytes);
    }

private:
    //! The grids' cells follow each other, in a power of two.
    static int table_size(const stream_grids& grids)
    {
        int cells = 0, size = 2;
        for (const grid& each : grids.distinct())
            cells += each.points.size();
        while (size < cells)
            size *= 2;
        return size;
    }

    HWY_NOINLINE void read_chunk(const call& call, std::size_t start, vec* y) const
    {
        const int count = std::min<std::size_t>(lanes, call.length - start);
        if (call.in_rows) {
            const auto* const rows =
                reinterpret_cast<const float*>(call.in[0] + start * d_n_rx);
            rows_to_lanes(rows, 2 * d_n_rx, count, y, tile_chunks);
            return;
        }
        for (int row = 0; row < d_n_rx; row++) {
            const auto* const first =
                reinterpret_cast<const float*>(call.in[row] + start);
            rows_to_lanes(first, 2, count, y + 2 * row * tile_chunks, tile_chunks);
        }
    }

    static std::uint8_t* bytes(void* stream, std::size_t offset)
    {
        return static_cast<std::uint8_t*>(stream) + offset;
    }

    //! Writes n_tx vectors of cells, each to its own stream.
    HWY_INLINE void write_cells(const vec* cells,
                                int n_tx,
                                void* const* streams,
                                std::size_t offset) const
    {
        const ivec valid = splat_int(d_cells - 1);
        if (d_output == output_t::symbols) {
            for (int i = 0; i < n_tx; i++) {
                const ivec cell = bits_of(in_zip_order(cells[i])) & valid;
                write_ordered({ d_re(cell), d_im(cell) },
                              reinterpret_cast<cfloat*>(bytes(streams[i], offset)));
            }
        } else if (d_output == output_t::indices) {
            const hn::Rebind<std::uint8_t, int_tag> byte_tag;
            for (int i = 0; i < n_tx; i++) {
                const vec label = d_labels(bits_of(cells[i]) & valid);
                StoreU(
                    TruncateTo(byte_tag, BitCast(hn::RebindToUnsigned<int_tag>(), label)),
                    byte_tag,
                    bytes(streams[i], offset));
            }
        } else if (d_output == output_t::indices32) {
            for (int i = 0; i < n_tx; i++)
                store(d_labels(bits_of(cells[i]) & valid),
                      reinterpret_cast<float*>(bytes(streams[i], offset)));
        } else {
            for (int i = 0; i < n_tx; i++)
                write_bits(bits_of(cells[i]) & valid, bytes(streams[i], offset));
        }
    }

    HWY_NOINLINE void write_bits(ivec cells, std::uint8_t* out) const
    {
        HWY_ALIGN std::int32_t cell[lanes];
        Store(cells, int_tag(), cell);
        // Not memcpy, which GCC 12 turns into aligned stores here.
        const hn::CappedTag<std::uint8_t, 16> byte_tag;
        std::uint8_t spread[16 * lanes];
        for (int lane = 0; lane < lanes; lane++)
            for (std::size_t i = 0; i < 16; i += Lanes(byte_tag))
                StoreU(LoadU(byte_tag, &d_patterns[16 * cell[lane] + i]),
                       byte_tag,
                       spread + lane * d_bits + i);
        std::memcpy(out, spread, lanes * d_bits);
    }

    //! Writes n_tx vectors of cells one after the other.
    HWY_NOINLINE void write_cells_in_turn(const vec* cells, void* out) const
    {
        void* places[max_tx];
        for (int i = 0; i < d_n_tx; i++)
            places[i] = bytes(out, i * lanes * d_symbol_bytes);
        write_cells(cells, d_n_tx, places, 0);
    }

    HWY_NOINLINE void write_last_cells(const call& call,
                                       std::size_t start,
                                       int count,
                                       const vec* cells) const
    {
        write_cells_in_turn(cells, d_staging.floats());
        for (int i = 0; i < d_n_tx; i++)
            std::memcpy(bytes(call.out[i], start * d_symbol_bytes),
                        bytes(d_staging.floats(), i * lanes * d_symbol_bytes),
                        count * d_symbol_bytes);
    }

    HWY_NOINLINE void
    write_floats(const call& call, std::size_t start, int count, const vec* values) const
    {
        const int streams = call.in_rows ? 1 : d_n_tx, symbols = d_n_tx / streams;
        const int width = symbols * d_per_symbol;
        for (int i = 0; i < streams; i++, values += width)
            lanes_to_rows(
                values, width, count, static_cast<float*>(call.out[i]) + start * width);
        for (int i = 0; i < streams && call.side.noise_vars; i++, values += symbols)
            lanes_to_rows(
                values, symbols, count, call.side.noise_vars[i] + start * symbols);
    }

    HWY_NOINLINE void
    write_rows(const call& call, std::size_t start, int count, const vec* results) const
    {
        void* const out = bytes(call.out[0], start * d_n_tx * d_symbol_bytes);
        lanes_to_rows(results, d_n_tx, lanes, d_flat.floats());
        write_cells_in_turn(d_flat.data(), count == lanes ? out : d_staging.floats());
        if (count < lanes)
            std::memcpy(out, d_staging.floats(), count * d_n_tx * d_symbol_bytes);
    }

    int d_n_tx;
    int d_n_rx;
    output_t d_output;
    int d_per_symbol;
    int d_bits;
    int d_mixed_streams;
    int d_cells;
    int d_first_cells[max_tx + 1] = {};
    std::size_t d_symbol_bytes;
    lookup_table d_labels;
    lookup_table d_re;
    lookup_table d_im;
    vec_buffer d_flat;
    vec_buffer d_staging;
    std::vector<std::uint8_t> d_patterns; //!< 16 bytes a cell: its bits, then padding
};

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
