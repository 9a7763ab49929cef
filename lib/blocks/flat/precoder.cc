// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/buffer_sizes.h"
#include "blocks/flat/channel_tags.h"
#include "blocks/flat/live_reduction.h"
#include "blocks/flat/missing_channel.h"
#include "blocks/flat/status_report.h"
#include "blocks/live_constellation.h"
#include "blocks/restartable.h"
#include "blocks/tag_forwarding.h"
#include <gnuradio/lrmimo/csi_tag.h>
#include <gnuradio/lrmimo/kernel/estimate_queue.h>
#include <gnuradio/lrmimo/precoder.h>
#include <numeric>

namespace gr::lrmimo {

const pmt::pmt_t& lr_gain_key()
{
    static const pmt::pmt_t key = pmt::intern("lr_gain");
    return key;
}

namespace {

struct precoding_choice : kernel::precoder_options {
    std::optional<double> noise_var;
};

class precoder_impl : public restartable<precoder>,
                      public live_constellation,
                      public live_reduction
{
public:
    precoder_impl(int n_tx,
                  int users,
                  const digital::constellation_sptr& constellation,
                  const precoder_settings& settings)
        : gr::sync_block("precoder",
                         ports(users, settings.vlen * int(sizeof(cfloat))),
                         ports(n_tx, settings.vlen * int(sizeof(cfloat)))),
          live_constellation(constellation),
          live_reduction(settings.reduction),
          d_n_tx(n_tx),
          d_users(users),
          d_vlen(settings.vlen),
          d_frame_key(pmt::intern(settings.frame_tag)),
          d_live_choice({ settings.precoding, settings.noise_var },
                        [](const precoding_choice& changed) {
                            kernel::check_options(changed);
                            kernel::check_noise_var(changed.noise_var);
                        })
    {
        check_power(*d_grid);
        set_tag_propagation_policy(TPP_DONT);
        ask_for_long_outputs(*this, n_tx);
        message_port_register_in(csi_key());
        set_msg_handler(csi_key(), [this](const pmt::pmt_t& message) { take(message); });
    }

    // GNU Radio's own message queue has no bound, so estimates bypass it.
    void post(pmt::pmt_t port, pmt::pmt_t message) override
    {
        pmt::eqv(port, csi_key()) ? take(message) : gr::block::post(port, message);
    }

    precoding_t method() const override { return d_live_choice.get().method; }
    int list_size() const override { return d_live_choice.get().list_size; }
    int node_budget() const override { return d_live_choice.get().node_budget; }
    std::optional<double> noise_var() const override
    {
        return d_live_choice.get().noise_var;
    }
    double gain() const override { return d_gain; }
    std::uint64_t faults() const override { return d_report.faults(); }

    void set_method(precoding_t method) override
    {
        d_live_choice.set(&precoding_choice::method, method);
    }
    void set_list_size(int size) override
    {
        d_live_choice.set(&precoding_choice::list_size, size);
    }
    void set_node_budget(int nodes) override
    {
        d_live_choice.set(&precoding_choice::node_budget, nodes);
    }
    void set_noise_var(std::optional<double> noise_var) override
    {
        d_live_choice.set(&precoding_choice::noise_var, noise_var);
    }

    int work(int items, gr_vector_const_void_star& in, gr_vector_void_star& out) override
    {
        return stoppable_work([&] {
            distinct_input_tags(*this, d_users, items, d_passing);
            std::size_t done = 0;
            for (const auto& [sample, estimate] : events_in(items)) {
                precode(in, out, std::exchange(done, sample), sample);
                change_at(sample, estimate);
            }
            precode(in, out, done, items * d_vlen);
            for (const gr::tag_t& tag : d_passing)
                if (tag.key != csi_key())
                    tag_every_output(*this, tag, tag.offset);
            return items;
        });
    }

private:
    //! By sample of the call: estimates, and with a null one the places for other
    //! changes.
    using events = std::map<std::size_t, pmt::pmt_t>;

    void check_constellation(const kernel::grid& wanted) const override
    {
        check_power(wanted);
    }

    void forget_stream() override
    {
        const std::scoped_lock lock(d_mutex);
        d_queue.restart(was_interrupted(*this));
        if (!d_message && d_is_from_message)
            d_message = d_estimate;
        d_estimate.reset();
        d_has_frames = d_is_from_message = false;
        d_kernel.clear_channel(status_t::no_estimate);
        d_channel_tags.forget();
        d_report.forget_stream();
        renew_long_outputs(*this, d_n_tx);
    }

    //! One that is malformed is found so when its turn comes.
    void take(const pmt::pmt_t& message)
    {
        const std::scoped_lock lock(d_mutex);
        try {
            if (const auto offset = read_csi_offset(message)) {
                if (d_queue.push(read_csi(message, d_n_tx, d_users), offset) > 0)
                    d_log.warn(*d_logger,
                               "dropped an estimate: a newer one is in force, or the "
                               "queue is full");
                return;
            }
        } catch (const std::invalid_argument& fault) {
            return d_log.warn(*d_logger,
                              std::string("malformed estimate: ") + fault.what());
        }
        d_message = message;
    }

    events events_in(int items)
    {
        const std::uint64_t first = nitems_read(0);
        events found;
        for (const gr::tag_t& tag : d_passing)
            if (tag.key == d_frame_key)
                found[(tag.offset - first) * d_vlen];
        d_has_frames |= !found.empty();
        // The new gains can be tagged only where the schedule comes to a new matrix.
        const std::size_t hold = d_channel.count > 1 ? d_channel.hold : 1;
        if (const std::size_t next = (hold - d_position % hold) % hold;
            !d_estimate || (!d_has_frames && next < items * d_vlen))
            found[d_estimate ? next / d_vlen * d_vlen : 0];

        const std::scoped_lock lock(d_mutex);
        d_queue.advance(
            items * d_vlen, [&](std::size_t at, const kernel::channel_state& state) {
                found[at / d_vlen * d_vlen] = make_csi(state, d_n_tx, d_users);
            });
        for (const gr::tag_t& tag : d_channel_tags.next(*this, items))
            found[(tag.offset - first) * d_vlen] = tag.value;
        return found;
    }

    void change_at(std::size_t sample, pmt::pmt_t estimate)
    {
        const bool has_new_settings = take_settings(), is_placed = estimate != nullptr;
        if (const std::scoped_lock lock(d_mutex); !is_placed)
            estimate = std::exchange(d_message, {});
        if (estimate) {
            d_estimate = estimate;
            d_is_from_message = !is_placed;
            d_position = 0;
        }
        if (estimate || (has_new_settings && d_estimate))
            tag_gains(sample, adopt_estimate());
    }

    bool take_settings()
    {
        const auto choice = d_live_choice.take_change();
        const grid_ptr before = std::exchange(d_grid, latest_grid());
        const bool is_new = choice || before != d_grid;
        if (is_new) {
            d_choice = d_live_choice.get();
            d_kernel = kernel::precoder(d_users, d_n_tx, *d_grid, d_choice);
            d_has_new_kernel = true;
        }
        return d_live_reduction.take_change() || is_new;
    }

    //! Returns the gains, from the matrix in force on.
    std::vector<cfloat> adopt_estimate()
    try {
        d_channel = read_csi(d_estimate, d_n_tx, d_users);
        d_channel.noise_var =
            d_choice.noise_var ? d_choice.noise_var : d_channel.noise_var;
        options_t reducing = d_live_reduction.get();
        reducing.max_nodes = d_choice.node_budget;
        const std::vector<float>& gains = d_kernel.set_channel(d_channel, reducing);
        std::vector<cfloat> ahead(gains.size());
        std::rotate_copy(gains.begin(),
                         gains.begin() + d_position / d_channel.hold % gains.size(),
                         gains.end(),
                         ahead.begin());
        return ahead;
    } catch (const std::exception& error) {
        d_kernel.clear_channel(status_t::malformed);
        d_channel = {};
        d_error = error.what();
        return { 0 };
    }

    void tag_gains(std::size_t sample, const std::vector<cfloat>& gains)
    {
        kernel::channel_state state;
        state.matrices = gains.data();
        state.count = gains.size();
        state.hold = d_channel.hold;
        state.noise_var = d_channel.noise_var;
        const std::uint64_t offset = nitems_written(0) + sample / d_vlen;
        gr::tag_t tag;
        tag.key = lr_gain_key();
        tag.value = make_csi(state, 1, 1, offset);
        tag_every_output(*this, tag, offset);
        d_gain = std::accumulate(gains.begin(), gains.end(), cfloat()).real() /
                 double(gains.size());
    }

    void precode(const gr_vector_const_void_star& in,
                 const gr_vector_void_star& out,
                 std::size_t begin,
                 std::size_t end)
    {
        if (begin == end)
            return;
        std::array<const cfloat*, max_tx> symbols{};
        std::array<cfloat*, max_tx> antennas{};
        for (int user = 0; user < d_users; user++)
            symbols[user] = static_cast<const cfloat*>(in[user]) + begin;
        for (int antenna = 0; antenna < d_n_tx; antenna++)
            antennas[antenna] = static_cast<cfloat*>(out[antenna]) + begin;
        d_kernel.precode(d_position, symbols.data(), antennas.data(), end - begin);
        d_position += end - begin;

        std::vector<kernel::status_change> changes = d_kernel.status_changes();
        if (std::exchange(d_has_new_kernel, false) &&
            (changes.empty() || changes[0].sample > 0))
            changes.insert(changes.begin(), { 0, status_t::ok }); // which it starts from
        d_report.follow(
            changes,
            nitems_read(0) * d_vlen + begin,
            *d_logger,
            [&](std::size_t sample, const gr::tag_t& tag) {
                tag_every_output(
                    *this, tag, nitems_written(0) + (begin + sample) / d_vlen);
            },
            [this](status_t status) {
                return status == status_t::malformed
                           ? "the estimate is malformed (" + d_error + ")"
                           : why_no_channel(*this, csi_key(), d_users) +
                                 ", and no message";
            });
    }

    const int d_n_tx;
    const int d_users;
    const std::size_t d_vlen;
    const pmt::pmt_t d_frame_key;
    live_options<precoding_choice> d_live_choice;

    // What the kernel has.
    precoding_choice d_choice = d_live_choice.get();
    grid_ptr d_grid = latest_grid();
    kernel::precoder d_kernel{ d_users, d_n_tx, *d_grid, d_choice };
    bool d_has_new_kernel = false;
    pmt::pmt_t d_estimate; //!< null if there is none
    bool d_is_from_message = false;
    kernel::channel_state d_channel;
    std::uint64_t d_position = 0; //!< of the next sample in its schedule
    std::string d_error;          //!< why it could not be read

    channel_tags d_channel_tags{ csi_key() };
    std::vector<gr::tag_t> d_passing;
    bool d_has_frames = false;
    status_report d_report;
    std::atomic<double> d_gain = 0;

    std::mutex d_mutex;   //!< guards all below
    pmt::pmt_t d_message; //!< the latest without an offset, until it is taken
    kernel::estimate_queue d_queue{ d_n_tx, d_users };
    throttled_log d_log;
};

} // namespace

precoder::sptr precoder::make(int n_tx,
                              int users,
                              const digital::constellation_sptr& constellation,
                              const precoder_settings& settings)
{
    check_range("n_tx", n_tx, 1, max_tx);
    kernel::check_downlink(users, n_tx);
    check_range("vlen", settings.vlen, 1, max_vlen);
    return gnuradio::make_block_sptr<precoder_impl>(n_tx, users, constellation, settings);
}

} // namespace gr::lrmimo
