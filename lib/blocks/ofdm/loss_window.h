// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/formats/native/native_format.h"
#include <bitset>

namespace gr::lrmimo::ofdm {

/*!
 * \brief The fate of the latest packets, including those that only a skipped number
 * betrays.
 *
 * A number that goes back is a transmitter that has started again, or a packet that has
 * come twice. Neither is a loss. Only later numbers tell which it was, so for a while the
 * count may go on from either place.
 */
class loss_window
{
public:
    void record(int sequence, bool delivered)
    {
        int skipped = steps(d_expected, sequence);
        if (d_packets_in_doubt > 0) {
            d_packets_in_doubt--;
            if (const int resumed = steps(d_before_jump, sequence); resumed <= skipped) {
                skipped = resumed;
                d_packets_in_doubt = 0;
            }
        }
        if (d_count > 0 && !goes_back(sequence, skipped)) {
            for (int i = 0; i < std::min(skipped, size); i++)
                push(true);
        } else if (d_count > 0 && d_packets_in_doubt == 0) {
            d_before_jump = d_expected;
            d_packets_in_doubt = size;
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

    static int steps(int from, int to)
    {
        return (to - from + sequence_period) % sequence_period;
    }

    //! A transmitter starts again from 0, but its first packets may be missed.
    static bool goes_back(int sequence, int skipped)
    {
        return skipped >= sequence_period / 2 || (skipped > size && sequence < size);
    }

    void push(bool lost)
    {
        d_lost <<= 1;
        d_lost[0] = lost;
        d_count = std::min(d_count + 1, size);
    }

    std::bitset<size> d_lost;
    int d_count = 0;
    int d_expected = 0;
    int d_before_jump = 0; //!< what was expected when the numbers went back
    int d_packets_in_doubt = 0;
};

} // namespace gr::lrmimo::ofdm
