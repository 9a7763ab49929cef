// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/math/vector_math.h"
#include <cassert>
#include <cstring>
#include <utility>

namespace gr::lrmimo::ofdm {

//! The places from `begin` up to `end` in a stream.
struct sample_span {
    std::int64_t begin = 0;
    std::int64_t end = 0;

    int length() const { return std::max<std::int64_t>(end - begin, 0); }
};

//! A span of the samples of each antenna, by their place in the stream.
class sample_history
{
public:
    //! The samples are not yet written. There is room for `spare` more.
    sample_history(int n_rx, sample_span span, std::size_t spare = 0)
        : d_n_rx(n_rx),
          d_span(span),
          d_first(span.begin),
          d_room(span.length() + spare),
          d_samples(n_rx * d_room)
    {
    }

    //! The zeros before a stream, so that a frame may start on sample 0.
    static sample_history lead_in(int n_rx, int length)
    {
        return sample_history(n_rx, {}, 1).copy({ -length, 0 });
    }

    int n_rx() const { return d_n_rx; }
    std::int64_t begin() const { return d_span.begin; }
    std::int64_t end() const { return d_span.end; }

    const cfloat* at(int antenna, std::int64_t position) const
    {
        assert(position >= begin() && position <= end());
        return d_samples.data() + antenna * d_room + (position - d_first);
    }
    cfloat* at(int antenna, std::int64_t position)
    {
        return const_cast<cfloat*>(std::as_const(*this).at(antenna, position));
    }

    //! With zeros for the samples that this one lacks.
    sample_history copy(sample_span span, std::size_t spare = 0) const
    {
        sample_history part(d_n_rx, span, spare);
        const sample_span both{ std::max(span.begin, begin()),
                                std::min(span.end, end()) };
        if (both.length() < span.length())
            std::fill(part.d_samples.begin(), part.d_samples.end(), cfloat());
        for (int antenna = 0; antenna < d_n_rx && both.length() > 0; antenna++)
            std::memcpy(part.at(antenna, both.begin),
                        at(antenna, both.begin),
                        both.length() * sizeof(cfloat));
        return part;
    }

    //! Adds samples that are not yet written.
    void extend(int count)
    {
        if (std::size_t(end() + count - d_first) > d_room)
            *this = copy(d_span, d_span.length() + 2 * std::size_t(count));
        d_span.end += count;
    }

    //! Adds `count` samples from `first` on in each stream.
    void append(const std::vector<const void*>& streams, int first, int count)
    {
        extend(count);
        for (int antenna = 0; antenna < d_n_rx; antenna++)
            std::memcpy(at(antenna, end() - count),
                        static_cast<const cfloat*>(streams[antenna]) + first,
                        count * sizeof(cfloat));
    }

    void release_before(std::int64_t position)
    {
        d_span.begin = std::clamp(position, begin(), end());
    }

private:
    int d_n_rx;
    sample_span d_span;
    std::int64_t d_first; //!< the place of each row's first sample
    std::size_t d_room;   //!< in a row
    buffer<cfloat> d_samples;
};

} // namespace gr::lrmimo::ofdm
