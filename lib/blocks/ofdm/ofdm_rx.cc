// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/ofdm/ofdm_rx_body.h"
#include <gnuradio/lrmimo/ofdm_rx.h>

namespace gr::lrmimo {

namespace {

using ofdm::decode_settings;

class ofdm_rx_impl : public ofdm_rx
{
public:
    ofdm_rx_impl(const std::shared_ptr<ofdm::ofdm_rx_body>& body, int users)
        : gr::hier_block2("ofdm_rx", body->input_signature(), body->output_signature()),
          d_body(body),
          d_users(users)
    {
        // The hierarchy keeps this pointer, so one that owned it would keep it for ever.
        const basic_block_sptr unowned(basic_block_sptr(), this);
        for (int port = 0; port < input_signature()->max_streams(); port++)
            connect(self(), port, d_body, port);
        for (int port = 0; port < output_signature()->max_streams(); port++)
            connect(d_body, port, self(), port);
        for (const pmt::pmt_t& port : { pdu_port(), ofdm::failure_port::name() }) {
            message_port_register_hier_out(port);
            msg_connect(d_body, port, unowned, port);
        }
    }

    digital::constellation_sptr constellation() const override
    {
        return d_body->constellation();
    }
    reduction_t reduction() const override { return settings().reduction; }
    double delta() const override { return settings().delta; }
    bool mmse() const override { return settings().mmse; }
    std::optional<int> max_sweeps() const override { return settings().max_sweeps; }
    method_t method() const override { return settings().method; }
    int list_size() const override { return settings().list_size; }
    int node_budget() const override { return settings().node_budget; }
    int rounds() const override { return settings().rounds; }
    double damping() const override { return settings().damping; }
    int iterations() const override { return settings().iterations; }
    bool report_channel() const override { return settings().channel; }
    int threads() const override { return d_body->threads(); }
    double threshold() const override
    {
        return d_body->acquisition().synchronizer().threshold();
    }

    void set_constellation(const digital::constellation_sptr& value) override
    {
        d_body->set_constellation(value);
    }
    void set_reduction(reduction_t value) override
    {
        set(&decode_settings::reduction, value);
    }
    void set_delta(double value) override { set(&decode_settings::delta, value); }
    void set_mmse(bool value) override { set(&decode_settings::mmse, value); }
    void set_max_sweeps(std::optional<int> value) override
    {
        set(&decode_settings::max_sweeps, value);
    }
    void set_method(method_t value) override { set(&decode_settings::method, value); }
    void set_list_size(int value) override { set(&decode_settings::list_size, value); }
    void set_node_budget(int value) override
    {
        set(&decode_settings::node_budget, value);
    }
    void set_rounds(int value) override { set(&decode_settings::rounds, value); }
    void set_damping(double value) override { set(&decode_settings::damping, value); }
    void set_iterations(int value) override { d_body->set_iterations(value); }
    void set_report_channel(bool value) override
    {
        set(&decode_settings::channel, value);
    }
    void set_threshold(double value) override
    {
        d_body->acquisition().synchronizer().set_threshold(value);
    }

    pmt::pmt_t last_frame() const override { return d_body->latest_metadata(); }
    std::uint64_t detected() const override { return d_body->acquisition().frames(); }
    std::uint64_t delivered() const override { return d_body->delivered(); }
    std::uint64_t dropped() const override { return d_body->failures(); }
    std::uint64_t backlogged() const override { return d_body->backlogged(); }
    double packet_error_rate() const override { return d_body->packets().error_rate(); }
    int users() const override { return d_users; }

    pmt::pmt_t user_frame(int user) const override
    {
        check_range("user", user, 0, d_users - 1);
        return d_users == 1 ? last_frame() : d_body->latest_metadata(user);
    }

    double user_error_rate(int user) const override
    {
        check_range("user", user, 0, d_users - 1);
        return d_body->packets().error_rate(user);
    }

private:
    decode_settings settings() const { return d_body->settings.get(); }

    template <class Field, class Value>
    void set(Field field, Value value)
    {
        d_body->settings.set(field, value);
    }

    const std::shared_ptr<ofdm::ofdm_rx_body> d_body;
    const int d_users;
};

} // namespace

ofdm_rx::sptr ofdm_rx::make_with(int n_tx,
                                 int n_rx,
                                 const digital::constellation_sptr& constellation,
                                 const ofdm_rx_options& options)
{
    const int users = options.users;
    check_range("users", users, 1, max_ofdm_streams);
    if (users > 1 && n_tx != 1 && n_tx != users)
        refuse("n_tx",
               n_tx,
               "1, or as many as the " + std::to_string(users) +
                   " users, who send one stream each");
    if (users > n_rx && users > 1)
        refuse("users", users, "at most n_rx, which is " + std::to_string(n_rx));
    check_ofdm_ports(n_tx, n_rx);
    // The body is made first: a hierarchy that has been refused is never freed.
    const auto body = gnuradio::make_block_sptr<ofdm::ofdm_rx_body>(
        ofdm::native_formats(users > 1 ? 1 : n_tx, options.layout, users),
        n_rx,
        constellation,
        ofdm::search_options{ options.threshold, options.max_carrier_offset },
        options.equalized,
        options.threads);
    auto& settings = body->settings;
    settings.set(&decode_settings::reduction, options.reduction);
    settings.set(&decode_settings::delta, options.delta);
    settings.set(&decode_settings::mmse, options.mmse);
    settings.set(&decode_settings::max_sweeps, options.max_sweeps);
    settings.set(&decode_settings::method, options.method);
    settings.set(&decode_settings::list_size, options.list_size);
    settings.set(&decode_settings::node_budget, options.node_budget);
    settings.set(&decode_settings::channel, options.report_channel);
    settings.set(&decode_settings::iterations, options.iterations);
    settings.set(&decode_settings::rounds, options.rounds);
    settings.set(&decode_settings::damping, options.damping);
    return gnuradio::make_block_sptr<ofdm_rx_impl>(body, users);
}

ofdm_rx::sptr ofdm_rx::make(int n_tx,
                            int n_rx,
                            const digital::constellation_sptr& constellation,
                            const ofdm_layout& layout,
                            reduction_t reduction,
                            double delta,
                            bool mmse,
                            method_t method,
                            int list_size,
                            int node_budget,
                            double threshold,
                            double max_carrier_offset,
                            bool equalized)
{
    return make_with(n_tx,
                     n_rx,
                     constellation,
                     { layout,
                       reduction,
                       delta,
                       mmse,
                       method,
                       list_size,
                       node_budget,
                       threshold,
                       max_carrier_offset,
                       equalized });
}

} // namespace gr::lrmimo
