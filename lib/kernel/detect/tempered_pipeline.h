// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/detect/engine.h"
#include <algorithm>
#include <cmath>

namespace gr::lrmimo::kernel {

/*!
 * \brief Mixes the LLRs of a short list with those of the linear estimate.
 *
 * A short list often misses a bit's best rival, and is then too sure. The linear estimate
 * allows for every rival, and is too unsure. The mix decodes better than either.
 */
class tempered_pipeline final : public pipeline
{
public:
    //! Fitted to the Bhattacharyya bound of the LLRs, 2x2 to 8x8; nothing from 16 paths
    //! on.
    static float linear_share(const plan& plan)
    {
        const bool is_soft_list = plan.soft && plan.route == route_t::listed;
        return is_soft_list ? std::max(0.0, 0.15 * std::log2(16.0 / plan.paths)) : 0;
    }

    tempered_pipeline(pipeline_factory make,
                      const plan& listed,
                      const grid& grid,
                      tally& tally)
        : d_plan(listed.n_tx,
                 listed.n_rx,
                 grid,
                 { method_t::zf, output_t::llr, 1, 1, 16 * listed.options.llr_clip },
                 reduction_t::none,
                 listed.whitened),
          d_share(linear_share(listed)),
          d_clip(listed.options.llr_clip),
          d_list(make(listed, grid, tally)),
          d_linear(make(d_plan, grid, d_unused)),
          d_llrs(piece * d_plan.n_tx * d_plan.per_symbol)
    {
    }

    void set_channel(const reduced_channel& source) override
    {
        d_list->set_channel(source);
        d_linear->set_channel(source);
    }

    void detect(std::uint64_t position, const call& whole) override
    {
        d_list->detect(position, whole);
        const int inputs = whole.in_rows ? 1 : d_plan.n_rx;
        const int outputs = whole.in_rows ? 1 : d_plan.n_tx;
        const std::size_t width = d_plan.n_tx / outputs * d_plan.per_symbol;
        const cfloat* in[max_rx];
        void* out[max_tx];
        for (int i = 0; i < outputs; i++)
            out[i] = &d_llrs[i * piece * width];
        for (std::size_t done = 0; done < whole.length; done += piece) {
            const std::size_t length = std::min(piece, whole.length - done);
            for (int i = 0; i < inputs; i++)
                in[i] = whole.in[i] + done * (d_plan.n_rx / inputs);
            d_unused.changes.clear();
            d_linear->detect(position + done, { in, out, length, whole.in_rows });
            for (int i = 0; i < outputs; i++)
                mix_into(static_cast<float*>(whole.out[i]) + done * width,
                         static_cast<const float*>(out[i]),
                         length * width);
        }
    }

private:
    static constexpr std::size_t piece = 256;

    void mix_into(float* llrs, const float* linear, std::size_t count) const
    {
        const float share = d_share, clip = d_clip;
        for (std::size_t i = 0; i < count; i++)
            llrs[i] =
                std::min(std::max(llrs[i] + share * (linear[i] - llrs[i]), -clip), clip);
    }

    plan d_plan;
    tally d_unused;
    float d_share;
    float d_clip;
    std::unique_ptr<pipeline> d_list;
    std::unique_ptr<pipeline> d_linear;
    std::vector<float> d_llrs;
};

} // namespace gr::lrmimo::kernel
