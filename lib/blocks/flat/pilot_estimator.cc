// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/flat/pilot_remover.h"
#include "blocks/ports.h"
#include <gnuradio/lrmimo/pilot_estimator.h>

namespace gr::lrmimo {

namespace {

class pilot_estimator_impl : public pilot_remover<pilot_estimator>
{
public:
    pilot_estimator_impl(const kernel::training& pilots,
                         int n_rx,
                         pilot_framing framing,
                         const kernel::estimator_settings& settings)
        : gr::block("pilot_estimator", ports(n_rx), ports(n_rx)),
          pilot_remover(pilots.length, std::move(framing)),
          d_n_tx(pilots.n_tx),
          d_antennas(n_rx),
          d_estimator(pilots, n_rx, settings)
    {
    }

    int training_length() const override { return d_length; }
    std::uint64_t frames() const override { return d_frames; }
    std::uint64_t frames_cut_short() const override { return d_cut_short; }
    double noise_var() const override { return d_noise_var; }

private:
    void take_pilots(const cfloat* received, std::uint64_t offset) override
    {
        const kernel::channel_state state = d_estimator.estimate(received);
        add_item_tag(0, offset, csi_key(), make_csi(state, d_n_tx, d_antennas, offset));
        d_noise_var = state.noise_var.value_or(NAN);
    }

    void pass(const gr_vector_const_void_star& in,
              const gr_vector_void_star& out,
              int count) override
    {
        for (int rx = 0; rx < d_antennas; rx++)
            std::copy_n(static_cast<const cfloat*>(in[rx]) + d_read,
                        count,
                        static_cast<cfloat*>(out[rx]) + d_written);
    }

    const int d_n_tx;
    const int d_antennas;
    kernel::channel_estimator d_estimator;
    std::atomic<double> d_noise_var = NAN;
};

} // namespace

pilot_estimator::sptr pilot_estimator::make(int n_tx,
                                            int n_rx,
                                            std::int64_t payload_length,
                                            int training_length,
                                            std::vector<cfloat> training,
                                            const std::string& frame_tag,
                                            const kernel::estimator_settings& settings)
{
    check_link_size(n_tx, n_rx);
    return gnuradio::make_block_sptr<pilot_estimator_impl>(
        kernel::training(n_tx, training_length, std::move(training)),
        n_rx,
        pilot_framing(payload_length, frame_tag),
        settings);
}

} // namespace gr::lrmimo
