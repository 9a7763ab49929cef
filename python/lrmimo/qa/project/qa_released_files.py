# SPDX-License-Identifier: GPL-3.0-or-later
"""What users stored with a release still opens. The files in stored/ are never rewritten.

qa_tags.py reads the stored tags.
"""

import csv
import functools
import shutil
import tempfile
import unittest
from pathlib import Path

import companion
import numpy as np
import yaml
from gnuradio import lrmimo
from gnuradio.lrmimo.simulation import error_rates, read_results
from ofdm_harness import receive

STORED = Path(__file__).parents[1] / "stored"


class ReleasedFiles(unittest.TestCase):
    def test_ofdm_frames(self):
        samples = np.load(STORED / "ofdm_frames_v1.npy")
        packets, metadata = receive(lrmimo.ofdm_rx(2, 2, lrmimo.qam(16)), samples)
        self.assertEqual(packets, [b"a coded packet", b"an uncoded packet"])
        self.assertEqual([data["coded"] for data in metadata], [True, False])

    def test_ofdm_frame_of_version_2(self):
        samples = np.load(STORED / "ofdm_frame_v2.npy")
        packets, metadata = receive(lrmimo.ofdm_rx(2, 2, lrmimo.qam(16)), samples)
        self.assertEqual(packets, [bytes(range(150))])
        self.assertEqual(metadata[0]["frame_version"], 2)

    def test_wifi_channels(self):
        gains = np.array([[1, 0.5], [0.3, 0.8]]) / np.sqrt(2)
        for path in (STORED / f"wifi_channels_v{version}.npy" for version in (1, 2)):
            np.testing.assert_allclose(abs(lrmimo.load_channels(path)), [gains] * 56, atol=0.01)
            self.assertEqual(list(np.load(path)["source"]), ["02:00:00:00:00:01"])
        self.assertLess(np.load(path)["csi_error_db"][0], -40)

    def test_results(self):
        for path in (STORED / f"results_v{version}.csv" for version in range(1, 6)):
            rows = csv.DictReader(path.read_text().splitlines())
            for row, point in zip(rows, read_results(path).points, strict=True):
                self.assertEqual(row["detector"], point.detector.name)
                self.assertEqual(int(row.get("iterations", 1)), point.detector.iterations)
                self.assertEqual(row.get("code", "convolutional"), point.link.code)
                self.assertEqual(row.get("downlink") == "1", point.link.downlink)
                self.assertAlmostEqual(float(row["ber"]), point.ber, places=6)

    def test_results_of_earlier_formats_resume(self):
        for name in ("results_v1.csv", "results_v2.csv"):
            with self.subTest(name), tempfile.TemporaryDirectory() as folder:
                path = shutil.copy(STORED / name, folder)
                stored = read_results(path)
                link = stored.link
                sweep = functools.partial(
                    error_rates, stored.detectors, [point.snr_db for point in stored.points],
                    n_tx=link.n_tx, n_rx=link.n_rx, constellation=link.constellation,
                    coherence=link.coherence, coded=link.coded, frame_bits=link.frame_bits,
                    seed=link.seed, max_errors=None,
                    max_vectors=2 * max(point.vectors for point in stored.points))
                resumed = sweep(output=path, resume=True)
                self.assertEqual(read_results(path), resumed)
                for old, new, fresh in zip(stored.points, resumed.points, sweep().points):
                    self.assertGreater(new.words, old.words)
                    self.assertAlmostEqual(new.bit_errors, fresh.bit_errors,
                                           delta=0.02 * fresh.bit_errors)

    def test_resuming_coded_results_of_format_1(self):
        with tempfile.TemporaryDirectory() as folder:
            path = shutil.copy(STORED / "results_v1_coded.csv", folder)
            (stored,) = read_results(path).points
            with self.assertWarnsRegex(UserWarning, "weaker LLRs"):
                error_rates("kbest", 12, coded=True, max_vectors=4000, output=path, resume=True)
            (resumed,) = read_results(path).points
        self.assertGreater(resumed.words, stored.words)
        self.assertGreaterEqual(resumed.bit_errors, stored.bit_errors)

    def test_flowgraph_of_every_block(self):
        path = STORED / "every_block_v1.grc"
        blocks = yaml.safe_load(path.read_text())["blocks"]
        made = companion.run_flowgraph(path, until="True", report="list(vars(tb))")
        for block in blocks:
            if block["id"].startswith("lrmimo_"):
                with self.subTest(block["id"]):
                    fields = companion.place_block(block["id"]).params
                    self.assertLessEqual(set(block["parameters"]), set(fields))
                    self.assertIn(block["name"], made)

    def test_new_defaults_leave_saved_blocks_as_they_were(self):
        saved = {block["id"]: block["parameters"] for block in
                 yaml.safe_load((STORED / "every_block_v1.grc").read_text())["blocks"]}
        ingest, meter = (
            companion.make(companion.place_block(name, **saved[name] | changes)) for name, changes
            in (("lrmimo_csi_ingest", {}), ("lrmimo_error_rate", dict(bits_per_symbol=6))))
        self.assertIn("csi", str(ingest.message_ports_in()))
        self.assertEqual(meter.bits_per_symbol(), 6)


if __name__ == "__main__":
    unittest.main()
