// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/flat/pilot_framing.h"
#include "blocks/ports.h"
#include "blocks/restartable.h"
#include <gnuradio/lrmimo/pilot_inserter.h>

namespace gr::lrmimo {

namespace {

class pilot_inserter_impl : public restartable<pilot_inserter>
{
public:
    pilot_inserter_impl(kernel::training pilots, pilot_framing framing)
        : gr::block("pilot_inserter", ports(pilots.n_tx), ports(pilots.n_tx)),
          d_pilots(std::move(pilots)),
          d_framing(std::move(framing))
    {
        set_tag_propagation_policy(TPP_DONT);
    }

    int training_length() const override { return d_pilots.length; }

    void forecast(int /*items*/, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), 1);
    }

    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        const int items =
            std::min(room, *std::min_element(available.begin(), available.end()));
        d_framing.read_tags(*this, items);
        d_read = d_written = 0;
        // Pilots go out only while a sample waits, so that none trail the stream.
        while (d_read < items && d_written < room) {
            if (d_position == 0)
                tag_first_pilot();
            if (d_position < std::uint64_t(d_pilots.length))
                write_pilots(out, room - d_written);
            else
                write_payload(in, out, std::min(items - d_read, room - d_written));
        }
        consume_each(d_read);
        return d_written;
    }

private:
    void forget_stream() override { d_position = 0; }

    void forward(int port, gr::tag_t tag)
    {
        tag.offset += nitems_written(port) + d_written;
        if (!d_framing.is_stamp(tag))
            add_item_tag(port, tag);
    }

    void tag_first_pilot()
    {
        d_framing.for_each_tag(
            d_read, 1, [this](int port, const gr::tag_t& tag) { forward(port, tag); });
        if (!d_framing.key)
            return;
        const std::uint64_t offset = nitems_written(0) + d_written;
        if (d_framing.distance_to_tag(d_read) > 0)
            add_item_tag(0, offset, d_framing.key, pmt::PMT_T);
        add_item_tag(0, offset, d_framing.stamp_key, pmt::from_uint64(offset));
    }

    void write_pilots(const gr_vector_void_star& out, int most)
    {
        const int count = std::min<int>(most, d_pilots.length - d_position);
        for (int tx = 0; tx < d_pilots.n_tx; tx++)
            std::copy_n(&d_pilots.symbols[tx * d_pilots.length + d_position],
                        count,
                        static_cast<cfloat*>(out[tx]) + d_written);
        d_written += count;
        d_position += count;
    }

    void write_payload(const gr_vector_const_void_star& in,
                       const gr_vector_void_star& out,
                       int most)
    {
        const std::uint64_t sent = d_position - d_pilots.length;
        const int already_tagged = sent == 0 ? 1 : 0;
        const std::uint64_t left =
            d_framing.payload == pilot_framing::endless
                ? already_tagged + d_framing.distance_to_tag(d_read + already_tagged)
                : d_framing.payload - sent;
        const int count = std::min<std::uint64_t>(most, left);
        for (int tx = 0; tx < d_pilots.n_tx; tx++)
            std::copy_n(static_cast<const cfloat*>(in[tx]) + d_read,
                        count,
                        static_cast<cfloat*>(out[tx]) + d_written);
        // A frame tag inside a payload would start a false frame at the receiver.
        d_framing.for_each_tag(d_read, count, [&](int port, const gr::tag_t& tag) {
            if (sent + tag.offset > 0 && !d_framing.is_frame_tag(tag))
                forward(port, tag);
        });
        d_read += count;
        d_written += count;
        d_position = std::uint64_t(count) == left ? 0 : d_position + count;
    }

    const kernel::training d_pilots;
    pilot_framing d_framing;
    std::uint64_t d_position = 0; //!< in the frame, from its first pilot
    int d_read = 0;               //!< in this call
    int d_written = 0;
};

} // namespace

pilot_inserter::sptr pilot_inserter::make(int n_tx,
                                          std::int64_t payload_length,
                                          int training_length,
                                          std::vector<cfloat> training,
                                          const std::string& frame_tag)
{
    return gnuradio::make_block_sptr<pilot_inserter_impl>(
        kernel::training(n_tx, training_length, std::move(training)),
        pilot_framing(payload_length, frame_tag));
}

} // namespace gr::lrmimo
