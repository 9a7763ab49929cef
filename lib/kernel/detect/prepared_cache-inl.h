// SPDX-License-Identifier: GPL-3.0-or-later
#if defined(LRMIMO_PREPARED_CACHE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LRMIMO_PREPARED_CACHE_INL
#undef LRMIMO_PREPARED_CACHE_INL
#else
#define LRMIMO_PREPARED_CACHE_INL
#endif

#include "kernel/detect/method-inl.h"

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
class prepared_cache
{
public:
    //! `whitener` is the place for the lower triangle, by rows, of a whitened channel.
    prepared_cache(method& preparer, int size, int whitener)
        : d_method(preparer), d_size(size), d_whitener(whitener)
    {
    }

    void set_channel(const reduced_channel& source)
    {
        d_source = &source;
        // Many matrices that serve once are better kept in the processor's cache. The
        // last channel tells whether these will come round again.
        make_room(std::exchange(d_repeats, false) ? most_bytes : cached_bytes);
    }

    //! Before a call that goes past the end of the schedule.
    void expect_repeats()
    {
        if (!std::exchange(d_repeats, true) && !d_keeps_all)
            make_room(most_bytes);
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
    static constexpr std::size_t cached_bytes = 256 << 10;
    static constexpr std::size_t passing_slots = 4;

    void make_room(std::size_t bytes)
    {
        const std::size_t groups = (d_source->channel.count + lanes - 1) / lanes;
        // Keeping only some would not help: each would be gone before its next turn.
        d_keeps_all = groups * d_size * sizeof(vec) <= bytes;
        const std::size_t slots = d_keeps_all ? groups : passing_slots;
        d_memory.reserve(slots * d_size);
        d_groups.assign(slots, {});
    }

    HWY_NOINLINE void prepare(std::size_t first, std::size_t slot)
    {
        vec* const values = &d_memory[slot * d_size];
        const channel_lanes& channel = d_method.prepare(*d_source, first, values);
        complex_lanes* whitener = numbers<2>(values + d_whitener);
        for (int row = 0; row < channel.n_rx && d_source->channel.noise_cov_count > 0;
             row++)
            whitener =
                std::copy_n(numbers<2>(channel.whitener.data()) + row * channel.n_rx,
                            row + 1,
                            whitener);

        prepared_group& group = d_groups[slot];
        group.first = first;
        group.values = values;
        std::copy_n(channel.status, lanes, group.status);
        group.all_ok =
            std::count(channel.status, channel.status + lanes, status_t::ok) == lanes;
    }

    method& d_method;
    int d_size;
    int d_whitener;
    const reduced_channel* d_source = nullptr;
    bool d_keeps_all = true;
    bool d_repeats = false;
    vec_buffer d_memory;
    std::vector<prepared_group> d_groups;
};

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
