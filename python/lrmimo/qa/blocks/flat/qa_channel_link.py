# SPDX-License-Identifier: GPL-3.0-or-later
"""Every way of getting a channel to the receiver, judged by the receiver's decisions."""

import tempfile
import unittest
from pathlib import Path

import numpy as np
import pmt
import scipy.io
from channel_runs import Run, feed_matrices, gaussian, message, post, through
from gnuradio import blocks, digital, gr, lrmimo
from numpy.testing import assert_allclose, assert_array_equal

QAM = lrmimo.qam(16)
H = np.array([[1, 0.2j], [-0.7, 0.4 + 1j], [0.1, 2]], np.complex64)
X = np.random.default_rng(1).choice(QAM.points(), (2, 9000))


def receiver():
    return lrmimo.receiver(2, 3, QAM)


def bit_error_rate(n, constellation, vectors, *chain):
    """Of random symbols through `chain`, whose last block gives indices."""
    sent = np.random.default_rng(2).integers(constellation.arity(), size=(n, vectors), dtype="u1")
    graph, meter = gr.top_block(), lrmimo.error_rate(n, constellation.bits_per_symbol())
    for port, stream in enumerate(sent):
        source = blocks.vector_source_b(stream.tolist())
        mapper = digital.chunks_to_symbols_bc(constellation.points())
        graph.connect(source, (meter, port))
        graph.connect(source, mapper, *((block, port) for block in chain), (meter, n + port))
    graph.run()
    assert meter.vectors() == vectors
    return meter.ber()


