// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Frames of the convolutional code, for tests and benchmarks.

#include "link_draws.h"
#include "phy/coding/gr_fec.h"

namespace gr::lrmimo::qa {

inline std::vector<std::uint8_t> encoded(std::vector<std::uint8_t> message)
{
    std::vector<std::uint8_t> coded(ofdm::coded_length(message.size()));
    ofdm::make_convolutional_encoder(message.size())
        ->generic_work(message.data(), coded.data());
    return coded;
}

//! A random message, and the LLRs of its coded bits after BPSK and Gaussian noise.
struct coded_frame {
    coded_frame(int bits, double noise_var, unsigned seed) : message(bits)
    {
        draws random(seed);
        for (auto& bit : message)
            bit = random.below(2);
        for (const int bit : encoded(message))
            llrs.push_back(4 / noise_var *
                           (2 * bit - 1 + random.gaussian(noise_var).real()));
    }

    std::vector<std::uint8_t> message;
    std::vector<float> llrs;
};

} // namespace gr::lrmimo::qa
