// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/detect/plan.h"
#include <utility>

namespace gr::lrmimo::kernel {

namespace {

route_t route_for(const detector_options& options)
{
    const bool soft = options.output == output_t::llr;
    if (options.output == output_t::equalized || (soft && options.method == method_t::zf))
        return route_t::linear;
    if (options.method == method_t::ml)
        return route_t::proven;
    return soft || options.method == method_t::kbest ? route_t::listed : route_t::sliced;
}

} // namespace

plan::plan(int n_tx,
           int n_rx,
           const grid& constellation,
           const detector_options& options,
           reduction_t asked,
           bool whitened)
    : n_tx(n_tx),
      n_rx(n_rx),
      options(options),
      whitened(whitened),
      route(route_for(options))
{
    reduction = route == route_t::linear ? reduction_t::none : asked;
    soft = options.output == output_t::llr;
    cancels = route != route_t::linear && options.method != method_t::zf;
    limits = route != route_t::proven &&
             (reduction == reduction_t::none || reduction == reduction_t::vblast);
    paths = options.method == method_t::kbest ? options.list_size : 1;
    parts = reduction == reduction_t::rlll ? 1 : 2;
    layers = 2 * n_tx / parts;
    inputs = 2 * n_rx / parts;
    per_symbol = soft ? constellation.bits : route == route_t::linear ? 2 : 0;

    size = 0;
    for (int layer = 0; layer < layers; layer++)
        size += (1 + row_length(layer)) * parts;
    const auto place = [this](bool needed, int length) {
        return std::exchange(size, size + (needed ? length : 0));
    };
    const bool proven = route == route_t::proven, listed = route == route_t::listed;
    transform = place(reduction != reduction_t::none, layers * layers * parts);
    weights = place(proven || listed || soft, layers);
    slack = place(proven, 1);
    weakest = place(proven, 1);
    gain = place(proven || listed, 1);
    inverse_noise = place(soft, 1);
    channel = place(proven || listed, 2 * n_rx * n_tx);
    centre = place(listed, 2 * n_rx);
    adjoint = place(listed && soft, 2 * n_rx * n_tx);
    column_norms = place(listed && soft, n_tx);
    whitener = place(whitened, n_rx * (n_rx + 1));
}

} // namespace gr::lrmimo::kernel
