// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/ofdm/burst_clock.h"
#include "blocks/ofdm/packet_queue.h"
#include "blocks/ports.h"
#include "blocks/restartable.h"
#include "blocks/tag_forwarding.h"
#include "blocks/throttled_log.h"
#include "tags/fields.h"
#include <deque>
#include <gnuradio/sync_block.h>

namespace gr::lrmimo {

//! Queues PDUs and sends each as a burst, for a block whose Interface has burst_settings.
template <class Interface>
class burst_source : public restartable<Interface>, public packet_queue
{
public:
    double amplitude() const final { return d_amplitude; }

    double sample_rate() const final
    {
        const std::scoped_lock lock(d_clock_mutex);
        return d_clock.sample_rate();
    }

    double radio_time() const final
    {
        const std::scoped_lock lock(d_clock_mutex);
        return d_clock.radio_time();
    }

    void set_amplitude(double amplitude) final
    {
        check_range("amplitude", amplitude, 0.001, 0.5);
        d_amplitude = amplitude;
    }

    void set_sample_rate(double sample_rate) final
    {
        const std::scoped_lock lock(d_clock_mutex);
        d_clock.set_sample_rate(sample_rate);
    }

    void set_radio_time(double seconds) final
    {
        const std::scoped_lock lock(d_clock_mutex);
        d_clock.set_radio_time(seconds);
    }

    std::int64_t burst_len(int length) const final
    {
        check_range("length", length, 1, max_packet_bytes);
        const std::int64_t samples = frame_len(length) + d_gap;
        const std::scoped_lock lock(d_clock_mutex);
        return d_clock.padded(samples);
    }

    std::uint64_t sent() const final { return d_sent; }
    std::uint64_t refused() const final { return d_refused; }

    bool start() final
    {
        queue_state = state::running;
        return Interface::start();
    }

    int work(int room, gr_vector_const_void_star&, gr_vector_void_star& outputs) final
    {
        int made = 0;
        while (made < room && (d_done < d_burst_len || build_burst())) {
            if (d_done == 0)
                tag_start(made);
            const std::int64_t left = d_burst_len - d_done;
            const int count = std::min<std::int64_t>(room - made, left);
            for (std::size_t port = 0; port < outputs.size(); port++)
                write(port, static_cast<cfloat*>(outputs[port]) + made, count);
            d_done += count;
            made += count;
            if (count == left)
                tag(made - 1, d_end_key, pmt::PMT_T);
        }
        return made;
    }

protected:
    burst_source(int gap, const std::string& length_tag, const ofdm::burst_clock& clock)
        : d_gap(gap),
          d_length_key(length_tag.empty() ? nullptr : pmt::intern(length_tag)),
          d_clock(clock)
    {
        check_range("gap", gap, 0, 1e9);
        this->message_port_register_in(pdu_port());
        this->set_msg_handler(pdu_port(), [this](const pmt::pmt_t& pdu) { accept(pdu); });
    }

    //! With the present settings. Any thread may call this.
    virtual std::int64_t frame_len(int length) const = 0;

    //! Returns the frame's length in samples, or refuses the PDU.
    virtual std::int64_t build_frame(const pmt::pmt_t& metadata,
                                     std::vector<std::uint8_t> packet) = 0;

    //! Of the frame built last, at a mean power of 1.
    virtual const cfloat* samples(int port) const = 0;

private:
    static constexpr std::size_t max_waiting_bytes = 256 << 20;
    static constexpr std::size_t pdu_overhead =
        256; // about what a PDU takes beyond its bytes

    static std::size_t memory_of(const pmt::pmt_t& pdu)
    {
        return pmt::length(pmt::cdr(pdu)) + pdu_overhead;
    }

    static cfloat limited(cfloat sample)
    {
        constexpr float full_scale = 0.9999f; // rounding must not take a part past 1
        const float power = std::norm(sample);
        return power > full_scale * full_scale ? sample * (full_scale / std::sqrt(power))
                                               : sample;
    }

    //! A frame that is not all out begins again. Its gap alone is not worth a burst.
    void forget_stream() final
    {
        d_done = d_done < d_frame_len ? 0 : d_burst_len;
        queue_state = was_interrupted(*this) ? state::idle : state::finished;
    }

