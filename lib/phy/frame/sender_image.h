// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/frame/frame_format.h"

namespace gr::lrmimo::ofdm {

//! Rows of all places, as the conjugate of their signal has them.
inline buffer<cfloat> mirrored(const numerology& f, const buffer<cfloat>& rows)
{
    buffer<cfloat> mirror(rows.size(), 0);
    for (std::size_t row = 0; row < rows.size(); row += f.n_used())
        for (int place = 0; place < f.n_used(); place++)
            if (f.mirrors[place] >= 0)
                mirror[row + place] = std::conj(rows[row + f.mirrors[place]]);
    return mirror;
}

//! I/Q imbalance in the sender: in place of x, a chain sends x plus a share of conj(x).
struct sender_image {
    std::array<cfloat, max_ofdm_streams> of_streams{};

    //! Where several chains send one stream, their images do not add up as their signals
    //! do. The share then has a value for each path and place.
    buffer<cfloat> of_paths;

    cfloat share(const frame_format& f, int antenna, int stream, int place) const
    {
        return of_paths.empty()
                   ? of_streams[stream]
                   : of_paths[(antenna * f.n_tx + stream) * f.n_used() + place];
    }

    //! To a row for each stream.
    void add_to(const numerology& f, buffer<cfloat>& sent) const
    {
        const buffer<cfloat> mirror = mirrored(f, sent);
        for (std::size_t at = 0; at < sent.size(); at++)
            sent[at] += of_streams[at / f.n_used()] * mirror[at];
    }

    //! From gains, paths x places, that were measured on the training and its image.
    void remove_from(const frame_format& f, buffer<cfloat>& gains) const
    {
        for (std::size_t at = 0, path = 0; at < gains.size(); path++)
            for (int place = 0, stream = path % f.n_tx; place < f.n_used();
                 place++, at++) {
                const cfloat seen =
                    1.0F + share(f, path / f.n_tx, stream, place) *
                               f.image_pattern[stream * f.n_used() + place];
                gains[at] *= std::conj(seen) / std::norm(seen);
            }
    }
};

} // namespace gr::lrmimo::ofdm
