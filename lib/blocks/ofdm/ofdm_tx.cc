// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/live_constellation.h"
#include "blocks/ofdm/burst_clock.h"
#include "blocks/ofdm/packet_queue.h"
#include "blocks/ports.h"
#include "blocks/restartable.h"
#include "blocks/tag_forwarding.h"
#include "blocks/throttled_log.h"
#include "phy/formats/native/native_format.h"
#include "phy/modulate/frame_modulator.h"
#include "tags/fields.h"
#include <deque>
#include <gnuradio/lrmimo/ofdm_tx.h>

namespace gr::lrmimo {

namespace {

constexpr std::size_t max_waiting_bytes = 256 << 20;
constexpr std::size_t pdu_overhead = 256; // about what a PDU takes beyond its bytes

const fields::key time_key("tx_time");

std::size_t memory_of(const pmt::pmt_t& pdu)
{
    return pmt::length(pmt::cdr(pdu)) + pdu_overhead;
}

void check_pdu(const pmt::pmt_t& pdu)
{
    if (!pmt::is_pair(pdu) || !pmt::is_u8vector(pmt::cdr(pdu)))
        refuse("the message", fields::describe(pdu), "a pair of metadata and bytes");
    check_range("its length", pmt::length(pmt::cdr(pdu)), 1, max_packet_bytes);
    const pmt::pmt_t time = fields::find(pmt::car(pdu), time_key);
    if (time && !ofdm::burst_clock::as_time(time))
        refuse("tx_time",
               fields::describe(time),
               "a tuple of seconds, as an integer from 0, and a finite fraction");
}

cfloat limited(cfloat sample)
{
    constexpr float full_scale = 0.9999f; // rounding must not take a part past 1
    const float power = std::norm(sample);
    return power > full_scale * full_scale ? sample * (full_scale / std::sqrt(power))
                                           : sample;
}

class ofdm_tx_impl : public restartable<ofdm_tx>,
                     public live_constellation,
                     public packet_queue
{
public:
    ofdm_tx_impl(int n_tx,
                 const digital::constellation_sptr& constellation,
                 const ofdm_layout& layout,
                 int gap,
                 const std::string& length_tag,
                 const ofdm::burst_clock& clock)
        : gr::sync_block("ofdm_tx", ports(0), ports(n_tx)),
          live_constellation(constellation),
          d_format(n_tx, layout),
          d_modulator(d_format),
          d_gap(gap),
          d_length_key(length_tag.empty() ? nullptr : pmt::intern(length_tag)),
          d_clock(clock)
    {
        check_range("gap", gap, 0, 1e9);
        message_port_register_in(pdu_port());
        set_msg_handler(pdu_port(), [this](const pmt::pmt_t& pdu) { accept(pdu); });
    }

    bool coded() const override { return d_coded; }
    double amplitude() const override { return d_amplitude; }

    double sample_rate() const override
    {
        const std::lock_guard lock(d_clock_mutex);
        return d_clock.sample_rate();
    }

    double radio_time() const override
    {
        const std::lock_guard lock(d_clock_mutex);
        return d_clock.radio_time();
    }

    int frame_version() const override { return d_frame_version; }

    void set_frame_version(int version) override
    {
        check_range("frame_version", version, 1, ofdm::latest_frame_version);
        d_frame_version = version;
    }

    void set_coded(bool coded) override { d_coded = coded; }

    void set_amplitude(double amplitude) override
    {
        check_range("amplitude", amplitude, 0.001, 0.5);
        d_amplitude = amplitude;
    }

    void set_sample_rate(double sample_rate) override
    {
        const std::lock_guard lock(d_clock_mutex);
        d_clock.set_sample_rate(sample_rate);
    }

    void set_radio_time(double seconds) override
    {
        const std::lock_guard lock(d_clock_mutex);
        d_clock.set_radio_time(seconds);
    }

    std::int64_t burst_len(int length) const override
    {
        check_range("length", length, 1, max_packet_bytes);
        return d_modulator.frame_len(header_for(length, 0, *latest_grid())) + d_gap;
    }

    std::uint64_t sent() const override { return d_sent; }
    std::uint64_t refused() const override { return d_refused; }

    bool start() override
    {
        queue_state = state::running;
        return ofdm_tx::start();
    }

    int work(int room, gr_vector_const_void_star&, gr_vector_void_star& outputs) override
    {
        int made = 0;
        while (made < room && (d_done < d_frame_len + d_gap || build_burst())) {
            if (d_done == 0)
                tag_start(made);
            const std::int64_t left = d_frame_len + d_gap - d_done;
            const int count = std::min<std::int64_t>(room - made, left);
            for (int stream = 0; stream < d_format.n_tx; stream++)
                write(stream, static_cast<cfloat*>(outputs[stream]) + made, count);
            d_done += count;
            made += count;
            if (count == left)
                tag(made - 1, d_end_key, pmt::PMT_T);
        }
        return made;
    }

private:
    //! A frame that is not all out begins again. Its gap alone is not worth a burst.
    void forget_stream() override
    {
        d_done = d_done < d_frame_len ? 0 : d_frame_len + d_gap;
        queue_state = was_interrupted(*this) ? state::idle : state::finished;
    }

    void accept(const pmt::pmt_t& pdu)
    {
        try {
            check_pdu(pdu);
            check_range("the backlog in bytes", d_waiting_bytes, 0, max_waiting_bytes);
            d_waiting.push_back(pdu);
            queued_packets++;
            d_waiting_bytes += memory_of(pdu);
        } catch (const std::invalid_argument& error) {
            d_refused++;
            d_log.warn(*d_logger, std::string("refused a PDU: ") + error.what());
        }
    }

    ofdm::frame_header
    header_for(int length, int sequence, const kernel::grid& grid) const
    {
        return { length, sequence, d_coded, grid.bits, d_frame_version > 1 };
    }

    bool build_burst()
    {
        // The news that the sender has finished can overtake its last PDUs.
        while (d_waiting.empty()) {
            const pmt::pmt_t pdu = delete_head_nowait(pdu_port());
            if (!pdu)
                return false;
            accept(pdu);
        }
        const pmt::pmt_t pdu = d_waiting.front();
        d_waiting.pop_front();
        queued_packets--;
        d_waiting_bytes -= memory_of(pdu);

        const ofdm::bytes packet = pmt::u8vector_elements(pmt::cdr(pdu));
        const grid_ptr grid = latest_grid();
        const ofdm::frame_header head =
            header_for(packet.size(), d_sent++ % ofdm::sequence_period, *grid);
        d_modulator.build(head, packet, *grid);
        d_frame_len = d_modulator.frame_len(head);
        d_done = 0;
        d_scale = d_amplitude;
        const pmt::pmt_t time = fields::find(pmt::car(pdu), time_key);
        d_chosen_time = time ? ofdm::burst_clock::as_time(time) : time;
        return true;
    }

    void tag_start(int at)
    {
        tag(at, d_start_key, pmt::PMT_T);
        if (d_length_key)
            tag(at, d_length_key, pmt::from_long(d_frame_len + d_gap));
        const std::lock_guard lock(d_clock_mutex);
        if (const pmt::pmt_t time = d_clock.book(d_frame_len + d_gap, d_chosen_time))
            tag(at, time_key.symbol, time);
    }

    void tag(int at, const pmt::pmt_t& key, const pmt::pmt_t& value)
    {
        tag_t tag;
        tag.key = key;
        tag.value = value;
        tag_every_output(*this, tag, nitems_written(0) + at);
    }

    void write(int stream, cfloat* out, int count) const
    {
        const int signal = std::clamp<std::int64_t>(d_frame_len - d_done, 0, count);
        const cfloat* samples = d_modulator.samples(stream);
        for (int i = 0; i < signal; i++)
            out[i] = limited(samples[d_done + i] * d_scale);
        std::fill(out + signal, out + count, cfloat());
    }

    const ofdm::native_format d_format;
    ofdm::frame_modulator d_modulator;
    const int d_gap;
    const pmt::pmt_t d_length_key;
    const pmt::pmt_t d_start_key = pmt::intern("tx_sob");
    const pmt::pmt_t d_end_key = pmt::intern("tx_eob");

    std::atomic<bool> d_coded{ true };
    std::atomic<int> d_frame_version{ 1 };
    std::atomic<double> d_amplitude{ default_amplitude };
    std::atomic<std::uint64_t> d_sent{ 0 }, d_refused{ 0 };
    mutable std::mutex d_clock_mutex;
    ofdm::burst_clock d_clock;

    std::deque<pmt::pmt_t> d_waiting;
    std::size_t d_waiting_bytes = 0;
    std::int64_t d_frame_len = 0; //!< of the burst going out
    std::int64_t d_done = d_gap;  //!< its samples written; at first, all of none
    float d_scale = 0;
    pmt::pmt_t d_chosen_time; //!< null unless its PDU has one
    throttled_log d_log;
};

} // namespace

ofdm_tx::sptr ofdm_tx::make(int n_tx,
                            const digital::constellation_sptr& constellation,
                            const ofdm_layout& layout,
                            bool coded,
                            double amplitude,
                            int gap,
                            const std::string& length_tag,
                            double sample_rate,
                            double lead_time)
{
    check_ofdm_ports(n_tx, n_tx);
    auto block = gnuradio::make_block_sptr<ofdm_tx_impl>(
        n_tx,
        constellation,
        layout,
        gap,
        length_tag,
        ofdm::burst_clock(sample_rate, lead_time));
    block->set_coded(coded);
    block->set_amplitude(amplitude);
    return block;
}

} // namespace gr::lrmimo
