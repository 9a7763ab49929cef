// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/frame/description.h"
#include "phy/frame/wide_band.h"

namespace gr::lrmimo::ofdm {

//! What the headers of a frame say, as far as they have been read.
struct heading {
    frame_description frame;
    //! From 0 for a damaged header to 1 for one that cannot have come by chance.
    double clarity = 0;
    std::optional<int> refusal; //!< the format's cause, if the payload cannot be read
    //! Above 0, only so many symbols tell what the frame is, and read_on() needs them.
    int telling_symbols = 0;
    int heads = 1; //!< times that the preamble, the training and the header are sent
    int head = 0;  //!< which of them this is
};

//! All that the receiver asks of a family of formats.
class header_reader
{
public:
    virtual ~header_reader() = default;

    //! The format in which every frame opens.
    virtual const frame_format& head_format() const = 0;
    //! Above 1, frames are turns. So many radios send a head one after the other, and
    //! then their payloads at once.
    virtual int users() const { return 1; }
    virtual wide_band band() const { return {}; }
    virtual int header_symbols() const { return head_format().header_symbols(); }

    virtual heading read(const header_cells& cells) const = 0;
    virtual heading read_on(const heading& so_far, const header_cells& /*cells*/) const
    {
        return so_far;
    }

    //! What the first symbols of a payload hold, if they are of use without the rest.
    virtual std::optional<frame_description> shortened(const frame_description& /*whole*/,
                                                       int /*symbols*/) const
    {
        return {};
    }
};

} // namespace gr::lrmimo::ofdm
