// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "capture/little_endian.h"
#include <atomic>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>

namespace gr::lrmimo::capture {

/*!
 * \brief Sends records into a FIFO from a thread of its own, so that no caller waits.
 *
 * Each reader gets the header, and then the records that no reader has been sent yet. One
 * that opens the FIFO within 50 ms of the last one's leaving may be taken for the same.
 */
class fifo_writer
{
public:
    //! Throws std::system_error if the FIFO may not be written.
    fifo_writer(std::string path, bytes header);
    ~fifo_writer();

    //! Throws std::runtime_error if too much is waiting.
    void append(bytes record);

    //! Waits until all is sent, or until no reader has taken anything for a second.
    void drain();

    std::uint64_t written() const { return d_written; }
    std::uint64_t waiting() const;
    bool has_reader() const { return d_has_reader; }

private:
    void serve_readers();
    void serve(int fifo);
    bool send(int fifo, const bytes& data) const;

    const std::string d_path;
    const bytes d_header;
    mutable std::mutex d_mutex;
    std::condition_variable d_change;
    std::deque<bytes> d_records;
    std::size_t d_waiting_bytes = 0;
    std::atomic<std::uint64_t> d_written{ 0 };
    std::atomic<bool> d_is_closing{ false }, d_has_reader{ false };
    std::thread d_thread;
};

} // namespace gr::lrmimo::capture
