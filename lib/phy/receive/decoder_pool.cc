// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/receive/decoder_pool.h"
#include "kernel/interruption.h"
#include <unistd.h>

namespace gr::lrmimo::ofdm {

namespace {

struct paused {
};

//! Jobs can wait in the pool, but a radio's samples cannot wait for a core.
void give_way_to_the_flowgraph()
{
#ifdef __linux__ // elsewhere, the whole process would give way
    [[maybe_unused]] const int niceness = nice(10);
#endif
}

} // namespace

decoder_pool::entry::entry(frame_job given)
    : job(std::move(given)),
      size((job->samples.end() - job->samples.begin()) * job->samples.n_rx())
{
}

decoder_pool::decoder_pool(int threads, int fft_len, client served, int widest)
    : d_client(std::move(served))
{
    check_range("threads", threads, 1, kernel::max_threads);
    while (int(d_decoders.size()) < threads)
        d_decoders.emplace_back(fft_len, widest);
}

decoder_pool::~decoder_pool() { end_workers(); }

void decoder_pool::add(buffer<frame_job> jobs)
{
    if (jobs.empty())
        return;
    entries added(std::make_move_iterator(jobs.begin()),
                  std::make_move_iterator(jobs.end()));
    lock held(d_mutex);
    for (const entry& one : added)
        d_backlog += one.size;
    if (d_next == d_entries.end())
        d_next = added.begin();
    d_entries.splice(d_entries.end(), added);
    held.unlock();
    d_has_work.notify_one(); // which wakes the next, if there is more
}

//! The oldest job does not count, so that a frame of any length leaves room behind it.
bool decoder_pool::has_backlog_within(std::size_t most) const
{
    return d_entries.empty() || d_backlog - d_entries.front().size < most;
}

bool decoder_pool::wait_for_backlog(std::size_t most, duration patience)
{
    lock held(d_mutex);
    start_workers();
    while (d_workers.empty() && d_next != d_entries.end())
        decode_next(d_decoders[0], held);
    if (has_backlog_within(most))
        return true;
    d_awaited_backlog = most - most / 8; // or we would be woken for every frame
    return d_has_progress.wait_for(
        held, patience, [this] { return has_backlog_within(d_awaited_backlog); });
}

void decoder_pool::pause(duration grace)
{
    const auto deadline = std::chrono::steady_clock::now() + grace;
    const kernel::interruption_scope scope([=] {
        if (std::chrono::steady_clock::now() > deadline)
            throw paused();
    });
    try {
        wait_until_empty(grace);
    } catch (const paused&) { // NOLINT(bugprone-empty-catch): the job stays
    }
    end_workers();
}

//! In each run, so that they start from the priority and the cores of the caller.
void decoder_pool::start_workers()
try {
    for (int next = d_workers.size(); next < threads() && threads() > 1; next++)
        d_workers.emplace_back([this, next] { serve(d_decoders[next]); });
} catch (const std::system_error&) { // NOLINT(bugprone-empty-catch): fewer will do
}

void decoder_pool::end_workers()
{
    lock held(d_mutex);
    d_is_pausing = true;
    held.unlock();
    d_has_work.notify_all();
    for (std::thread& worker : d_workers)
        worker.join();
    d_workers.clear();
    d_is_pausing = false;
}

void decoder_pool::serve(frame_decoder& decoder)
{
    give_way_to_the_flowgraph();
    const kernel::interruption_scope scope([this] {
        if (d_is_pausing)
            throw paused();
    });
    lock held(d_mutex);
    try {
        while (!d_is_pausing)
            if (d_next == d_entries.end())
                d_has_work.wait(held);
            else
                decode_next(decoder, held);
    } catch (const paused&) { // NOLINT(bugprone-empty-catch): the job stays
    }
}

void decoder_pool::decode_next(frame_decoder& decoder, lock& held)
{
    const auto first_untaken = [this](entries::iterator from) {
        return std::find_if(
            from, d_entries.end(), [](const entry& one) { return !one.is_taken; });
    };
    entry& taken = *d_next;
    taken.is_taken = true;
    d_next = first_untaken(d_next);
    if (d_next != d_entries.end())
        d_has_work.notify_one();
    held.unlock();
    try {
        buffer<frame_result> results =
            decoder.decode_all(taken.job.value(), d_client.settings());
        taken.job.reset();
        held.lock();
        taken.results = std::move(results);
    } catch (const std::exception&) {
        held.lock();
        taken.error = std::current_exception();
    } catch (...) { // an interruption
        held.lock();
        taken.is_taken = false;
        d_next = first_untaken(d_entries.begin());
        throw;
    }
    deliver_ready(held);
}

void decoder_pool::deliver_ready(lock& held)
{
    if (std::exchange(d_is_delivering, true))
        return; // that thread will come to our result
    while (!d_entries.empty() &&
           (!d_entries.front().results.empty() || d_entries.front().error)) {
        entry& oldest = d_entries.front();
        held.unlock();
        try {
            if (oldest.error)
                std::rethrow_exception(oldest.error);
            for (frame_result& result : oldest.results)
                d_client.deliver(result);
        } catch (const std::exception& error) {
            d_client.complain(error);
        }
        held.lock();
        d_backlog -= d_entries.front().size;
        d_entries.pop_front();
    }
    d_is_delivering = false;
    if (has_backlog_within(d_awaited_backlog))
        d_has_progress.notify_one();
}

} // namespace gr::lrmimo::ofdm
