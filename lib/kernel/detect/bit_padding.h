// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/detect/pipeline.h"
#include <algorithm>
#include <cstring>

namespace gr::lrmimo::kernel {

//! A pipeline gives every symbol room for the most bits of any stream. The streams of a
//! call have only their own.
class bit_padding
{
public:
    //! The same call on buffers of ours, which last until the next.
    call padded(const call& given, const stream_grids& grids, output_t output)
    {
        const std::size_t streams = grids.distinct().size(),
                          room = given.length * grids.bits;
        d_outputs.resize(streams * room * item_bytes(output));
        d_priors.assign(given.side.priors ? streams * room : 0, 0);
        for (std::size_t stream = 0; stream < streams; stream++) {
            d_out[stream] = &d_outputs[stream * room * item_bytes(output)];
            if (given.side.priors) {
                const std::size_t own = grids[stream].bits * sizeof(float);
                float* const priors = &d_priors[stream * room];
                copy(given.side.priors[stream],
                     own,
                     priors,
                     grids.bits * sizeof(float),
                     given.length);
                d_known[stream] = priors;
            }
        }
        return { given.in,
                 d_out,
                 given.length,
                 false,
                 { given.side.priors ? d_known : nullptr } };
    }

    void copy_back(const call& given, const stream_grids& grids, output_t output) const
    {
        const std::size_t item = item_bytes(output);
        for (std::size_t stream = 0; stream < grids.distinct().size(); stream++)
            copy(d_out[stream],
                 grids.bits * item,
                 given.out[stream],
                 grids[stream].bits * item,
                 given.length);
    }

private:
    static void copy(const void* from,
                     std::size_t from_step,
                     void* to,
                     std::size_t to_step,
                     std::size_t count)
    {
        for (std::size_t i = 0; i < count; i++)
            std::memcpy(static_cast<char*>(to) + i * to_step,
                        static_cast<const char*>(from) + i * from_step,
                        std::min(from_step, to_step));
    }

    std::vector<char> d_outputs;
    std::vector<float> d_priors;
    void* d_out[max_tx] = {};
    const float* d_known[max_tx] = {};
};

} // namespace gr::lrmimo::kernel
