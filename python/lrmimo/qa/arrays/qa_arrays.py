# SPDX-License-Identifier: GPL-3.0-or-later
"""reduce, is_reduced, detect and llr."""

import os
import subprocess
import sys
import unittest

import array_model as model
import numpy as np
from gnuradio import lrmimo
from numpy.testing import assert_allclose, assert_array_equal

QAM16 = np.array(lrmimo.qam(16).points())


def signs_of(indices, bits):
    return 2 * (indices[..., None] >> np.arange(bits)[::-1] & 1) - 1


class ArrayTest(unittest.TestCase):
    def setUp(self):
        self.rng = np.random.default_rng(1)

    def assert_nearly_all_equal(self, ours, theirs):
        """Single precision may turn a decision that is almost a tie."""
        self.assertLess(np.mean((ours != theirs).any(axis=-1)), 1e-3)


class AgainstNumPy(ArrayTest):
    def test_zf_and_sic_on_a_reduced_basis(self):
        for n_rx, n_tx in ((2, 2), (4, 4), (7, 5)):
            H = model.gaussian(self.rng, 300, n_rx, n_tx)
            _, y = model.transmit(self.rng, H, QAM16, 0.1, 20)
            for mmse in (False, True):
                basis, samples = model.extend(H, y, 0.1 * mmse)
                U = lrmimo.reduce(basis).U
                for method in ("zf", "sic"):
                    self.assert_nearly_all_equal(
                        lrmimo.detect(H, y, QAM16, method=method, noise_var=0.1, mmse=mmse),
                        model.lattice_detect(basis, U, samples, QAM16, method == "sic"),
                    )

    def test_linear_decisions_and_llrs_are_unbiased(self):
        H = model.gaussian(self.rng, 200, 4, 3)
        _, y = model.transmit(self.rng, H, QAM16, 0.3, 10)
        ones = signs_of(np.arange(16), 4).T > 0
        for mmse in (False, True):
            estimate, variance = model.unbiased_linear(H, y, 0.3, mmse)
            decided = lrmimo.detect(H, y, QAM16, "none", "zf", 0.3, mmse)
            self.assert_nearly_all_equal(decided, model.nearest(QAM16, estimate))
            likelihood = np.exp(-np.abs(estimate[..., None] - QAM16) ** 2 / variance[..., None])
            expected = np.log((likelihood @ ones.T) / (likelihood @ ~ones.T))
            llrs = lrmimo.llr(H, y, QAM16, 0.3, "zf", llr_clip=7, mmse=mmse)
            assert_allclose(llrs, expected.clip(-7, 7), atol=0.01)

    def test_vblast_is_the_optimal_order(self):
        H = model.gaussian(self.rng, 100, 6, 5)
        orders = lrmimo.reduce(H, "vblast").U.real.argmax(axis=1)
        assert_array_equal(orders, [model.vblast_order(matrix) for matrix in H])

    def test_llrs_of_a_short_list_beat_soft_mmse_and_hard_decisions(self):
        H = model.gaussian(self.rng, 10000, 4, 4)
        noise_var = 4 / 10**1.8
        sent, y = model.transmit(self.rng, H, QAM16, noise_var)

        def bhattacharyya(llrs):
            return min(np.exp(-s * llrs * signs_of(sent, 4)).mean() for s in (0.2, 0.3, 0.4, 0.5))

        hard_ber = np.mean(
            signs_of(lrmimo.detect(H, y, QAM16, noise_var=noise_var), 4) != signs_of(sent, 4)
        )
        bounds = [
            bhattacharyya(lrmimo.llr(H, y, QAM16, noise_var, method, list_size=paths))
            for method, paths in (("kbest", 16), ("kbest", 4), ("sic", 1), ("zf", 1))
        ]
        self.assertEqual(bounds, sorted(bounds))
        self.assertLess(bounds[2], 2 * np.sqrt(hard_ber * (1 - hard_ber)))


class Whitening(ArrayTest):
    def interfered(self, count, each):
        """A link with an interferer 10 dB above the noise, and the same whitened."""
        H = model.gaussian(self.rng, count, 3, 2)
        sent, y = model.transmit(self.rng, H, QAM16, 0.02, 10)
        way_in = np.sqrt(0.2) * model.gaussian(self.rng, count if each else 1, 3, 1)
        y += model.gaussian(self.rng, count, 10, 1) @ way_in.transpose(0, 2, 1)
        covariance = 0.02 * np.eye(3) + way_in @ way_in.conj().transpose(0, 2, 1)
        values, vectors = np.linalg.eigh(covariance)
        W = (vectors / np.sqrt(values)[:, None]).conj().transpose(0, 2, 1)
        return H, y, sent, covariance, W @ H, y @ W.transpose(0, 2, 1)

    def test_equals_a_reference_that_whitens_first(self):
        for each in (False, True):
            H, y, sent, covariance, white_H, white_y = self.interfered(600, each)
            basis, samples = model.extend(white_H, white_y, 1)
            references = {
                "ml": model.brute_force(white_H, white_y, QAM16),
                "sic": model.lattice_detect(basis, lrmimo.reduce(basis).U, samples, QAM16, True),
            }
            for method, reference in references.items():
                ours = lrmimo.detect(H, y, QAM16, method=method, noise_cov=covariance)
                self.assert_nearly_all_equal(ours, reference)
                ignoring = lrmimo.detect(H, y, QAM16, method=method, noise_var=0.22)
                self.assertLess(2 * np.mean(ours != sent), np.mean(ignoring != sent))

    def test_llrs(self):
        H, y, _, covariance, white_H, white_y = self.interfered(40, True)
        for method in lrmimo.METHODS:
            assert_allclose(
                lrmimo.llr(H, y, QAM16, method=method, noise_cov=covariance),
                lrmimo.llr(white_H, white_y, QAM16, 1, method),
                atol=0.01,
            )

    def test_a_bad_covariance_among_many_is_erased(self):
        H, y, _, covariance, _, _ = self.interfered(40, True)
        expected = lrmimo.detect(H, y, QAM16, noise_cov=covariance)
        covariance[3] *= -1
        covariance[20, 0, 0] = np.nan
        expected[[3, 20]] = 0
        decided, counts = lrmimo.detect(H, y, QAM16, noise_cov=covariance, return_counts=True)
        assert_array_equal(decided, expected)
        self.assertEqual(counts["erased"], 20)


