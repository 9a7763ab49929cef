// SPDX-License-Identifier: GPL-3.0-or-later
// Zero forcing (ZF), or MMSE on the extended channel: a linear filter and no feedback.

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/detect/methods/zero_forcing.cc"
#include <hwy/foreach_target.h>

#include "kernel/detect/babai_rounding-inl.h"
#include "kernel/detect/demapper-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

//! The unbiased linear estimate itself, or its LLRs.
class linear_equalizer final : public method
{
public:
    linear_equalizer(const detection_task& task, prepared_layout& places)
        : d_task(task), d_filters(task, places, { false, true, false }), d_soft(task)
    {
        broadcasts = true;
    }

    const channel_lanes&
    prepare(const reduced_channel& source, std::size_t first, vec* out) override
    {
        return d_filters.prepare(source, first, out);
    }

    void detect(const tile& tile) override
    {
        tile.with_matrices([&](const auto matrices) LRMIMO_LAMBDA {
            equalize(matrices, tile.y, tile.results);
        });
    }

private:
    template <class Matrices>
    HWY_NOINLINE void equalize(const Matrices matrices, vec* y, vec* out)
    {
        const layer_layout layout = d_filters.layout;
        const int n = layout.layers;
        vec* const estimates = y + 2 * layout.inputs * tile_chunks;
        const auto keep = [&](int layer, int c, const complex_lanes& x) LRMIMO_LAMBDA {
            return store_number(x, estimates, n - 1 - layer, c);
        };
        nearest_plane<2>(layout, matrices, reader_of<2>(y), keep);
        for (int c = 0; c < tile_chunks; c++, out += d_task.per_vector()) {
            if (!d_task.is_soft()) {
                for (int stream = 0; stream < n; stream++)
                    numbers<2>(out)[stream] =
                        as_point(load_number<2>(estimates, stream, c));
                continue;
            }
            d_soft.reset();
            for (int stream = 0; stream < n; stream++)
                d_soft.offer(stream,
                             load_number<2>(estimates, stream, c),
                             splat(0),
                             matrices.get(c, d_filters.weights + n - 1 - stream),
                             real_number<2>(splat(0)));
            d_soft.write_llrs(matrices.get(c, d_filters.inverse_noise), out);
        }
    }

    //! From grid units to the constellation's; zero if that is not finite.
    HWY_INLINE complex_lanes as_point(const complex_lanes& x) const
    {
        const complex_lanes zero = real_number<2>(splat(0));
        const complex_lanes point =
            add_product(zero,
                        splat_complex(d_task.grid.step * d_task.grid.rotation),
                        x + splat_complex(d_task.grid.offset));
        return select(And(IsFinite(point.part[0]), IsFinite(point.part[1])), point, zero);
    }

    const detection_task d_task;
    layer_filters<2> d_filters;
    demapper d_soft;
};

method_ptr make_zf(const detection_task& task, prepared_layout& places)
{
    if (task.per_symbol() == 0)
        return make_for_model<babai_detector>(task, places, false);
    detection_task unreduced = task;
    unreduced.reduction = reduction_t::none; // with no rounding, U would cancel out
    return method_ptr(new linear_equalizer(unreduced, places));
}

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
