// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/ports.h"
#include "blocks/restartable.h"
#include "kernel/channel/front_ends.h"
#include <algorithm>
#include <gnuradio/lrmimo/rx_impairments.h>
#include <gnuradio/lrmimo/tx_impairments.h>
#include <mutex>

namespace gr::lrmimo {

namespace {

//! What the two blocks share: a front end that setters may change while it runs.
template <class Interface, class FrontEnd, class Faults>
class impairments : public restartable<Interface>
{
public:
    Faults faults() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_front_end.faults();
    }

    void set_clip_db(std::optional<double> db) override { change(&Faults::clip_db, db); }
    void set_image_db(std::optional<double> db) override
    {
        change(&Faults::image_db, db);
    }
    void set_gain_db(const std::vector<double>& db) override
    {
        change(&Faults::gain_db, db);
    }

    int work(int items, gr_vector_const_void_star& in, gr_vector_void_star& out) override
    {
        for (std::size_t port = 0; port < in.size(); port++) {
            d_in[port] = static_cast<const cfloat*>(in[port]);
            d_out[port] = static_cast<cfloat*>(out[port]);
        }
        const std::lock_guard lock(d_mutex);
        impair(items);
        return items;
    }

protected:
    template <class... Settings>
    explicit impairments(const Settings&... settings) : d_front_end(settings...)
    {
        this->set_tag_propagation_policy(gr::block::TPP_ONE_TO_ONE);
    }

    template <class Value>
    void change(Value Faults::*field, const Value& value)
    {
        const std::lock_guard lock(d_mutex);
        Faults changed = d_front_end.faults();
        changed.*field = value;
        d_front_end.set(changed);
    }

    FrontEnd d_front_end;
    std::array<const cfloat*, max_rx> d_in{};
    std::array<cfloat*, max_rx> d_out{};

private:
    virtual void impair(int items) = 0;

    void forget_stream() override
    {
        const std::lock_guard lock(d_mutex);
        d_front_end.restart();
    }

    mutable std::mutex d_mutex;
};

class tx_impairments_impl
    : public impairments<tx_impairments, kernel::tx_front_end, tx_faults>
{
public:
    tx_impairments_impl(int n_tx,
                        double amplitude,
                        std::int64_t seed,
                        const tx_faults& faults)
        : gr::sync_block("tx_impairments", ports(n_tx), ports(n_tx)),
          impairments(n_tx, amplitude, faults, seed)
    {
    }

    void set_lost_samples(std::int64_t count) override
    {
        change(&tx_faults::lost_samples, count);
    }
    void set_leak_db(std::optional<double> db) override
    {
        change(&tx_faults::leak_db, db);
    }

private:
    void impair(int items) override
    {
        get_tags_in_window(d_starts, 0, 0, items, d_start_key);
        std::sort(d_starts.begin(), d_starts.end(), gr::tag_t::offset_compare);
        std::size_t done = 0;
        for (const gr::tag_t& tag : d_starts) {
            const std::size_t start = tag.offset - nitems_read(0);
            d_front_end.run(d_in.data(), d_out.data(), done, start);
            d_front_end.start_burst();
            done = start;
        }
        d_front_end.run(d_in.data(), d_out.data(), done, items);
    }

    const pmt::pmt_t d_start_key = pmt::intern("tx_sob");
    std::vector<gr::tag_t> d_starts;
};

class rx_impairments_impl
    : public impairments<rx_impairments, kernel::rx_front_end, rx_faults>
{
public:
    rx_impairments_impl(
        int n_tx, int n_rx, double amplitude, std::int64_t seed, const rx_faults& faults)
        : gr::sync_block("rx_impairments", ports(n_rx), ports(n_rx)),
          impairments(n_tx, n_rx, amplitude, faults, seed)
    {
    }

    void set_tone_db(std::optional<double> db) override
    {
        change(&rx_faults::tone_db, db);
    }
    void set_tone_frequency(double frequency) override
    {
        change(&rx_faults::tone_frequency, frequency);
    }
    void set_interferer_db(std::optional<double> db) override
    {
        change(&rx_faults::interferer_db, db);
    }
    void set_interferer_duty(double duty) override
    {
        change(&rx_faults::interferer_duty, duty);
    }
    void set_burst_length(std::int64_t length) override
    {
        change(&rx_faults::burst_length, length);
    }
    void set_noise_db(const std::vector<double>& db) override
    {
        change(&rx_faults::noise_db, db);
    }
    void set_dc_db(std::optional<double> db) override { change(&rx_faults::dc_db, db); }

private:
    void impair(int items) override { d_front_end.run(d_in.data(), d_out.data(), items); }
};

} // namespace

tx_impairments::sptr tx_impairments::make(int n_tx,
                                          double amplitude,
                                          std::int64_t seed,
                                          const tx_faults& faults)
{
    check_range("n_tx", n_tx, 1, max_tx);
    return gnuradio::make_block_sptr<tx_impairments_impl>(n_tx, amplitude, seed, faults);
}

rx_impairments::sptr rx_impairments::make(
    int n_tx, int n_rx, double amplitude, std::int64_t seed, const rx_faults& faults)
{
    check_link_size(n_tx, n_rx);
    return gnuradio::make_block_sptr<rx_impairments_impl>(
        n_tx, n_rx, amplitude, seed, faults);
}

} // namespace gr::lrmimo
