# SPDX-License-Identifier: GPL-3.0-or-later
"""A flowgraph that is set up wrongly gets one warning, which names the real cause."""

import unittest

import numpy as np
from channel_runs import Run, gaussian, make_tag
from flat_link import QAM16, captured_log, csi, make_chain, run, sources
from gnuradio import lrmimo
from numpy.testing import assert_allclose

Y = gaussian(1, 3000, 2)


class MissingChannel(unittest.TestCase):
    def cause(self, *stages):
        (line,) = run(stages, 2).log
        return line

    def test_no_estimate_is_not_a_missing_preprocessor(self):
        preprocessor, detector = make_chain(2, 2, split=True, output="indices")
        self.assertRegex(self.cause(sources(Y), preprocessor, detector),
                         "no estimate has reached the clll_preprocessor yet, [^,]*; erasing")
        detector = lrmimo.detector(2, 2, QAM16, output="indices")
        self.assertIn("there is no clll_preprocessor",
                      self.cause(sources(Y, [csi(0, np.eye(2))]), detector))

    def test_crossed_wires(self):
        for split in (False, True):
            chain = make_chain(2, 2, split=split, output="indices")
            self.assertIn("come on port 1",
                          self.cause(sources(Y, [csi(0, np.eye(2))])[::-1], *chain))


class ChannelModel(unittest.TestCase):
    def log_of(self, x, tags=(), snr_db=20, coherence=1000, **settings):
        with captured_log() as log:
            Run(x, lrmimo.channel_model(2, 2, snr_db, coherence, **settings), tags=tags).run(700)
        return log

    def test_the_noise_follows_the_signal_power(self):
        x = 0.15 * gaussian(2, 2, 100_000)
        channel = lrmimo.channel_model(2, 2, 20, 1000, signal_power=0.15**2)
        found = Run(x, channel).run()
        noise_var = 2 * 0.15**2 / 100
        assert_allclose(found.residual(x).var(), noise_var, rtol=0.02)
        assert_allclose([found.tags()[0][1]["noise_var"], channel.noise_var()], noise_var)
        channel.set_signal_power(4)
        assert_allclose([channel.signal_power(), channel.noise_var()], [4, 0.08])
        for wrong in (0, -1, np.nan, np.inf):
            with self.assertRaisesRegex(ValueError, "signal_power is"):
                channel.set_signal_power(wrong)

    def test_inputs_of_another_power(self):
        bursts = 0.15 * Y.T * (np.arange(len(Y)) % 1000 > 700)
        (line,) = self.log_of(bursts)
        self.assertRegex(line, "the SNR is about [34] dB and not 20")
        self.assertEqual(self.log_of(bursts, signal_power=0.15**2) + self.log_of(0 * bursts)
                         + self.log_of(bursts, snr_db=np.inf) + self.log_of(Y.T), [])

    def test_frames_that_the_coherence_cuts(self):
        frames = [make_tag(at, "frame_start") for at in range(0, len(Y), 204)]
        burst = [make_tag(0, "tx_sob"), make_tag(1199, "tx_eob")]
        for tags, length in ((frames, 204), (burst, 1200)):
            (line,) = self.log_of(Y.T, tags)
            self.assertIn(f"every 1000 samples, which spoils the frames of {length}", line)
            for settings in (dict(coherence=2 * length), dict(coherence=10**6), dict(doppler=0),
                             dict(channels=np.eye(2))):
                self.assertEqual(self.log_of(Y.T, tags, **settings), [], settings)


if __name__ == "__main__":
    unittest.main()
