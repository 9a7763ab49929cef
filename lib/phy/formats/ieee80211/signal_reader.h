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

    //! From the first symbol. Nothing if it is damaged, or if no signal carries it.
    std::optional<signal_field> read_legacy(received_frame& frame);

    //! From the first telling_symbols. Puts any HT-SIG in the place of the L-SIG in
    //! `field`, and says why the frame cannot be decoded, if it cannot.
    std::optional<loss> read_behind_legacy(received_frame& frame, signal_field& field);

private:
    fec::generic_decoder::sptr d_legacy_code =
        make_viterbi_decoder(wifi_format::legacy().header_bits);
    fec::generic_decoder::sptr d_ht_code = make_viterbi_decoder(ht_signal_bits);
};

} // namespace gr::lrmimo::ofdm::ieee80211