class Conventions(unittest.TestCase):
    def check(self, run, chunk=10_000_000):
        assert_allclose(run.run(chunk).output, X, atol=1e-6)

    def test_snr(self):
        qpsk = lrmimo.qam(4)
        ber = bit_error_rate(
            2, qpsk, 1_000_000, lrmimo.channel_model(2, 2, 10, 1, intervals_per_tag=1000),
            lrmimo.receiver(2, 2, qpsk, "none", mmse=False, method="zf", output="indices"))
        print(f"2x2 QPSK, zero forcing, 10 dB: BER {ber:.5f}")
        assert_allclose(ber, (1 - np.sqrt(2.5 / 3.5)) / 2, rtol=0.01)  # 0.0774

    def test_no_message_is_transposed(self):
        rows = pmt.make_vector(3, pmt.PMT_NIL)
        for rx, row in enumerate(H):
            pmt.vector_set(rows, rx, pmt.init_c32vector(2, row.tolist()))
        flat = pmt.init_c64vector(6, H.ravel().tolist())
        for value in (message(np.asfortranarray(H)), flat, pmt.cons(pmt.PMT_NIL, flat), rows,
                      pmt.make_vector(4, rows)):
            ingest = lrmimo.csi_ingest(2, 3)
            post(ingest, value)
            self.check(Run(H @ X, ingest, receiver()))

    def test_no_table_or_file_is_transposed(self):
        with tempfile.TemporaryDirectory() as folder:
            files = [Path(folder, name) for name in ("h.mat", "h.txt", "h.c64")]
            scipy.io.savemat(files[0], {"H": np.dstack([H] * 5)})
            np.savetxt(files[1], H)
            H.tofile(files[2])
            tables = [lrmimo.load_channels(file, 3, 2) for file in files]
        for table in (H.tolist(), np.asfortranarray(H), *tables):
            self.check(Run(H @ X, lrmimo.csi_ingest(2, 3, "table", 500, table), receiver()))
            self.check(Run(X, lrmimo.channel_model(2, 3, np.inf, 500, channels=table), receiver()))

    def test_no_side_stream_or_pilot_estimate_is_transposed(self):
        ingest = lrmimo.csi_ingest(2, 3, "stream", 9000)
        self.check(feed_matrices(Run(H @ X, ingest, receiver()), ingest, H[None]))
        pilots = gaussian(3, 2, 3)
        estimator = lrmimo.pilot_estimator(2, 3, 9000, training=pilots)
        self.check(Run(H @ np.hstack([pilots, X]), estimator, receiver()))

    def test_no_estimate_is_stale(self):
        offsets, channels = [0, 1, 7, 8191, 8192], gaussian(4, 5, 3, 2).astype(np.complex64)
        each_sample = np.repeat(channels, np.diff([*offsets, 9000]), axis=0)
        y = through(each_sample, X)
        for chunk in (1, 7, 10_000_000):
            ingest = lrmimo.csi_ingest(2, 3)
            post(ingest, *map(message, channels, offsets))
            self.check(Run(y, ingest, receiver()), chunk)
            ingest = lrmimo.csi_ingest(2, 3, "stream", intervals_per_tag=100)
            self.check(feed_matrices(Run(y, ingest, receiver()), ingest, each_sample), chunk)

    def test_malformed_message_gives_erasures_until_the_next(self):
        ingest = lrmimo.csi_ingest(2, 3)
        bad = pmt.dict_add(message(H, 100), pmt.intern("hold"), pmt.from_long(0))
        post(ingest, message(H), bad, message(H, 200))
        run = Run(H @ X, ingest, receiver()).run()
        assert_allclose(run.output, X * (np.arange(9000) // 100 != 1), atol=1e-6)
        assert_array_equal(run.offsets("lr_status")[-2:], [100, 200])

    def test_longer_than_a_buffer(self):
        chain = (
            lrmimo.pilot_inserter(2, 99_996), lrmimo.channel_model(2, 2, np.inf, 100_000),
            lrmimo.pilot_estimator(2, 2, 99_996), lrmimo.receiver(2, 2, QAM, output="indices"))
        self.assertEqual(bit_error_rate(2, QAM, 250_000, *chain), 0)


class PilotLoss(unittest.TestCase):
    """4x4 16-QAM CLLL-SIC in Rayleigh fading, with least-squares estimates."""

    PAYLOAD, FRAMES = 8, 100_000

    def ber(self, snr_db, pilots, mmse):
        channel = lrmimo.channel_model(4, 4, snr_db, self.PAYLOAD + pilots, 1, 1000)
        chain = [channel]
        if pilots:
            # With no pilots to spare, the noise variance cannot be estimated.
            known = channel.noise_var() if pilots == 4 else None
            chain = [lrmimo.pilot_inserter(4, self.PAYLOAD, pilots, frame_tag=None), channel,
                     lrmimo.pilot_estimator(4, 4, self.PAYLOAD, pilots, noise_var=known)]
        detect = lrmimo.receiver(4, 4, QAM, mmse=mmse, output="indices")
        return bit_error_rate(4, QAM, self.PAYLOAD * self.FRAMES, *chain, detect)

    def snr_for_one_in_a_thousand(self, near_db, pilots, mmse):
        ends = [near_db + 1, near_db - 1]
        rates = [self.ber(snr_db, pilots, mmse) for snr_db in ends]
        self.assertTrue(rates[0] < 1e-3 < rates[1], f"BER {rates} at {ends} dB")
        return np.interp(-3, np.log10(rates), ends)

    def test_loss_against_perfect_knowledge(self):
        for mmse, near_db in ((False, 25), (True, 23)):
            perfect = self.snr_for_one_in_a_thousand(near_db, 0, mmse)
            for pilots, most in ((4, 3.5), (16, 1.3)):
                theory = 10 * np.log10(1 + 4 / pilots)
                loss = self.snr_for_one_in_a_thousand(perfect + theory, pilots, mmse) - perfect
                print(f"mmse={mmse}: {perfect:.2f} dB, and {loss:.2f} more with {pilots} pilots")
                self.assertLessEqual(loss, most)


class PilotsWithCarrierOffset(unittest.TestCase):
    """The limits that the manual gives for a 2x2 link, which tracks no phase."""

    def ber(self, order, hz, payload, frames, snr_db, channels=None):
        qam = lrmimo.qam(order)
        channel = lrmimo.channel_model(2, 2, snr_db, payload + 4, 1, channels=channels,
                                       carrier_offset=hz / 1e6)
        return bit_error_rate(
            2, qam, payload * frames, lrmimo.pilot_inserter(2, payload), channel,
            lrmimo.pilot_estimator(2, 2, payload), lrmimo.receiver(2, 2, qam, output="indices"))

    def test_errors_begin_when_a_corner_point_turns_out_of_its_cell(self):
        for order in (4, 16, 64, 256):
            corner = order**0.5 - 1  # on the grid of odd integers
            cycles = 1 / 8 - np.arcsin((corner - 1) / corner / 2**0.5) / (2 * np.pi)
            for payload in (200, 2000):
                hz = 1e6 * cycles / (payload + 2)
                below, above = (
                    self.ber(order, share * hz, payload, 20_000 // payload, np.inf, np.eye(2))
                    for share in (0.98, 1.02))
                self.assertTrue(below == 0 < above, (order, payload, below, above))

    def test_a_tenth_of_that_offset_costs_little_in_fading(self):
        for snr_db in (30, 40):
            rates = {hz: self.ber(16, hz, 200, 10_000, snr_db) for hz in (0, 23, 58)}
            print(f"{snr_db} dB, BER at each offset in Hz: {rates}")
            self.assertLess(rates[23] - rates[0], 2.5e-4)
            self.assertGreater(rates[58] - rates[0], 8e-4)


if __name__ == "__main__":
    unittest.main()
