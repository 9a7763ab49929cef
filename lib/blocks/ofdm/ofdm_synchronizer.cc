// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/ports.h"
#include "blocks/restartable.h"
#include "phy/formats/native/native_format.h"
#include "phy/sync/frame_synchronizer.h"
#include "tags/ofdm_tags.h"
#include <gnuradio/lrmimo/ofdm_synchronizer.h>

namespace gr::lrmimo {

namespace {

class ofdm_synchronizer_impl : public restartable<ofdm_synchronizer>
{
public:
    ofdm_synchronizer_impl(int n_tx,
                           int n_rx,
                           const ofdm_layout& layout,
                           double threshold,
                           double max_carrier_offset)
        : gr::sync_block("ofdm_synchronizer", ports(n_rx), ports(n_rx)),
          d_format(ofdm::make_native_format(n_tx, layout)),
          d_synchronizer(
              *d_format, n_rx, { threshold, max_carrier_offset }, d_arbiter, d_fft),
          d_samples(n_rx, {})
    {
        ofdm_synchronizer_impl::forget_stream();
        set_tag_propagation_policy(TPP_ONE_TO_ONE);
    }

    double threshold() const override { return d_synchronizer.threshold(); }
    void set_threshold(double threshold) override
    {
        d_synchronizer.set_threshold(threshold);
    }

    std::uint64_t detected() const override { return d_detected; }

    int work(int count,
             gr_vector_const_void_star& inputs,
             gr_vector_void_star& outputs) override
    {
        d_samples.release_before(d_synchronizer.scanned() - max_sync_lag(*d_format));
        d_samples.append(inputs, 0, count);
        for (ofdm::buffer<ofdm::frame_start> found;
             !(found = d_synchronizer.scan(d_samples, d_samples.end())).empty();)
            for (const ofdm::frame_start& start : found) {
                const ofdm::start_tag tag{ int(start.found_at - start.position),
                                           start.cfo };
                add_item_tag(
                    0, start.found_at, ofdm::start_tag::key(), tag.write(start.found_at));
                d_detected++;
            }
        for (std::size_t port = 0; port < inputs.size(); port++)
            std::memcpy(outputs[port], inputs[port], count * sizeof(cfloat));
        return count;
    }

private:
    void forget_stream() override
    {
        d_samples =
            ofdm::sample_history::lead_in(d_samples.n_rx(), max_sync_lag(*d_format));
        d_arbiter = ofdm::start_arbiter(*d_format);
        d_synchronizer.restart();
    }

    const ofdm::frame_format::sptr d_format;
    ofdm::fourier d_fft{ d_format->fft_len };
    ofdm::start_arbiter d_arbiter{ *d_format };
    ofdm::frame_synchronizer d_synchronizer;
    ofdm::sample_history d_samples;
    std::atomic<std::uint64_t> d_detected{ 0 };
};

} // namespace

ofdm_synchronizer::sptr ofdm_synchronizer::make(int n_tx,
                                                int n_rx,
                                                const ofdm_layout& layout,
                                                double threshold,
                                                double max_carrier_offset)
{
    check_ofdm_ports(n_tx, n_rx);
    return gnuradio::make_block_sptr<ofdm_synchronizer_impl>(
        n_tx, n_rx, layout, threshold, max_carrier_offset);
}

} // namespace gr::lrmimo
