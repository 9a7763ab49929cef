// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/ofdm/back_pressure.h"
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

constexpr std::size_t max_backlog_bytes = 1 << 20;
constexpr std::size_t pdu_overhead = 256; // about what a PDU takes beyond its bytes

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

    bool start() override
    {
        d_pressure.emplace(*this, max_backlog_bytes / (d_max_bytes + pdu_overhead));
        return packetizer::start();
    }

    int work(int items, gr_vector_const_void_star& in, gr_vector_void_star&) override
    {
        if (d_pressure && d_pressure->readers_have_finished())
            return WORK_DONE;
        if (d_pressure && d_pressure->pause())
            return 0;
        const bool has_news = items > 1 || d_packet.empty();
        if (has_news)
            take(in[0], items);
        // More may have come since the scheduler counted.
        else if (is_due() && detail()->input(0)->items_available() == items)
            publish();
        return d_packet.empty() ? items : items - 1;
    }

private:
    //! Back-pressure keeps the input buffer full, and the next run would not see it.
    void forget_stream() override
    {
        if (!d_pressure)
            return;
        const gr::buffer_reader_sptr input = detail()->input(0);
        gr::thread::scoped_lock lock(*input->mutex());
        const int items = input->items_available();
        lock.unlock();
        take(input->read_pointer(), items);
        if (!d_packet.empty())
            publish();
        if (!was_interrupted(*this))
            d_pressure->withdraw_end_notice();
        d_pressure.reset();
    }

    void take(const void* input, int items)
    {
        const auto* next = static_cast<const std::uint8_t*>(input);
        const std::uint8_t* end = next + items;
        next += d_packet.empty() ? 0 : 1;
        while (next < end) {
            const auto count =
                std::min<std::size_t>(end - next, d_max_bytes - d_packet.size());
            d_packet.insert(d_packet.end(), next, next + count);
            next += count;
            if (d_packet.size() == d_max_bytes)
                publish();
        }
        d_last_arrival = clock::now();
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
    std::optional<back_pressure> d_pressure; //!< during a run
};

} // namespace

packetizer::sptr packetizer::make(int max_bytes, double max_pause)
{
    check_range("max_bytes", max_bytes, 1, max_packet_bytes);
    check_range("max_pause", max_pause, 0, std::numeric_limits<double>::infinity());
    return gnuradio::make_block_sptr<packetizer_impl>(max_bytes, seconds(max_pause));
}

} // namespace gr::lrmimo
