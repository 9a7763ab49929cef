# SPDX-License-Identifier: GPL-3.0-or-later
"""A sweep on a Dask scheduler and two worker processes, all on loopback."""

import importlib.util
import json
import logging
import subprocess
import sys
import tempfile
import time
import unittest
from pathlib import Path

import numpy as np
from gnuradio.lrmimo.simulation import DetectorError, error_rates

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def sweep(**running):
    channels = np.random.default_rng(1).normal(0, np.sqrt(0.5), (20000, 4, 8)).view(complex)
    return error_rates("zf clll-sic ml", (18, 24, 28), channels=channels, max_vectors=500_000,
                       **running)


@unittest.skipUnless(importlib.util.find_spec("distributed"), "Dask is not installed")
class Cluster(unittest.TestCase):
    def start(self, program, *arguments):
        process = subprocess.Popen(
            [sys.executable, "-m", f"distributed.cli.dask_{program}", *LOOPBACK, *arguments],
            cwd=self.folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        self.addCleanup(process.wait)
        self.addCleanup(process.kill)
        return process

    def setUp(self):
        import distributed

        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = folder.name
        notice = Path(self.folder) / "scheduler.json"
        self.scheduler = self.start("scheduler", "--port", "0", "--scheduler-file", notice)
        self.workers = [self.start("worker", "--scheduler-file", notice, "--no-nanny", "--nthreads",
                                   "1", "--name", str(index), "--local-directory", self.folder)
                        for index in range(2)]
        while not (notice.exists() and notice.read_text().endswith("}")):
            self.assertIsNone(self.scheduler.poll())
            time.sleep(0.1)
        self.address = json.loads(notice.read_text())["address"]
        self.client = distributed.Client(self.address, timeout=120, set_as_default=False)
        self.addCleanup(self.client.close)
        self.client.wait_for_workers(2, timeout=120)

    def test_a_killed_worker_changes_no_count(self):
        killed = []

        def kill_a_busy_worker(results, share):
            if killed or not 0.2 < share < 0.9:
                return
            for address, tasks in self.client.processing().items():
                if tasks and not killed:
                    name = self.client.scheduler_info()["workers"][address]["name"]
                    self.workers[int(name)].kill()
                    killed.append(name)

        found = sweep(scheduler=self.address, progress=kill_a_busy_worker)
        self.assertEqual((len(killed), len(self.client.nthreads())), (1, 1))
        self.assertEqual(found, sweep(threads=1))

    def test_workers_run_a_function_whose_file_they_lack(self):
        folder = Path(self.folder, "private")
        folder.mkdir()
        (folder / "own_detectors.py").write_text(
            "from gnuradio import lrmimo\n"
            "def helper(H, y, points): return lrmimo.detect(H, y, points, 'none', 'zf')\n"
            "def good(H, y, points, noise_var): return helper(H, y, points)\n"
            "def bad(H, y, points, noise_var): return 1 / 0\n")
        link = dict(snr_db=20, max_vectors=5000, k_factor=1, scheduler=self.address)
        by_path = error_rates([f"{folder}/own_detectors.py:good", "zf"], **link)
        self.assertEqual(*(point.counts for point in by_path.points))
        imported = importlib.import_module("own_detectors")
        self.assertEqual(error_rates([imported.good, "zf"], **link), by_path)
        with self.assertRaisesRegex(DetectorError, "bad raised ZeroDivisionError"):
            error_rates(imported.bad, **link)

    def test_a_lost_scheduler_leaves_a_file_that_resumes(self):
        path = Path(self.folder) / "rates.csv"
        self.client.close()
        logging.disable(logging.ERROR)
        self.addCleanup(logging.disable, logging.NOTSET)
        with self.assertRaisesRegex(OSError, "the cluster at .* failed"):
            sweep(scheduler=self.address, output=path,
                  progress=lambda _, share: share > 0.2 and self.scheduler.kill())
        self.assertEqual(sweep(output=path, resume=True), sweep())


if __name__ == "__main__":
    unittest.main()
