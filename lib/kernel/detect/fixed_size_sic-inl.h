// SPDX-License-Identifier: GPL-3.0-or-later
// Babai's nearest plane and a transform, on a small square channel. Reading and writing
// hide behind the multiply-adds of one loop.

#if defined(LRMIMO_FIXED_SIZE_SIC_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LRMIMO_FIXED_SIZE_SIC_INL
#undef LRMIMO_FIXED_SIZE_SIC_INL
#else
#define LRMIMO_FIXED_SIZE_SIC_INL
#endif

#include "kernel/detect/babai_rounding-inl.h"
#include "kernel/detect/fixed_size_ports-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

//! Takes Chunks chunks with the same matrices through every layer.
template <int N, int Chunks, class Ends, class Matrices, class Ports>
HWY_INLINE void
detect_chunks(Matrices matrices, std::size_t start, std::size_t spacing, Ports& ports)
{
    constexpr layer_layout layout(N, N, reduction_t::clll, true, 0);
    complex_lanes z[N][Chunks];
    const auto y = [&](int i, int c)
                       LRMIMO_LAMBDA { return ports.read(c, start + c * spacing, i); };
    const auto slice = [&](int layer, int c, const auto& estimate) LRMIMO_LAMBDA {
        const complex_lanes point = round(estimate);
        z[layer][c] = Ends::kept(estimate, point);
        return point;
    };
    const auto decided = [&](int layer, int c) LRMIMO_LAMBDA { return z[layer][c]; };
    const auto write = [&](int stream, int c, const auto& x) LRMIMO_LAMBDA {
        ports.write(c, start + c * spacing, stream, x);
    };
    LRMIMO_EACH (c, Chunks)
        ports.begin(c, start + c * spacing);
    nearest_plane<2, N, Chunks>(layout, matrices, y, slice);
    apply_transform<2, N, Chunks>(layout, matrices, decided, Ends::bias(), write);
    LRMIMO_EACH (c, Chunks)
        ports.end(c, start + c * spacing);
}

//! `Ends` says what the transform is given of a layer, what it adds, and where the
//! results go.
template <int N, class Ends>
class fixed_size_sic final : public fused_loop
{
public:
    explicit fixed_size_sic(const detection_task& task) : d_ends(task) {}

    std::size_t detect(const call& call,
                       std::size_t begin,
                       std::size_t end,
                       shared_matrix matrix) const override
    {
        constexpr int step = sharing * lanes;
        d_ends.template with_ports<false>(call, [&](auto& ports) LRMIMO_LAMBDA {
            const std::size_t room = call.length;
            std::size_t at = begin;
            for (; at < end && at + step <= room; at += step)
                detect_chunks<N, sharing, Ends>(matrix, at, lanes, ports);
            begin = at;
        });
        return begin;
    }

    void detect(const call& call,
                int chunks,
                const std::size_t* starts,
                const vec* const* matrices) const override
    {
        d_ends.template with_ports<true>(call, [&](auto& ports) LRMIMO_LAMBDA {
            for (int c = 0; c < chunks; c++)
                detect_chunks<N, 1, Ends>(
                    chunk_matrices{ matrices[c] }, starts[c], 0, ports);
        });
    }

    void detect_twice(const call& call,
                      std::size_t start,
                      std::size_t period,
                      chunk_matrices matrices) const override
    {
        if constexpr (sharing == 2)
            d_ends.template with_ports<true>(call, [&](auto& ports) LRMIMO_LAMBDA {
                detect_chunks<N, 2, Ends>(matrices, start, period, ports);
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

    Ends d_ends;
};

//! Null unless the task is square, and has a size of N or more that is compiled.
template <template <int> class Ends, int N = 2>
fused_loop* new_fixed_size_sic(const detection_task& task)
{
    if constexpr (is_tuned_target && N <= (vector_registers >= 32 ? 8 : 7)) {
        if (task.n_tx != N)
            return new_fixed_size_sic<Ends, N + 1>(task);
        if (task.n_rx == N)
            return new fixed_size_sic<N, Ends<N>>(task);
    }
    return nullptr;
}

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
