# SPDX-License-Identifier: GPL-3.0-or-later
"""pilot_inserter and pilot_estimator against NumPy and the estimators' closed forms."""

import unittest

import numpy as np
from channel_runs import Run, gaussian, make_tag
from gnuradio import lrmimo
from numpy.testing import assert_allclose, assert_array_equal

X = gaussian(1, 2, 95).astype(np.complex64)
H = gaussian(2, 3, 2)
OWN = gaussian(3, 2, 5).astype(np.complex64)
PILOTS = lrmimo.training_matrix(2)


def framed(x, starts, pilots=PILOTS):
    return np.hstack([np.hstack([pilots, part]) for part in np.split(x, starts, axis=1)[1:]])


def noisy_frames(count, noise_var, pilots):
    """Returns the channels, the received pilots, and a stream of frames with a payload of 1."""
    channels = gaussian(4, count, 3, 2)
    received = channels @ pilots + np.sqrt(noise_var) * gaussian(5, count, 3, pilots.shape[1])
    return channels, received, np.hstack(np.pad(received, ((0, 0), (0, 0), (0, 1))))


def noise_estimates(run):
    return np.array([csi["noise_var"] for _, csi in run.tags()])


class Inserter(unittest.TestCase):
    def test_default_training_is_orthogonal_and_of_constant_power(self):
        for n_tx, length in ((1, 1), (3, 3), (4, 7), (32, 64), (2, 16384)):
            pilots = lrmimo.training_matrix(n_tx, length).astype(complex)
            assert_allclose(pilots @ pilots.conj().T / length, np.eye(n_tx), atol=1e-6)
            assert_allclose(np.abs(pilots), 1, atol=1e-6)
        assert_allclose(PILOTS[0], np.exp(-1j * np.pi * np.arange(4) ** 2 / 4), atol=1e-6)

    def test_fixed_period(self):
        tags = [make_tag(20, "tx_sob"), make_tag(39, "tx_eob"), make_tag(45, "frame_start")]
        for chunk in (1, 7, 10_000):
            run = Run(X, lrmimo.pilot_inserter(2, 20, training=OWN), tags=tags).run(chunk)
            assert_array_equal(run.output, framed(X, range(0, 95, 20), OWN))
            self.assertEqual(run.offsets("frame_start"), list(range(0, 120, 25)))
            self.assertEqual((run.offsets("tx_sob", 1), run.offsets("tx_eob", 1)), ([25], [49]))

    def test_no_pilots_trail_the_stream(self):
        run = Run(X, lrmimo.pilot_inserter(2, 95, frame_tag=None)).run()
        self.assertEqual((run.output.shape, run.sinks[0].tags()), ((2, 99), []))


class Framing(unittest.TestCase):
    def test_round_trip_keeps_samples_and_tags(self):
        starts = [0, 1, 2, 30, 94]
        tags = [make_tag(at, "frame_start") for at in starts[1:]] + [make_tag(30, "mark")]
        for payload, key in ((0, "frame_start"), (20, "frame_start"), (20, None)):
            for chunk in (1, 7, 10_000):
                estimator = lrmimo.pilot_estimator(2, 3, payload, frame_tag=key)
                channel = lrmimo.channel_model(2, 3, np.inf, 5, channels=H)
                run = Run(X, lrmimo.pilot_inserter(2, payload), channel, estimator, tags=tags)
                assert_allclose(run.run(chunk).output, H @ X, atol=1e-5)
                self.assertEqual(run.offsets(), list(range(0, 95, 20)) if payload else starts)
                self.assertEqual(run.offsets("frame_start"), run.offsets())
                assert_allclose(run.matrices(2), [H] * 5, atol=1e-5)
                self.assertEqual([run.offsets("mark", port) for port in range(3)], [[30]] * 3)
                self.assertEqual((estimator.frames(), estimator.frames_cut_short()), (5, 0))

    def test_gaps_are_dropped_and_a_tag_restarts_a_frame(self):
        gap, frame = gaussian(6, 3, 9), H @ framed(X[:, :20], [0])
        parts = [gap, frame, gap, frame[:, :2], frame[:, :10], frame, gap]
        tags = [make_tag(at, "go") for at in (9, 42, 44, 54)]
        for chunk in (1, 7, 10_000):
            estimator = lrmimo.pilot_estimator(2, 3, 20, frame_tag="go")
            run = Run(np.hstack(parts), estimator, tags=tags).run(chunk)
            assert_allclose(run.output, H @ X[:, np.r_[:20, :6, :20]], atol=1e-5)
            self.assertEqual((run.offsets(), run.offsets("go")), ([0, 20, 26], [0, 20, 26]))
            assert_allclose(run.matrices(2), [H] * 3, atol=1e-5)
            self.assertEqual(estimator.frames_cut_short(), 2)

    def test_longer_than_a_buffer(self):
        x, frame = gaussian(7, 2, 250_000).astype(np.complex64), (100_000, 16384)
        run = Run(x, lrmimo.pilot_inserter(2, *frame), lrmimo.pilot_estimator(2, 2, *frame)).run()
        assert_array_equal(run.output, x)
        assert_allclose(run.matrices(2), [np.eye(2)] * 3, atol=1e-6)


