// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/detect/thread_team.h"
#include "kernel/interruption.h"
#include <chrono>
#include <system_error>

namespace gr::lrmimo::kernel {

constexpr std::chrono::microseconds polling_time(50);
constexpr std::chrono::milliseconds longest_sleep(10); // of a caller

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
std::unique_lock<std::mutex> thread_team::lock_after_polling(const Condition& holds)
{
    const auto until = std::chrono::steady_clock::now() + polling_time;
    std::unique_lock lock(d_mutex, std::defer_lock);
    while (!(holds() && lock.try_lock()) && std::chrono::steady_clock::now() < until)
        std::this_thread::yield();
    if (!lock)
        lock.lock();
    return lock;
}

void thread_team::run(const job& work)
{
    {
        const std::scoped_lock lock(d_mutex);
        d_job = &work;
        d_is_abandoned = false;
        d_jobs_posted++;
    }
    d_changed.notify_all();
    try {
        work(0);
        end_job();
    } catch (...) {
        d_is_abandoned = true;
        end_job();
        throw;
    }
}

void thread_team::end_job()
{
    const auto is_idle = [this] { return d_working == 0; };
    auto lock = lock_after_polling(is_idle);
    d_job = nullptr;
    while (!d_changed.wait_for(lock, longest_sleep, is_idle))
        if (!d_is_abandoned)
            interruption_point();
}

void thread_team::help_with(const job& work, int member)
{
    struct abandoned {
    };
    const interruption_scope scope([this] {
        if (d_is_abandoned)
            throw abandoned();
    });
    try {
        work(member);
    } catch (const abandoned&) {
        return; // the caller has its own exception
    }
}

void thread_team::serve(int member)
{
    for (std::uint64_t seen = 0;;) {
        const auto has_news = [&] { return d_jobs_posted != seen || d_is_ending; };
        auto lock = lock_after_polling(has_news);
        d_changed.wait(lock, has_news);
        if (d_is_ending)
            return;
        seen = d_jobs_posted;
        if (const job* const work = d_job) {
            d_working++;
            lock.unlock();
            help_with(*work, member);
            lock.lock();
            d_working--;
            lock.unlock();
            d_changed.notify_all();
        }
    }
}

} // namespace gr::lrmimo::kernel
