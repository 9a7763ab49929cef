// SPDX-License-Identifier: GPL-3.0-or-later
// One user of a precoder. It divides by its gain, and folds what lies beyond the
// constellation's period back into it.

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/detect/methods/modulo.cc"
#include <hwy/foreach_target.h>

#include "kernel/detect/babai_rounding-inl.h"
#include "kernel/detect/demapper-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

class folding_slicer final : public method
{
public:
    folding_slicer(const detection_task& task, prepared_layout& places)
        : d_task(task),
          d_filters(task, places, { false, true, false, extension::never }),
          d_soft(task)
    {
    }

    const channel_lanes&
    prepare(const reduced_channel& source, std::size_t first, vec* out) override
    {
        return d_filters.prepare(source, first, out);
    }

    void detect(const tile& tile) override
    {
        const box limits = d_filters.boxes[0];
        const complex_lanes middle = limits.top * splat(0.5f);
        const auto slice = [&](int, int c, const complex_lanes& estimate) LRMIMO_LAMBDA {
            const complex_lanes away = estimate - middle;
            const complex_lanes x =
                complex_lanes(wrapped(away.part[0]), wrapped(away.part[1])) + middle;
            vec* const out = tile.results + c * d_task.per_vector();
            if (d_task.per_symbol() == 0)
                *out = limits.cell_of(round(limits.limit(x)));
            else
                write_soft(x,
                           tile.matrices.get(c, d_filters.weights) *
                               tile.matrices.get(c, d_filters.inverse_noise),
                           tile.priors_of(c, d_task.per_vector()),
                           out);
            return x;
        };
        nearest_plane<2>(d_filters.layout, tile.matrices, reader_of<2>(tile.y), slice);
    }

private:
    //! To within half a period of 0.
    HWY_INLINE vec wrapped(vec x) const
    {
        return NegMulAdd(Round(x * splat(1 / d_period)), splat(d_period), x);
    }

    //! A level is heard from its nearest copy on each side.
    HWY_NOINLINE void
    write_soft(const complex_lanes& x, vec precision, const vec* priors, vec* out)
    {
        if (!d_task.is_soft())
            return write_point(d_task.grids[0], x, precision, *numbers<2>(out), out[2]);
        d_soft.priors.load(priors);
        d_soft.set_levels(0, [&](int axis, int level) LRMIMO_LAMBDA {
            const vec near = Abs(wrapped(x.part[axis] - splat(level))),
                      far = splat(d_period) - near;
            return soft_min(near * near * precision, far * far * precision);
        });
        d_soft.write_llrs(out);
    }

    const detection_task d_task;
    const float d_period = period_of(d_task.grids[0]);
    layer_filters<2> d_filters;
    demapper d_soft;
};

method_ptr make_modulo_slicer(const detection_task& task, prepared_layout& places)
{
    return method_ptr(new folding_slicer(task.unreduced(), places));
}

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
