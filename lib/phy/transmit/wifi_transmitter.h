// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/formats/ieee80211/signal_fields.h"
#include "phy/transmit/symbol_modulator.h"

namespace gr::lrmimo::ofdm::ieee80211 {

//! Refuses a mode that does not exist or needs more antennas.
void check_mode(const mode& sent, int n_tx);

//! All of a frame but its scrambler's seed.
struct wifi_frame {
    //! With no payload: a null data packet.
    explicit wifi_frame(const mode& sent, const vht_options& vht = {});
    //! VHT pads the PSDU. Refuses one that is too long for the headers of its mode.
    wifi_frame(const mode& sent,
               bytes given,
               bool is_aggregate,
               const vht_options& vht = {});

    //! These MPDUs have their FCS. They become an aggregate if they are several, or in
    //! VHT.
    static wifi_frame of_mpdus(const mode& sent,
                               const std::vector<bytes>& mpdus,
                               const vht_options& vht = {});

    signal_field field;
    bytes psdu;
    int aggregate_length = 0; //!< for VHT-SIG-B: the PSDU's, before its padding
};

/*!
 * \brief Turns a frame into the samples of each chain, with a mean power of 1.
 *
 * Stream i goes to chain i. Further chains send the streams again, with a cyclic delay.
 * Frames have the transmitter's width, and a legacy one is duplicated to fill it.
 */
class transmitter
{
public:
    explicit transmitter(int n_tx, int width = 1)
        : d_legacy(legacy_format(width)), d_samples(n_tx)
    {
    }

    //! The mode must have passed its check. `seed` is 1 to 127.
    void build(const wifi_frame& frame, int seed);

    //! The same, under these headers instead of the true ones.
    void build(const wifi_frame& frame,
               int seed,
               header_bits legacy_signal,
               header_bits next_signal);

    const std::vector<cfloat>& samples(int chain) const { return d_samples[chain]; }

private:
    const frame_format& d_legacy;
    fourier d_fft{ d_legacy.fft_len };
    std::vector<std::vector<cfloat>> d_samples;
};

} // namespace gr::lrmimo::ofdm::ieee80211
