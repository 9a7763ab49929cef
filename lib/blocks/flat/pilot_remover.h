// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/flat/pilot_framing.h"
#include "blocks/flat/stream_origin.h"
#include "blocks/flat/upstream.h"
#include "blocks/restartable.h"
#include "blocks/throttled_log.h"
#include <gnuradio/lrmimo/csi_tag.h>
#include <gnuradio/lrmimo/pilot_inserter.h>

namespace gr::lrmimo {

//! Finds the frames of a pilot_inserter, and parts their pilots from their payload.
template <class Interface>
class pilot_remover : public restartable<Interface>
{
public:
    void rewind() final { d_origin.rewind(); }

    void forecast(int /*items*/, gr_vector_int& required) final
    {
        std::fill(required.begin(), required.end(), 1);
    }

    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) final
    {
        const int items = std::min(room / d_width,
                                   *std::min_element(available.begin(), available.end()));
        if (d_length > 0)
            d_origin.judge(
                *this, in, available, *this->d_logger, [this] { return is_in_step(); });
        d_framing.read_tags(*this, items);
        d_written = 0;
        for (d_read = 0; d_read < items;) {
            if (d_framing.key ? is_frame_tagged() : d_position == d_frame_length)
                start_frame();
            const std::uint64_t most = std::min<std::uint64_t>(
                items - d_read, 1 + d_framing.distance_to_tag(d_read + 1));
            if (d_position < d_length)
                collect_pilots(in, std::min(most, d_length - d_position));
            else if (d_position < d_frame_length)
                pass_payload(in, out, std::min(most, d_frame_length - d_position));
            else
                skip(most);
        }
        this->consume_each(items);
        return d_written;
    }

protected:
    //! It writes `width` items for each sample of the payload.
    pilot_remover(int training_length, pilot_framing framing, int width = 1)
        : d_framing(std::move(framing)), d_length(training_length), d_width(width)
    {
        this->set_tag_propagation_policy(gr::block::TPP_DONT);
        this->set_output_multiple(width);
        this->set_relative_rate(width, 1);
    }

    //! A row of pilots for each input. Their payload begins at this output item.
    virtual void take_pilots(const cfloat* received, std::uint64_t offset) = 0;

    //! From `count` samples at d_read, writes the items at d_written.
    virtual void pass(const gr_vector_const_void_star& in,
                      const gr_vector_void_star& out,
                      int count) = 0;

    virtual bool ends_here(const gr::tag_t& tag) const { return tag.key == csi_key(); }

    void forget_stream() override
    {
        d_origin.end_run(*this, d_framing.key || !is_inside_frame());
        d_position = d_frame_length;
        d_framing.forget();
    }

    pilot_framing d_framing;
    const std::uint64_t d_length; //!< of the training
    const int d_width;
    int d_read = 0; //!< in this call
    int d_written = 0;
    std::atomic<std::uint64_t> d_frames = 0;
    std::atomic<std::uint64_t> d_cut_short = 0;

private:
    //! With no frame tag by then, the user has probably named the wrong key.
    static constexpr std::uint64_t patience = 1'000'000;

    //! Whether frames can be found on every antenna, even if a restart has lost samples.
    bool is_in_step() const
    {
        for (int rx = 1; rx < d_n_rx; rx++)
            if (!share_a_block(*this, 0, rx))
                return false;
        return d_framing.key || any_upstream(*this, [](const gr::block& block) {
                   return dynamic_cast<const pilot_inserter*>(&block) != nullptr;
               });
    }

    //! Whether the frame under way needs more samples.
    bool is_inside_frame() const
    {
        const bool is_open_ended = d_framing.payload == pilot_framing::endless;
        return d_position < (is_open_ended ? d_length : d_frame_length);
    }

    bool is_frame_tagged()
    {
        return d_framing.distance_to_tag(d_read) == 0 &&
               !d_framing.drop_repeat(d_read, is_inside_frame());
    }

    void start_frame()
    {
        if (is_inside_frame()) {
            d_cut_short++;
            d_log.warn(*this->d_logger,
                       "a frame tag came before the end of the frame; do "
                       "payload_length and training_length match the sender's?");
        }
        d_position = 0;
        d_pilot_tags.clear();
    }

    void skip(std::uint64_t count)
    {
        if (d_frames == 0 && this->nitems_read(0) > patience)
            d_log.warn(*this->d_logger,
                       "no frame yet: input 0 has had no tag '" +
                           pmt::symbol_to_string(d_framing.key) + "'");
        d_read += count;
    }

    void collect_pilots(const gr_vector_const_void_star& in, std::uint64_t count)
    {
        for (int rx = 0; rx < d_n_rx; rx++)
            std::copy_n(static_cast<const cfloat*>(in[rx]) + d_read,
                        count,
                        &d_received[rx * d_length + d_position]);
        d_framing.for_each_tag(d_read, count, [this](int port, gr::tag_t tag) {
            tag.offset = 0;
            d_pilot_tags.emplace_back(port, tag);
        });
        d_read += count;
        d_position += count;
    }

    void pass_payload(const gr_vector_const_void_star& in,
                      const gr_vector_void_star& out,
                      std::uint64_t count)
    {
        if (d_position == d_length)
            tag_payload();
        pass(in, out, count);
        d_framing.for_each_tag(d_read, count, [this](int port, const gr::tag_t& tag) {
            forward(port, tag);
        });
        d_read += count;
        d_written += count * d_width;
        d_position += count;
    }

    void tag_payload()
    {
        if (d_length > 0 && d_origin.is_known()) {
            take_pilots(d_received.data(), this->nitems_written(0) + d_written);
            d_frames++;
        }
        for (const auto& [port, tag] : d_pilot_tags)
            forward(port, tag);
    }

    void forward(int port, gr::tag_t tag)
    {
        tag.offset = this->nitems_written(port) + d_written + tag.offset * d_width;
        if (!ends_here(tag) && !d_framing.is_stamp(tag))
            this->add_item_tag(port, tag);
    }

    const int d_n_rx = this->input_signature()->max_streams();
    const std::uint64_t d_frame_length = d_length + d_framing.payload;
    std::vector<cfloat> d_received = std::vector<cfloat>(d_n_rx * d_length);
    std::vector<std::pair<int, gr::tag_t>> d_pilot_tags; //!< with their ports
    std::uint64_t d_position = d_frame_length; //!< in the frame, or that between frames
    stream_origin d_origin;
    throttled_log d_log;
};

} // namespace gr::lrmimo
