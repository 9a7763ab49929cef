// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/buffer_sizes.h"
#include "blocks/flat/channel_advice.h"
#include "blocks/flat/upstream.h"
#include "blocks/ports.h"
#include "blocks/restartable.h"
#include "blocks/tag_forwarding.h"
#include <gnuradio/lrmimo/channel_model.h>
#include <gnuradio/lrmimo/csi_tag.h>
#include <mutex>

namespace gr::lrmimo {

namespace {

//! Only fast noise is quicker than the scheduler. Frequent tags would fill the memory.
bool wants_long_buffers(const kernel::channel_settings& settings)
{
    constexpr int slow_fading = 256; // samples for each matrix
    return settings.effects.fast_noise &&
           settings.coherence / std::max(settings.effects.fft_size, 1) >= slow_fading;
}

class channel_model_impl : public restartable<channel_model>, public table_player
{
public:
    explicit channel_model_impl(kernel::channel_settings settings)
        : gr::sync_block("channel_model", ports(settings.n_tx), ports(settings.n_rx)),
          table_player{ settings.channels.size(), std::uint64_t(settings.coherence) },
          d_in(settings.n_tx),
          d_out(settings.n_rx),
          d_has_long_buffers(wants_long_buffers(settings)),
          d_coherence_advice(settings),
          d_simulator(std::move(settings))
    {
        set_tag_propagation_policy(TPP_DONT);
        if (d_has_long_buffers) {
            ask_for_long_inputs(*this);
            ask_for_long_outputs(*this, d_out.size());
        }
    }

    void set_snr_db(double snr_db) override
    {
        const std::lock_guard lock(d_mutex);
        d_simulator.set_snr_db(snr_db);
    }

    void set_signal_power(double signal_power) override
    {
        const std::lock_guard lock(d_mutex);
        d_simulator.set_signal_power(signal_power);
    }

    void set_doppler(std::optional<double> doppler) override
    {
        const std::lock_guard lock(d_mutex);
        d_simulator.set_doppler(doppler);
    }

    double snr_db() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_simulator.snr_db();
    }

    double signal_power() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_simulator.signal_power();
    }

    double noise_var() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_simulator.noise_var();
    }

    std::optional<double> doppler() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_simulator.doppler();
    }

    int work(int items, gr_vector_const_void_star& in, gr_vector_void_star& out) override
    {
        for (std::size_t port = 0; port < d_in.size(); port++)
            d_in[port] = static_cast<const cfloat*>(in[port]);
        for (std::size_t port = 0; port < d_out.size(); port++)
            d_out[port] = static_cast<cfloat*>(out[port]);

        distinct_input_tags(*this, detail()->ninputs(), items, d_tags);
        for (const gr::tag_t& tag : d_tags)
            if (!pmt::eqv(tag.key, csi_key()))
                tag_every_output(
                    *this, tag, tag.offset - nitems_read(0) + nitems_written(0));

        const std::lock_guard lock(d_mutex);
        d_power_advice.judge(d_in, items, d_simulator, *d_logger);
        for (const gr::tag_t& tag : d_tags)
            d_coherence_advice.judge(tag, d_simulator, *d_logger);
        d_simulator.run(
            d_in.data(), d_out.data(), items, [this](auto at, const auto& state) {
                const std::uint64_t offset = nitems_written(0) + at;
                add_item_tag(0,
                             offset,
                             csi_key(),
                             make_csi(state, d_in.size(), d_out.size(), offset));
            });
        return items;
    }

private:
    void forget_stream() override
    {
        const std::lock_guard lock(d_mutex);
        d_simulator.restart();
        d_coherence_advice.forget_stream();
        if (d_has_long_buffers)
            renew_long_outputs(*this, d_out.size());
    }

    std::vector<const cfloat*> d_in;
    std::vector<cfloat*> d_out;
    bool d_has_long_buffers;
    std::vector<gr::tag_t> d_tags;
    power_advice d_power_advice;
    coherence_advice d_coherence_advice;
    mutable std::mutex d_mutex;
    kernel::channel_simulator d_simulator;
};

} // namespace

channel_model::sptr channel_model::make(int n_tx,
                                        int n_rx,
                                        double snr_db,
                                        std::int64_t coherence,
                                        std::int64_t seed,
                                        int intervals_per_tag,
                                        std::vector<cfloat> channels,
                                        channel_effects effects)
{
    check_link_size(n_tx, n_rx);
    return gnuradio::make_block_sptr<channel_model_impl>(
        kernel::channel_settings{ n_tx,
                                  n_rx,
                                  snr_db,
                                  coherence,
                                  seed,
                                  intervals_per_tag,
                                  std::move(channels),
                                  std::move(effects) });
}

} // namespace gr::lrmimo
