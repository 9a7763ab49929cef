# SPDX-License-Identifier: GPL-3.0-or-later
"""ofdm_tx into ofdm_rx, through an independent model of the air."""

import itertools

import numpy as np
import ofdm_air as air
from gnuradio import blocks, digital, gr, gr_unittest, lrmimo
from ofdm_harness import (connect_sources, file_sources, random_packets, receive, run_into_arrays,
                          stored_pdus, transmit, wait_until)

QAM16 = lrmimo.qam(16)


class stalling_source(gr.sync_block):
    """Gives its samples and then nothing, without ever finishing."""

    def __init__(self, samples):
        gr.sync_block.__init__(self, "stalling_source", None, [np.complex64] * len(samples))
        self.samples = samples

    def work(self, _, outputs):
        count = min(len(outputs[0]), self.samples.shape[1])
        for output, row in zip(outputs, self.samples):
            output[:count] = row[:count]
        self.samples = self.samples[:, count:]
        return count


class qa_ofdm_link(gr_unittest.TestCase):
    def setUp(self):
        self.rng = np.random.default_rng(6)

    def thousand_packets(self, n_tx, n_rx):
        rng = self.rng
        packets = random_packets(rng, [1, 1500, *rng.integers(1, 1501, 998)])
        bursts = transmit(packets, n_tx, QAM16)
        arrivals = [
            air.propagate(burst, air.rayleigh_taps(rng, n_rx, n_tx, air.any_profile(rng, 16)),
                          carrier_offset=np.clip(rng.uniform(-0.5, 0.5), -0.4, 0.4),
                          clock_ppm=rng.choice([-20, 20]))
            for burst in bursts]
        gaps = rng.integers(rng.choice([1, 20, 300, 3000], 1000))
        gaps[[0, 500]] = 0, 200_000
        levels = np.clip(rng.uniform(-70, 10, 1000), -60, 0)
        rx = lrmimo.ofdm_rx(n_tx, n_rx, QAM16)
        received, metadata = receive(rx, air.on_air(rng, bursts, arrivals, 35, gaps, levels))

        print(f"{n_tx} into {n_rx}: {len(received)} of 1000 packets")
        self.assertTrue(received == [packets[entry["sequence"]] for entry in metadata])
        self.assertGreaterEqual(len({entry["sequence"] for entry in metadata}), 999)
        self.assertEqual(received[-1], packets[-1])
        self.assertEqual(rx.detected(), rx.delivered() + rx.dropped())

    def test_thousand_packets_2x2(self):
        self.thousand_packets(2, 2)

    def test_thousand_packets_3_into_4(self):
        self.thousand_packets(3, 4)

    def test_thousand_packets_4x4(self):
        self.thousand_packets(4, 4)

    def assert_crosses(self, n_tx, n_rx, constellation=QAM16, lengths=(1, 300, 1500), snr_db=35,
                       layout=lrmimo.ofdm_layout(), coded=True, carrier_offset=0.3, **options):
        packets = random_packets(self.rng, lengths)
        bursts = transmit(packets, n_tx, constellation, layout=layout, coded=coded)
        samples = air.indoors(self.rng, bursts, n_rx, snr_db, carrier_offset=carrier_offset,
                              clock_ppm=20, fft_len=layout.fft_len)
        rx = lrmimo.ofdm_rx(n_tx, n_rx, constellation, layout=layout, **options)
        received, metadata = receive(rx, samples)
        self.assertEqual([entry["length"] for entry in metadata], list(lengths))
        self.assertTrue(received == packets)
        return metadata

    def test_every_reduction_and_method(self):
        for reduction, method in itertools.product(lrmimo.REDUCTIONS,
                                                   lrmimo.METHODS):
            with self.subTest(reduction=reduction, method=method):
                self.assert_crosses(2, 3, reduction=reduction, method=method)

    def test_one_to_eight_streams(self):
        for n_tx in range(1, 9):
            with self.subTest(n_tx=n_tx):
                self.assert_crosses(n_tx, n_tx)

    def test_constellations_with_and_without_the_code(self):
        stock = [digital.constellation_qpsk().base(), digital.constellation_16qam().base()]
        ours = [lrmimo.pam(2), lrmimo.qam(64), lrmimo.qam(1024)]
        for constellation, coded in itertools.product(stock + ours, (True, False)):
            with self.subTest(points=constellation.arity(), coded=coded):
                self.assert_crosses(2, 4, constellation, snr_db=50, coded=coded)

    def test_fft_sizes(self):
        for fft_len, cp_len in ((32, 8), (64, 5), (96, None), (256, 16), (1024, None)):
            with self.subTest(fft_len=fft_len):
                self.assert_crosses(2, 2, layout=lrmimo.ofdm_layout(fft_len, cp_len))

    def test_a_payload_does_not_pass_for_a_preamble(self):
        """One antenna, few carriers and a selective channel make prefixes look most like one."""
        taps = np.array([-0.28 + 0.4j, -0.47 + 0.04j, -0.09 - 0.2j, 0.15 - 0.28j])
        for fft_len in (32, 40, 64):
            layout, qpsk = lrmimo.ofdm_layout(fft_len), lrmimo.qam(4)
            packets = random_packets(self.rng, [200] * 150)
            sent = np.hstack(transmit(packets, 1, qpsk, layout=layout))[0]
            samples = np.convolve(np.pad(sent, 200), taps)
            samples += self.rng.normal(0, 1e-3, (len(samples), 2)).view(complex)[:, 0]
            rx = lrmimo.ofdm_rx(1, 1, qpsk, layout=layout)
            self.assertTrue(receive(rx, samples[None])[0] == packets, fft_len)
            self.assertEqual(rx.dropped(), 0)

    def test_frames_longer_than_a_buffer(self):
        wide = lrmimo.ofdm_layout(2048)
        metadata = self.assert_crosses(2, 2, lengths=[39_900, 1, 39_900], layout=wide)
        self.assertEqual(metadata[0]["symbols"], 50)
        self.assert_crosses(8, 8, lengths=[20_000], layout=wide)
        self.assert_crosses(4, 4, lengths=[65_535])

    def test_offsets_of_whole_carriers(self):
        for offset in (-3.9, -1.0, 0.5, 2.5):
            with self.subTest(offset=offset):
                metadata = self.assert_crosses(2, 2, carrier_offset=offset)
                self.assertAlmostEqual(metadata[0]["carrier_offset"], offset, delta=0.01)

    def test_a_users_layout(self):
        used = [*range(-24, 0), *range(1, 25)]
        pilots = [-20, -12, -4, 4, 12, 20]
        signs = np.zeros(64)
        signs[used] = self.rng.choice([-1, 1], len(used))
        other = np.roll(signs[::-1], 1)
        for name, preamble in (("full", other), ("halves", other * np.tile([1.4, 0], 32))):
            with self.subTest(preamble=name):
                self.assert_crosses(2, 2, layout=lrmimo.ofdm_layout(
                    data_carriers=self.rng.permutation(np.setdiff1d(used, pilots)),
                    pilot_carriers=pilots, pilots=[1, 1, -1, 1, -1, -1], pilot_polarity=[1, -1, -1],
                    preamble=preamble, training=np.multiply.outer([[1, 1], [1, -1]], signs),
                    training_repeats=1, training_cp_len=16))

    def test_qpsk_at_low_snr(self):
        self.assert_crosses(1, 4, lrmimo.qam(4), lengths=[200] * 30, snr_db=5)

    def test_metadata_are_the_truth(self):
        bursts = transmit(random_packets(self.rng, [1500] * 40), 2, QAM16)
        rotation = np.array([[0.6, 0.8j], [0.8j, 0.6]])
        taps = (rotation @ np.diag([3, 1]) @ rotation * np.sqrt(0.4))[..., None]
        arrivals = [air.propagate(burst, taps, -0.27, 15) for burst in bursts]
        _, metadata = receive(lrmimo.ofdm_rx(2, 2, QAM16),
                              air.on_air(self.rng, bursts, arrivals, 28))
        for key, truth, tolerance in (("snr_db", 28, 0.3), ("carrier_offset", -0.27, 0.001),
                                      ("clock_offset_ppm", 15, 1), ("condition_number", 3, 0.1)):
            self.assertAlmostEqual(np.mean([entry[key] for entry in metadata]), truth,
                                   delta=tolerance, msg=key)
        starts = 200 + np.arange(40) * (200 + bursts[0].shape[1])
        np.testing.assert_allclose([entry["sample"] for entry in metadata], starts, atol=8)

    def test_last_packet_of_a_stream_that_stops(self):
        packets = random_packets(self.rng, [1500, 1])
        samples = np.hstack(transmit(packets, 2, QAM16))
        top, store, rx = gr.top_block(), blocks.message_debug(), lrmimo.ofdm_rx(2, 2, QAM16)
        source = stalling_source(samples)
        connect_sources(top, [(source, 0), (source, 1)], rx)
        top.msg_connect(rx, "pdus", store, "store")
        top.start()
        wait_until(lambda: store.num_messages() == 2)
        received, _ = stored_pdus(store)
        top.stop()
        top.wait()
        self.assertEqual(received, packets)

    def test_results_do_not_depend_on_the_scheduler(self):
        packets = random_packets(self.rng, [40, 700, 3])
        samples = air.indoors(self.rng, transmit(packets, 2, QAM16), 2, gaps=[0, 0, 5])
        results = [receive(lrmimo.ofdm_rx(2, 2, QAM16), samples, most) for most in (53, 997, 8192)]
        for received, metadata in results:
            self.assertEqual(received, packets)
            self.assertEqual([entry["sample"] for entry in metadata],
                             [entry["sample"] for entry in results[0][1]])

    def test_equalized_outputs_are_the_constellation(self):
        bursts = transmit(random_packets(self.rng, [1500]), 2, QAM16)
        top, rx = gr.top_block(), lrmimo.ofdm_rx(2, 4, QAM16, equalized=True)
        connect_sources(top, file_sources(air.indoors(self.rng, bursts, 4)), rx)
        for symbols in run_into_arrays(top, rx, 2):
            distances = abs(np.subtract.outer(symbols, QAM16.points()))
            self.assertEqual(len(set(distances.argmin(axis=1))), 16)
            self.assertLess(np.mean(distances.min(axis=1) ** 2), 10 ** -3)


if __name__ == "__main__":
    gr_unittest.run(qa_ofdm_link)
