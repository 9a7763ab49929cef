// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/flat/detection_body.h"
#include <gnuradio/lrmimo/detector.h>
#include <gnuradio/lrmimo/lr_basis_tag.h>

namespace gr::lrmimo {

namespace {

class detector_impl : public detector, public detection_body
{
public:
    explicit detector_impl(const detection_layout& layout)
        : sync_interpolator("detector", layout.inputs, layout.outputs, layout.most_items),
          detection_body(layout, lr_basis_key())
    {
    }

private:
    std::uint64_t read_channel(const pmt::pmt_t& value) override
    {
        const lr_basis basis = read_lr_basis(value, d_layout.n_tx, d_layout.n_rx);
        d_kernel.set_channel(basis.reduced);
        warn_if_noise_is_assumed(basis.reduced.channel);
        return basis.position;
    }
};

} // namespace

detector::sptr detector::make(int n_tx,
                              int n_rx,
                              const digital::constellation_sptr& constellation,
                              method_t method,
                              output_t output,
                              int vlen,
                              int list_size,
                              double llr_clip,
                              int node_budget,
                              int rounds,
                              double damping,
                              int threads)
{
    return make_with(
        n_tx,
        n_rx,
        constellation,
        { method, output, list_size, node_budget, llr_clip, rounds, damping, threads },
        vlen);
}

detector::sptr detector::make_mixed(int n_tx,
                                    int n_rx,
                                    const constellation_list& constellations,
                                    const kernel::detector_options& options,
                                    int vlen)
{
    const detection_layout layout(n_tx, n_rx, constellations, options, vlen);
    if (n_rx < n_tx)
        refuse("n_rx",
               n_rx,
               "at least n_tx behind a clll_preprocessor; use lrmimo.receiver");
    return gnuradio::make_block_sptr<detector_impl>(layout);
}

} // namespace gr::lrmimo
