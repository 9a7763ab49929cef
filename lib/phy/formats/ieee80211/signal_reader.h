// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/formats/header_reader.h"
#include "phy/formats/ieee80211/loss.h"
#include "phy/formats/ieee80211/signal_fields.h"

namespace gr::lrmimo::ofdm::ieee80211 {

class signal_reader final : public header_reader
{
public:
    explicit signal_reader(int n_rx, wide_band band = {}) : d_n_rx(n_rx), d_band(band) {}

    wide_band band() const override { return d_band; }
    const frame_format& head_format() const override { return legacy_format(); }

    /*!
     * \brief Its clarity is the correlation of the symbol with the L-SIG decoded from it.
     *
     * An L-SIG has only a parity bit, so noise and payload often pass for one. They reach
     * about 0.5 here, and a true one the root of SNR / (SNR + 1).
     */
    heading read(const header_cells& cells) const override;
    heading read_on(const heading& so_far, const header_cells& cells) const override;
    std::optional<frame_description> shortened(const frame_description& whole,
                                               int symbols) const override;

private:
    void follow(heading& found, header_bits bits, const signal_field& field) const;

    int d_n_rx;
    wide_band d_band;
};

} // namespace gr::lrmimo::ofdm::ieee80211
