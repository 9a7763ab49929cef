// SPDX-License-Identifier: GPL-3.0-or-later
// The OFDM stages know a frame only through frame_format: a second one runs on them too.
#include "link_draws.h"
#include "phy/demodulate/frame_demodulator.h"
#include "phy/formats/native/native_format.h"
#include "phy/modulate/frame_modulator.h"
#include "phy/sync/frame_synchronizer.h"
#include <cppunit/extensions/HelperMacros.h>

namespace frame_format_tests {

using namespace gr::lrmimo;
using namespace gr::lrmimo::ofdm;

namespace {

//! Shares no choice with ours: other subcarriers and known symbols, Hadamard training, a
//! header that is not whole bytes, bits from the least significant, and a block
//! interleaver.
struct other_format final : single_header_format {
    other_format() : single_header_format(2, { 128 })
    {
        std::vector<int> data;
        for (int subcarrier = 1; subcarrier <= 32; subcarrier++)
            data.insert(data.end(), { subcarrier, -subcarrier });
        place_subcarriers(data, { -40, -36, 36, 40 });
        pilots = { 1, 1, 1, 1, 1, -1, 1, -1 };
        polarity = { 1, -1, -1 };
        slots = 2;
        preamble.resize(fft_len);
        training.resize(4 * fft_len);
        for (const int bin : bins) {
            preamble[bin] = phasor(bin * bin * bin);
            for (int cell = 0; cell < 4; cell++)
                training[cell * fft_len + bin] =
                    phasor(bin * bin + (cell == 3) * two_pi / 2);
        }
        cyclic_delay = 3;
        header_bits = 26;
        for (int place = 0; place < n_data; place++)
            header_map.push_back({ place, 0, 1 });
        derive_tables();
    }

    //! The length, twice.
    bytes write_header(const frame_header& head) const override
    {
        bytes bits;
        for (int bit = 0; bit < header_bits; bit++)
            bits.push_back(head.length >> bit % 13 & 1);
        return bits;
    }

    std::optional<frame_header> read_header(const bytes& bits) const override
    {
        frame_header head{ 0, 0, true, 4 };
        for (int bit = 0; bit < 13; bit++)
            head.length |= bits[bit] << bit;
        return write_header(head) == bits ? std::optional(head) : std::nullopt;
    }

    bytes scramble(const frame_header& head, bytes packet) const override
    {
        bytes bits;
        for (int bit = 0; bit < plain_bits(head); bit++)
            bits.push_back((packet[bit / 8] >> bit % 8 & 1) ^ padding_bit(bit));
        return bits;
    }

    bool
    descramble(const frame_header& head, const bytes& bits, bytes& packet) const override
    {
        packet.assign(head.length, 0);
        for (int bit = 0; bit < plain_bits(head); bit++)
            packet[bit / 8] |= (bits[bit] ^ padding_bit(bit)) << bit % 8;
        return true;
    }

    int plain_bits(const frame_header& head) const override { return 8 * head.length; }
    bool padding_bit(std::size_t index) const override { return index % 7 < 3; }

    std::vector<int> interleaver(int bits_per_symbol) const override
    {
        std::vector<int> places(n_data * n_tx * bits_per_symbol);
        for (std::size_t bit = 0; bit < places.size(); bit++)
            places[bit] = places.size() / 16 * (bit % 16) + bit / 16;
        return places;
    }
};

const kernel::grid qam(kernel::qam_points(16));

//! One burst through a flat 2x2 channel with a CFO and noise.
std::vector<std::vector<cfloat>> send(const single_header_format& f, const bytes& packet)
{
    const frame_header head{ int(packet.size()), 0, true, qam.bits };
    frame_modulator modulator(f);
    modulator.build(head, packet, qam);
    const cfloat h[2][2] = { { { 1, 0.2 }, { 0.3, -0.5 } },
                             { { -0.4, 0.1 }, { 0.2, 0.9 } } };
    qa::draws random(1);
    std::vector<std::vector<cfloat>> antennas;
    for (const auto& row : h) {
        auto& y =
            antennas.emplace_back(random.gaussians(modulator.frame_len(head) + 1000));
        for (cfloat& noise : y)
            noise *= 0.03f;
        for (int i = 0; i < modulator.frame_len(head); i++)
            y[300 + i] +=
                (row[0] * modulator.samples(0)[i] + row[1] * modulator.samples(1)[i]) *
                phasor(two_pi * 1.3 * i / f.fft_len);
    }
    return antennas;
}

//! Synchronise, demodulate, estimate, track, detect and decode. Empty if nothing came.
bytes receive(const single_header_format& f,
              const std::vector<std::vector<cfloat>>& antennas)
{
    const std::vector<const void*> streams{ antennas[0].data(), antennas[1].data() };
    frame_synchronizer synchronizer(f, 2, 0.6, 2);
    frame_demodulator demodulator(
        f,
        2,
        0,
        [](const frame_header&) { return std::nullopt; },
        [](const dropped_frame&) {});
    demodulator.append(streams, antennas[0].size());
    for (const frame_start& start : synchronizer.scan(streams, antennas[0].size()))
        demodulator.announce(start);
    if (!demodulator.next())
        return {};

    const int first = demodulator.first_payload_symbol();
    const int length = (demodulator.symbols() - first) * f.n_data;
    std::vector<cfloat> y(2 * length), matrices;
    cfloat* const rows[] = { y.data(), y.data() + length };
    for (int symbol = first; symbol < demodulator.symbols(); symbol++)
        demodulator.frame().correct(symbol, rows, (symbol - first) * f.n_data);
    demodulator.frame().channel(first, 1, matrices);

    std::vector<float> llrs(2 * length * qam.bits);
    void* const out[] = { llrs.data(), llrs.data() + length * qam.bits };
    kernel::detector detector(2, 2, qam, { method_t::sic, output_t::llr });
    detector.set_channel(qa::state_of(matrices, 2, 2), {});
    detector.detect(0, rows, out, length);

    bytes soft(llrs.size());
    quantize_llrs(llrs.data(), llrs.size(), soft.data());
    packet_decoder decoder(f);
    const bytes* packet = decoder.decode(demodulator.head().value(), soft);
    return packet ? *packet : bytes();
}

} // namespace

class qa_frame_format : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(qa_frame_format);
    CPPUNIT_TEST(each_format_reads_its_own_frames_and_no_others);
    CPPUNIT_TEST_SUITE_END();

    void each_format_reads_its_own_frames_and_no_others()
    {
        bytes packet(301);
        std::iota(packet.begin(), packet.end(), 0);
        const other_format other;
        const native_format ours(2, { 128 });
        CPPUNIT_ASSERT(receive(other, send(other, packet)) == packet);
        CPPUNIT_ASSERT(receive(ours, send(ours, packet)) == packet);
        CPPUNIT_ASSERT(receive(ours, send(other, packet)).empty());
        CPPUNIT_ASSERT(receive(other, send(ours, packet)).empty());
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(qa_frame_format);

} // namespace frame_format_tests
