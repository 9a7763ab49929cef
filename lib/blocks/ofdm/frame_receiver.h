// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/buffer_sizes.h"
#include "blocks/live_options.h"
#include "blocks/ofdm/frame_feed.h"
#include "blocks/ofdm/pdu_output.h"
#include "blocks/restartable.h"
#include "phy/receive/decoder_pool.h"
#include <gnuradio/lrmimo/receiver_settings.h>

namespace gr::lrmimo::ofdm {

//! All that ofdm_rx and wifi_rx share: from a feed's jobs, through the pool, to
//! deliver().
template <class Interface>
class frame_receiver : public restartable<Interface>, virtual public receiver_settings
{
public:
    live_options<decode_settings> settings{
        {},
        [](const decode_settings& changed) {
            static const kernel::grid any(kernel::qam_points(4));
            kernel::check_options(changed, any);
            kernel::check_options(changed);
            check_range("iterations", changed.iterations, 1, max_iterations);
        }
    };

    int iterations() const final { return settings.get().iterations; }
    void set_iterations(int value) final
    {
        settings.set(&decode_settings::iterations, value);
    }
    int threads() const final { return d_pool.threads(); }
    std::uint64_t delivered() const final { return d_pdus.delivered(); }
    std::uint64_t backlogged() const final { return d_pdus.backlogged(); }

    bool start() override
    {
        this->set_relative_rate(1, 1); // the buffers have their size by now
        d_pdus.begin_run();
        if (!d_pool.is_empty())
            this->_post(this->d_system_port, d_resume);
        return Interface::start();
    }

protected:
    frame_receiver(frame_feed& feed, int fft_len, int threads, int widest = 1)
        : d_pdus(*this, this->d_logger),
          d_feed(feed),
          d_pool(threads,
                 fft_len,
                 { [this] { return settings.get(); },
                   [this](frame_result& result) { deliver(result); },
                   [this](const std::exception& error) {
                       d_error_log.warn(*this->d_logger,
                                        std::string("lost a frame: ") + error.what());
                   } },
                 widest)
    {
        ask_for_long_inputs(*this);
        this->set_msg_handler(this->d_system_port, [this](const pmt::pmt_t& message) {
            message == d_resume ? resume() : this->system_handler(message);
        });
    }

    //! In the order of the frames, and in any thread, but only during a run.
    virtual void deliver(frame_result& result) = 0;

    //! The body of work(). True once the stream has ended and all is delivered.
    bool receive(int available, const gr_vector_const_void_star& inputs)
    {
        return stoppable_work([&] {
            if (!d_pool.wait_for_room(patience))
                return false;
            d_pool.add(d_feed.take_input(available, inputs));
            if (d_feed.has_ended())
                return d_pool.wait_until_empty(patience);
            d_pool.wait_for_room({});
            return false;
        });
    }

    //! What takes longer than the grace is delivered in the next run.
    void forget_stream() override
    {
        constexpr decoder_pool::duration grace(250);
        d_pool.add(d_feed.end_input());
        d_pool.pause(grace);
        d_pdus.end_run();
        ask_for_long_inputs(*this);
    }

    pdu_output d_pdus;

private:
    //! The scheduler may want to stop us.
    static constexpr decoder_pool::duration patience{ 10 };

    //! Decodes what the last run left. The scheduler calls no work() without input, and
    //! this run may have none; but it handles messages first.
    void resume()
    {
        stoppable_work([this] {
            while (!d_feed.has_input() && !d_pool.wait_until_empty(patience))
                kernel::interruption_point();
            return 0;
        });
    }

    const pmt::pmt_t d_resume = pmt::intern("resume");
    frame_feed& d_feed;
    throttled_log d_error_log;
    decoder_pool d_pool;
};

} // namespace gr::lrmimo::ofdm