class Arguments(ArrayTest):
    def test_any_shape_type_and_order(self):
        H = model.gaussian(self.rng, 600, 3, 2)
        sent, y = model.transmit(self.rng, H, QAM16, 0, 5)
        for channel, samples, expected in (
            (np.asfortranarray(H), np.asfortranarray(y), sent),
            (H[::-2], y[::-2], sent[::-2]),
            (H.reshape(20, 30, 3, 2), y.reshape(20, 30, 5, 3), sent.reshape(20, 30, 5, 2)),
            (H, y[:, 0], sent[:, 0]),
            (H[0].tolist(), y[0], sent[0]),
            (H[0], y[0, 0], sent[0, 0]),
            (H[:0], y[:0], sent[:0]),
            (H, y[:, :0], sent[:, :0]),
        ):
            for threads in (1, 3):
                decided = lrmimo.detect(channel, samples, lrmimo.qam(16), threads=threads)
                self.assertEqual(decided.shape, expected.shape)
                assert_array_equal(decided, expected)

    def test_reduce(self):
        assert_array_equal(lrmimo.reduce([[1, 3], [0, 1]]).U, [[1, -3], [0, 1]])
        H = model.gaussian(self.rng, 10, 7, 5, 4)
        result = lrmimo.reduce(H)
        assert_allclose(result.basis, H @ result.U, atol=1e-5)
        self.assertTrue(lrmimo.is_reduced(result.basis).all())
        self.assertFalse(lrmimo.is_reduced(H).any())
        self.assertEqual((result.swaps.shape, result.status.any()), ((10, 7), False))
        for ours, threaded in zip(result, lrmimo.reduce(H, threads=4)):
            assert_array_equal(ours, threaded)
        real = lrmimo.reduce(H, "rlll")
        assert_allclose(
            real.basis, np.block([[H.real, -H.imag], [H.imag, H.real]]) @ real.U, atol=1e-5
        )

    def test_scale_changes_no_output(self):
        H = model.gaussian(self.rng, 50, 4, 4)
        _, y = model.transmit(self.rng, H, QAM16, 0.1, 4)
        for method in lrmimo.METHODS:
            for function in (lrmimo.detect, lrmimo.llr):
                plain, *scaled = (
                    function(H * s, y * s, QAM16, noise_var=0.1 * s * s, method=method)
                    for s in (1, 2.0**-40, 2.0**40)
                )
                assert_array_equal(scaled, [plain, plain])

    def test_refusals_name_the_cause(self):
        good = dict(H=np.eye(2), y=np.ones((3, 2)), constellation=QAM16)
        for wrong, message in (
            (dict(delta=0.5), "delta is 0.5; it must be above 0.5"),
            (dict(method="best"), "method is 'best'; it must be one of zf, sic"),
            (dict(reduction="lll"), "reduction is 'lll'"),
            (dict(list_size=65), "list_size is 65; it must be from 1 to 64"),
            (dict(noise_var=-1), "noise_var is -1"),
            (dict(threads=0), "threads is 0"),
            (dict(H=np.ones((2, 3))), r"n_rx is 2; it must be from n_tx \(3\)"),
            (dict(H=np.ones(2)), "shape of H"),
            (dict(y=np.ones((2, 3))), r"shape of y is \(2, 3\)"),
            (dict(noise_cov=np.eye(3)), "shape of noise_cov"),
            (dict(noise_var=np.ones(2)), "shape of noise_var"),
            (dict(noise_cov=np.ones((2, 2)) * -1), "positive definite"),
            (dict(constellation=16), "constellation is 16"),
            (dict(constellation=np.exp(2j * np.pi * np.arange(8) / 8)), "do not fill a grid"),
        ):
            with self.assertRaisesRegex(ValueError, message):
                lrmimo.detect(**{**good, **wrong})

    def test_a_search_that_runs_out_of_nodes_warns(self):
        with self.assertWarnsRegex(RuntimeWarning, "1 of 1 searches reached node_budget"):
            lrmimo.llr(np.eye(2), np.zeros(2), lrmimo.qam(16), 1, method="ml", node_budget=1)

    def test_the_environment_caps_the_instruction_set(self):
        code = "from gnuradio import lrmimo; print(lrmimo.simd_target())"
        for cap, expected in (("scalar", "^scalar"), ("avx9", "LRMIMO_SIMD is 'avx9'")):
            environment = {**os.environ, "LRMIMO_SIMD": cap}
            run = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True)
            self.assertRegex((run.stdout + run.stderr).decode(), expected)


if __name__ == "__main__":
    unittest.main()
