// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <atomic>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace gr::lrmimo::kernel {

/*!
 * \brief Threads that join the caller in jobs as short as some tens of microseconds.
 *
 * Waking a thread takes about as long. So, unlike in a general pool, a thread polls for a
 * moment before it sleeps, and the caller never waits for one that has yet to start.
 */
class thread_team
{
public:
    using job = std::function<void(int member)>;

    //! `size` counts the caller. The team is smaller if the system refuses a thread.
    explicit thread_team(int size);
    ~thread_team();

    //! The caller runs `work` as member 0, and so does each other member that arrives
    //! before the caller is done. Returns when all of those are. If the caller is
    //! interrupted, so are they.
    void run(const job& work);

private:
    void serve(int member);
    void help_with(const job& work, int member);
    void end_job();

    //! Polls for the condition for a moment, and takes the lock whether or not it holds.
    template <class Condition>
    std::unique_lock<std::mutex> lock_after_polling(const Condition& holds);

    std::mutex d_mutex;
    std::condition_variable d_changed;
    const job* d_job = nullptr;
    std::atomic<std::uint64_t> d_jobs_posted{ 0 };
    std::atomic<int> d_working{ 0 };
    std::atomic<bool> d_is_abandoned{ false }; //!< the job, by the caller
    std::atomic<bool> d_is_ending{ false };
    std::vector<std::thread> d_threads;
};

} // namespace gr::lrmimo::kernel
