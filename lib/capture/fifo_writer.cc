// SPDX-License-Identifier: GPL-3.0-or-later
#include "capture/fifo_writer.h"
#include <csignal>
#include <fcntl.h>
#include <poll.h>
#include <system_error>
#include <unistd.h>

namespace gr::lrmimo::capture {

namespace {

constexpr std::size_t max_waiting_bytes = 64 << 20;
constexpr std::chrono::milliseconds poll_period{ 50 };
constexpr std::chrono::seconds patience{ 1 };

bool is_being_read(int fifo)
{
    pollfd state{ fifo, 0, 0 };
    return poll(&state, 1, 0) <= 0;
}

} // namespace

fifo_writer::fifo_writer(std::string path, bytes header)
    : d_path(std::move(path)), d_header(std::move(header))
{
    if (access(d_path.c_str(), W_OK) != 0)
        throw std::system_error(
            errno, std::generic_category(), "cannot write '" + d_path + "'");
    d_thread = std::thread(&fifo_writer::serve_readers, this);
}

fifo_writer::~fifo_writer()
{
    d_is_closing = true;
    d_change.notify_all();
    d_thread.join();
}

void fifo_writer::append(bytes record)
{
    const std::scoped_lock lock(d_mutex);
    if (d_waiting_bytes + record.size() > max_waiting_bytes)
        throw std::runtime_error("64 MiB are waiting for a reader of '" + d_path + "'");
    d_waiting_bytes += record.size();
    d_records.push_back(std::move(record));
    d_change.notify_all();
}

void fifo_writer::drain()
{
    std::unique_lock lock(d_mutex);
    for (bool progresses = true; progresses && !d_records.empty();) {
        const std::uint64_t before = d_written;
        progresses =
            d_change.wait_for(lock, patience, [&] { return d_written > before; });
    }
}

std::uint64_t fifo_writer::waiting() const
{
    const std::scoped_lock lock(d_mutex);
    return d_records.size();
}

void fifo_writer::serve_readers()
{
    // A reader that leaves would otherwise end the whole program.
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGPIPE);
    pthread_sigmask(SIG_BLOCK, &signals, nullptr);

    while (!d_is_closing) {
        if (const int fifo = open(d_path.c_str(), O_WRONLY | O_NONBLOCK | O_CLOEXEC);
            fifo >= 0) {
            d_has_reader = true;
            serve(fifo);
            d_has_reader = false;
            close(fifo);
        }
        std::unique_lock lock(d_mutex);
        d_change.wait_for(lock, poll_period, [this] { return d_is_closing.load(); });
    }
}

void fifo_writer::serve(int fifo)
{
    if (!send(fifo, d_header))
        return;
    std::unique_lock lock(d_mutex);
    while (!d_is_closing) {
        if (d_records.empty()) {
            if (!is_being_read(fifo))
                return;
            d_change.wait_for(lock, poll_period);
            continue;
        }
        const bytes& record = d_records.front(); // which appending does not move
        lock.unlock();
        if (!send(fifo, record))
            return;
        lock.lock();
        d_waiting_bytes -= record.size();
        d_records.pop_front();
        d_written++;
        d_change.notify_all();
    }
}

//! False if the reader has left, or if this object is closing.
bool fifo_writer::send(int fifo, const bytes& data) const
{
    for (std::size_t done = 0; done < data.size();) {
        if (const ssize_t count = write(fifo, &data[done], data.size() - done);
            count >= 0) {
            done += count;
            continue;
        }
        if ((errno != EAGAIN && errno != EINTR) || d_is_closing)
            return false;
        pollfd room{ fifo, POLLOUT, 0 };
        poll(&room, 1, poll_period.count());
    }
    return true;
}

} // namespace gr::lrmimo::capture
