# SPDX-License-Identifier: GPL-3.0-or-later
"""A constellation for each stream, against brute force and the textbook."""

import itertools
import unittest

import numpy as np
from array_model import gaussian, nearest, unbiased_linear
from gnuradio import digital, lrmimo
from numpy.testing import assert_allclose, assert_array_equal

MIXES = {
    "ours": [lrmimo.qam(16), lrmimo.pam(2), lrmimo.qam(4)],
    "dense": [lrmimo.qam(4), lrmimo.qam(64), lrmimo.qam(4)],
    "stock": [digital.constellation_16qam(), digital.constellation_qpsk(),
              np.array(lrmimo.pam(4).points()) * np.exp(0.4j) * 0.7],
}


class MixedLink:
    def __init__(self, constellations, noise_var, count=150, vectors=6, n_rx=None):
        rng = self.rng = np.random.default_rng(3)
        self.constellations, self.noise_var = constellations, noise_var
        self.points = [np.array(each.points() if hasattr(each, "points") else each)
                       for each in constellations]
        self.bits = [len(each).bit_length() - 1 for each in self.points]
        self.H = gaussian(rng, count, n_rx or len(self.points), len(self.points))
        self.sent = rng.integers([len(each) for each in self.points],
                                 size=(count, vectors, len(self.points)))
        self.y = self.symbols(self.sent) @ self.H.swapaxes(1, 2)
        self.y += np.sqrt(noise_var) * gaussian(rng, *self.y.shape)

    def symbols(self, labels):
        return np.stack([each[labels[..., i]] for i, each in enumerate(self.points)], axis=-1)

    def signs(self, labels):
        """Of each bit, and 0 where a stream has none."""
        shifts = np.array(self.bits)[:, None] - 1 - np.arange(max(self.bits))
        return (2 * (labels[..., None] >> np.maximum(shifts, 0) & 1) - 1) * (shifts >= 0)

    def all_distances(self):
        labels = np.array([*itertools.product(*map(range, map(len, self.points)))])
        heard = self.symbols(labels) @ self.H.swapaxes(1, 2)
        return labels, np.sum(abs(self.y[:, :, None] - heard[:, None]) ** 2, axis=-1)

    def detect(self, **options):
        return lrmimo.detect(self.H, self.y, self.constellations, noise_var=self.noise_var,
                             **options)

    def llr(self, method, **options):
        return lrmimo.llr(self.H, self.y, self.constellations, self.noise_var, method, **options)

    def information(self, llrs):
        signs = self.signs(self.sent)
        return 1 - np.mean(np.logaddexp(0, -signs * llrs)[signs != 0]) / np.log(2)


class Mixed(unittest.TestCase):
    def test_ml_equals_brute_force(self):
        for (name, mix), noise_var in itertools.product(MIXES.items(), (0.02, 0.5)):
            link = MixedLink(mix, noise_var)
            labels, distances = link.all_distances()
            for reduction in lrmimo.REDUCTIONS:
                with self.subTest(name, noise_var=noise_var, reduction=reduction):
                    assert_array_equal(link.detect(method="ml", reduction=reduction),
                                       labels[distances.argmin(axis=-1)])

    def test_ml_llrs_equal_brute_force(self):
        for (name, mix), deviation in itertools.product(MIXES.items(), (0, 2)):
            link = MixedLink(mix, 0.3, count=20)
            labels, distances = link.all_distances()
            signs = link.signs(labels)
            priors = link.rng.normal(0, deviation, link.signs(link.sent).shape)
            metric = np.einsum("ktsb,nsb->ktn", priors, signs) / 2 - distances / link.noise_var
            best = [np.where(signs == sign, metric[..., None, None], -1e9).max(axis=2)
                    for sign in (1, -1)]
            expected = np.clip(best[0] - best[1] - priors, -10, 10) * (signs[0] != 0)
            with self.subTest(name, deviation=deviation):
                assert_allclose(link.llr("ml", priors=priors if deviation else None), expected,
                                atol=2e-3)

    def test_linear_estimates_are_the_textbooks(self):
        for mix, mmse in itertools.product(MIXES.values(), (False, True)):
            link = MixedLink(mix, 0.1, n_rx=4)
            amplitudes = np.sqrt([np.mean(abs(each) ** 2) for each in link.points])
            estimates, variances = unbiased_linear(link.H * amplitudes, link.y, 0.1, mmse)
            found = lrmimo.equalize(link.H, link.y, mix, 0.1, mmse)
            assert_allclose(found[0], estimates * amplitudes, atol=2e-4)
            assert_allclose(found[1] / variances / amplitudes ** 2, 1, rtol=1e-3)
            decided = link.detect(reduction="none", method="zf", mmse=mmse)
            for stream, points in enumerate(link.points):
                assert_array_equal(decided[..., stream], nearest(points, found[0][..., stream]))

    def test_every_detector_is_right_without_noise_and_near_ml_with_it(self):
        for name, mix in MIXES.items():
            clean, noisy = MixedLink(mix, 1e-7, n_rx=4), MixedLink(mix, 0.03, count=3000)
            least = np.mean(noisy.detect(method="ml") != noisy.sent)
            for reduction, method in itertools.product(lrmimo.REDUCTIONS, lrmimo.METHODS):
                with self.subTest(name, reduction=reduction, method=method):
                    options = dict(reduction=reduction, method=method)
                    assert_array_equal(clean.detect(**options), clean.sent)
                    assert_array_equal(clean.llr(**options), 10 * clean.signs(clean.sent))
                    if method in ("kbest", "auto") or (method, reduction) == ("sic", "clll"):
                        self.assertLess(np.mean(noisy.detect(**options) != noisy.sent),
                                        least * (4 if method == "sic" else 1.6))

    def test_soft_detectors_tell_nearly_what_ml_does(self):
        for (name, mix), deviation in itertools.product(MIXES.items(), (0, 2)):
            # Where the densest stream is of use. Far below that, kbest falls behind.
            link = MixedLink(mix, 0.05 if name == "dense" else 0.2, count=600)
            priors = link.rng.normal(link.signs(link.sent) * deviation ** 2 / 2, deviation)
            told = {method: link.information(link.llr(method, priors=priors if deviation else None))
                    for method in ("ml", "auto", "kbest", "ep")}
            for method, shortfall in dict(auto=0.01, kbest=0.01, ep=0.03).items():
                self.assertGreater(told[method], told["ml"] - shortfall, (name, deviation, told))

    def test_equal_constellations_are_one(self):
        link = MixedLink([lrmimo.qam(16)] * 3, 0.1)
        assert_array_equal(link.llr("auto"),
                           lrmimo.llr(link.H, link.y, lrmimo.qam(16), 0.1, "auto"))
        with self.assertRaisesRegex(ValueError, "constellations is 2.*each of the 3 streams"):
            lrmimo.detect(link.H, link.y, link.constellations[:2])


if __name__ == "__main__":
    unittest.main()
