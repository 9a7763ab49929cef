# SPDX-License-Identifier: GPL-3.0-or-later
"""error_rate against NumPy."""

import unittest

import numpy as np
from flat_link import captured_log
from gnuradio import blocks, digital, gr, lrmimo
from numpy.testing import assert_allclose

RANDOM = np.random.default_rng(1)
SENT = RANDOM.integers(0, 256, (3, 20_050), np.uint8)
RECEIVED = np.where(RANDOM.random(SENT.shape) < 0.2, RANDOM.permutation(SENT, axis=1), SENT)


def per_vector(bits):
    """Each vector's share of wrong bits and symbols, and whether it has any."""
    wrong = np.unpackbits((SENT ^ RECEIVED)[..., None], axis=-1)[..., -bits:]
    symbols = wrong.any(axis=-1)
    return dict(bit=wrong.mean(axis=(0, 2)), symbol=symbols.mean(0), vector=symbols.any(0))


def run(meter, streams=(*SENT, *RECEIVED), chunk=100_000, has_output=True):
    graph, sink = gr.top_block(), blocks.vector_sink_f()
    for port, stream in enumerate(streams):
        graph.connect(blocks.vector_source_b(stream), (meter, port))
    if has_output:
        graph.connect(meter, sink)
    graph.run(chunk)
    return sink.data()


class ErrorRate(unittest.TestCase):
    def test_totals_without_an_output(self):
        for bits in (1, 4, 8):
            meter, wrong = lrmimo.error_rate(3, bits, period=10**6), per_vector(bits)
            run(meter, has_output=False)
            rates = [share.mean() for share in wrong.values()]
            assert_allclose([meter.ber(), meter.ser(), meter.ver()], rates)
            totals = [meter.bit_errors(), meter.symbol_errors(), meter.vector_errors()]
            assert_allclose(totals, np.multiply(rates, [3 * bits, 3, 1]) * 20_050)
            self.assertEqual(meter.vectors(), 20_050)
            meter.reset()
            self.assertEqual((meter.vectors(), meter.bit_errors(), meter.ber()), (0, 0, 0))

    def test_output_follows_the_window_whatever_the_chunk_size(self):
        ends = range(100, 20_050, 100)
        for measure, wrong in per_vector(4).items():
            for window, covered, chunk in ((0, 10**6, 1), (300, 300, 7), (201, 300, 100_000)):
                output = run(lrmimo.error_rate(3, 4, window, 100, measure), chunk=chunk)
                expected = [wrong[max(0, end - covered):end].mean() for end in ends]
                assert_allclose(output, expected, rtol=1e-6)

    def test_every_bit_wrong(self):
        meter = lrmimo.error_rate(1, 8, period=100_000)
        self.assertEqual(run(meter, ([0] * 100_000, [255] * 100_000)), [1])

    def test_a_constellation_gives_the_bits(self):
        sent = SENT[0] % 64
        received = sent ^ (32 * (np.arange(len(sent)) % 10 == 0)).astype(np.uint8)
        meter = lrmimo.error_rate(1, constellation=lrmimo.qam(64))
        with captured_log() as log:
            run(meter, (sent, received))
        assert_allclose([meter.ser(), meter.ber(), len(log)], [0.1, 0.1 / 6, 0])
        meter.set_constellation(lrmimo.qam(64))
        self.assertEqual(meter.vectors(), len(sent))
        meter.set_constellation(digital.constellation_8psk())
        self.assertEqual((meter.bits_per_symbol(), meter.vectors()), (3, 0))
        with self.assertRaisesRegex(ValueError, "constellation is of 1024 points"):
            lrmimo.error_rate(1, lrmimo.qam(1024))

    def test_values_that_do_not_fit_the_bits_get_one_warning(self):
        for points, warning in ((64, "have 6 bits.*misses errors"), (4, "have 2 bits.*too low"),
                                (16, None), (1, None)):
            with captured_log() as log:
                run(lrmimo.error_rate(1, 4), [SENT[0] % points] * 2, chunk=100)
            self.assertEqual(len(log), bool(warning))
            self.assertRegex("".join(log), warning or "^$")

    def test_refusals(self):
        bad = dict(n_streams=0, bits_per_symbol=9, window=-1, period=0, measure="frame")
        for name, value in bad.items():
            with self.assertRaisesRegex(ValueError, f"{name} is"):
                lrmimo.error_rate(**{"n_streams": 2, "bits_per_symbol": 2, name: value})


if __name__ == "__main__":
    unittest.main()
