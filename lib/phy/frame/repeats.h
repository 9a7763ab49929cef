// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// A symbol that is sent twice. The carrier frequency offset (CFO) turns it against its
// repeat (Moose, 1994), and what else differs between the two is noise.
#include "phy/frame/sample_history.h"

namespace gr::lrmimo::ofdm {

//! Over all antennas, the covariance of `length` samples from `first` with the next as
//! many.
inline cfloat
repeat_covariance(const sample_history& samples, std::int64_t first, int length)
{
    cfloat covariance = 0;
    for (int antenna = 0; antenna < samples.n_rx(); antenna++) {
        const cfloat* early = samples.at(antenna, first);
        const run_sums late = sums_of(early + length, early, length);
        covariance +=
            late.product - late.sum * std::conj(sum_of(early, length)) / float(length);
    }
    return covariance;
}

constexpr float residue_scale = 0.70710678F; // leaves noise at its level

//! What is left when a symbol is taken from its repeat, turned `back`.
inline void write_residue(const cfloat* symbol, int length, cfloat back, cfloat* out)
{
    combine_linearly(
        symbol + length, back * residue_scale, symbol, -residue_scale, out, length);
}

} // namespace gr::lrmimo::ofdm
