// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/detect/thread_team.h"
#include <chrono>
#include <system_error>

namespace gr::lrmimo::kernel {

constexpr std::chrono::microseconds polling_time(50);

thread_team::thread_team(int size)
{
    d_threads.reserve(size - 1);
    try {
        for (int member = 1; member < size; member++)
            d_threads.emplace_back([this, member] { serve(member); });
    } catch (const std::system_error&) {
        return; // the others do its share
    }
}

thread_team::~thread_team()
{
    {
        const std::scoped_lock lock(d_mutex);
        d_is_ending = true;
    }
    d_changed.notify_all();
    for (std::thread& thread : d_threads)
        thread.join();
}

template <class Condition>
std::unique_lock<std::mutex> thread_team::lock_when(const Condition& holds)
{
    const auto until = std::chrono::steady_clock::now() + polling_time;
    std::unique_lock lock(d_mutex, std::defer_lock);
    while (!(holds() && lock.try_lock()) && std::chrono::steady_clock::now() < until)
        std::this_thread::yield();
    if (!lock)
        lock.lock();
    d_changed.wait(lock, holds);
    return lock;
}

void thread_team::run(const job& work)
{
    {
        const std::scoped_lock lock(d_mutex);
        d_job = &work;
        d_jobs_posted++;
    }
    d_changed.notify_all();
    work(0);
    const auto lock = lock_when([this] { return d_working == 0; });
    d_job = nullptr;
}

void thread_team::serve(int member)
{
    for (std::uint64_t seen = 0;;) {
        auto lock = lock_when([&] { return d_jobs_posted != seen || d_is_ending; });
        if (d_is_ending)
            return;
        seen = d_jobs_posted;
        if (const job* const work = d_job) {
            d_working++;
            lock.unlock();
            (*work)(member);
            lock.lock();
            d_working--;
            lock.unlock();
            d_changed.notify_all();
        }
    }
}

} // namespace gr::lrmimo::kernel
