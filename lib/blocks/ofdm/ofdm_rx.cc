// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/ofdm/failure_port.h"
#include "blocks/ofdm/frame_receiver.h"
#include "blocks/ports.h"
#include <gnuradio/lrmimo/ofdm_decoder.h>
#include <gnuradio/lrmimo/ofdm_demodulator.h>
#include <gnuradio/lrmimo/ofdm_rx.h>

namespace gr::lrmimo {

namespace {

struct parts {
    ofdm_synchronizer::sptr synchronizer;
    ofdm_demodulator::sptr demodulator;
    std::shared_ptr<ofdm::frame_receiver> detector;
    ofdm_decoder::sptr decoder;
    receiver::sptr equalizer; //!< null without the outputs for a display
};

class ofdm_rx_impl : public ofdm_rx
{
public:
    ofdm_rx_impl(int n_tx, int n_rx, parts made)
        : gr::hier_block2("ofdm_rx", ports(n_rx), ports(made.equalizer ? n_tx : 0)),
          d_parts(std::move(made))
    {
        connect_ports(self(), d_parts.synchronizer, n_rx);
        connect_ports(d_parts.synchronizer, d_parts.demodulator, n_rx);
        connect_ports(d_parts.demodulator, d_parts.detector, n_rx);
        connect_ports(d_parts.detector, d_parts.decoder, n_tx);
        dynamic_cast<ofdm::failure_port&>(*d_parts.demodulator).redirect(d_parts.decoder);
        // The hierarchy keeps this pointer, so one that owned it would keep it for ever.
        const basic_block_sptr unowned(basic_block_sptr(), this);
        for (const pmt::pmt_t& port : { pdu_port(), ofdm::failure_port::name() }) {
            message_port_register_hier_out(port);
            msg_connect(d_parts.decoder, port, unowned, port);
        }
        if (d_parts.equalizer) {
            connect_ports(d_parts.demodulator, d_parts.equalizer, n_rx);
            connect_ports(d_parts.equalizer, self(), n_tx);
        }
    }

    digital::constellation_sptr constellation() const override
    {
        return d_parts.demodulator->constellation();
    }

    reduction_t reduction() const override { return d_parts.detector->reduction(); }
    double delta() const override { return d_parts.detector->delta(); }
    bool mmse() const override { return d_parts.detector->mmse(); }
    method_t method() const override { return d_parts.detector->method(); }
    int list_size() const override { return d_parts.detector->list_size(); }
    int node_budget() const override { return d_parts.detector->node_budget(); }
    int rounds() const override { return d_parts.detector->rounds(); }
    double damping() const override { return d_parts.detector->damping(); }
    int iterations() const override { return d_parts.detector->iterations; }
    double threshold() const override { return d_parts.synchronizer->threshold(); }

    //! The demodulator is told last, so that no frame passes it before the rest know.
    void set_constellation(const digital::constellation_sptr& value) override
    {
        d_parts.detector->set_constellation(value);
        if (d_parts.equalizer)
            d_parts.equalizer->set_constellation(value);
        d_parts.demodulator->set_constellation(value);
    }

    void set_reduction(reduction_t value) override
    {
        d_parts.detector->set_reduction(value);
    }
    void set_delta(double value) override { d_parts.detector->set_delta(value); }
    void set_method(method_t value) override { d_parts.detector->set_method(value); }
    void set_list_size(int value) override { d_parts.detector->set_list_size(value); }
    void set_node_budget(int value) override { d_parts.detector->set_node_budget(value); }
    void set_rounds(int value) override { d_parts.detector->set_rounds(value); }
    void set_damping(double value) override { d_parts.detector->set_damping(value); }
    void set_iterations(int value) override
    {
        check_range("iterations", value, 1, max_iterations);
        d_parts.detector->iterations = value;
    }
    void set_threshold(double value) override
    {
        d_parts.synchronizer->set_threshold(value);
    }

    void set_mmse(bool value) override
    {
        d_parts.detector->set_mmse(value);
        if (d_parts.equalizer)
            d_parts.equalizer->set_mmse(value);
    }

    bool report_channel() const override { return d_parts.demodulator->report_channel(); }
    void set_report_channel(bool value) override
    {
        d_parts.demodulator->set_report_channel(value);
    }

    pmt::pmt_t last_frame() const override { return d_parts.demodulator->last_frame(); }

    std::uint64_t detected() const override
    {
        const std::uint64_t spare = d_parts.demodulator->spare_starts();
        return d_parts.synchronizer->detected() - spare;
    }

    std::uint64_t delivered() const override { return d_parts.decoder->delivered(); }

    std::uint64_t dropped() const override
    {
        return d_parts.demodulator->dropped() + d_parts.decoder->dropped();
    }

    double packet_error_rate() const override
    {
        return d_parts.decoder->packet_error_rate();
    }

private:
    void
    connect_ports(const basic_block_sptr& from, const basic_block_sptr& to, int count)
    {
        for (int port = 0; port < count; port++)
            connect(from, port, to, port);
    }

    const parts d_parts;
};

} // namespace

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
    const auto make_receiver = [&](reduction_t reduce, method_t decide, output_t output) {
        const detection_layout detection(
            n_tx, n_rx, constellation, { decide, output, list_size, node_budget }, 1);
        return gnuradio::make_block_sptr<ofdm::frame_receiver>(
            detection,
            kernel::reducer_options{ reduce, delta, mmse, detection.grid.power });
    };
    // The parts are made first: a hierarchy whose constructor throws is never freed.
    parts made{
        ofdm_synchronizer::make(n_tx, n_rx, layout, threshold, max_carrier_offset),
        ofdm_demodulator::make(n_tx, n_rx, constellation, layout),
        make_receiver(reduction, method, output_t::llr),
        ofdm_decoder::make(n_tx, constellation, layout),
        equalized ? make_receiver(reduction_t::none, method_t::zf, output_t::equalized)
                  : nullptr
    };
    return gnuradio::make_block_sptr<ofdm_rx_impl>(n_tx, n_rx, std::move(made));
}

} // namespace gr::lrmimo
