// SPDX-License-Identifier: GPL-3.0-or-later
#if defined(LRMIMO_PREPARED_CACHE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LRMIMO_PREPARED_CACHE_INL
#undef LRMIMO_PREPARED_CACHE_INL
#else
#define LRMIMO_PREPARED_CACHE_INL
#endif

#include "kernel/detect/prepare-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

//! `lanes` prepared matrices, in lane order.
struct prepared_group {
    std::size_t first = -1; //!< the matrix in lane 0
    const vec* values = nullptr;
    status_t status[lanes] = {};
    bool all_ok = false;
};

//! Prepares matrices when they are first needed, and keeps them if there is room.
template <int P>
class prepared_cache
{
public:
    prepared_cache(const plan& plan, const grid& grid)
        : d_plan(plan),
          d_grid(grid),
          d_basis(plan.n_tx, plan.n_rx, P == 1),
          d_preparer(plan, grid)
    {
    }

    void set_channel(const reduced_channel& source)
    {
        d_source = &source;
        const std::size_t groups = (source.channel.count + lanes - 1) / lanes;
        // Keeping only some would not help: each would be gone before its next turn.
        d_keeps_all = groups * d_plan.size * sizeof(vec) <= most_bytes;
        const std::size_t slots = d_keeps_all ? groups : passing_slots;
        d_memory.reserve(slots * d_plan.size);
        d_groups.assign(slots, {});
    }

    //! If not, a group lasts only while those after it in the schedule fill a tile.
    bool keeps_all() const { return d_keeps_all; }

    HWY_INLINE const prepared_group& group_of(std::size_t matrix)
    {
        const std::size_t index = matrix / lanes;
        const std::size_t slot = d_keeps_all ? index : index % passing_slots;
        if (d_groups[slot].first != index * lanes)
            prepare(index * lanes, slot);
        return d_groups[slot];
    }

private:
    static constexpr std::size_t most_bytes = 32 << 20;
    static constexpr std::size_t passing_slots = 4;

    HWY_NOINLINE void prepare(std::size_t first, std::size_t slot)
    {
        const reduced_channel& source = *d_source;
        // The proof of ML is about true distances, and holds most often if they were
        // reduced.
        reducer_options options = source.options;
        options.mmse = options.mmse && d_plan.route != route_t::proven;
        d_basis.load(source.channel, first, options);
        if (!source.status || options.mmse != source.options.mmse)
            d_basis.reduce(d_plan.reduction, source.options.delta);
        else if (d_plan.reduction == reduction_t::none)
            d_basis.adopt(nullptr, source.status + first);
        else
            d_basis.adopt(source.transforms +
                              first * transform_floats(d_plan.reduction, d_plan.n_tx),
                          source.status + first);
        vec* const values = &d_memory[slot * d_plan.size];
        d_preparer.prepare(d_basis, d_grid.power, values);

        prepared_group& group = d_groups[slot];
        const channel_lanes& channel = d_basis.channel();
        group.first = first;
        group.values = values;
        std::copy_n(channel.status, lanes, group.status);
        group.all_ok =
            std::count(channel.status, channel.status + lanes, status_t::ok) == lanes;
    }

    const plan& d_plan;
    const grid& d_grid;
    const reduced_channel* d_source = nullptr;
    basis_group d_basis;
    preparer<P> d_preparer;
    bool d_keeps_all = true;
    vec_buffer d_memory;
    std::vector<prepared_group> d_groups;
};

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
