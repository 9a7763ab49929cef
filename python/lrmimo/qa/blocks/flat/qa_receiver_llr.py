# SPDX-License-Identifier: GPL-3.0-or-later
"""The sign and range of LLRs, as gr-fec's convolutional decoder takes them."""

import unittest

import numpy as np
from flat_link import QAM16, csi, gaussian, receive, run, scheduled, transmit
from gnuradio import blocks, fec, lrmimo
from numpy.testing import assert_array_equal

FRAME, FRAMES, POLYNOMIALS = 500, 8, [109, 79]


def encode(payload):
    code = fec.cc_encoder_make(FRAME, 7, 2, POLYNOMIALS, 0, fec.CC_TERMINATED, False)
    stages = [[blocks.vector_source_b(payload.tolist())], [fec.encoder(code, 1, 1)]]
    return run(stages, 1, "bits").out[:, 0]


def decode(llrs):
    code = fec.cc_decoder.make(FRAME, 7, 2, POLYNOMIALS, 0, -1, fec.CC_TERMINATED, False)
    padded = [*(0.25 * llrs), *[0] * 4 * FRAME]  # the decoder holds back its last frame
    stages = [[blocks.vector_source_f(padded)], [fec.extended_decoder(code, None)]]
    return run(stages, 1, "bits").out[:FRAME * FRAMES, 0]


class CodedLink(unittest.TestCase):
    def setUp(self):
        rng = np.random.default_rng(3)
        self.payload = rng.integers(2, size=FRAME * FRAMES)
        coded = encode(self.payload)
        self.order = rng.permutation(len(coded))
        indices = coded[self.order].reshape(2, -1, 4) @ [8, 4, 2, 1]
        self.H = gaussian(rng, indices.shape[1], 2, 2)
        self.clean = np.einsum("srt,ts->sr", self.H, np.array(QAM16.points())[indices])
        self.noise = gaussian(rng, *self.clean.shape)

    def errors(self, method, noise_var):
        y = self.clean + np.sqrt(noise_var) * self.noise
        llrs = receive(y, [csi(0, self.H, noise_var=noise_var)], 2, "llr", method=method).out
        self.assertLessEqual(abs(llrs).max(), 10)
        return np.count_nonzero(decode(llrs.T.ravel()[np.argsort(self.order)]) != self.payload)

    def test_no_noise_gives_no_errors(self):
        for method in lrmimo.METHODS:
            self.assertEqual(self.errors(method, 0), 0)

    def test_errors_never_rise_with_snr(self):
        for method in lrmimo.METHODS:
            errors = [self.errors(method, 2 / 10 ** (snr_db / 10)) for snr_db in range(0, 61, 10)]
            self.assertEqual(errors, sorted(errors, reverse=True))
            self.assertGreater(errors[0], 1000)
            self.assertEqual(errors[3:], [0] * 4)


class UnknownNoise(unittest.TestCase):
    def test_the_default_is_used_and_told_once(self):
        H = np.array([[0.3, 0.1], [0.1j, 0.2]])
        _, y = transmit(np.random.default_rng(4), scheduled(H, 50), noise_var=0.01)
        for split in (False, True):
            settings = dict(output="llr", method="ml", split=split)
            unknown = receive(y, [csi(0, H), csi(25, H)], 2, **settings)
            known = receive(y, [csi(0, H, noise_var=0.01)], 2, **settings)
            (line,) = unknown.log
            self.assertIn("LLRs assume 0.01", line)
            assert_array_equal(known.log, [])
            np.testing.assert_allclose(unknown.out, known.out, atol=1e-3)


if __name__ == "__main__":
    unittest.main()
