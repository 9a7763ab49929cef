// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/flat/receiver_body.h"
#include "tags/ofdm_tags.h"
#include "tags/recording_tag.h"

namespace gr::lrmimo::ofdm {

/*!
 * \brief A receiver that detects each frame in the constellation that its tag names.
 *
 * The rate of its LLRs changes with that, so it suits only a block that reads the tags
 * too. With more than one iteration, it also records each frame for that block.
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

    std::atomic<int> iterations = 1;

private:
    //! A frame starts with a channel tag, and so with one of these stretches.
    void detect(const gr_vector_const_void_star& in,
                const gr_vector_void_star& out,
                std::size_t begin,
                std::size_t end) override
    {
        receiver_body::detect(in, out, begin, end);
        if (begin == end)
            return;
        const auto starts_here = [&](const tag_t& tag) {
            return tag.offset == nitems_read(0) + begin;
        };
        if (std::any_of(d_frames.begin(), d_frames.end(), starts_here))
            start_recording(output_offset(begin));
        if (d_recording && d_channel)
            record(in, begin, end);
    }

    void start_recording(std::uint64_t offset)
    {
        d_recording.reset();
        if (iterations == 1)
            return;
        d_recording = std::make_shared<recorded_frame>(
            recorded_frame{ d_grid, d_kernel.options(), d_options, iterations, {}, {} });
        d_recording->antennas.resize(d_layout.n_rx);
        add_item_tag(0, offset, recording_tag::key(), recording_tag::write(d_recording));
    }

    void record(const gr_vector_const_void_star& in, std::size_t begin, std::size_t end)
    {
        auto& channels = d_recording->channels;
        if (channels.empty() || channels.back().channel.owner != d_channel->owner)
            channels.push_back({ d_recording->antennas[0].size(), *d_channel });
        for (int antenna = 0; antenna < d_layout.n_rx; antenna++) {
            const auto* const samples = static_cast<const cfloat*>(in[antenna]);
            std::vector<cfloat>& kept = d_recording->antennas[antenna];
            kept.insert(kept.end(), samples + begin, samples + end);
        }
    }

    void forget_stream() override
    {
        d_recording.reset();
        receiver_body::forget_stream();
    }

    void check_constellation(const kernel::grid& wanted) const override
    {
        check_power(wanted);
    }

    grid_ptr wanted_grid() const override { return d_frame_grid; }

    grid_ptr d_frame_grid = d_grid;
    std::vector<tag_t> d_frames;
    recording_tag::recording d_recording;
};

} // namespace gr::lrmimo::ofdm
