// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The carrier frequency offset (CFO), in subcarrier spacings, turns a symbol against its
// repeat (Moose, 1994). That gives it modulo 1; frame_synchronizer finds the whole part.

#include "phy/formats/frame_format.h"
#include "phy/sample_history.h"

namespace gr::lrmimo::ofdm {

//! Over all antennas, the covariance of `length` samples from `first` with the next as
//! many.
inline cfloat
repeat_covariance(const sample_history& samples, std::int64_t first, int length)
{
    cfloat covariance = 0;
    for (int antenna = 0; antenna < samples.n_rx(); antenna++) {
        const cfloat *early = samples.at(antenna, first), *late = early + length;
        covariance +=
            correlate(late, early, length) -
            sum_of(late, length) * std::conj(sum_of(early, length)) / float(length);
    }
    return covariance;
}

constexpr float residue_scale = 0.70710678F; // leaves noise at its level

//! Appends what is left when a symbol is taken from its repeat, turned `back`.
inline void append_residue(const cfloat* symbol,
                           int length,
                           cfloat back,
                           std::vector<cfloat>& residue)
{
    residue.resize(residue.size() + length);
    cfloat* out = &residue[residue.size() - length];
    combine_linearly(
        symbol + length, back * residue_scale, symbol, -residue_scale, out, length);
}

//! From the repeated symbol at `first`.
inline double
fractional_cfo(const frame_format& f, const sample_history& samples, std::int64_t first)
{
    return std::arg(repeat_covariance(samples, first, f.fft_len)) / two_pi;
}

//! From all the repeats in the training of the frame at `start`, and nearest to `coarse`.
inline double refine_cfo(const frame_format& f,
                         const sample_history& samples,
                         std::int64_t start,
                         double coarse)
{
    cfloat covariance = 0;
    for (std::size_t pair = f.first_paired; pair < f.training_windows.size(); pair += 2)
        covariance +=
            repeat_covariance(samples, start + f.training_windows[pair], f.fft_len);
    return coarse + std::remainder(std::arg(covariance) / two_pi - coarse, 1);
}

} // namespace gr::lrmimo::ofdm