    //! Null if the PDU has no tx_time.
    pmt::pmt_t time_of(const pmt::pmt_t& pdu) const
    {
        const pmt::pmt_t given = fields::find(pmt::car(pdu), d_time_key);
        pmt::pmt_t time = given ? ofdm::burst_clock::as_time(given) : given;
        if (given && !time)
            refuse("tx_time",
                   fields::describe(given),
                   "a tuple of seconds, as an integer from 0, and a finite fraction");
        return time;
    }

    void accept(const pmt::pmt_t& pdu)
    {
        try {
            check_pdu(pdu);
            time_of(pdu);
            check_range("the backlog in bytes", d_waiting_bytes, 0, max_waiting_bytes);
            d_waiting.push_back(pdu);
            queued_packets++;
            d_waiting_bytes += memory_of(pdu);
        } catch (const std::invalid_argument& error) {
            count_refusal(error);
        }
    }

    void count_refusal(const std::invalid_argument& error)
    {
        d_refused++;
        d_log.warn(*this->d_logger, std::string("refused a PDU: ") + error.what());
    }

    //! Null if none waits.
    pmt::pmt_t next_pdu()
    {
        // The news that the sender has finished can overtake its last PDUs.
        while (d_waiting.empty()) {
            const pmt::pmt_t pdu = this->delete_head_nowait(pdu_port());
            if (!pdu)
                return {};
            accept(pdu);
        }
        pmt::pmt_t pdu = d_waiting.front();
        d_waiting.pop_front();
        queued_packets--;
        d_waiting_bytes -= memory_of(pdu);
        return pdu;
    }

    bool build_burst()
    {
        while (const pmt::pmt_t pdu = next_pdu())
            try {
                const std::int64_t length =
                    build_frame(pmt::car(pdu), pmt::u8vector_elements(pmt::cdr(pdu)));
                const std::scoped_lock lock(d_clock_mutex);
                d_clock.check_fits(length + d_gap);
                d_frame_len = length;
                d_burst_len = d_clock.padded(length + d_gap);
                d_sent++;
                d_done = 0;
                d_scale = d_amplitude;
                d_chosen_time = time_of(pdu);
                return true;
            } catch (const std::invalid_argument& error) {
                count_refusal(error);
            }
        return false;
    }

    void tag_start(int at)
    {
        tag(at, d_start_key, pmt::PMT_T);
        if (d_length_key)
            tag(at, d_length_key, pmt::from_long(d_burst_len));
        const std::scoped_lock lock(d_clock_mutex);
        if (const pmt::pmt_t time = d_clock.book(d_burst_len, d_chosen_time))
            tag(at, d_time_key.symbol, time);
    }

    void tag(int at, const pmt::pmt_t& key, const pmt::pmt_t& value)
    {
        tag_t tag;
        tag.key = key;
        tag.value = value;
        tag_every_output(*this, tag, this->nitems_written(0) + at);
    }

    void write(int port, cfloat* out, int count) const
    {
        const int signal = std::clamp<std::int64_t>(d_frame_len - d_done, 0, count);
        const cfloat* frame = samples(port);
        for (int i = 0; i < signal; i++)
            out[i] = limited(frame[d_done + i] * d_scale);
        std::fill(out + signal, out + count, cfloat());
    }

    const int d_gap;
    const pmt::pmt_t d_length_key;
    const pmt::pmt_t d_start_key = pmt::intern("tx_sob");
    const pmt::pmt_t d_end_key = pmt::intern("tx_eob");
    const fields::key d_time_key{ "tx_time" };

    std::atomic<double> d_amplitude{ Interface::default_amplitude };
    std::atomic<std::uint64_t> d_sent{ 0 }, d_refused{ 0 };
    mutable std::mutex d_clock_mutex;
    ofdm::burst_clock d_clock;

    std::deque<pmt::pmt_t> d_waiting;
    std::size_t d_waiting_bytes = 0;
    std::int64_t d_frame_len = 0; //!< of the burst going out
    std::int64_t d_burst_len = 0; //!< with the zeros behind it
    std::int64_t d_done = 0;      //!< its samples written
    float d_scale = 0;
    pmt::pmt_t d_chosen_time; //!< null unless its PDU has one
    throttled_log d_log;
};

} // namespace gr::lrmimo
