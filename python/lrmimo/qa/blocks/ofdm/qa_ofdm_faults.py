# SPDX-License-Identifier: GPL-3.0-or-later
"""The OFDM receiver under what real radios do, and under bad input."""

import numpy as np
import ofdm_air as air
import pmt
from gnuradio import blocks, gr, gr_unittest, lrmimo
from ofdm_harness import (connect_sources, equalize, file_sources, random_packets, receive,
                          transmit)

QAM16 = lrmimo.qam(16)
HEADER = slice(480, 720)  # of a burst of two streams


def tag(offset, key, value):
    return gr.python_to_tag((offset, pmt.intern(key), value, pmt.PMT_F))


class qa_ofdm_faults(gr_unittest.TestCase):
    def setUp(self):
        self.rng = np.random.default_rng(7)
        self.rx = lrmimo.ofdm_rx(2, 2, QAM16)

    def three_frames(self, lengths=(500, 500, 500), gaps=(100, 100, 100)):
        """The packets, the samples, and where the second frame starts."""
        packets = random_packets(self.rng, lengths)
        bursts = transmit(packets, 2, QAM16)
        samples = air.indoors(self.rng, bursts, 2, gaps=gaps, carrier_offset=0.2)
        return packets, samples, gaps[0] + bursts[0].shape[1] + gaps[1]

    def assert_second_dropped(self, packets, samples, **options):
        rx = lrmimo.ofdm_rx(2, 2, QAM16)
        self.assertEqual(receive(rx, samples, **options)[0], packets[::2])
        self.assertEqual((rx.delivered(), rx.dropped()), (2, 1))
        self.assertAlmostEqual(rx.packet_error_rate(), 1 / 3)

    def test_no_packets_without_a_frame(self):
        count = 1_000_000
        hiss = air.gaussian(self.rng, 2, count)
        tone = np.exp(0.3j * np.arange(count // 10)) * np.ones((2, 1))
        for name, samples in (("noise", hiss), ("faint noise", hiss * 1e-12),
                              ("zeros", tone * 0), ("DC", tone * 0 + 0.3),
                              ("noise on DC", hiss + 30), ("tone", tone + hiss[:, ::10] / 10),
                              ("NaN", tone * np.nan), ("huge", hiss[:, ::10] * 1e30)):
            with self.subTest(name):
                rx = lrmimo.ofdm_rx(2, 2, QAM16)
                self.assertEqual(receive(rx, samples)[0], [])
                self.assertEqual(rx.detected(), 0)

    def test_damaged_frame_is_dropped_and_counted(self):
        for where in (slice(250, 300), HEADER, slice(1000, 1300)):
            for name, damage in (("noise", None), ("NaN", np.nan), ("infinity", np.inf)):
                with self.subTest(where=where, damage=name):
                    packets, samples, start = self.three_frames()
                    hit = samples[:, start:][:, where]
                    hit[:] = damage or 30 * air.gaussian(self.rng, *hit.shape)
                    self.assert_second_dropped(packets, samples)

    def test_overflow_of_a_radio(self):
        time = pmt.make_tuple(pmt.from_uint64(1), pmt.from_double(0.5))
        for gap in (0, 100, 1000):
            with self.subTest(gap=gap):
                packets, samples, start = self.three_frames(gaps=(100, 100, gap))
                cut = start + 1200
                samples = np.delete(samples, np.s_[cut:cut + 137], axis=1)
                sources = [blocks.vector_source_c(row, tags=[tag(cut, "rx_time", time)])
                           for row in samples]
                self.assert_second_dropped(packets, samples, sources=sources)

    def test_short_frame_behind_the_stump_of_a_long_one(self):
        packets, samples, start = self.three_frames(lengths=(10, 9000, 10))
        self.assert_second_dropped(packets, np.delete(samples, np.s_[start + 900:-1200], axis=1))

    def error_of_each_symbol(self, samples, n_rx):
        symbols = equalize(samples, 2, n_rx, QAM16)
        errors = abs(np.subtract.outer(symbols, QAM16.points())).min(axis=-1) ** 2
        return errors.reshape(2, -1, 48).mean(axis=(0, 2))

    def test_radio_impairments(self):
        """An offset of 0.02 carriers, a phase for each chain, 2 samples of skew, and DC."""
        packets = random_packets(self.rng, [2395] * 10)
        bursts = transmit(packets, 2, QAM16)
        taps = np.zeros((2, 2, 3), complex)
        taps[0, :, 0], taps[1, :, 2] = [1.2, 0.7j], [0.6, -1.3j]
        taps *= np.exp(1j * np.add.outer([0.4, 2.9], [-1.0, 1.7]))[..., None]
        arrivals = [air.propagate(burst, taps, carrier_offset=0.02) for burst in bursts]
        samples = air.on_air(self.rng, bursts, arrivals, 30) + [[0.5 + 0.2j], [-0.4j]]

        self.assertEqual(receive(self.rx, samples)[0], packets)
        errors_db = 10 * np.log10(self.error_of_each_symbol(samples, 2).reshape(10, 100).mean(0))
        self.assertLess(errors_db[-1], errors_db[0] + 0.5)
        self.assertLess(errors_db.max(), -27)

    def test_weak_path_at_the_other_end_of_the_prefix(self):
        """Only one position of the FFT is free of interference; the next gives -30 dB."""
        bursts = transmit(random_packets(self.rng, [500] * 20), 2, QAM16)
        for first, last in ((1, 0.2), (0.2, 1)):
            taps = np.sqrt(2) * np.multiply.outer(np.eye(2), [first, *[0] * 15, last])
            arrivals = [air.propagate(burst, taps, carrier_offset=0.3) for burst in bursts]
            errors = self.error_of_each_symbol(air.on_air(self.rng, bursts, arrivals, 45), 2)
            self.assertLess(10 * np.log10(errors.mean()), -42)

    def test_estimation_costs_little_on_a_short_channel(self):
        """Least squares from two repeats alone would cost 1.76 dB."""
        bursts = transmit(random_packets(self.rng, [500] * 40), 2, QAM16)
        arrivals = [air.propagate(burst, np.sqrt(2) * np.eye(2)[..., None], 0.3, 20)
                    for burst in bursts]
        errors = self.error_of_each_symbol(air.on_air(self.rng, bursts, arrivals, 25), 2)
        self.assertLess(10 * np.log10(errors.mean()), -25 + 1.5)

    def test_dc_with_a_large_carrier_offset(self):
        packets = random_packets(self.rng, [1500] * 5)
        samples = air.indoors(self.rng, transmit(packets, 2, QAM16), 3, carrier_offset=0.4)
        clean, offset = (self.error_of_each_symbol(samples + dc, 3).mean() for dc in (0, 2 - 1j))
        self.assertLess(offset, 1.05 * clean)
        self.assertLess(offset, 10 ** -2.8)

    def test_each_stream_has_its_own_oscillator(self):
        packets = random_packets(self.rng, [1500] * 10)
        bursts = transmit(packets, 2, QAM16)
        for burst in bursts:
            wander = self.rng.normal(0, 0.003, burst.shape).cumsum(axis=1)
            steady = np.outer([-0.015, 0.015], 2 * np.pi / 64 * np.arange(burst.shape[1]))
            burst *= np.exp(1j * (steady + wander))
        self.assertEqual(receive(self.rx, air.indoors(self.rng, bursts, 2))[0], packets)

    def test_spur_on_one_carrier(self):
        """The noise estimate of that carrier has to tell the decoder not to trust it."""
        packets, samples, _ = self.three_frames()
        samples += 0.15 * np.exp(2j * np.pi * 12.35 / 64 * np.arange(samples.shape[1]))
        self.assertEqual(receive(self.rx, samples)[0], packets)

    def test_dead_and_noisy_antennas(self):
        packets = random_packets(self.rng, [500] * 5)
        samples = air.indoors(self.rng, transmit(packets, 2, QAM16), 4)
        samples[0] = 0
        samples[1] = air.gaussian(self.rng, samples.shape[1]) / 2
        self.assertEqual(receive(lrmimo.ofdm_rx(2, 4, QAM16), samples)[0], packets)

    def test_any_scale(self):
        packets, samples, _ = self.three_frames()
        for scale in (2.0 ** -40, 2.0 ** 40):
            self.assertEqual(receive(lrmimo.ofdm_rx(2, 2, QAM16), samples * scale)[0], packets)

    def test_another_transmitter_is_counted(self):
        _, samples, _ = self.three_frames()
        rx = lrmimo.ofdm_rx(2, 2, lrmimo.pam(8))
        self.assertEqual(receive(rx, samples)[0], [])
        self.assertEqual(rx.dropped(), 3)

    def test_malformed_tags(self):
        values = [pmt.intern("text"), pmt.make_dict(), pmt.to_pmt({"lag": 10**9, "length": -1}),
                  pmt.to_pmt({"lag": 5, "carrier_offset": float("nan"), "length": "long"})]
        for block, source, key, outputs in (
                (lrmimo.ofdm_demodulator(1, 1, QAM16), blocks.vector_source_c, "ofdm_start", 1),
                (lrmimo.ofdm_decoder(1, QAM16), blocks.vector_source_f, "ofdm_frame", 0)):
            top = gr.top_block()
            tags = [tag(10 * i, key, value) for i, value in enumerate(values)]
            top.connect(source([0] * 1000, tags=tags), block)
            if outputs:
                top.connect(block, blocks.null_sink(gr.sizeof_gr_complex))
            top.run()
            self.assertEqual(block.dropped(), len(values))

    def test_synchronizer_passes_samples_unchanged(self):
        _, samples, start = self.three_frames()
        top, synchronizer = gr.top_block(), lrmimo.ofdm_synchronizer(2, 2)
        connect_sources(top, file_sources(samples), synchronizer)
        sinks = [blocks.vector_sink_c() for _ in samples]
        for port, sink in enumerate(sinks):
            top.connect((synchronizer, port), sink)
        top.run()
        np.testing.assert_array_equal([sink.data() for sink in sinks], samples)
        found = sinks[0].tags()[1]
        self.assertAlmostEqual(found.offset - pmt.to_python(found.value)["lag"], start - 8, delta=8)

    def test_bad_parameters_are_refused_by_name(self):
        def with_layout(**layout):
            return lambda: lrmimo.ofdm_rx(2, 2, QAM16, layout=lrmimo.ofdm_layout(**layout))

        carriers = dict(data_carriers=range(1, 20), pilot_carriers=[20, 21])
        for words, make in (
                ("n_tx is 9", lambda: lrmimo.ofdm_tx(9, QAM16)),
                ("n_tx is 0", lambda: lrmimo.ofdm_decoder(0, QAM16)),
                ("n_rx is 1", lambda: lrmimo.ofdm_rx(2, 1, QAM16)),
                ("amplitude is 1", lambda: lrmimo.ofdm_tx(2, QAM16, amplitude=1)),
                ("gap is -1", lambda: lrmimo.ofdm_tx(2, QAM16, gap=-1)),
                ("threshold is 2", lambda: self.rx.set_threshold(2)),
                ("method is 'best'", lambda: lrmimo.ofdm_rx(2, 2, QAM16, method="best")),
                ("fft_len is 4096", with_layout(fft_len=4096)),
                ("cp_len is 17", with_layout(cp_len=17)),
                ("pilot_carriers is 1", with_layout(pilot_carriers=[7])),
                ("a second time", with_layout(**dict(carriers, pilot_carriers=[-1, 63]))),
                ("pilots is a list of 3", with_layout(**carriers, pilots=[1, 1, 1])),
                ("preamble is a list of 0", with_layout(preamble=[], training_repeats=1)),
                ("energy of preamble", with_layout(preamble=[np.nan] * 64)),
                ("singular on carrier", with_layout(training=np.ones((2, 2, 64))))):
            with self.subTest(words), self.assertRaisesRegex(ValueError, words):
                make()


if __name__ == "__main__":
    gr_unittest.run(qa_ofdm_faults)
