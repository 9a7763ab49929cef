// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <gnuradio/lrmimo/api.h>

namespace gr::lrmimo {

//! What the receivers of frames, ofdm_rx and wifi_rx, have in common.
class LRMIMO_API receiver_settings
{
public:
    static constexpr int max_iterations = 20;

    virtual ~receiver_settings() = default;

    /*!
     * The most passes of detection and decoding for a frame. Each further one gives the
     * detector the decoder's knowledge as priors, and runs only while a checksum is
     * wrong. A PDU that needed it has `iterations` in its metadata.
     */
    virtual void set_iterations(int iterations) = 0;
    virtual int iterations() const = 0;

    //! That decode frames. One is the block's own; more work beside it.
    virtual int threads() const = 0;

    //! The PDUs sent out so far.
    virtual std::uint64_t delivered() const = 0;

    //! Those that went out while a block behind this one had 5,000 messages waiting.
    virtual std::uint64_t backlogged() const = 0;
};

} // namespace gr::lrmimo
