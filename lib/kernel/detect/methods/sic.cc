// SPDX-License-Identifier: GPL-3.0-or-later
// Successive interference cancellation (SIC), which is Babai's nearest plane. For CLLL on
// a small square channel, reading and writing hide behind the multiply-adds of one loop.

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/detect/methods/sic.cc"
#include <hwy/foreach_target.h>

#include "kernel/detect/babai_rounding-inl.h"
#include "kernel/detect/fixed_size_ports-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

//! Takes Chunks chunks with the same matrices through every layer.
template <int N, int Chunks, class Matrices, class Ports>
HWY_INLINE void
detect_chunks(Matrices matrices, std::size_t start, std::size_t spacing, Ports& ports)
{
    constexpr layer_layout layout(N, N, reduction_t::clll, true, 0);
    complex_lanes z[N][Chunks];
    const auto y = [&](int i, int c)
                       LRMIMO_LAMBDA { return ports.read(c, start + c * spacing, i); };
    const auto slice = [&](int layer, int c, const auto& estimate)
                           LRMIMO_LAMBDA { return z[layer][c] = round(estimate); };
    const auto decided = [&](int layer, int c) LRMIMO_LAMBDA { return z[layer][c]; };
    const auto write = [&](int stream, int c, const auto& x) LRMIMO_LAMBDA {
        ports.write(c, start + c * spacing, stream, x);
    };
    LRMIMO_EACH (c, Chunks)
        ports.begin(c, start + c * spacing);
    nearest_plane<2, N, Chunks>(layout, matrices, y, slice);
    apply_transform<2, N, Chunks>(layout, matrices, decided, box::bias(), write);
    LRMIMO_EACH (c, Chunks)
        ports.end(c, start + c * spacing);
}

template <int N>
class fixed_size_sic final : public fused_loop
{
public:
    explicit fixed_size_sic(const detection_task& task) : d_tables(task) {}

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
                detect_chunks<N, sharing>(matrix, at, lanes, ports);
            begin = at;
        });
        return begin;
    }

    void detect(const call& call,
                int chunks,
                const std::size_t* starts,
                const vec* const* matrices) const override
    {
        with_ports<true>(call, [&](auto& ports) LRMIMO_LAMBDA {
            for (int c = 0; c < chunks; c++)
                detect_chunks<N, 1>(chunk_matrices{ matrices[c] }, starts[c], 0, ports);
        });
    }

    void detect_twice(const call& call,
                      std::size_t start,
                      std::size_t period,
                      chunk_matrices matrices) const override
    {
        if constexpr (sharing == 2)
            with_ports<true>(call, [&](auto& ports) LRMIMO_LAMBDA {
                detect_chunks<N, 2>(matrices, start, period, ports);
            });
        else
            detect(call,
                   2,
                   std::array{ start, start + period }.data(),
                   std::array{ matrices.values, matrices.values }.data());
    }

private:
    //! Two chunks share the loads of a matrix, if the registers hold their layers.
    static constexpr int sharing = vector_registers >= 5 * N ? 2 : 1;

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

//! Null unless the task is one that a fixed size, of N or more, serves.
template <int N = 2>
static fused_loop* new_fixed_size_sic(const detection_task& task)
{
    if constexpr (is_tuned_target && N <= (vector_registers >= 32 ? 8 : 7)) {
        if (task.n_tx != N)
            return new_fixed_size_sic<N + 1>(task);
        if (transform_of(task.reduction) == transform_t::complex && !task.whitened &&
            task.grid.rotation == 1.0 && task.n_rx == N)
            return new fixed_size_sic<N>(task);
    }
    return nullptr;
}

method_ptr make_sic(const detection_task& task, prepared_layout& places)
{
    if (task.is_soft()) { // LLRs need counter-hypotheses, which a list of one path gives
        detection_task one_path = task;
        one_path.options.list_size = 1;
        return make_kbest(one_path, places);
    }
    const bool is_first = places.size == 0; // as the fixed layout takes it to be
    method_ptr sic = make_for_model<babai_detector>(task, places, true);
    sic->fused.reset(is_first ? new_fixed_size_sic(task) : nullptr);
    return sic;
}

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
