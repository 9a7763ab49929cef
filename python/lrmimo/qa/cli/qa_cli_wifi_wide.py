# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_lrmimo wifi, on recordings of 40 and 80 MHz."""

import subprocess
import unittest

import numpy as np
import wifi_harness as wifi
from gnuradio import lrmimo
from recording_harness import PROGRAM, RecordingTest, as_integers


class Wide(RecordingTest):
    def recording(self, width, primary, parts=None):
        """Three times a duplicated legacy frame, one of each width, and a null data packet."""
        packet, bursts = wifi.data_frame(self.rng, 200), []
        for own, metadata in ((width, dict(rate=24)), (1, {}), (2, dict(ldpc=True)),
                              (width, dict(stbc=True)), (width, dict(ndp=True))):
            tx = lrmimo.wifi_tx(2, 4, format="vht", bandwidth=20e6 * own)
            (burst,) = wifi.run_bursts(tx, [wifi.pdu(packet, **metadata)])
            bursts.append(wifi.placed(burst, own, width, primary))
        samples = wifi.in_a_room(self.rng, bursts * 3, 1, width, 35)
        if parts:
            samples = wifi.signal.resample(samples, samples.shape[1] * parts // width, axis=1)
        return self.save("a.cf32", np.complex64(samples))

    def assert_all_listed(self, assumed, *words):
        status, table, errors = self.command("wifi", *words)
        self.assertEqual((status, errors), (0, ""))
        self.assertIn("MPDUs listed: 12. Frames lost: none.\nNull data packets", table)
        self.assertIn("VHT 1x MCS 4 40M LDPC", table)
        self.assertIn(assumed, table)

    def test_it_finds_the_width_and_the_primary(self):
        for width, primary in ((2, 0), (2, 1), (4, 0), (4, 2), (4, 3)):
            path, found = self.recording(width, primary), f"primary channel {primary}, by the"
            self.assert_all_listed(found, path, "--rate", 20e6 * width)
            self.assert_all_listed(found, path, "--bandwidth", 20e6 * width)
        self.assert_all_listed("a channel 40e6 Hz wide", self.recording(2, 1, 5), "--rate", 100e6)

    def test_a_given_primary_is_kept_and_a_wrong_one_refused(self):
        path = self.recording(4, 2)
        self.assert_all_listed("", path, "--rate", 80e6, "--primary", 2)
        self.assertRegex(self.command("wifi", path, "--bandwidth", 80e6, "--primary", 0)[1],
                         "(?s)MPDUs listed: 6.")
        status, _, errors = self.command("wifi", path, "--bandwidth", 40e6, "--primary", 2)
        self.assertEqual(status, 2)
        self.assertIn("primary is 2", errors)

    def test_a_file_is_searched_beyond_its_silence_for_a_narrow_frame(self):
        samples = np.fromfile(self.recording(2, 1), np.complex64)
        path = self.save("b.cs8", np.pad(as_integers(samples / 5, np.int8), (24_000_000, 0)))
        self.assert_all_listed("primary channel 1, by the", path, "--rate", 40e6)
        packets = [wifi.data_frame(self.rng, 300)] * 3
        bursts = wifi.transmit(packets, 1, bandwidth=40e6)
        path = self.save("c.cf32", wifi.in_a_room(self.rng, bursts, 1, 2))
        self.assertIn("no early frame tells", self.command("wifi", path, "--rate", 40e6)[1])

    def test_a_pipe_and_the_channels(self):
        channels = self.folder / "channels.npy"
        run = subprocess.run([*PROGRAM, "wifi", "-", "--rate", "80e6", "--channels", channels],
                             input=self.recording(4, 1).read_bytes(), capture_output=True)
        self.assertEqual(run.returncode, 0, run.stderr)
        self.assertEqual(np.load(channels)[["kind", "subcarriers"]].tolist(),
                         [*zip(["decoded"] * 4 + ["ndp"], (52, 56, 114, 242, 242))] * 3)
        plot = self.folder / "channels.png"
        self.assertEqual(self.command("inspect", channels, "--plot", plot)[0], 0)
        self.assertTrue(plot.exists())

    def test_a_forgotten_rate_is_advised(self):
        packets = [wifi.data_frame(self.rng, 300)] * 6
        samples = wifi.in_a_room(self.rng, wifi.transmit(packets, 1, mcs=3, bandwidth=40e6), 1, 2)
        self.assertIn("--rate 40e6", self.command("wifi", self.save("a.cf32", samples))[1])


if __name__ == "__main__":
    unittest.main()
