# SPDX-License-Identifier: GPL-3.0-or-later
"""What receiver, and preprocessor with detector, make of good input."""

import itertools
import unittest

import numpy as np
from flat_link import (QAM16, SINKS, bits_of, csi, gaussian, make_chain, receive, run, scheduled,
                       sources, transmit)
from gnuradio import blocks, digital, lrmimo
from numpy.testing import assert_allclose, assert_array_equal

REDUCTIONS = lrmimo.REDUCTIONS
POINTS = np.array(QAM16.points())


def fading(rng, noise_var, n_rx=3, n_tx=2):
    """240 samples under three tags: one matrix, 5 in turn, and 4 that each hold for 9."""
    tags, matrices = [], []
    for offset, length, count, hold in ((0, 36, 1, 1), (36, 84, 5, 1), (120, 120, 4, 9)):
        H = gaussian(rng, count, n_rx, n_tx)
        tags.append((offset, H, dict(noise_var=noise_var, hold=hold)))
        matrices.append(scheduled(H, length, hold))
    H = np.concatenate(matrices)
    sent, y = transmit(rng, H, noise_var=noise_var)
    return H, sent, y, lambda vlen=1: [csi(at // vlen, H, **rest) for at, H, rest in tags]


def distances(H, y):
    """Every pair of 16-QAM indices, and its squared distance from each sample."""
    candidates = np.array(list(itertools.product(range(16), repeat=2)))
    return candidates, np.sum(abs(y[:, :, None] - H @ POINTS[candidates].T) ** 2, axis=1)


class Outputs(unittest.TestCase):
    def setUp(self):
        self.rng = np.random.default_rng(1)

    def test_every_reduction_and_method_decodes_a_quiet_link(self):
        _, sent, y, tags = fading(self.rng, 1e-5)
        settings = itertools.product(REDUCTIONS, lrmimo.METHODS, (False, True))
        for reduction, method, split in settings:
            with self.subTest(reduction=reduction, method=method, split=split):
                result = receive(y, tags(), 2, reduction=reduction, method=method, split=split)
                assert_array_equal(result.out, sent)
                self.assertEqual((result.status, result.log), ([], []))
                self.assertEqual((result.block.vectors(), result.block.faults()), (240, 0))

    def test_hard_outputs_tell_the_same_decision(self):
        _, sent, y, tags = fading(self.rng, 0.1)
        out = {output: receive(y, tags(), 2, output).out for output in SINKS}
        self.assertTrue(0 < np.mean(out["indices"] != sent) < 0.4)
        assert_array_equal(out["indices32"], out["indices"])
        assert_array_equal(out["symbols"], POINTS[out["indices"]])
        assert_array_equal(out["bits"], bits_of(out["indices"]))

    def test_equalized_is_the_linear_estimate(self):
        H, _, y, tags = fading(self.rng, 0.1)
        result = receive(y, tags(), 2, "equalized", mmse=False)
        assert_allclose(result.out, np.einsum("str,sr->st", np.linalg.pinv(H), y), atol=1e-4)

    def test_ml_and_its_llrs_equal_brute_force(self):
        H, _, y, tags = fading(self.rng, 0.1)
        candidates, distance = distances(H, y)
        result = receive(y, tags(), 2, method="ml")
        assert_array_equal(result.out, candidates[distance.argmin(axis=1)])
        self.assertTrue(0 < result.block.searched() < 240)
        self.assertEqual(result.block.share_searched(), result.block.searched() / 240)
        self.assertEqual(result.block.exhausted(), 0)
        self.assertGreater(receive(y, tags(), 2, method="ml", node_budget=1).block.exhausted(), 0)

        is_one = bits_of(candidates).reshape(256, 8) == 1
        llrs = [distance[:, ~ones].min(axis=1) - distance[:, ones].min(axis=1) for ones in is_one.T]
        expected = np.clip(np.transpose(llrs).reshape(-1, 2) / 0.1, -7, 7)
        assert_allclose(receive(y, tags(), 2, "llr", method="ml", llr_clip=7).out, expected,
                        atol=0.01)

    def test_noise_covariance_whitens(self):
        H = gaussian(self.rng, 300, 3, 2)
        roots = 0.1 * np.eye(3) + 0.4 * gaussian(self.rng, 300, 3, 1) * [1, 0, 0]
        _, y = transmit(self.rng, H)
        y = (y + (roots @ gaussian(self.rng, 300, 3, 1))[..., 0]).astype("c8")
        candidates, distance = distances(np.linalg.solve(roots, H),
                                         np.linalg.solve(roots, y[..., None])[..., 0])
        tags = [csi(0, H, noise_cov=roots @ roots.conj().transpose(0, 2, 1))]
        for split in (False, True):
            result = receive(y, tags, 2, method="ml", split=split)
            assert_array_equal(result.out, candidates[distance.argmin(axis=1)])
        self.assertTrue((receive(y, [csi(0, H)], 2, method="ml").out != result.out).any())

    def test_chunks_vlen_and_the_split_change_nothing(self):
        _, _, y, tags = fading(self.rng, 0.1, 4, 3)
        cases = [(output, "clll", method) for output in SINKS for method in ("sic", "kbest")]
        cases += [("llr", "rlll", "zf"), ("llr", "vblast", "ml"), ("bits", "none", "ml")]
        for output, reduction, method in cases:
            settings = dict(output=output, reduction=reduction, method=method)
            expected = receive(y, tags(), 3, **settings).out
            for split, chunk, vlen in ((0, 1, 1), (0, 7, 1), (1, 7, 1), (1, 999, 1), (0, 1, 12),
                                       (1, 999, 3)):
                with self.subTest(split=split, chunk=chunk, vlen=vlen, **settings):
                    result = receive(y, tags(vlen), 3, split=split, chunk=chunk, vlen=vlen,
                                     **settings)
                    assert_array_equal(result.out, expected)

    def test_smallest_and_largest_sizes(self):
        for n_rx, n_tx, constellation in ((1, 1, lrmimo.pam(2)), (128, 32, lrmimo.qam(1024))):
            H = gaussian(self.rng, 2, n_rx, n_tx)
            sent, y = transmit(self.rng, scheduled(H, 20), constellation)
            result = receive(y, [csi(0, H)], n_tx, "indices32", constellation=constellation,
                             split=True)
            assert_array_equal(result.out, sent)

    def test_labels_of_every_stock_constellation_come_back(self):
        stock = [digital.constellation_bpsk(), digital.constellation_qpsk(),
                 digital.constellation_dqpsk(), digital.constellation_16qam()]
        stock += [digital.qam_constellation(order, differential, code)
                  for order in (4, 16, 64, 256) for differential in (True, False)
                  for code in ("none", "gray")]
        for constellation in stock:
            sent = np.array([self.rng.permutation(constellation.arity()) for _ in range(2)])
            stages = [[blocks.vector_source_b(stream, False, 1, [csi(0, 0.3 * np.eye(2))])
                       for stream in sent.tolist()],
                      [digital.constellation_encoder_bc(constellation) for _ in sent],
                      [blocks.multiply_const_cc(0.3) for _ in sent],
                      *make_chain(2, 2, constellation, output="indices")]
            assert_array_equal(run(stages, 2).out, sent.T)

    def test_decisions_stay_inside_the_constellation(self):
        odd = [complex(re, im) for re in (-3, -1, 1, 3) for im in (-3, -1, 1, 3)]
        grid = digital.constellation_calcdist(odd, [], 4, 1, digital.constellation.NO_NORMALIZATION)
        y, tags = np.array([[2 + 4j, -0.22 + 0.1j]]), [csi(0, [[1, 1], [0, 0.1]])]
        for reduction, method in itertools.product(REDUCTIONS, lrmimo.METHODS):
            (out,) = receive(y, tags, 2, "symbols", constellation=grid, reduction=reduction,
                             method=method).out
            self.assertLessEqual(set(out), set(odd))
            if method == "ml":
                assert_array_equal(out, [3 + 3j, -1 + 1j])

    def test_an_estimate_acts_from_its_own_sample(self):
        offsets = [0, 1, 7, 8191, 8192]
        H = gaussian(self.rng, 5, 2, 2)
        sent, y = transmit(self.rng, np.repeat(H, np.diff([*offsets, 8300]), axis=0))
        for split, chunk in itertools.product((False, True), (1, 7, None)):
            result = receive(y, list(map(csi, offsets, H)), 2, split=split, chunk=chunk)
            assert_array_equal(result.out, sent)

    def test_intervals_and_items_longer_than_a_buffer(self):
        H = gaussian(self.rng, 2, 2, 2)
        sent, y = transmit(self.rng, scheduled(H, 200_000, 100_000))
        assert_array_equal(receive(y, [csi(0, H[0]), csi(100_000, H[1])], 2).out, sent)
        result = receive(y, [csi(0, H, hold=100_000)], 2, "bits", vlen=20_000, split=True)
        assert_array_equal(result.out, bits_of(sent))

    def test_one_preprocessor_may_follow_another(self):
        _, _, y, tags = fading(self.rng, 0.1, 3, 3)
        stages = [sources(y, tags()), lrmimo.clll_preprocessor(3, 3, "none"),
                  *make_chain(3, 3, split=True, output="indices")]
        assert_array_equal(run(stages, 3).out, receive(y, tags(), 3).out)


if __name__ == "__main__":
    unittest.main()
