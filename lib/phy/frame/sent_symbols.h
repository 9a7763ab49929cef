// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// What is on the air in a symbol, as a row of all places for each stream.
#include "phy/frame/description.h"

namespace gr::lrmimo::ofdm {

/*!
 * \brief The I/Q imbalance of each stream's sender.
 *
 * In place of x, a chain sends x plus this multiple of conj(x). That is its image, in
 * which each subcarrier lands on its negative.
 */
using stream_images = std::array<cfloat, max_ofdm_streams>;

inline void write_pilots(const frame_format& f, int symbol, cfloat* sent)
{
    for (int stream = 0; stream < f.n_tx; stream++)
        for (int pilot = 0; pilot < f.n_pilots; pilot++)
            sent[stream * f.n_used() + f.n_data + pilot] =
                f.pilot_value(symbol, pilot, stream);
}

//! Of this symbol of the payload, whose points are streams x symbols x data subcarriers.
inline buffer<cfloat>
sent_in(const frame_description& frame, const buffer<cfloat>& points, int symbol)
{
    const frame_format& f = *frame.format;
    buffer<cfloat> sent(f.n_tx * f.n_used());
    for (int stream = 0; stream < f.n_tx; stream++)
        for (int place = 0; place < f.n_data; place++)
            sent[stream * f.n_used() + place] =
                frame.point_on_air(points, stream, symbol, place);
    write_pilots(f, frame.header_symbols + symbol, sent.data());
    return sent;
}

inline buffer<cfloat>
image_of(const numerology& f, const buffer<cfloat>& sent, const stream_images& images)
{
    buffer<cfloat> image(sent.size(), 0);
    for (std::size_t row = 0, stream = 0; row < sent.size(); row += f.n_used(), stream++)
        for (int place = 0; place < f.n_used(); place++)
            if (f.mirrors[place] >= 0)
                image[row + place] =
                    images[stream] * std::conj(sent[row + f.mirrors[place]]);
    return image;
}

inline void
add_image(const numerology& f, buffer<cfloat>& sent, const stream_images& images)
{
    combine_linearly(
        sent.data(), 1, image_of(f, sent, images).data(), 1, sent.data(), sent.size());
}

} // namespace gr::lrmimo::ofdm
