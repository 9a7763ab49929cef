// SPDX-License-Identifier: GPL-3.0-or-later
// The OFDM stages know no format and no code: a second one of each runs on them too.
#include "link_draws.h"
#include "phy/coding/crc32.h"
#include "phy/transmit/native_transmitter.h"
#include "reception.h"
#include <cppunit/extensions/HelperMacros.h>

namespace frame_format_tests {

using namespace gr::lrmimo;
using namespace gr::lrmimo::ofdm;

namespace {

const auto qam = std::make_shared<const kernel::grid>(kernel::qam_points(16));

//! Sends everything twice.
struct repetition_code final : channel_code {
    int sent_length(const code_block& block) const override
    {
        return 2 * block.plain_bits;
    }

    bit_buffer encode(const bit_buffer& plain, const code_block&) const override
    {
        bit_buffer sent = plain;
        sent.insert(sent.end(), plain.begin(), plain.end());
        return sent;
    }

    hard_decision decode(const bit_buffer& soft, const code_block& block) const override
    {
        const int plain_bits = block.plain_bits;
        bit_buffer plain(plain_bits);
        for (int bit = 0; bit < plain_bits; bit++)
            plain[bit] = soft[bit] + soft[plain_bits + bit] >= 2 * soft_zero;
        return { plain };
    }
};

//! Shares no choice with ours: other subcarriers and known symbols, Hadamard training, a
//! header that is not whole bytes, bits from the least significant, and a block
//! interleaver.
class other_format final : public header_reader
{
public:
    other_format()
    {
        std::vector<int> data;
        for (int subcarrier = 1; subcarrier <= 32; subcarrier++)
            data.insert(data.end(), { subcarrier, -subcarrier });
        const numerology f(symbol_lengths({ 128 }), data, { -40, -36, 36, 40 });
        known_symbols known;
        known.n_tx = 2;
        known.pilots = { 1, 1, 1, 1, 1, -1, 1, -1 };
        known.polarity = { 1, -1, -1 };
        known.preamble.resize(f.fft_len);
        known.training.resize(4 * f.fft_len);
        for (const int bin : f.bins) {
            known.preamble[bin] = phasor(bin * bin * bin);
            for (int cell = 0; cell < 4; cell++)
                known.training[cell * f.fft_len + bin] =
                    phasor(bin * bin + (cell == 3) * two_pi / 2);
        }
        for (int place = 0; place < f.n_data; place++)
            known.header_map.push_back({ place, 0, 1 });
        d_format = frame_format::make(f, known);
        for (int bit = 0, size = f.n_data * 2 * qam->bits; bit < size; bit++)
            d_bit_order.push_back(size / 16 * (bit % 16) + bit / 16);
    }

    const frame_format& head_format() const override { return *d_format; }

    heading read(const header_cells& cells) const override
    {
        ofdm::buffer<float> llrs;
        for (const combined_antennas& cell : cells)
            llrs.push_back(cell.sum.real());
        const std::uint64_t word = decode_header(llrs).word;
        heading found;
        found.frame = describe(word >> 13);
        found.clarity = found.frame.header.word == word;
        return found;
    }

    qa::antennas send(const bytes& packet) const
    {
        const frame_description frame = describe(packet.size());
        bit_buffer plain;
        for (int bit = 0; bit < frame.coding.plain_bits; bit++)
            plain.push_back((packet[bit / 8] >> bit % 8 & 1) ^ whitening(bit));
        fourier fft(d_format->fft_len);
        qa::antennas streams(2);
        for (int stream = 0; stream < 2; stream++) {
            const symbol_modulator modulator{
                *d_format, stream, 0, fft, streams[stream]
            };
            modulator.append_preamble();
            modulator.append_training();
            modulator.append_header(frame.header);
            modulator.append_payload(frame, map_payload(frame, plain));
        }
        return streams;
    }

private:
    static bool whitening(std::size_t index) { return index % 7 < 3; }

    static checked_payload unpack(const payload_coding& coding, const bit_buffer& plain)
    {
        ofdm::buffer<std::uint8_t> data(coding.length, 0);
        for (int bit = 0; bit < coding.plain_bits; bit++)
            data[bit / 8] |= (plain[bit] ^ whitening(bit)) << bit % 8;
        return { data, { { 0, coding.length, true } }, true };
    }

    //! The header is the length, twice.
    frame_description describe(int length) const
    {
        frame_description frame;
        frame.header = { std::uint64_t(length) << 13 | length, 26 };
        frame.format = d_format.get();
        frame.header_symbols = 1;
        frame.constellation = qam;
        frame.coding = { { 8 * length }, length, 0, unpack,      &d_code,
                         whitening,      0,      2, &d_bit_order };
        count_symbols(frame.coding);
        return frame;
    }

    frame_format::sptr d_format;
    repetition_code d_code;
    std::vector<int> d_bit_order;
};

//! Through a flat 2x2 channel with a CFO and noise.
std::vector<bytes> receive(const header_reader& reader, const qa::antennas& streams)
{
    const cfloat h[2][2] = { { { 1, 0.2 }, { 0.3, -0.5 } },
                             { { -0.4, 0.1 }, { 0.2, 0.9 } } };
    qa::draws random(1);
    qa::antennas air;
    for (const auto& row : h) {
        auto& y = air.emplace_back(random.gaussians(streams[0].size() + 1000));
        for (cfloat& noise : y)
            noise *= 0.03f;
        for (int i = 0; i < int(streams[0].size()); i++)
            y[300 + i] += (row[0] * streams[0][i] + row[1] * streams[1][i]) *
                          phasor(two_pi * 1.3 * i / 128);
    }
    return qa::good_pieces(qa::reception(reader, 2).receive(air, 1000));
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
        const frame_format::sptr native = make_native_format(2, { 128 });
        const native_reader ours = qa::reader_of(native, qam);
        native_transmitter sender(native);
        sender.build({ int(packet.size()), 0, true, qam->bits }, packet, qam);
        const qa::antennas our_frame{ sender.samples(0), sender.samples(1) };
        append_crc32(packet);
        CPPUNIT_ASSERT(receive(other, other.send(packet)) == std::vector(1, packet));
        CPPUNIT_ASSERT(receive(ours, our_frame) == std::vector(1, packet));
        CPPUNIT_ASSERT(receive(ours, other.send(packet)).empty());
        CPPUNIT_ASSERT(receive(other, our_frame).empty());
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(qa_frame_format);

} // namespace frame_format_tests
