# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_lrmimo wifi, on recordings of each kind."""

import contextlib
import io
import json
import os
import struct
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path
from unittest import mock

import numpy as np
import ofdm_air as air
import wifi_harness as wifi
from gnuradio.lrmimo import cli
from scipy import signal

FRAMES = 6


class Wifi(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder, rng = Path(folder.name), np.random.default_rng(7)
        self.packets = [wifi.data_frame(rng, 300) for _ in range(FRAMES)]
        self.samples = air.indoors(rng, wifi.transmit(self.packets, 2, mcs=13), 2, 40) / 8

    def command(self, *words):
        out, errors = io.StringIO(), io.StringIO()
        with contextlib.redirect_stdout(out), contextlib.redirect_stderr(errors):
            return cli.main(list(map(str, words))), out.getvalue(), errors.getvalue()

    def save(self, name, values):
        np.ascontiguousarray(values).tofile(self.folder / name)
        return self.folder / name

    def pair(self, suffix, convert=np.complex64):
        return [self.save(f"{antenna}{suffix}", convert(row))
                for antenna, row in enumerate(self.samples)]

    def sigmf(self, samples, **stated):
        self.save("a.sigmf-data", as_int16(samples.T.ravel()).astype(">i2"))
        path = self.folder / "a.sigmf-meta"
        path.write_text(json.dumps({
            "global": {"core:datatype": "ci16_be", "core:num_channels": 2, **stated},
            "captures": [{"core:frequency": 2.437e9, "core:datetime": "2020-09-13T12:26:40.5Z"}]}))
        return path

    def assert_all_listed(self, *words):
        status, table, errors = self.command("wifi", *words)
        rows = [line.split() for line in table.splitlines() if "MCS" in line]
        self.assertEqual((status, errors), (0, ""))
        self.assertEqual([row[1:4] + row[6:] for row in rows],
                         [["MCS", "13", "104.0", "304", "good", "data", "02:00:00:00:00:01",
                           packet[4:10].hex(":")] for packet in self.packets])

    def test_each_type_of_file(self):
        self.assert_all_listed(*self.pair(".cf32"))
        self.assert_all_listed(*self.pair(".sc16", as_int16))
        self.assert_all_listed(*self.pair(".dat", as_int16), "--dtype", "sc16")
        self.assert_all_listed(self.sigmf(self.samples).with_suffix(".sigmf-data"))

    def test_threads_and_iterations(self):
        self.assert_all_listed(*self.pair(".cf32"), "--threads", 3, "--iterations", 2)
        status, _, errors = self.command("wifi", *self.pair(".cf32"), "--threads", 0)
        self.assertNotEqual(status, 0)
        self.assertIn("threads is 0", errors)

    def test_a_faster_recording_is_resampled(self):
        for rate in (25e6, 30.72e6):
            count = round(self.samples.shape[1] * rate / 20e6)
            faster = signal.resample(self.samples, count, axis=1)
            self.assert_all_listed(self.sigmf(faster, **{"core:sample_rate": rate}))

    def test_pcap_and_channels(self):
        pcap, channels = self.folder / "a.pcap", self.folder / "a.npy"
        words = [self.sigmf(self.samples), "--pcap", pcap, "--channels", channels]
        self.assert_all_listed(*words)
        saved = pcap.read_bytes()
        self.assertTrue(all(packet in saved for packet in self.packets))
        self.assertEqual(struct.unpack_from("<2I", saved, 24), (1_600_000_000, 500_010))
        self.assertIn(struct.pack("<H", 2437), saved[48:56])
        self.assertIn(f"{FRAMES * 56} of 2 receive x 2", self.command("inspect", channels)[1])
        self.assertEqual(self.command("ber", "--channels", channels, "--snr", "20", "-q",
                                      "--max-vectors", "2000")[0], 0)

        self.assertIn("exists; --overwrite", self.command("wifi", *words)[2])
        self.assert_all_listed(*words, "--overwrite")

    def test_each_capture_has_its_own_time(self):
        path, channels = self.sigmf(self.samples), self.folder / "a.npy"
        meta = json.loads(path.read_text())
        meta["captures"].append({"core:sample_start": self.samples.shape[1] // 2,
                                 "core:datetime": "2020-09-13T15:26:40.5+02:00"})
        path.write_text(json.dumps(meta))
        self.assert_all_listed(path, "--channels", channels)
        np.testing.assert_allclose(np.load(channels)["time"] - 1_600_000_000.5,
                                   [0] * 3 + [3600] * 3, atol=1e-3)

    def test_readers_that_leave_early(self):
        self.samples = np.tile(self.samples, 100)
        os.mkfifo(self.folder / "fifo")
        command = [sys.executable, "-m", "gnuradio.lrmimo.cli", "wifi", *self.pair(".cf32"),
                   "--pcap", self.folder / "fifo", "--channels", self.folder / "a.npy"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as program:
            program.stdout.close()
            with open(self.folder / "fifo", "rb") as fifo:
                self.assertIn(self.packets[0], fifo.read(1000))
            self.assertEqual(program.wait(60), 0)
        self.assertEqual(len(np.load(self.folder / "a.npy")), 100 * FRAMES)

    def test_one_antenna_says_what_it_cannot_decode(self):
        self.assertIn(f"{FRAMES} with more streams than antennas",
                      self.command("wifi", self.pair(".cf32")[0])[1])
        self.assertIn("No frames were found", self.command("wifi", self.save("a", np.zeros(9)))[1])

    def test_a_terminal_shows_progress(self):
        bar = mock.Mock(wraps=io.StringIO(), isatty=lambda: True)
        with mock.patch("time.monotonic", side_effect=map(float, range(10**6))), \
                contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(bar):
            cli.main(["wifi", *map(str, self.pair(".cf32"))])
        self.assertRegex(bar.getvalue(), rf"\r\[#+\] 100% \S+ {FRAMES} frames")

    def test_uneven_files_are_read_as_far_as_they_go(self):
        first, second = self.pair(".cf32")
        second.write_bytes(second.read_bytes()[:-4003])
        status, table, errors = self.command("wifi", first, second)
        self.assertEqual((status, table.count("good")), (0, FRAMES - 1))
        self.assertRegex(errors, "(?s)no whole sample.*as far as the shortest")

    def test_bad_input_is_named_and_replaces_nothing(self):
        good, kept = self.pair(".cf32")[0], self.save("kept", np.ones(3))
        np.save(self.folder / "array.npy", self.samples)
        for words, message in (
                ([self.folder / "missing"], "No such file"), ([self.folder], "not a regular file"),
                ([self.save("empty", np.zeros(0))], "no samples"), ([good, good], "named twice"),
                ([self.pair(".dat", as_int16)[0]], "--dtype sc16"),
                ([self.folder / "array.npy"], "NumPy file"), ([good, "--dtype", "rf32"], "real"),
                ([good, "--dtype", "x"], "--dtype 'x'"), ([good, "--rate", "10e6"], "from 20e6"),
                ([self.sigmf(self.samples, **{"core:sample_rate": 25e6}), "--rate", "20e6"],
                 "differ"),
                ([good, "--channels", good], "named twice"),
                ([good, "--channels", self.folder / "no" / "a"], "cannot be written")):
            status, _, errors = self.command("wifi", *words, "--pcap", kept, "--overwrite")
            self.assertEqual((status, kept.stat().st_size), (2, 24), message)
            self.assertIn(message, errors)


def as_int16(samples):
    return np.round(samples.astype(np.complex64).view(np.float32) * 32767).astype("<i2")


if __name__ == "__main__":
    unittest.main()