class Estimates(unittest.TestCase):
    def estimate(self, stream, pilots=OWN, **options):
        return Run(stream, lrmimo.pilot_estimator(2, 3, 1, training=pilots, **options)).run()

    def test_formulas(self):
        _, received, stream = noisy_frames(50, 0.3, OWN)
        assert_allclose(self.estimate(stream).matrices(2), received @ np.linalg.pinv(OWN), 0, 1e-5)
        run = self.estimate(stream, estimator="lmmse", noise_var=0.3, channel_power=2)
        wiener = np.linalg.solve(2 * OWN.conj().T @ OWN + 0.3 * np.eye(5), 2 * OWN.conj().T)
        assert_allclose(run.matrices(2), received @ wiener, atol=1e-5)
        assert_array_equal(noise_estimates(run), 0.3)

    def test_lmmse_needs_no_setting_at_any_scale(self):
        channels, _, stream = noisy_frames(2000, 4, PILOTS)
        for scale in (1e-6, 1e6):
            ls, lmmse = (
                np.var(self.estimate(scale * stream, PILOTS, estimator=kind).matrices(2) / scale
                       - channels) for kind in ("ls", "lmmse"))
            assert_allclose(ls, 1, rtol=0.03)
            self.assertTrue(0.5 < lmmse < 0.7, lmmse)  # 0.5 takes the true powers

    def test_noise_estimate_is_unbiased(self):
        for pilots in (lrmimo.training_matrix(2, 3), PILOTS, OWN):
            for noise_var in (1e-6, 0.1, 10):
                stream = noisy_frames(5000, noise_var, pilots)[2]
                ratio = noise_estimates(self.estimate(stream, pilots)).mean() / noise_var
                print(f"{pilots.shape[1]} pilots, noise {noise_var}: estimate / truth {ratio:.4f}")
                assert_allclose(ratio, 1, rtol=0.025)

    def test_noise_average_is_steadier(self):
        stream = noisy_frames(3000, 1, OWN)[2]
        single, mean = (noise_estimates(self.estimate(stream, noise_frames=n)) for n in (1, 13))
        assert_allclose(mean[:13], np.cumsum(single[:13]) / np.arange(1, 14))
        assert_allclose(mean[13:].std() / single.std(), 1 / np.sqrt(2 * 13 - 1), rtol=0.15)

    def test_no_noise_estimate_without_spare_pilots(self):
        run = self.estimate(noisy_frames(1, 1, OWN[:, :2])[2], OWN[:, :2])
        self.assertNotIn("noise_var", run.tags()[0][1])

    def test_nan_or_silence_spoils_one_frame_only(self):
        stream = noisy_frames(4, 0.1, OWN)[2]
        stream[1, 8], stream[:, 12:18] = np.nan, 0
        for frames in (1, 4):
            run = self.estimate(stream, estimator="lmmse", noise_frames=frames)
            assert_array_equal(np.isfinite(run.matrices(2)).all(axis=(1, 2)), [1, 0, 1, 1])
            self.assertTrue(0.02 < run.tags()[3][1]["noise_var"] < 0.3)

    def test_refusals(self):
        for text, options in (
            ("payload_length is 0", dict(payload_length=0)),
            ("payload_length is -1", dict(payload_length=-1)),
            ("training_length is 1", dict(training_length=1)),
            ("training_length is 16385", dict(training_length=16385)),
            ("training is an array", dict(training=OWN.T)),
            ("training is 10 symbols", dict(training=OWN, training_length=4)),
            ("training is singular", dict(training=[OWN[0], 3j * OWN[0]])),
            ("training is singular or not finite", dict(training=OWN * np.nan)),
            ("training_length is 2.*lmmse", dict(training_length=2, estimator="lmmse")),
            ("estimator is 'zf'", dict(estimator="zf")),
            ("noise_var is -1", dict(noise_var=-1)),
            ("channel_power is 0", dict(channel_power=0)),
            ("noise_frames is 0", dict(noise_frames=0)),
        ):
            with self.assertRaisesRegex(ValueError, text):
                lrmimo.pilot_estimator(2, 3, **{"payload_length": 9, **options})


if __name__ == "__main__":
    unittest.main()
