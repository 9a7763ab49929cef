// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/ofdm/frame_feed.h"
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>

namespace gr::lrmimo::ofdm {

constexpr int cached_values = 32768; // of all antennas, that are taken at once
constexpr std::chrono::milliseconds stall(100);

frame_feed::frame_feed(gr::block& owner,
                       std::unique_ptr<const header_reader> reader,
                       std::optional<search_options> search)
    : d_block(owner),
      d_reader(std::move(reader)),
      d_acquirer(*d_reader, owner.input_signature()->max_streams(), search)
{
}

int frame_feed::required_items()
{
    const auto detail = d_block.detail();
    for (int port = 0; detail && port < detail->ninputs(); port++) {
        const gr::buffer_reader_sptr input = detail->input(port);
        const gr::thread::scoped_lock lock(*input->mutex());
        d_is_ending |= input->done() && input->items_available() <= d_held;
    }
    const bool has_stalled = d_last_arrival && clock::now() - *d_last_arrival > stall;
    return d_required = d_is_ending || has_stalled ? 1 : d_held + 1;
}

bool frame_feed::has_input() const
{
    for (int port = 0; port < d_block.detail()->ninputs(); port++) {
        const gr::buffer_reader_sptr input = d_block.detail()->input(port);
        const gr::thread::scoped_lock lock(*input->mutex());
        if (input->items_available() == 0)
            return false;
    }
    return true;
}

acquirer::jobs frame_feed::take_input(int available,
                                      const gr_vector_const_void_star& inputs)
{
    const int count = std::min<int>(std::max(available, d_required) - d_held,
                                    cached_values / inputs.size());
    if (count == 0) {
        d_last_arrival.reset();
        const bool ends_now = d_is_ending && !std::exchange(d_has_ended, true);
        return noted(ends_now ? d_acquirer.end_stream() : d_acquirer.hurry());
    }

    const std::uint64_t first = d_block.nitems_read(0) + d_held;
    d_block.detail()->get_tags_in_range(
        d_tags, 0, first, first + count, d_block.unique_id());
    for (const tag_t& tag : d_tags)
        note_tag(tag);
    acquirer::jobs jobs = d_acquirer.take(inputs, d_held, count);
    d_block.consume_each(std::exchange(d_held, 1) + count - 1);
    d_last_arrival = clock::now();
    return noted(std::move(jobs));
}

int frame_feed::finish()
{
    d_block.consume_each(std::exchange(d_held, 0));
    return gr::block::WORK_DONE;
}

acquirer::jobs frame_feed::end_input()
{
    acquirer::jobs last = noted(d_acquirer.end_stream());
    forget_tags();
    d_held = 0;
    d_is_ending = d_has_ended = false;
    d_last_arrival.reset();
    return last;
}

acquirer::jobs frame_feed::noted(acquirer::jobs jobs)
{
    for (frame_job& job : jobs)
        note_job(job);
    return jobs;
}

} // namespace gr::lrmimo::ofdm
