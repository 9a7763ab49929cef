// SPDX-License-Identifier: GPL-3.0-or-later
#if defined(LRMIMO_DEMAPPER_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LRMIMO_DEMAPPER_INL
#undef LRMIMO_DEMAPPER_INL
#else
#define LRMIMO_DEMAPPER_INL
#endif

#include "kernel/detect/labelling.h"
#include "kernel/detect/pipeline.h"
#include "kernel/simd/number-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

//! Keeps the least distance seen for each value of each bit, and gives max-log LLRs.
class demapper
{
public:
    explicit demapper(const detection_task& task)
        : d_classes(label_classes(task.grid)),
          d_levels{ task.grid.columns, task.grid.rows },
          d_bits(task.grid.bits),
          d_n_tx(task.n_tx),
          d_clip(task.options.llr_clip),
          d_least(d_n_tx * d_classes.size()),
          d_along(d_levels[0] + d_levels[1] + 2)
    {
    }

    void reset()
    {
        for (std::size_t i = 0; i < d_n_tx * d_classes.size(); i++)
            d_least[i] = splat(0x1p127f);
    }

    //! Offers every point x + d of a stream, at
    //! distance + curvature |d|^2 - 2 Re(d* pull).
    HWY_INLINE void offer(int stream,
                          const complex_lanes& x,
                          vec distance,
                          vec curvature,
                          const complex_lanes& pull)
    {
        vec* const by_column = d_along.data();
        vec* const by_row = by_column + d_levels[0] + 1;
        along_axis(x.part[0], distance, curvature, pull.part[0], d_levels[0], by_column);
        along_axis(x.part[1], splat(0), curvature, pull.part[1], d_levels[1], by_row);
        vec* least = &d_least[stream * d_classes.size()];
        for (const label_class& points : d_classes) {
            *least = Min(*least, by_column[points.column] + by_row[points.row]);
            least++;
        }
    }

    //! Writes out[stream * bits + bit].
    void write_llrs(vec inverse_noise, vec* out) const
    {
        for (int stream = 0; stream < d_n_tx; stream++)
            for (int bit = 1 << (d_bits - 1); bit > 0; bit >>= 1) {
                vec with_zero = splat(0x1p127f), with_one = with_zero;
                const vec* least = &d_least[stream * d_classes.size()];
                for (const label_class& points : d_classes) {
                    if (points.known_bits & points.label & bit)
                        with_one = Min(with_one, *least);
                    else if (points.known_bits & bit)
                        with_zero = Min(with_zero, *least);
                    least++;
                }
                const vec llr = (with_zero - with_one) * inverse_noise;
                *out++ =
                    IfThenZeroElse(IsNaN(llr), clamp(llr, splat(-d_clip), splat(d_clip)));
            }
    }

private:
    //! The distance at each level, and after them the least of those.
    HWY_INLINE static void
    along_axis(vec x, vec distance, vec curvature, vec pull, int levels, vec* out)
    {
        const vec twice_pull = pull + pull;
        vec move = Neg(x), least = splat(0x1p127f);
        for (int level = 0; level < levels; level++, move = move + splat(1)) {
            const vec there = MulAdd(move, MulSub(move, curvature, twice_pull), distance);
            least = Min(least, there);
            out[level] = there;
        }
        out[levels] = least;
    }

    std::vector<label_class> d_classes;
    int d_levels[2];
    int d_bits;
    int d_n_tx;
    float d_clip;
    vec_buffer d_least;
    vec_buffer d_along;
};

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
