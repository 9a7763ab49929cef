// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/ofdm/header.h"
#include <bitset>

namespace gr::lrmimo::ofdm {

//! The fate of the latest packets, including those that only a skipped number betrays.
class loss_window
{
public:
    void record(int sequence, bool delivered)
    {
        // A transmitter that starts again counts from 0.
        if (d_count > 0 && sequence != 0) {
            const int skipped =
                (sequence - d_expected + sequence_period) % sequence_period;
            for (int i = 0; i < std::min(skipped, size); i++)
                push(true);
        }
        push(!delivered);
        d_expected = (sequence + 1) % sequence_period;
    }

    double share_lost() const
    {
        return d_count > 0 ? double(d_lost.count()) / d_count : 0;
    }

private:
    static constexpr int size = 200;

    void push(bool lost)
    {
        d_lost <<= 1;
        d_lost[0] = lost;
        d_count = std::min(d_count + 1, size);
    }

    std::bitset<size> d_lost;
    int d_count = 0;
    int d_expected = 0;
};

} // namespace gr::lrmimo::ofdm
