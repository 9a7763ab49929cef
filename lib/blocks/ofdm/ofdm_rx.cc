// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/ofdm/demodulator_body.h"
#include "blocks/ofdm/detecting_decoder.h"
#include "blocks/ports.h"
#include <gnuradio/lrmimo/ofdm_rx.h>
#include <gnuradio/lrmimo/receiver.h>

namespace gr::lrmimo {

namespace {

using kernel::detector_options;

//! Each block is a thread. Two share the work evenly, and more would only wake each
//! other.
struct parts {
    std::shared_ptr<ofdm::demodulator_body> demodulator;
    std::shared_ptr<ofdm::detecting_decoder> decoder;
    receiver::sptr equalizer; //!< null without the outputs for a display
};

class ofdm_rx_impl : public ofdm_rx
{
public:
    ofdm_rx_impl(int n_tx, int n_rx, parts made)
        : gr::hier_block2("ofdm_rx", ports(n_rx), ports(made.equalizer ? n_tx : 0)),
          d_parts(std::move(made))
    {
        connect_ports(self(), d_parts.demodulator, n_rx);
        connect_ports(d_parts.demodulator, d_parts.decoder, n_rx);
        d_parts.demodulator->redirect(d_parts.decoder);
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

    reduction_t reduction() const override { return d_parts.decoder->reduction(); }
    double delta() const override { return d_parts.decoder->delta(); }
    bool mmse() const override { return d_parts.decoder->mmse(); }
    method_t method() const override { return d_parts.decoder->detection.get().method; }
    int list_size() const override { return d_parts.decoder->detection.get().list_size; }
    int node_budget() const override
    {
        return d_parts.decoder->detection.get().node_budget;
    }
    int rounds() const override { return d_parts.decoder->detection.get().rounds; }
    double damping() const override { return d_parts.decoder->detection.get().damping; }
    int iterations() const override { return d_parts.decoder->iterations; }
    double threshold() const override
    {
        return d_parts.demodulator->synchronizer->threshold();
    }

    //! The demodulator is told last, so that no frame passes it before the rest know.
    void set_constellation(const digital::constellation_sptr& value) override
    {
        d_parts.decoder->set_constellation(value);
        if (d_parts.equalizer)
            d_parts.equalizer->set_constellation(value);
        d_parts.demodulator->set_constellation(value);
    }

    void set_reduction(reduction_t value) override
    {
        d_parts.decoder->set_reduction(value);
    }
    void set_delta(double value) override { d_parts.decoder->set_delta(value); }
    void set_method(method_t value) override
    {
        d_parts.decoder->detection.set(&detector_options::method, value);
    }
    void set_list_size(int value) override
    {
        d_parts.decoder->detection.set(&detector_options::list_size, value);
    }
    void set_node_budget(int value) override
    {
        d_parts.decoder->detection.set(&detector_options::node_budget, value);
    }
    void set_rounds(int value) override
    {
        d_parts.decoder->detection.set(&detector_options::rounds, value);
    }
    void set_damping(double value) override
    {
        d_parts.decoder->detection.set(&detector_options::damping, value);
    }
    void set_iterations(int value) override
    {
        check_range("iterations", value, 1, max_iterations);
        d_parts.decoder->iterations = value;
    }
    void set_threshold(double value) override
    {
        d_parts.demodulator->synchronizer->set_threshold(value);
    }

    void set_mmse(bool value) override
    {
        d_parts.decoder->set_mmse(value);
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
        return d_parts.demodulator->starts_found() - spare;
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
    check_ofdm_ports(n_tx, n_rx);
    // The parts are made first: a hierarchy whose constructor throws is never freed.
    parts made{ gnuradio::make_block_sptr<ofdm::demodulator_body>(
                    n_tx, n_rx, constellation, layout, 0),
                gnuradio::make_block_sptr<ofdm::detecting_decoder>(
                    n_tx,
                    n_rx,
                    constellation,
                    layout,
                    kernel::reducer_options{ reduction, delta, mmse },
                    detector_options{ method, output_t::llr, list_size, node_budget }),
                equalized ? receiver::make(n_tx,
                                           n_rx,
                                           constellation,
                                           reduction_t::none,
                                           delta,
                                           mmse,
                                           method_t::zf,
                                           output_t::equalized)
                          : nullptr };
    made.demodulator->synchronize(threshold, max_carrier_offset);
    return gnuradio::make_block_sptr<ofdm_rx_impl>(n_tx, n_rx, std::move(made));
}

} // namespace gr::lrmimo
