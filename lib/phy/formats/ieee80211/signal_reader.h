// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/coding/convolutional_code.h"
#include "phy/demodulate/received_frame.h"
#include "phy/formats/ieee80211/loss.h"
#include "phy/formats/ieee80211/signal_fields.h"

namespace gr::lrmimo::ofdm::ieee80211 {

//! Reads the headers of a frame that has been trained in the legacy format.
class signal_reader
{
public:
    //! The symbols that tell a frame at 6 Mb/s from those that only claim to be one.
    static constexpr int telling_symbols = 3;

    //! From the first symbol. Nothing if it is damaged.
    std::optional<signal_field> read_legacy(received_frame& frame);

    /*!
     * \brief The correlation of that symbol with the L-SIG that it was decoded to.
     *
     * An L-SIG has only a parity bit, so noise and payload often pass for one. They reach
     * about 0.5 here, and a true one the root of SNR / (SNR + 1).
     */
    double clarity() const { return d_clarity; }

    //! From the first telling_symbols. Puts any HT-SIG in the place of the L-SIG in
    //! `field`, and says why the frame cannot be decoded, if it cannot.
    std::optional<loss> read_behind_legacy(received_frame& frame, signal_field& field);

private:
    double d_clarity = 0;
    fec::generic_encoder::sptr d_legacy_encoder =
        make_convolutional_encoder(wifi_format::legacy().header_bits);
};

} // namespace gr::lrmimo::ofdm::ieee80211
