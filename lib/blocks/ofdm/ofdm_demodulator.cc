// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/ofdm/native_front.h"
#include "blocks/ports.h"
#include "blocks/restartable.h"
#include <deque>
#include <gnuradio/lrmimo/csi_tag.h>
#include <gnuradio/lrmimo/ofdm_demodulator.h>

namespace gr::lrmimo {

namespace {

class ofdm_demodulator_impl : public restartable<ofdm_demodulator>,
                              public ofdm::native_front
{
public:
    ofdm_demodulator_impl(const ofdm::frame_format::sptr& format,
                          int n_rx,
                          const digital::constellation_sptr& constellation,
                          int payload_symbols)
        : gr::block("ofdm_demodulator", ports(n_rx), ports(n_rx)),
          native_front(*this, d_logger, format, constellation, {}, payload_symbols),
          d_decoder(format->fft_len),
          d_outputs(n_rx)
    {
        set_tag_propagation_policy(TPP_DONT);
        set_output_multiple(format->n_data);
    }

    std::uint64_t frames() const override { return d_frames; }
    std::uint64_t dropped() const override { return failures(); }
    std::uint64_t spare_starts() const override { return acquisition().spare_starts(); }
    bool report_channel() const override { return d_report_channel; }
    void set_report_channel(bool report) override { d_report_channel = report; }
    pmt::pmt_t last_frame() const override { return latest_metadata(); }

    //! A frame that is going out needs no more input, which may never come.
    void forecast(int, gr_vector_int& required) override
    {
        std::fill(
            required.begin(), required.end(), d_jobs.empty() ? required_items() : 0);
    }

    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        if (d_jobs.empty() && has_ended())
            return finish();
        if (d_jobs.empty())
            for (ofdm::frame_job& job : take_input(
                     *std::min_element(available.begin(), available.end()), inputs))
                d_jobs.push_back(std::move(job));

        for (std::size_t port = 0; port < outputs.size(); port++)
            d_outputs[port] = static_cast<cfloat*>(outputs[port]);
        int made = 0;
        while (!d_jobs.empty() && made + output_multiple() <= room) {
            if (!d_frame)
                begin_frame(made);
            if (d_frame) {
                write_symbol(*d_frame, made);
                made += output_multiple();
            }
            if (!d_frame || d_symbol == d_frame->symbols()) {
                d_frame.reset();
                d_jobs.pop_front();
            }
        }
        return made;
    }

private:
    void forget_stream() override
    {
        end_input();
        d_jobs.clear();
        d_frame.reset();
    }

    void begin_frame(int at)
    {
        ofdm::decode_settings settings;
        settings.streams = true;
        settings.channel = d_report_channel;
        auto [result, frame] = d_decoder.demodulate(d_jobs.front(), settings);
        const pmt::pmt_t metadata = report(result);
        if (!frame)
            return;
        d_symbol = frame->header_symbols();
        d_frame = std::move(frame);
        add_item_tag(0, nitems_written(0) + at, ofdm::frame_tag::key(), metadata);
        d_frames++;
    }

    void write_symbol(const ofdm::demodulated_frame& frame, int at)
    {
        if (d_symbol == frame.header_symbols() ||
            frame.has_changed(d_tagged_symbol, d_symbol)) {
            const double power = d_jobs.front().description.constellation->power;
            const auto matrices =
                frame.channel(d_tagged_symbol = d_symbol, 1 / std::sqrt(power));
            kernel::channel_state state;
            state.matrices = matrices.data();
            state.count = frame.format().n_data;
            state.noise_var = frame.noise_var(d_symbol);
            const std::uint64_t offset = nitems_written(0) + at;
            add_item_tag(0,
                         offset,
                         csi_key(),
                         make_csi(state, frame.format().n_tx, frame.n_rx(), offset));
        }
        frame.correct(d_symbol++, d_outputs.data(), at);
    }

    ofdm::frame_decoder d_decoder;
    std::deque<ofdm::frame_job> d_jobs;
    std::optional<ofdm::demodulated_frame> d_frame; //!< of the first job, as it goes out
    int d_symbol = 0;
    int d_tagged_symbol = 0;
    std::vector<cfloat*> d_outputs;
    std::atomic<bool> d_report_channel{ false };
    std::atomic<std::uint64_t> d_frames{ 0 };
};

} // namespace

ofdm_demodulator::sptr
ofdm_demodulator::make(int n_tx,
                       int n_rx,
                       const digital::constellation_sptr& constellation,
                       const ofdm_layout& layout,
                       int payload_symbols)
{
    check_ofdm_ports(n_tx, n_rx);
    check_range("payload_symbols", payload_symbols, 0, 65535);
    return gnuradio::make_block_sptr<ofdm_demodulator_impl>(
        ofdm::make_native_format(n_tx, layout), n_rx, constellation, payload_symbols);
}

} // namespace gr::lrmimo
