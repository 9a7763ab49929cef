// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/vector_math.h"

namespace gr::lrmimo::ofdm {

using antenna_rows = std::array<const cfloat*, max_rx>;

//! The places from `begin` up to `end` in a stream.
struct sample_span {
    std::int64_t begin = 0;
    std::int64_t end = 0;

    int length() const { return std::max<std::int64_t>(end - begin, 0); }
};

//! The recent samples of each antenna, by their place in the stream.
class sample_history
{
public:
    //! The stream is preceded by `lead` zeros, so that a frame may start on sample 0.
    sample_history(int n_rx, int lead)
        : d_samples(n_rx, std::vector<float>(2 * lead)), d_begin(-lead)
    {
    }

    int n_rx() const { return d_samples.size(); }
    std::int64_t end() const { return d_begin + std::int64_t(d_samples[0].size() / 2); }

    const cfloat* at(int antenna, std::int64_t position) const
    {
        return reinterpret_cast<const cfloat*>(d_samples[antenna].data()) +
               (position - d_begin);
    }

    cfloat* at(int antenna, std::int64_t position)
    {
        return reinterpret_cast<cfloat*>(d_samples[antenna].data()) +
               (position - d_begin);
    }

    antenna_rows rows(std::int64_t position) const
    {
        antenna_rows rows{};
        for (int antenna = 0; antenna < n_rx(); antenna++)
            rows[antenna] = at(antenna, position);
        return rows;
    }

    //! Forgets all samples. The next one has this place.
    void begin_at(std::int64_t position)
    {
        for (auto& samples : d_samples)
            samples.clear();
        d_begin = position;
    }

    void append_zeros(int count)
    {
        for (auto& samples : d_samples)
            samples.resize(samples.size() + 2 * count);
    }

    void append(const std::vector<const void*>& streams, int count)
    {
        for (int antenna = 0; antenna < n_rx(); antenna++) {
            const auto* in = static_cast<const float*>(streams[antenna]);
            d_samples[antenna].insert(d_samples[antenna].end(), in, in + 2 * count);
        }
    }

    //! Waits until that frees more than it moves.
    void release_before(std::int64_t position)
    {
        if (position - d_begin <= end() - position)
            return;
        for (auto& samples : d_samples)
            samples.erase(samples.begin(), samples.begin() + 2 * (position - d_begin));
        d_begin = position;
    }

private:
    //! As floats, which a vector copies in bulk; it copies complex values one by one.
    std::vector<std::vector<float>> d_samples;
    std::int64_t d_begin;
};

} // namespace gr::lrmimo::ofdm
