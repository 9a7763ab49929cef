// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/transmit/wifi_transmitter.h"

namespace gr::lrmimo::ofdm::ieee80211 {

void check_mode(const mode& sent, int n_tx)
{
    check_range("mcs", sent.index, 0, max_mcs);
    const std::string streams = std::to_string(sent.streams());
    const std::string antennas = std::to_string(n_tx);
    if (sent.streams() > n_tx)
        refuse("mcs",
               std::to_string(sent.index) + ", which has " + streams + " streams",
               "at most " + std::to_string(n_tx * schemes - 1) + " when n_tx is " +
                   antennas);
    if (sent.stbc > 0 && sent.streams() == n_tx)
        refuse("stbc",
               "on",
               "off unless n_tx is above the streams of the MCS, and both are " +
                   antennas);
    check_range("stbc", sent.stbc, 0, std::min(sent.most_stbc(), n_tx - sent.streams()));
}

void check_length(const mode& sent, std::size_t length)
{
    const char* name = "its length with the FCS";
    check_range(name, length, 1, sent.is_ht ? max_packet_bytes : max_legacy_length);
    if (legacy_length(sent, length) > max_legacy_length)
        refuse(
            name,
            length,
            "short enough to last at most 109,680 samples (5.484 ms at 20 MHz) at MCS " +
                std::to_string(sent.index));
}

void transmitter::build(const mode& sent, const bytes& psdu, int seed)
{
    const int length = psdu.size();
    build(sent,
          psdu,
          seed,
          write_legacy_signal(sent.is_ht ? 0 : sent.index, legacy_length(sent, length)),
          write_ht_signal({ sent, length }));
}

void transmitter::build(const mode& sent,
                        const bytes& psdu,
                        int seed,
                        header_bits legacy_signal,
                        header_bits ht_signal)
{
    const frame_description frame = describe(sent, psdu.size());
    const buffer<cfloat> points = map_payload(frame, scramble(sent, psdu, seed));
    const frame_format &f = *frame.format, &legacy = legacy_format();
    for (int chain = 0, chains = d_samples.size(); chain < chains; chain++) {
        std::vector<cfloat>& out = d_samples[chain];
        out.clear();
        const symbol_modulator head{ legacy, 0, legacy_delay(chains, chain), d_fft, out };
        head.append_preamble();
        head.append_training();
        head.append_header(legacy_signal);

        const int stream = chain % f.n_tx;
        const int delay = f.stream_delays[stream] + (chain > stream ? head.delay : 0);
        const symbol_modulator rest{ f, stream, delay, d_fft, out };
        if (sent.is_ht) {
            head.append_header(ht_signal, 1, { 0, 1 });
            symbol_modulator{ legacy, 0, delay, d_fft, out }.append_periodic(
                legacy.preamble.data(), legacy.symbol_len()); // HT-STF
            rest.append_training();
        }
        rest.append_payload(frame, points);
    }
}

} // namespace gr::lrmimo::ofdm::ieee80211
