// SPDX-License-Identifier: GPL-3.0-or-later
// Zero forcing (ZF), or MMSE on the extended channel: a linear filter and no feedback.

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/detect/methods/zero_forcing.cc"
#include <hwy/foreach_target.h>

#include "kernel/detect/babai_rounding-inl.h"
#include "kernel/detect/demapper-inl.h"
#include "kernel/detect/method_parts-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

//! The unbiased linear estimate with its noise variance, or its LLRs without priors.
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
            for (int stream = 0; stream < n; stream++) {
                const complex_lanes x = load_number<2>(estimates, stream, c);
                const vec precision =
                    matrices.get(c, d_filters.weights + n - 1 - stream) *
                    matrices.get(c, d_filters.inverse_noise);
                if (d_task.is_soft())
                    d_soft.set(
                        stream, x, { precision, precision }, real_number<2>(splat(0)));
                else
                    write_point(d_task.grids[stream],
                                x,
                                precision,
                                numbers<2>(out)[stream],
                                out[2 * n + stream]);
            }
            if (d_task.is_soft())
                d_soft.write_llrs(out);
        }
    }

    const detection_task d_task;
    layer_filters<2> d_filters;
    demapper d_soft;
};

//! MMSE with soft interference cancellation. A vector whose priors are all 0 stays
//! linear.
class soft_canceller final : public method
{
public:
    soft_canceller(const detection_task& task, prepared_layout& places)
        : d_per_chunk(task.per_vector()),
          d_linear(task.unreduced(), places),
          d_cancelling(make_ep_method(task, places)),
          d_linear_llrs(d_per_chunk * tile_chunks)
    {
    }

    const channel_lanes&
    prepare(const reduced_channel& source, std::size_t first, vec* out) override
    {
        d_cancelling->prepare(source, first, out);
        return d_linear.prepare(source, first, out);
    }

    void detect(const tile& whole) override
    {
        tile linear = whole;
        linear.results = d_linear_llrs.data();
        d_linear.detect(linear);
        d_cancelling->detect(whole);
        for (int c = 0; c < whole.chunks; c++) {
            const mask uninformed =
                total_magnitude(whole.priors_of(c, d_per_chunk), d_per_chunk) == splat(0);
            for (int i = c * d_per_chunk; i < (c + 1) * d_per_chunk; i++)
                whole.results[i] =
                    select(uninformed, linear.results[i], whole.results[i]);
        }
    }

private:
    int d_per_chunk;
    linear_equalizer d_linear;
    method_ptr d_cancelling;
    vec_buffer d_linear_llrs;
};

method_ptr make_zf(const detection_task& task, prepared_layout& places)
{
    if (task.per_symbol() == 0)
        return make_for_model<babai_detector>(task, places, false);
    if (task.has_priors)
        return method_ptr(new soft_canceller(task, places));
    return method_ptr(new linear_equalizer(task.unreduced(), places));
}

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
