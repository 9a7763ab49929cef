// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/ports.h"
#include "blocks/restartable.h"
#include <chrono>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/lrmimo/packetizer.h>
#include <limits>

namespace gr::lrmimo {

namespace {

using clock = std::chrono::steady_clock;
using seconds = std::chrono::duration<double>;

// At the end of a stream the scheduler tells our receivers before it tells us, and calls
// work() only while input is left. So the last byte of an unfinished packet is copied,
// but stays in the input until another comes or the packet is due.
class packetizer_impl : public restartable<packetizer>
{
public:
    packetizer_impl(int max_bytes, seconds max_pause)
        : gr::sync_block("packetizer", ports(1, sizeof(std::uint8_t)), ports(0)),
          d_max_bytes(max_bytes),
          d_max_pause(max_pause)
    {
        message_port_register_out(pdu_port());
    }

    void forecast(int items, gr_vector_int& required) override
    {
        required[0] = std::max(items, d_packet.empty() || is_due() ? 1 : 2);
    }

    int work(int items, gr_vector_const_void_star& in, gr_vector_void_star&) override
    {
        const auto* next = static_cast<const std::uint8_t*>(in[0]);
        const std::uint8_t* end = next + items;
        next += d_packet.empty() ? 0 : 1;
        // More may have come since the scheduler counted.
        if (next == end && is_due() && detail()->input(0)->items_available() == items)
            publish();
        while (next < end) {
            const auto count =
                std::min<std::size_t>(end - next, d_max_bytes - d_packet.size());
            d_packet.insert(d_packet.end(), next, next + count);
            next += count;
            if (d_packet.size() == d_max_bytes)
                publish();
            d_last_arrival = clock::now();
        }
        return d_packet.empty() ? items : items - 1;
    }

private:
    void forget_stream() override
    {
        if (!d_packet.empty())
            publish();
    }

    bool is_due() const
    {
        return detail()->input(0)->done() || clock::now() - d_last_arrival >= d_max_pause;
    }

    void publish()
    {
        const pmt::pmt_t bytes = pmt::init_u8vector(d_packet.size(), d_packet);
        d_packet.clear();
        message_port_pub(pdu_port(), pmt::cons(pmt::PMT_NIL, bytes));
    }

    const std::size_t d_max_bytes;
    const seconds d_max_pause;
    std::vector<std::uint8_t> d_packet;
    clock::time_point d_last_arrival;
};

} // namespace

packetizer::sptr packetizer::make(int max_bytes, double max_pause)
{
    check_range("max_bytes", max_bytes, 1, max_packet_bytes);
    check_range("max_pause", max_pause, 0, std::numeric_limits<double>::infinity());
    return gnuradio::make_block_sptr<packetizer_impl>(max_bytes, seconds(max_pause));
}

} // namespace gr::lrmimo
