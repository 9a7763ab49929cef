# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_lrmimo wifi, on recordings of each kind."""

import contextlib
import io
import json
import os
import signal as signals
import socket
import struct
import subprocess
import unittest
from unittest import mock

import numpy as np
import ofdm_air as air
import wifi_harness as wifi
from gnuradio.lrmimo import cli
from recording_harness import PROGRAM, RecordingTest, as_integers
from scipy import signal

FRAMES = 6


class Wifi(RecordingTest):
    def setUp(self):
        super().setUp()
        rng = self.rng
        self.packets = [wifi.data_frame(rng, 300) for _ in range(FRAMES)]
        self.samples = air.indoors(rng, wifi.transmit(self.packets, 2, mcs=13), 2, 40) / 8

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
        command = [*PROGRAM, "wifi", *self.pair(".cf32"),
                   "--pcap", self.folder / "fifo", "--channels", self.folder / "a.npy"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as program:
            program.stdout.close()
            with open(self.folder / "fifo", "rb") as fifo:
                self.assertIn(self.packets[0], fifo.read(1000))
            self.assertEqual(program.wait(60), 0)
        self.assertEqual(len(np.load(self.folder / "a.npy")), 100 * FRAMES)

    def test_pcap_on_standard_output_is_clean(self):
        words = [*PROGRAM, "wifi", *self.pair(".cf32"), "--pcap"]
        subprocess.run([*words, self.folder / "a.pcap"], capture_output=True, check=True)
        expected = (self.folder / "a.pcap").read_bytes()
        for name in ("-", "/dev/stdout"):
            result = subprocess.run([*words, name], capture_output=True, check=True)
            self.assertEqual((result.stdout, result.stderr.count(b"good")), (expected, FRAMES))
        ours, theirs = socket.socketpair()
        with ours, theirs, open(self.folder / "b.pcap", "wb") as file:
            for output in (theirs, file):
                subprocess.run([*words, "-"], stdout=output, stderr=subprocess.DEVNULL, check=True)
            self.assertEqual(ours.recv(1 << 20), expected)
        self.assertEqual((self.folder / "b.pcap").read_bytes(), expected)

    def test_an_interrupted_run_says_so_even_on_a_silent_pipe(self):
        with subprocess.Popen([*PROGRAM, "wifi", "-", "--antennas", "2", "--pcap", "-"],
                              stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                              stderr=subprocess.PIPE) as program:
            program.stdin.write(self.samples.T.tobytes())
            program.stdin.flush()
            self.assertIn(self.packets[0], program.stdout.read(1000))
            program.send_signal(signals.SIGTERM)
            self.assertEqual(program.wait(60), 130)
            self.assertIn(b"Interrupted after", program.stderr.read())

    def test_a_slow_file_implies_a_narrow_channel(self):
        for rate, megabits in ((10e6, " 52.0 "), (5e6, " 26.0 ")):
            table = self.command("wifi", self.sigmf(self.samples, **{"core:sample_rate": rate}))[1]
            self.assertEqual(table.count(megabits), FRAMES)
            self.assertNotIn("Assumed", table)
        self.assertIn("Assumed: the type complex64 (--dtype); a sample rate of 20e6 (--rate).",
                      self.command("wifi", *self.pair(".dat"))[1])

    def test_the_plot_of_a_capture_shows_its_gains(self):
        channels = self.folder / "a.npy"
        self.command("wifi", *self.pair(".cf32"), "--channels", channels)
        with mock.patch("matplotlib.figure.Figure.savefig", autospec=True) as save:
            self.command("inspect", channels, "--plot", "unused.png")
        axes = {one.get_ylabel(): one for one in save.call_args[0][0].axes if one.lines}
        records = np.load(channels)
        gains = records["H"][records["snr_db"].argmax(), :, 1, 0]
        np.testing.assert_allclose(np.delete(axes["Magnitude (dB)"].lines[2].get_ydata(), 28),
                                   20 * np.log10(abs(gains)), atol=1e-3)
        self.assertLessEqual({"Phase (radians)", "Condition number"}, set(axes))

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
        os.link(good, link := self.folder / "link")
        np.save(self.folder / "array.npy", self.samples)
        for words, message in (
                ([self.folder / "missing"], "No such file"), ([self.folder], "not a regular file"),
                ([self.save("empty", np.zeros(0))], "no samples"), ([good, good], "named twice"),
                ([self.pair(".dat", as_int16)[0]], "--dtype sc16"),
                ([self.folder / "array.npy"], "NumPy file"), ([good, "--dtype", "rf32"], "real"),
                ([good, "--dtype", "x"], "--dtype 'x'"), ([good, "--rate", "4e6"], "from 5e6"),
                ([good, "--offset", "2.4e9"], "middle"),
                ([good, "--bandwidth", "7e6"], "5e6, 10e6"),
                ([good, "--skip", "1,2"], "one for each"), ([good, "--antennas", "0"], "from 1"),
                ([self.sigmf(self.samples), "--antennas", "3"], "has 2 antennas"),
                ([good, "--channels", link], "another name"), ([good, link], "named twice"),
                ([self.folder / "a.sigmf-data", "--channels", self.folder / "a.sigmf-meta"],
                 "another name"),
                ([self.sigmf(self.samples, **{"core:sample_rate": 25e6}), "--rate", "20e6"],
                 "differ"),
                ([good, "--channels", good], "named twice"),
                ([good, "--channels", self.folder / "no" / "a"], "cannot be written")):
            status, _, errors = self.command("wifi", *words, "--pcap", kept, "--overwrite")
            self.assertEqual((status, kept.stat().st_size), (2, 24), message)
            self.assertIn(message, errors)


def as_int16(samples):
    return as_integers(samples, "<i2")


if __name__ == "__main__":
    unittest.main()
