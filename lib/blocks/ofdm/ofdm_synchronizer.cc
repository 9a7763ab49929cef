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
          d_format(n_tx, layout),
          d_synchronizer(d_format, n_rx, threshold, max_carrier_offset)
    {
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
        for (const ofdm::frame_start& start : d_synchronizer.scan(inputs, count)) {
            const ofdm::start_tag tag{ int(start.found_at - start.position), start.cfo };
            add_item_tag(
                0, start.found_at, ofdm::start_tag::key(), tag.write(start.found_at));
            d_detected++;
        }
        for (std::size_t port = 0; port < inputs.size(); port++)
            std::memcpy(outputs[port], inputs[port], count * sizeof(cfloat));
        return count;
    }

private:
    void forget_stream() override { d_synchronizer.restart(); }

    const ofdm::native_format d_format;
    ofdm::frame_synchronizer d_synchronizer;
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
