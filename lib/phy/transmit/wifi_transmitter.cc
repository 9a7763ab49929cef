// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/transmit/wifi_transmitter.h"
#include "phy/coding/convolutional_code.h"
#include "phy/formats/ieee80211/mpdu.h"

namespace gr::lrmimo::ofdm::ieee80211 {

namespace {

constexpr int max_ht_subframe = 4095, max_vht_mpdu = 11454;
constexpr int max_vht_psdu = (1 << 20) - 1;

void check_vht_mode(const mode& sent, int n_tx)
{
    if (sent.index < 0 || sent.index > max_vht_mcs)
        refuse("mcs",
               sent.index,
               "from 0 to 9 in a VHT frame, whose streams are chosen apart");
    if (sent.streams() < 1 || sent.streams() > n_tx)
        refuse("streams",
               sent.streams(),
               "from 1 to n_tx, which is " + std::to_string(n_tx));
    if (!sent.has_valid_mcs())
        refuse("mcs",
               sent.index,
               sent.index == 9
                   ? "at most 8 at 20 MHz, unless there are three streams"
                   : "another at 80 MHz with three streams, where the standard has none");
    if (sent.stbc > 0 && sent.stbc != sent.most_stbc(n_tx))
        refuse("stbc",
               "on",
               "off in a VHT frame, unless n_tx is at least twice its streams");
}

void check_ht_mode(const mode& sent, int n_tx)
{
    if (sent.width > 2)
        refuse("format",
               "'ht'",
               "'vht' when bandwidth is 80e6, unless the frames are legacy");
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
    check_range("stbc", sent.stbc, 0, sent.most_stbc(n_tx));
}

//! A copy for each part, each with its tail, and zeros up to a whole symbol.
bit_buffer encode_signal_b(header_bits bits, const mode& sent)
{
    bit_buffer plain(sent.data_subcarriers() / inverse_rate, 0);
    for (int part = 0; part < sent.width; part++)
        for (int bit = 0; bit < bits.count; bit++)
            plain[part * (bits.count + constraint_length - 1) + bit] =
                bits.word >> bit & 1;
    return convolutional_code().encode(plain, { int(plain.size()) });
}

} // namespace

void check_mode(const mode& sent, int n_tx)
{
    if (sent.is_vht())
        check_vht_mode(sent, n_tx);
    else if (sent.is_ht())
        check_ht_mode(sent, n_tx);
}

wifi_frame::wifi_frame(const mode& sent, const vht_options& vht)
    : field{ { sent }, true, 0, vht }
{
    if (sent.is_legacy())
        refuse("ndp", "on", "off in a legacy frame");
}

wifi_frame::wifi_frame(const mode& sent,
                       bytes given,
                       bool is_aggregate,
                       const vht_options& vht)
    : field{ { sent, int(given.size()), is_aggregate }, false, 0, vht },
      psdu(std::move(given)),
      aggregate_length(psdu.size())
{
    const char* name = "its length with the FCS";
    check_range(name,
                psdu.size(),
                1,
                sent.is_vht()  ? max_vht_psdu
                : sent.is_ht() ? max_packet_bytes
                               : max_legacy_length);
    if (legacy_length(field) > max_legacy_length)
        refuse(
            name,
            psdu.size(),
            "short enough to last at most 109,680 samples (5.484 ms at 20 MHz) at MCS " +
                std::to_string(sent.index));
    if (sent.is_vht()) {
        field.length = psdu_room(sent, least_symbols(sent, field.length));
        pad_aggregate(psdu, field.length);
    }
}

wifi_frame wifi_frame::of_mpdus(const mode& sent,
                                const std::vector<bytes>& mpdus,
                                const vht_options& vht)
{
    if (mpdus.size() == 1 && !sent.is_vht())
        return { sent, mpdus[0], false };
    if (sent.is_legacy())
        refuse("the number of subframes", mpdus.size(), "1 in a legacy frame");
    bytes psdu;
    for (const bytes& mpdu : mpdus) {
        check_range("an MPDU's length with the FCS",
                    mpdu.size(),
                    1,
                    sent.is_vht() ? max_vht_mpdu : max_ht_subframe);
        append_delimiter(psdu, mpdu.size(), mpdus.size() == 1);
        psdu.insert(psdu.end(), mpdu.begin(), mpdu.end());
    }
    if (sent.is_vht()) // which pads its last subframe too
        psdu.resize(padded_length(psdu.size()));
    return { sent, std::move(psdu), true, vht };
}

void transmitter::build(const wifi_frame& frame, int seed)
{
    const signal_field& field = frame.field;
    build(frame,
          seed,
          write_legacy_signal(field.sent.is_legacy() ? field.sent.index : 0,
                              legacy_length(field)),
          field.sent.is_vht() ? write_vht_signal(field) : write_ht_signal(field));
}

void transmitter::build(const wifi_frame& frame,
                        int seed,
                        header_bits legacy_signal,
                        header_bits next_signal)
{
    const mode& sent = frame.field.sent;
    const frame_description payload = describe(frame.field);
    const header_bits signal_b = write_vht_signal_b(frame.field, frame.aggregate_length);
    const unsigned check = sent.is_vht() ? crc8(signal_b.word, signal_b.count) : 0;
    const buffer<cfloat> points =
        frame.psdu.empty()
            ? buffer<cfloat>()
            : map_payload(payload, scramble(frame.field, frame.psdu, seed, check));
    const frame_format& f = sent.is_legacy() ? d_legacy : *payload.format;
    const int width = d_legacy.fft_len / legacy_format().fft_len;
    const cfloat rotated(0, 1);

    for (int chain = 0, chains = d_samples.size(); chain < chains; chain++) {
        std::vector<cfloat>& out = d_samples[chain];
        out.clear();
        const symbol_modulator head{
            d_legacy, 0, width * legacy_delay(chains, chain), d_fft, out
        };
        head.append_preamble();
        head.append_training();
        head.append_header(legacy_signal);

        const int stream = chain % f.n_tx;
        const int delay = f.stream_delays[stream] + (chain > stream ? head.delay : 0);
        const symbol_modulator rest{ f, stream, delay, d_fft, out };
        if (!sent.is_legacy()) {
            head.append_header({ next_signal.word, signal_bits },
                               1,
                               { sent.is_ht() ? rotated : 1, rotated });
            symbol_modulator{ d_legacy, 0, delay, d_fft, out }.append_periodic(
                d_legacy.preamble.data(), d_legacy.symbol_len()); // HT-STF or VHT-STF
            rest.append_training();
        }
        if (sent.is_vht())
            rest.append_periodic(
                signal_b_spectrum(sent, encode_signal_b(signal_b, sent), stream).data(),
                f.postlude);
        rest.append_payload(payload, points);
    }
}

} // namespace gr::lrmimo::ofdm::ieee80211
