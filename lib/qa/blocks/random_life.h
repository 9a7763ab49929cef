// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <chrono>
#include <cppunit/TestAssert.h>
#include <gnuradio/top_block.h>
#include <random>
#include <thread>
#include <utility>

//! A running flowgraph that can be put through all that users do to one.
class living_link
{
public:
    explicit living_link(unsigned seed) : d_random(seed) {}
    virtual ~living_link() = default;

    //! Takes random steps, and after each has the link show that it works.
    void live(int steps)
    {
        d_graph->start();
        try {
            expect_recovery();
            for (d_step = 0; d_step < steps; d_step++) {
                take_step();
                // Now and then the next step meets a link that is still starting up.
                if (pick(4) > 0)
                    expect_recovery();
            }
            expect_recovery();
        } catch (...) {
            halt();
            throw;
        }
        halt();
        expect_nothing_wrong();
    }

protected:
    virtual void call_setters() = 0;
    virtual void replace_blocks() = 0;
    virtual void expect_recovery() = 0;
    virtual void expect_nothing_wrong() = 0;

    //! Called while the flowgraph is stopped or locked.
    virtual void on_pause() {}

    bool is_locked() const { return d_is_locked; }

    int pick(int choices) { return int(d_random() % choices); }

    template <class Condition>
    void wait_for(const std::string& what, Condition condition)
    {
        const auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds(60);
        while (!condition()) {
            CPPUNIT_ASSERT_MESSAGE("no " + what + " after step " + std::to_string(d_step),
                                   std::chrono::steady_clock::now() < deadline);
            std::this_thread::sleep_for(std::chrono::microseconds(200));
        }
    }

    void
    connect(const gr::basic_block_sptr& from, const gr::basic_block_sptr& to, int ports)
    {
        for (int port = 0; port < ports; port++)
            d_graph->connect(from, port, to, port);
    }

    std::mt19937 d_random;
    gr::top_block_sptr d_graph = gr::make_top_block("life");

private:
    void halt()
    {
        if (std::exchange(d_is_locked, false)) // or a failed step would hang here
            d_graph->unlock();
        d_graph->stop();
        d_graph->wait();
    }

    void take_step()
    {
        const int kind = pick(5);
        if (kind == 0)
            return call_setters();
        const bool stops = kind <= 2;
        stops ? halt() : d_graph->lock();
        d_is_locked = !stops;
        on_pause();
        if (pick(2) == 0)
            call_setters();
        if (kind % 2 == 0)
            replace_blocks();
        d_is_locked = false;
        stops ? d_graph->start() : d_graph->unlock();
    }

    int d_step = 0;
    bool d_is_locked = false;
};
