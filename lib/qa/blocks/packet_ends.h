// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The two ends of a link that carries packets.

#include <atomic>
#include <boost/thread/thread.hpp>
#include <gnuradio/lrmimo/burst_settings.h>
#include <gnuradio/sync_block.h>

constexpr int packet_bytes = 300;

inline gr::io_signature::sptr ports(int count, int size)
{
    return gr::io_signature::make(count, count, size);
}

//! Bytes that count up, a few packets ahead of the transmitter.
class paced_source : public gr::sync_block
{
public:
    explicit paced_source(std::shared_ptr<gr::lrmimo::burst_settings> tx)
        : gr::sync_block("paced_source", ports(0, 0), ports(1, 1)), d_tx(std::move(tx))
    {
    }

    bool start() override
    {
        d_made = d_tx->sent() * packet_bytes;
        return true;
    }

    int work(int items, gr_vector_const_void_star&, gr_vector_void_star& out) override
    {
        while (d_made > (d_tx->sent() + 2) * packet_bytes)
            boost::this_thread::sleep(boost::posix_time::microseconds(200));
        items = std::min(items, 170);
        std::generate_n(
            static_cast<std::uint8_t*>(out[0]), items, [this] { return d_next++; });
        d_made += items;
        return items;
    }

private:
    const std::shared_ptr<gr::lrmimo::burst_settings> d_tx;
    std::uint64_t d_made = 0;
    std::uint8_t d_next = 0;
};

//! Reads bursts as a radio does, and packets as a user does.
class judge : public gr::sync_block
{
public:
    //! \param key of a small number in the metadata, whose values are noted
    explicit judge(const char* key)
        : gr::sync_block("judge", ports(1, sizeof(gr_complex)), ports(0, 0)),
          d_key(pmt::mp(key))
    {
        message_port_register_in(pmt::mp("pdus"));
        set_msg_handler(pmt::mp("pdus"), [this](const pmt::pmt_t& pdu) { read(pdu); });
    }

    bool start() override
    {
        d_next_burst = 0;
        return true;
    }

    int work(int items, gr_vector_const_void_star&, gr_vector_void_star&) override
    {
        while (d_next_burst < nitems_read(0) + items) {
            std::vector<gr::tag_t> starts, lengths;
            get_tags_in_range(
                starts, 0, d_next_burst, d_next_burst + 1, pmt::mp("tx_sob"));
            get_tags_in_range(
                lengths, 0, d_next_burst, d_next_burst + 1, pmt::mp("packet_len"));
            const bool is_marked = starts.size() == 1 && lengths.size() == 1;
            unmarked_bursts += !is_marked;
            d_next_burst += is_marked ? pmt::to_long(lengths[0].value) : items;
        }
        return items;
    }

    std::atomic<std::uint64_t> right = 0, wrong = 0, unmarked_bursts = 0;
    std::atomic<unsigned> values_seen = 0; //!< a bit for each

private:
    void read(const pmt::pmt_t& pdu)
    {
        const std::vector<std::uint8_t> bytes = pmt::u8vector_elements(pmt::cdr(pdu));
        const auto skips = [](std::uint8_t a, std::uint8_t b) {
            return std::uint8_t(b - a) != 1;
        };
        (std::adjacent_find(bytes.begin(), bytes.end(), skips) == bytes.end() ? right
                                                                              : wrong)++;
        values_seen |=
            1 << pmt::to_long(pmt::dict_ref(pmt::car(pdu), d_key, pmt::PMT_NIL));
    }

    const pmt::pmt_t d_key;
    std::uint64_t d_next_burst = 0;
};
