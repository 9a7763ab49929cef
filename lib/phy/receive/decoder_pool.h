// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/receive/frame_decoder.h"
#include <condition_variable>
#include <deque>
#include <functional>
#include <list>
#include <thread>

namespace gr::lrmimo::ofdm {

/*!
 * \brief Decodes jobs, and delivers their results in order and one at a time.
 *
 * With one thread, the caller does that while it waits. Otherwise workers do. A job that
 * is interrupted stays in the pool. One thread calls all of its functions.
 */
class decoder_pool
{
public:
    using duration = std::chrono::milliseconds;

    struct client {
        std::function<decode_settings()> settings; //!< called as each job starts
        std::function<void(frame_result&)> deliver;
        //! In a frame's turn, if decoding or delivering it threw.
        std::function<void(const std::exception&)> complain;
    };

    decoder_pool(int threads, int fft_len, client served, int widest = 1);
    ~decoder_pool();

    int threads() const { return d_decoders.size(); }

    //! Only while it is paused.
    bool is_empty() const { return d_entries.empty(); }

    //! Takes them even if it is full.
    void add(buffer<frame_job> jobs);

    //! Each is false if the workers need longer.
    bool wait_for_room(duration patience)
    {
        return wait_for_backlog(max_backlog, patience);
    }
    bool wait_until_empty(duration patience) { return wait_for_backlog(0, patience); }

    //! Works on for this long at most. No thread then works until the next wait.
    void pause(duration grace);

private:
    //! In samples of all antennas: 16 MB, and 50 ms of Wi-Fi on two.
    static constexpr std::size_t max_backlog = 1 << 21;

    struct entry {
        explicit entry(frame_job given);

        std::optional<frame_job> job;
        std::size_t size;
        bool is_taken = false;
        buffer<frame_result> results; //!< none until it is decoded
        std::exception_ptr error;     //!< in place of a result
    };
    using entries = std::list<entry, recycling_allocator<entry>>;
    using lock = std::unique_lock<std::mutex>;

    bool wait_for_backlog(std::size_t most, duration patience);
    bool has_backlog_within(std::size_t most) const;
    void serve(frame_decoder& decoder);
    void decode_next(frame_decoder& decoder, lock& held);
    void deliver_ready(lock& held);
    void start_workers();
    void end_workers();

    client d_client;
    std::deque<frame_decoder> d_decoders;
    std::vector<std::thread> d_workers;

    std::mutex d_mutex;
    std::condition_variable d_has_work, d_has_progress;
    entries d_entries;
    entries::iterator d_next = d_entries.end(); //!< the first that no thread has taken
    std::size_t d_backlog = 0;
    std::size_t d_awaited_backlog = 0;
    bool d_is_delivering = false;
    std::atomic<bool> d_is_pausing{ false };
};

} // namespace gr::lrmimo::ofdm
