# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs lrmimo_bench, and turns its timings into ratios."""

import json
import subprocess
import tempfile
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
from figures import Figure, print_table, ratio
from targets import BEST, TARGETS

RIVALS = {"baseline": "Algorithm 1", "rlll": "Our real LLL", "fplll": "fplll", "ntl": "NTL"}
# The job, its case, our contestant, the other one, and that one's name.
DUELS = [
    *((f"CLLL {size}", f"reduce/{size}", "ours", who, RIVALS[who])
      for size in ("2x2", "4x4", "8x8", "16x16")
      for who in (RIVALS if size == "4x4" else ["baseline"])),
    ("SIC 4x4, 1,024 vectors a channel", "held/4x4", "ours", "baseline", "Eigen"),
    ("CLLL and SIC 4x4, a channel a vector", "fading/4x4", "ours", "baseline", "Eigen"),
    *((f"ML {link}, a channel a vector", f"search fading/{link}", "ml", "itpp", "IT++")
      for link in ("4x4 16-QAM 18 dB", "6x6 64-QAM 24 dB")),
]
LINKS = [f"4x4 16-QAM {snr_db} dB" for snr_db in (12, 18, 24, 30)] + ["8x8 16-QAM 14 dB"]
DETECTORS = {
    "`kbest`, 4 paths": "kbest", "`ml`": "ml", "`auto`": "auto",
    **{f"`{method}` LLRs": f"{method} llr" for method in ("zf", "sic", "ep", "kbest", "auto")},
}
DOWNLINKS = [f"{size} 16-QAM 24 dB" for size in ("4x4", "8x8")]
PRECODERS = {"`sic`": "sic", "`sic`, on arrays": "arrays", "`kbest`, 4 paths": "kbest",
             "`ml`": "ml"}


def _on(target: str, who: str) -> str:
    return who if target == BEST else f"{who} {target}"


class KernelRun:
    """Nanoseconds for each matrix or vector, by case and contestant."""

    def __init__(self, program: Path, channels: dict[str, np.ndarray], rounds: int) -> None:
        """One round takes in every case, so that none can rot. More take those of the tables."""
        self.duels = list(DUELS)
        with tempfile.TemporaryDirectory() as folder:
            files = []
            for index, (name, matrices) in enumerate(channels.items()):
                matrices.tofile(path := f"{folder}/{index}")
                files += [name, *map(str, matrices.shape[1:]), path]
                link = "{1}x{2} {name}".format(*matrices.shape, name=name)
                self.duels.append((f"CLLL {link}", f"reduce/{link}", "ours", "baseline",
                                   RIVALS["baseline"]))
            names = [f"^{case}/({ours}( avx2)?|{other})$" for _, case, ours, other, _ in self.duels]
            wanted = "|".join([*names, *(f"^soft/{link}/" for link in LINKS), "^downlink/"])
            runs = json.loads(subprocess.check_output([
                program, "--benchmark_format=json", f"--rounds={rounds}", *files,
                f"--benchmark_min_time={0.003 if rounds > 1 else 1e-6}",
                f"--benchmark_filter={wanted if rounds > 1 else '.'}"]))["benchmarks"]
        samples = defaultdict(list)
        for run in runs:
            _check_that_it_did_the_job(run)
            samples[tuple(run["name"].rsplit("/", 1))].append(1e9 / run["items_per_second"])
        self.times = {name: Figure.least(costs) for name, costs in samples.items()}

    def print_tables(self) -> None:
        print_table(
            "Beside other implementations: nanoseconds, and how many times longer the other takes",
            ["Job", "The other",
             *(head for target in TARGETS for head in (f"Ours, {target}", "Ratio"))],
            ([job, name, *(cell for target in TARGETS
                           for timing in [self.times[case, _on(target, ours)]]
                           for cell in (timing.show(),
                                        ratio(self.times.get((case, other)), timing)))]
             for job, case, ours, other, name in self.duels))
        self._print_over_sic("Detector", "soft", LINKS, "sic", DETECTORS)
        self._print_over_sic("Precoder", "downlink", DOWNLINKS, "detector", PRECODERS)

    def _print_over_sic(self, kind: str, case: str, links: list[str], baseline: str,
                        contestants: dict[str, str]) -> None:
        sic = {link: self.times[f"{case}/{link}", baseline] for link in links}
        print_table(
            f"{kind}s at 256 vectors a channel, on {BEST}: time over that of hard SIC detection",
            [kind, *links],
            [["Hard `sic` detection", *(timing.show(" ns") for timing in sic.values())],
             *([name, *(ratio(self.times.get((f"{case}/{link}", who)), sic[link])
                        for link in links)]
               for name, who in contestants.items())])


def _check_that_it_did_the_job(run: dict[str, Any]) -> None:
    """A contestant that decides wrongly could be any speed."""
    # At the low SNRs of coded links, hard SIC gets most 64-QAM symbols wrong.
    if run.get("symbol_errors", 0) > (0.8 if run["name"].startswith("soft/") else 0.3):
        raise SystemExit(f"{run['name']} got {run['symbol_errors']:.0%} of its symbols wrong")
    if run.get("bit_errors", 0) > 0.25:
        raise SystemExit(f"{run['name']} got {run['bit_errors']:.0%} of its bits wrong")
