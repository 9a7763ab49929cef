// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/formats/ieee80211/signal_fields.h"
#include "phy/transmit/symbol_modulator.h"

namespace gr::lrmimo::ofdm::ieee80211 {

//! Refuses a mode that does not exist or needs more antennas.
void check_mode(const mode& sent, int n_tx);

//! Refuses a PSDU that is too long for the headers of its mode.
void check_length(const mode& sent, std::size_t length);

/*!
 * \brief Turns a PSDU into the samples of each chain, with a mean power of 1.
 *
 * Stream i goes to chain i. Further chains send the streams again, with a cyclic delay.
 */
class transmitter
{
public:
    explicit transmitter(int n_tx) : d_samples(n_tx) {}

    //! The mode and the PSDU must have passed their checks. `seed` is 1 to 127.
    void build(const mode& sent, const bytes& psdu, int seed);

    //! The same, under these headers instead of the true ones.
    void build(const mode& sent,
               const bytes& psdu,
               int seed,
               header_bits legacy_signal,
               header_bits ht_signal);

    const std::vector<cfloat>& samples(int chain) const { return d_samples[chain]; }

private:
    fourier d_fft{ legacy_format().fft_len };
    std::vector<std::vector<cfloat>> d_samples;
};

} // namespace gr::lrmimo::ofdm::ieee80211
