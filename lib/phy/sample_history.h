// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lrmimo/kernel/types.h>
#include <numeric>
#include <vector>

namespace gr::lrmimo::ofdm {

inline cfloat sum_of(const cfloat* samples, int count)
{
    return std::accumulate(samples, samples + count, cfloat());
}

//! The recent samples of each antenna, by their place in the stream.
class sample_history
{
public:
    //! The stream is preceded by `lead` zeros, so that a frame may start on sample 0.
    sample_history(int n_rx, int lead)
        : d_samples(n_rx, std::vector<cfloat>(lead)), d_begin(-lead)
    {
    }

    int n_rx() const { return d_samples.size(); }
    std::int64_t end() const { return d_begin + std::int64_t(d_samples[0].size()); }

    const cfloat* at(int antenna, std::int64_t position) const
    {
        return d_samples[antenna].data() + (position - d_begin);
    }

    void append(const std::vector<const void*>& streams, int count)
    {
        for (int antenna = 0; antenna < n_rx(); antenna++) {
            const auto* in = static_cast<const cfloat*>(streams[antenna]);
            d_samples[antenna].insert(d_samples[antenna].end(), in, in + count);
        }
    }

    //! Waits until that frees more than it moves.
    void release_before(std::int64_t position)
    {
        if (position - d_begin <= end() - position)
            return;
        for (auto& samples : d_samples)
            samples.erase(samples.begin(), samples.begin() + (position - d_begin));
        d_begin = position;
    }

private:
    std::vector<std::vector<cfloat>> d_samples;
    std::int64_t d_begin;
};

} // namespace gr::lrmimo::ofdm
