// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/formats/ieee80211/transmitter.h"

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
        refuse(name,
               length,
               "short enough to last at most 5.484 ms at MCS " +
                   std::to_string(sent.index));
}

transmitter::transmitter(int n_tx) : d_samples(n_tx) { stages_of(wifi_format::legacy()); }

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
                        const bytes& legacy_signal,
                        const bytes& ht_signal)
{
    const int chains = d_samples.size();
    symbol_modulator& modulator = stages_of(wifi_format::legacy()).modulator;
    for (int chain = 0; chain < chains; chain++) {
        d_samples[chain].clear();
        modulator.append_preamble(legacy_delay(chains, chain), d_samples[chain]);
        modulator.append_training(0, legacy_delay(chains, chain), d_samples[chain]);
    }
    append_signal(legacy_signal, 0, 1);
    if (sent.is_ht)
        append_signal(ht_signal, 1, { 0, 1 });

    frame_header head = sent.header(psdu.size());
    head.sequence = seed;
    const auto labels = stages_of(wifi_format::of_code(sent)).encoder.encode(head, psdu);
    for (int chain = 0; chain < chains; chain++)
        append_payload(sent, labels, chain);
}

void transmitter::append_signal(const bytes& bits, int first_symbol, cfloat one)
{
    const wifi_format& f = wifi_format::legacy();
    const int chains = d_samples.size();
    stages& legacy = stages_of(f);
    const bytes coded = legacy.encoder.convolve(bits);
    std::vector<cfloat> data(f.n_data);
    for (int symbol = 0; symbol < int(coded.size()) / f.n_data; symbol++) {
        for (int place = 0; place < f.n_data; place++)
            data[place] = coded[symbol * f.n_data + f.header_map[place].bit] ? one : -one;
        for (int chain = 0; chain < chains; chain++)
            legacy.modulator.append_symbol(data.data(),
                                           first_symbol + symbol,
                                           0,
                                           legacy_delay(chains, chain),
                                           d_samples[chain]);
    }
}

void transmitter::append_payload(const mode& sent,
                                 const std::vector<int>& labels,
                                 int chain)
{
    const wifi_format &f = wifi_format::on_air(sent), &legacy = wifi_format::legacy();
    symbol_modulator& modulator = stages_of(f).modulator;
    std::vector<cfloat>& out = d_samples[chain];
    const int stream = chain % f.n_tx;
    const int delay = f.stream_delays[stream] +
                      (chain > stream ? legacy_delay(d_samples.size(), chain) : 0);
    if (sent.is_ht) {
        stages_of(legacy).modulator.append_periodic(
            legacy.preamble.data(), legacy.symbol_len(), delay, out);
        modulator.append_training(stream, delay, out);
    }

    const std::vector<cfloat>& points = constellation_of(sent).points;
    const auto [source, alamouti] = source_of(sent, stream);
    const int streams = sent.streams(), symbols = labels.size() / (f.n_data * streams);
    std::vector<cfloat> data(f.n_data);
    for (int symbol = 0; symbol < symbols; symbol++) {
        const int first = (alamouti ? symbol ^ 1 : symbol) * f.n_data;
        const float sign = symbol % 2 == 0 ? -1 : 1;
        for (int place = 0; place < f.n_data; place++) {
            const cfloat point = points[labels[(first + place) * streams + source]];
            data[place] = alamouti ? sign * std::conj(point) : point;
        }
        modulator.append_symbol(
            data.data(), f.header_symbols() + symbol, stream, delay, out);
    }
}

} // namespace gr::lrmimo::ofdm::ieee80211
