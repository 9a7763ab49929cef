// SPDX-License-Identifier: GPL-3.0-or-later
#if defined(LRMIMO_PRIOR_COSTS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LRMIMO_PRIOR_COSTS_INL
#undef LRMIMO_PRIOR_COSTS_INL
#else
#define LRMIMO_PRIOR_COSTS_INL
#endif

#include "kernel/detect/labelling.h"
#include "kernel/detect/pipeline.h"
#include "kernel/simd/log_domain-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

//! What one chunk's priors say against each label class: 0 for the likeliest, or more.
class prior_costs
{
public:
    explicit prior_costs(const detection_task& task)
        : labels(task.grids), d_bits(task.grids.bits), d_n_tx(task.n_tx)
    {
        for (int stream = 0; stream < d_n_tx; stream++)
            room = std::max({ room,
                              labels[stream].size,
                              labels[stream].levels[0] + labels[stream].levels[1] });
        d_by_class.reserve(task.has_priors * d_n_tx * room);
        d_by_level.reserve(task.has_priors * d_n_tx * room);
    }

    //! Takes the LLRs of a chunk, which must stay, or null.
    void load(const vec* priors)
    {
        llrs = priors;
        for (int stream = 0; priors && stream < d_n_tx; stream++, priors += d_bits) {
            const labelling& own = labels[stream];
            vec* cost = &d_by_class[stream * room];
            for (const label_class& points : own.classes)
                *cost++ = cost_of(points, own.bits, priors);
            if (!own.is_by_axis)
                find_least_by_level(stream);
        }
    }

    const vec* by_class(int stream) const { return &d_by_class[stream * room]; }

    //! Of each column (axis 0) or row, or null without priors.
    const vec* by_level(int stream, int axis) const
    {
        if (!llrs)
            return nullptr;
        const labelling& own = labels[stream];
        return &(own.is_by_axis ? d_by_class
                                : d_by_level)[stream * room + axis * own.levels[0]];
    }

    //! Of a point of the grid. NaN gives that of some point.
    vec of_point(int stream, const complex_lanes& x) const
    {
        const labelling& own = labels[stream];
        if (own.is_by_axis)
            return pick(by_level(stream, 0), x.part[0], own.levels[0]) +
                   pick(by_level(stream, 1), x.part[1], own.levels[1]);
        return pick(by_class(stream),
                    MulAdd(x.part[0], splat(own.levels[1]), x.part[1]),
                    own.size);
    }

    //! The logarithm of how much likelier the likeliest vector is than without priors.
    vec log_gain() const
    {
        vec sum = splat(0);
        for (int i = 0; llrs && i < d_n_tx * d_bits; i++)
            sum = sum + (jacobian_correction(splat(0)) - jacobian_correction(llrs[i]));
        return sum;
    }

    per_stream<labelling> labels;
    int room = 0; //!< for the classes, or the levels, of any stream
    const vec* llrs = nullptr;

private:
    static vec cost_of(const label_class& points, int bits, const vec* priors)
    {
        vec sum = splat(0);
        for (int bit = 1 << (bits - 1); bit > 0; bit >>= 1, priors++)
            if (points.known_bits & bit)
                sum = sum + Max(points.label & bit ? Neg(*priors) : *priors, splat(0));
        return sum;
    }

    void find_least_by_level(int stream)
    {
        vec* const by_column = &d_by_level[stream * room];
        vec* const by_row = by_column + labels[stream].levels[0];
        std::fill_n(by_column, room, splat(0x1p127f));
        const vec* cost = by_class(stream);
        for (const label_class& cell : labels[stream].classes) {
            by_column[cell.column] = Min(by_column[cell.column], *cost);
            by_row[cell.row] = Min(by_row[cell.row], *cost++);
        }
    }

    static vec pick(const vec* values, vec index, int count)
    {
        vec picked = values[0];
        for (int i = 1; i < count; i++)
            picked = select(index == splat(i), values[i], picked);
        return picked;
    }

    int d_bits;
    int d_n_tx;
    vec_buffer d_by_class;
    vec_buffer d_by_level;
};

//! The sum of the priors' magnitudes, which is 0 in a lane that knows nothing.
HWY_INLINE vec total_magnitude(const vec* priors, int count)
{
    vec sum = splat(0);
    for (int i = 0; priors && i < count; i++)
        sum = sum + Abs(priors[i]);
    return sum;
}

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
