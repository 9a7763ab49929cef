// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// What is on the air in a symbol, as a row of all places for each stream.
#include "phy/frame/description.h"

namespace gr::lrmimo::ofdm {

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
                frame.point_on_air(points, stream, symbol, place) * f.rotation(place);
    write_pilots(f, frame.header_symbols + symbol, sent.data());
    return sent;
}

} // namespace gr::lrmimo::ofdm
