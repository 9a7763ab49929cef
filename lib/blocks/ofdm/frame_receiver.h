// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/flat/receiver_body.h"
#include "tags/ofdm_tags.h"

namespace gr::lrmimo::ofdm {

/*!
 * \brief A receiver that detects each frame in the constellation that its tag names.
 *
 * The rate of its LLRs changes with that, so it suits only a block that reads the tags
 * too.
 */
class frame_receiver : public receiver_body
{
public:
    frame_receiver(const detection_layout& layout, const options_t& options)
        : sync_interpolator(
              "receiver", layout.inputs, layout.outputs, layout.items_per_symbol),
          receiver_body(layout, options)
    {
    }

    //! A call ends where the constellation changes.
    int work(int room, gr_vector_const_void_star& in, gr_vector_void_star& out) override
    {
        get_tags_in_window(d_frames, 0, 0, room / interpolation(), frame_tag::key());
        for (const tag_t& tag : d_frames) {
            grid_ptr grid = grid_with_bits(frame_tag::bits_per_symbol_of(tag.value));
            if (!grid || grid == d_frame_grid)
                continue;
            if (const int before = tag.offset - nitems_read(0); before > 0)
                return receiver_body::work(before * interpolation(), in, out);
            d_frame_grid = std::move(grid);
            set_interpolation(
                kernel::items_per_symbol(d_layout.options.output, *d_frame_grid));
            return 0; // the scheduler must find room at the new rate
        }
        return receiver_body::work(room, in, out);
    }

private:
    void check_constellation(const kernel::grid& wanted) const override
    {
        check_power(wanted);
    }

    grid_ptr wanted_grid() const override { return d_frame_grid; }

    grid_ptr d_frame_grid = d_grid;
    std::vector<tag_t> d_frames;
};

} // namespace gr::lrmimo::ofdm
