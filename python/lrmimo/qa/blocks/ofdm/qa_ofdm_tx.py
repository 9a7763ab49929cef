# SPDX-License-Identifier: GPL-3.0-or-later
"""What ofdm_tx puts out: tags for radio sinks, a safe level, and a format that stays."""

import binascii
import struct
import subprocess
import sys
import time
import zlib

import numpy as np
import pmt
from gnuradio import blocks, gr, gr_unittest, lrmimo
from ofdm_harness import PORT, pdu, random_packets, run_transmitter, transmit, wait_until

QAM16 = lrmimo.qam(16)
PILOTS = [-21, -7, 7, 21]
DATA = [carrier for carrier in range(-26, 27) if carrier not in (0, *PILOTS)]


def tags_of(tx, messages):
    """For each of two ports, {key: [(offset, value)]}; and the number of samples."""
    sinks = [blocks.vector_sink_c() for _ in range(2)]
    run_transmitter(tx, messages, sinks)
    ports = [{} for _ in sinks]
    for port, sink in zip(ports, sinks):
        for tag in sink.tags():
            port.setdefault(str(tag.key), []).append((tag.offset, tag.value))
    return ports, len(sinks[0].data())


def seconds_of(value):
    """Reads a tx_time with the calls that usrp_sink makes, which throw on any other type."""
    return pmt.to_uint64(pmt.tuple_ref(value, 0)), pmt.to_double(pmt.tuple_ref(value, 1))


def noise_bits(count):
    state, bits = 0x2d6b, []
    for _ in range(count):
        bits.append((state >> 14 ^ state >> 13) & 1)
        state = (state << 1 | bits[-1]) & 0x7fff
    return np.array(bits)


def bits_of(data):
    return np.unpackbits(np.frombuffer(data, np.uint8))


def convolved(bits):
    taps = [[polynomial >> age & 1 for age in range(7)] for polynomial in (109, 79)]
    return np.transpose([np.convolve(bits, row) % 2 for row in taps]).ravel()


def data_of(samples):
    symbols = samples.reshape(2, -1, 80)
    np.testing.assert_array_equal(symbols[..., :16], symbols[..., 64:])
    return np.fft.fft(symbols[..., 16:])[..., DATA] * np.sqrt(52) / (64 * 0.15)


