// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/flat/channel_tags.h"
#include "blocks/flat/stream_origin.h"
#include "blocks/flat/upstream.h"
#include "blocks/ports.h"
#include "blocks/restartable.h"
#include "blocks/tag_forwarding.h"
#include "blocks/throttled_log.h"
#include <boost/thread/interruption.hpp>
#include <condition_variable>
#include <gnuradio/lrmimo/csi_ingest.h>
#include <gnuradio/lrmimo/csi_tag.h>
#include <gnuradio/lrmimo/kernel/estimate_queue.h>
#include <gnuradio/lrmimo/kernel/matrix_table.h>
#include <mutex>

namespace gr::lrmimo {

namespace {

using clock = std::chrono::steady_clock;
using seconds = std::chrono::duration<double>;

enum class ending { by_itself, interrupted };

gr::io_signature::sptr inputs(int n_tx, int n_rx, source_t source)
{
    std::vector<int> sizes(n_rx, sizeof(cfloat));
    if (source == source_t::stream)
        sizes.push_back(n_rx * n_tx * sizeof(cfloat));
    return gr::io_signature::makev(sizes.size(), sizes.size(), sizes);
}

class csi_ingest_impl : public restartable<csi_ingest>
{
public:
    csi_ingest_impl(int n_tx,
                    int n_rx,
                    source_t source,
                    std::int64_t coherence,
                    std::vector<cfloat> channels,
                    int intervals_per_tag,
                    seconds longest_wait,
                    const std::string& tag_key)
        : gr::block("csi_ingest", inputs(n_tx, n_rx, source), ports(n_rx)),
          d_n_tx(n_tx),
          d_n_rx(n_rx),
          d_source(source),
          d_coherence(coherence),
          d_intervals_per_tag(intervals_per_tag),
          d_longest_wait(longest_wait),
          d_upstream(source == source_t::tags ? pmt::intern(tag_key) : csi_key()),
          d_is_waiting(longest_wait.count() > 0),
          d_queue(n_tx, n_rx)
    {
        set_tag_propagation_policy(TPP_DONT);
        if (source == source_t::table) {
            d_table_gains = channels.size();
            d_table.emplace(std::move(channels), n_tx, n_rx);
            d_from_table.resize(d_intervals_per_tag * n_rx * n_tx);
        }
        if (source == source_t::message) {
            message_port_register_in(csi_key());
            set_msg_handler(csi_key(),
                            [this](const pmt::pmt_t& message) { take(message); });
        }
    }

    // GNU Radio's own message queue has no bound, so estimates bypass it: the sender's
    // thread puts them straight into ours.
    void post(pmt::pmt_t port, pmt::pmt_t message) override
    {
        if (d_source == source_t::message && pmt::eqv(port, csi_key()))
            take(message);
        else
            gr::block::post(port, message);
    }

    void set_noise_var(std::optional<double> noise_var) override
    {
        kernel::check_noise_var(noise_var);
        const std::lock_guard lock(d_mutex);
        d_noise_var = noise_var;
    }

    std::optional<double> noise_var() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_noise_var;
    }

    void rewind() override { d_origin.rewind(); }

    std::size_t queued() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_queue.size();
    }

    std::uint64_t dropped() const override { return d_dropped; }
    std::uint64_t malformed() const override { return d_malformed; }

    void forecast(int /*items*/, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), 1);
        if (d_source == source_t::stream && d_covered > 0)
            required.back() = 0;
    }

    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        int items =
            std::min(room, *std::min_element(&available[0], available.data() + d_n_rx));
        std::unique_lock lock(d_mutex);
        d_is_stopped = false;
        restart_queue_if_owed();
        if (d_source == source_t::tags) {
            for (const gr::tag_t& found : d_upstream.next(*this, items))
                tag(found.offset - nitems_read(0), checked(found.value));
        } else if (d_source != source_t::message) {
            d_origin.judge(
                *this, in, available, *d_logger, [this] { return is_in_step(); });
            items = tag_intervals(
                items, static_cast<const cfloat*>(in.back()), available.back());
        } else if (keeps_waiting(lock)) {
            return 0;
        } else {
            d_queue.advance(items,
                            [this](auto at, const auto& state) { tag(at, state); });
        }
        const bool has_estimates = d_has_tagged || d_queue.size() > 0;
        lock.unlock();

        if (!has_estimates)
            tell_of_dropped_tags(items);
        for (int port = 0; port < d_n_rx; port++) {
            std::memcpy(out[port], in[port], items * sizeof(cfloat));
            forward_tags_except(*this, port, items, { csi_key(), d_upstream.key() });
            consume(port, items);
        }
        return items;
    }

