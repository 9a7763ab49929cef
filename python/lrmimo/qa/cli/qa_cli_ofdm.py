# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_lrmimo ofdm. It reads recordings as gr_lrmimo wifi does."""

import re
import subprocess
import unittest

import numpy as np
import ofdm_air as air
import ofdm_harness as harness
from gnuradio import lrmimo
from recording_harness import PROGRAM, RecordingTest, as_integers
from uplink_air import Turns


class Ofdm(RecordingTest):
    def setUp(self):
        super().setUp()
        self.packets = harness.random_packets(self.rng, [100, 700, 1])
        self.samples = air.indoors(self.rng, harness.transmit(self.packets, 2, lrmimo.qam(16)), 2,
                                   carrier_offset=0.32) / np.float32(6)

    def test_the_table_and_the_packets(self):
        paths = [self.save(f"{antenna}.cf32", row) for antenna, row in enumerate(self.samples)]
        status, table, errors = self.command("ofdm", *paths, "--rate", 2e6, "-o",
                                             self.folder / "out")
        rows = np.array([line.split() for line in table.splitlines()[1:4]], float)
        self.assertEqual((status, errors, rows[:, 1:4].tolist()),
                         (0, "", [[0, 100, 4], [1, 700, 4], [2, 1, 4]]))
        np.testing.assert_allclose(rows[:, -1], 10e3, atol=100)
        self.assertRegex(table, r"Assumed: 2 streams \(--n-tx\)")
        self.assertEqual((self.folder / "out").read_bytes(), b"".join(self.packets))
        self.assertIn("exists", self.command("ofdm", *paths, "-o", self.folder / "out")[2])

    def test_several_users(self):
        turns = Turns(2, 2)
        path = self.save("a.cf32", turns.air(35).T / np.float32(6))
        status, table, errors = self.command("ofdm", path, "--antennas", 2, "--users", 2)
        rows = np.array([line.split() for line in table.splitlines()[1:5]], float)
        self.assertEqual((status, errors, rows[:, [1, -1, 2, 3]].tolist()), (0, "", [
            [turn, user, len(turns.packets[user][turn]), (4, 2)[user]]
            for turn in range(2) for user in range(2)]))
        self.assertIn("--users 2", "".join(self.command("ofdm", path, "--antennas", 2)[1:]))

    def test_an_interrupted_run_saves_every_packet_that_it_counts(self):
        path, output = self.save("a.cf32", np.tile(self.samples, 1000).T), self.folder / "out"
        with subprocess.Popen([*PROGRAM, "ofdm", path, "--antennas", "2", "-o", output],
                              stdout=subprocess.PIPE, text=True) as program:
            table = program.stdout.read(10_000)
            program.terminate()
            table += program.stdout.read()
        count = int(re.search(r"listed: ([\d,]+)", table)[1].replace(",", ""))
        self.assertEqual((program.returncode, count < 3000), (130, True))
        self.assertEqual(output.read_bytes(), b"".join((self.packets * 1000)[:count]))

    def test_from_standard_input_to_standard_output(self):
        result = subprocess.run([*PROGRAM, *"ofdm - --dtype sc16 --antennas 2 -o -".split()],
                                input=as_integers(self.samples.T, "<i2").tobytes(),
                                capture_output=True, check=True)
        self.assertEqual(result.stdout, b"".join(self.packets))
        self.assertIn(b"Packets listed: 3.", result.stderr)


if __name__ == "__main__":
    unittest.main()