def header_of(version, packet):
    """The subcarriers for a coded packet in 16-QAM with the sequence number 1."""
    fields = struct.pack(">BHH", version << 5 | 1 << 4 | 4, len(packet), 1)
    header = convolved(bits_of(fields + struct.pack(">H", binascii.crc_hqx(fields, 0xffff))))
    cells = np.arange(3 * 48)
    carriers = np.zeros((2, 3 * 48))
    carriers[(cells + cells // 48) % 2, cells] = np.sqrt(2) * np.where(
        header[cells * 47 % 124] == noise_bits(len(cells)), 1, -1)
    return carriers.reshape(2, 3, 48)


def payload_of(packet):
    """The coded and padded bits of each symbol, for the sequence number 1."""
    noise = noise_bits(20_000)
    plain = bits_of(packet + struct.pack("<I", zlib.crc32(packet)))
    coded = convolved(plain ^ noise[8 * 1021:][:len(plain)])
    return np.append(coded, noise[len(coded):][:-len(coded) % 384]).reshape(-1, 384)


def bits_in(samples):
    """The bits of each symbol, with the interleaving within the symbol undone."""
    labels = abs(np.subtract.outer(data_of(samples), QAM16.points())).argmin(axis=-1)
    sent = (labels.transpose(1, 2, 0)[..., None] >> np.arange(3, -1, -1) & 1).reshape(-1, 384)
    return sent[:, np.arange(384) * 149 % 384]


class qa_ofdm_tx(gr_unittest.TestCase):
    def setUp(self):
        self.rng = np.random.default_rng(8)

    def test_tags_are_those_that_usrp_sink_requires(self):
        rate, lengths = 1e4, [1, 9000, 200]
        tx = lrmimo.ofdm_tx(2, QAM16, sample_rate=rate, lead_time=0.25)
        before = time.time()
        ports, total = tags_of(tx, map(pdu, random_packets(self.rng, lengths)))
        after = time.time()
        for tags in ports:
            self.assertEqual(set(tags), {"tx_sob", "tx_eob", "packet_len", "tx_time"})
            sizes = [pmt.to_long(value) for _, value in tags["packet_len"]]
            ends = np.cumsum(sizes)
            self.assertEqual(ends[-1], total)  # a sample outside a burst would be dropped
            for key in ("tx_sob", "packet_len", "tx_time"):
                self.assertEqual([offset for offset, _ in tags[key]], list(ends - sizes))
            self.assertEqual([offset for offset, _ in tags["tx_eob"]], list(ends - 1))
            self.assertTrue(all(pmt.to_bool(value) for _, value in tags["tx_sob"] + tags["tx_eob"]))

            times = np.array([seconds_of(value) for _, value in tags["tx_time"]])
            self.assertTrue(all(0 <= fraction < 1 for fraction in times[:, 1]))
            starts = times.sum(axis=1)
            self.assertTrue(before + 0.24 < starts[0] < after + 0.26)
            self.assertTrue(all(np.diff(starts) > np.array(sizes[:-1]) / rate))

    def test_tx_time_follows_the_pdu_or_the_radios_clock(self):
        chosen = pmt.make_tuple(pmt.from_uint64(77), pmt.from_double(0.5))
        timed = pdu(b"a", pmt.dict_add(pmt.make_dict(), pmt.intern("tx_time"), chosen))
        (tags, _), _ = tags_of(lrmimo.ofdm_tx(2, QAM16, length_tag=""), [timed, pdu(b"b")])
        self.assertEqual([(at, seconds_of(value)) for at, value in tags["tx_time"]],
                         [(0, (77, 0.5))])
        self.assertNotIn("packet_len", tags)

        tx = lrmimo.ofdm_tx(2, QAM16, sample_rate=1e6)
        tx.set_radio_time(1000)
        (tags, _), _ = tags_of(tx, [pdu(b"a")])
        self.assertTrue(1000.1 <= sum(seconds_of(tags["tx_time"][0][1])) < 1600)

    def test_a_burst_waits_for_one_with_its_own_time(self):
        for fraction, start in ((0.5, 5000.5), (0, 5000)):
            tx = lrmimo.ofdm_tx(2, QAM16, sample_rate=1e3)
            tx.set_radio_time(0)
            timed = pdu(b"a", pmt.to_pmt({"tx_time": (5000, fraction)}))
            (tags, _), _ = tags_of(tx, [timed, pdu(b"b")])
            first, second = (sum(seconds_of(value)) for _, value in tags["tx_time"])
            self.assertEqual(first, start)
            self.assertAlmostEqual(second, first + tx.burst_len(1) / 1e3, places=3)

    def test_a_burst_that_a_stop_cuts_is_sent_again_whole(self):
        packet = self.rng.bytes(30_000)
        top, tx = gr.top_block(), lrmimo.ofdm_tx(1, QAM16, gap=0)
        top.connect(tx, blocks.head(gr.sizeof_gr_complex, 100), blocks.null_sink(8))
        tx._post(PORT, pdu(packet))
        top.start()
        wait_until(tx.sent)
        top.stop()
        top.wait()
        top.disconnect_all()
        sink = blocks.vector_sink_c()
        run_transmitter(tx, [], [sink])
        np.testing.assert_array_equal([sink.data()], transmit([packet], 1, QAM16)[0])
        self.assertEqual({str(tag.key): tag.offset for tag in sink.tags()},
                         dict(tx_sob=0, packet_len=0, tx_eob=len(sink.data()) - 1))

    def test_level_is_safe_whatever_the_data(self):
        for n_tx in (1, 2, 8):
            samples = np.hstack(transmit([bytes(1500), b"\xff" * 1500, b"\0"] * 10, n_tx, QAM16))
            np.testing.assert_allclose(samples.std(axis=1), 0.15, rtol=0.03)
            self.assertLess(abs(samples).max(), 0.8)
        loud = np.hstack(transmit([bytes(1500)], 2, QAM16, amplitude=0.5))
        self.assertTrue(0.99 < abs(loud).max() <= 1)

    def test_bad_pdus_are_refused_and_the_link_goes_on(self):
        late = pmt.dict_add(pmt.make_dict(), pmt.intern("tx_time"), pmt.intern("soon"))
        bad = [pdu(bytes(65536)), pdu(b""), pdu(b"a", late), pmt.intern("text"), pmt.PMT_NIL,
               pmt.cons(pmt.PMT_NIL, pmt.init_f32vector(1, [1])), pmt.init_u8vector(1, [1])]
        tx = lrmimo.ofdm_tx(2, QAM16)
        _, total = tags_of(tx, [pdu(b"first"), *bad, pdu(b"last")])
        self.assertEqual((tx.sent(), tx.refused()), (2, len(bad)))
        self.assertEqual(total, tx.burst_len(5) + tx.burst_len(4))

    def test_refusal_is_logged(self):
        script = ("from ofdm_harness import *; run_transmitter(lrmimo.ofdm_tx(1, lrmimo.qam(4)),"
                  "[pdu(bytes(70000))], [blocks.null_sink(8)])")
        done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True,
                              check=True)
        self.assertIn("refused a PDU: its length is 70000", done.stdout + done.stderr)

    def test_frame_is_as_the_manual_says(self):
        """Recordings must stay readable, so this rebuilds a frame's bits from the description."""
        packet = self.rng.bytes(100)
        burst = transmit([b"first", packet], 2, QAM16)[1]
        np.testing.assert_allclose(data_of(burst[:, 480:720]), header_of(1, packet), atol=1e-4)
        np.testing.assert_array_equal(bits_in(burst[:, 720:]), payload_of(packet))

    def test_version_2_is_as_the_manual_says(self):
        packet = self.rng.bytes(300)
        plain, burst = (transmit([b"first", packet], 2, QAM16, frame_version=version)[1]
                        for version in (1, 2))
        for head, version in ((burst[:, :720], 2), (burst[:, 720:1440], 6)):
            np.testing.assert_array_equal(head[:, :480], plain[:, :480])
            np.testing.assert_allclose(data_of(head[:, 480:]), header_of(version, packet),
                                       atol=1e-4)
        expected, (symbol, bit) = payload_of(packet), np.indices((13, 384))
        np.testing.assert_array_equal(bits_in(burst[:, 1440:])[(symbol + 4 * bit) % 13, bit],
                                      expected)


if __name__ == "__main__":
    gr_unittest.run(qa_ofdm_tx)