private:
    void forget_stream() override
    {
        const std::lock_guard lock(d_mutex);
        const std::uint64_t samples = nitems_read(0);
        d_origin.end_run(*this,
                         samples % d_coherence == 0 &&
                             samples / d_coherence % table_matrices() == 0);
        d_covered = 0;
        d_upstream.forget();
        if (d_table)
            d_table->rewind();
        d_is_stopped = true;
        d_owed_restart = was_interrupted(*this) ? ending::interrupted : ending::by_itself;
    }

    //! Left until the next run needs the queue, so that queued() still tells of the last.
    void restart_queue_if_owed()
    {
        if (!d_owed_restart)
            return;
        const bool interrupted =
            *std::exchange(d_owed_restart, {}) == ending::interrupted;
        d_queue.restart(interrupted);
        // After a run that ended by itself, the next may well see another channel.
        const bool goes_on = interrupted && d_queue.size() > 0;
        d_is_waiting = d_longest_wait.count() > 0 && !goes_on;
        d_waiting_since.reset();
    }

    //! Whether matrices and samples match, even if a restart has lost some of each.
    bool is_in_step() const
    {
        if (!d_table)
            return share_a_block(*this, 0, d_n_rx);
        return table_matrices() == 1 ||
               any_upstream(*this, [this](const gr::block& block) {
                   const auto* player = dynamic_cast<const table_player*>(&block);
                   return player && player->table_gains == d_table_gains &&
                          player->table_coherence == d_coherence;
               });
    }

    std::size_t table_matrices() const
    {
        return d_table ? d_table_gains / d_n_rx / d_n_tx : 1;
    }

    /*!
     * Blocks stop one by one, so an estimator may still name samples of the run that has
     * ended here. Only the scheduler's threads can be interrupted, and those of the next
     * run start after the counters are cleared.
     */
    bool is_from_ended_run()
    {
        return d_is_stopped && boost::this_thread::interruption_enabled() &&
               nitems_read(0) > 0;
    }

    void tell_of_dropped_tags(int items)
    {
        const std::optional<int> port = port_with_tag(*this, csi_key(), 0, d_n_rx, items);
        if (!port || std::exchange(d_has_told_of_dropping, true))
            return;
        const std::string remedy =
            d_source != source_t::tags
                ? "set source to \"tags\" (Upstream tags) to use them"
                : "it reads only " + pmt::symbol_to_string(d_upstream.key()) +
                      " tags on port 0";
        d_logger->warn("dropping the csi tags that come on port {:d}, and has no "
                       "estimate of its own yet; {:s}",
                       *port,
                       remedy);
    }

    //! A state without matrices if the estimate is malformed.
    kernel::channel_state checked(const pmt::pmt_t& estimate,
                                  std::optional<std::uint64_t>* offset = nullptr)
    {
        try {
            if (offset)
                *offset = read_csi_offset(estimate);
            return read_csi(estimate, d_n_tx, d_n_rx);
        } catch (const std::invalid_argument& fault) {
            d_malformed++;
            d_log.warn(*d_logger, std::string("malformed estimate: ") + fault.what());
            return {};
        }
    }

    void take(const pmt::pmt_t& message)
    {
        const std::lock_guard lock(d_mutex);
        std::optional<std::uint64_t> offset;
        const kernel::channel_state state = checked(message, &offset);
        if (offset && is_from_ended_run())
            return;
        restart_queue_if_owed();
        if (const std::size_t dropped = d_queue.push(state, offset)) {
            d_dropped += dropped;
            d_log.warn(
                *d_logger,
                "dropped an estimate: a newer one is in force, or the queue is full "
                "(65536 estimates or 64 MiB)");
        }
        d_is_waiting = false;
        d_arrival.notify_one();
    }

    //! Naps briefly: the scheduler must get the thread back to stop it or deliver
    //! messages.
    bool keeps_waiting(std::unique_lock<std::mutex>& lock)
    {
        if (!d_is_waiting)
            return false;
        if (!d_waiting_since)
            d_waiting_since = clock::now();
        d_arrival.wait_for(lock, std::chrono::milliseconds(5));
        if (d_is_waiting && clock::now() - *d_waiting_since >= d_longest_wait) {
            d_log.warn(*d_logger,
                       std::string("no estimate within wait_timeout; ") +
                           (d_queue.size() > 0 ? "going on with that of the last run"
                                               : "passing samples on anyway"));
            d_is_waiting = false;
        }
        return d_is_waiting;
    }

    //! Tags as many of the next `items` samples as there are matrices for, and says how
    //! many.
    int tag_intervals(std::uint64_t items, const cfloat* side, std::size_t on_side)
    {
        std::size_t used = 0;
        while (d_covered < items && (d_table || used < on_side)) {
            kernel::channel_state state;
            state.hold = d_coherence;
            if (d_table) {
                d_table->read(d_from_table);
                state.matrices = d_from_table.data();
                state.count = d_intervals_per_tag;
            } else {
                state.matrices = side + used * d_n_rx * d_n_tx;
                state.count = std::min(d_intervals_per_tag, on_side - used);
                used += state.count;
            }
            if (d_origin.is_known())
                tag(d_covered, state);
            d_covered += state.count * d_coherence;
        }
        if (used > 0)
            consume(d_n_rx, used);
        items = std::min(items, d_covered);
        d_covered -= items;
        return items;
    }

    //! A state without matrices stands for a malformed estimate.
    void tag(std::uint64_t at, kernel::channel_state state)
    {
        if (!state.noise_var)
            state.noise_var = d_noise_var;
        const std::uint64_t offset = nitems_written(0) + at;
        add_item_tag(0, offset, csi_key(), make_csi(state, d_n_tx, d_n_rx, offset));
        d_has_tagged = true;
    }

    const int d_n_tx;
    const int d_n_rx;
    const source_t d_source;
    const std::uint64_t d_coherence;
    const std::size_t d_intervals_per_tag;
    const seconds d_longest_wait;

    channel_tags d_upstream;
    bool d_has_tagged = false;
    bool d_has_told_of_dropping = false;
    std::optional<kernel::matrix_table> d_table;
    std::size_t d_table_gains = 0;
    std::vector<cfloat> d_from_table;
    stream_origin d_origin;
    std::uint64_t d_covered = 0; //!< samples to come that the tags so far cover
    std::atomic<std::uint64_t> d_dropped = 0;
    std::atomic<std::uint64_t> d_malformed = 0;

    mutable std::mutex d_mutex; //!< guards all below
    std::condition_variable d_arrival;
    bool d_is_stopped = false;
    std::optional<ending> d_owed_restart;
    bool d_is_waiting;
    std::optional<clock::time_point> d_waiting_since;
    kernel::estimate_queue d_queue;
    std::optional<double> d_noise_var;
    throttled_log d_log;
};

} // namespace

csi_ingest::sptr csi_ingest::make(int n_tx,
                                  int n_rx,
                                  source_t source,
                                  std::int64_t coherence,
                                  std::vector<cfloat> channels,
                                  std::optional<double> noise_var,
                                  int intervals_per_tag,
                                  bool wait_for_estimate,
                                  double wait_timeout,
                                  const std::string& tag_key)
{
    check_link_size(n_tx, n_rx);
    check_range("coherence", coherence, 1, kernel::max_coherence);
    kernel::check_matrices_per_tag("intervals_per_tag", intervals_per_tag, n_tx, n_rx);
    check_range("wait_timeout", wait_timeout, 0, 86400);
    if (source != source_t::table && !channels.empty())
        refuse("source", name_of(source), "table when channels is given");
    if (source == source_t::tags && tag_key.empty())
        refuse("tag_key", "empty", "the key of the tags that hold the estimates");
    const auto block = gnuradio::make_block_sptr<csi_ingest_impl>(
        n_tx,
        n_rx,
        source,
        coherence,
        std::move(channels),
        intervals_per_tag,
        seconds(wait_for_estimate ? wait_timeout : 0),
        tag_key);
    block->set_noise_var(noise_var);
    return block;
}

} // namespace gr::lrmimo
