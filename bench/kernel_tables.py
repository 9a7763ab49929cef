# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs lrmimo_bench, and turns its timings into ratios."""

import json
import subprocess
import tempfile
from collections import defaultdict
from pathlib import Path
from typing import Iterator

import numpy as np
from figures import Figure, print_table, ratio
from gnuradio import lrmimo
from python_tables import rayleigh
from targets import BEST, TARGETS

Timings = dict[str, Figure]
LLR_METHODS = ("zf", "sic", "kbest", "ep", "auto")


def _on(target: str, who: str) -> str:
    return who if target == BEST else f"{who} {target}"


def _heads(*heads: str) -> list[str]:
    """The same columns for each instruction set, which the first of them names."""
    return [head for target in TARGETS for head in (f"{heads[0]}, {target}", *heads[1:])]


def _beside(timings: Timings, who: str, rival: str) -> list[str]:
    """For each instruction set, our time and how many times longer the rival takes."""
    ours = [timings[_on(target, who)] for target in TARGETS]
    return [cell for timing in ours for cell in (timing.show(), ratio(timings.get(rival), timing))]


class KernelRun:
    """Nanoseconds for each matrix or vector, by case and then by contestant."""

    def __init__(self, program: Path, channels: dict[str, np.ndarray], repetitions: int) -> None:
        with tempfile.TemporaryDirectory() as folder:
            command = [
                str(program),
                "--benchmark_format=json",
                "--benchmark_enable_random_interleaving=true",
                f"--benchmark_repetitions={repetitions}",
                f"--benchmark_min_time={0.003 if repetitions > 1 else 1e-6}",
            ]
            for index, (name, matrices) in enumerate(channels.items()):
                matrices.tofile(path := f"{folder}/{index}")
                command += [name, *map(str, matrices.shape[1:]), path]
            runs = json.loads(subprocess.check_output(command))["benchmarks"]
        samples = defaultdict(list)
        self.counters = {}
        for run in runs:
            if run["run_type"] == "iteration":
                samples[run["name"]].append(1e9 / run["items_per_second"])
                self.counters[run["name"]] = run
        self.cases: dict[str, Timings] = defaultdict(dict)
        for name in sorted(samples, key=lambda name: self.counters[name]["family_index"]):
            case, who = name.rsplit("/", 1)
            self.cases[case][who] = Figure.of(samples[name])

    def of_kind(self, kind: str) -> Iterator[tuple[str, Timings]]:
        for case, timings in self.cases.items():
            if case.startswith(kind + "/"):
                yield case[len(kind) + 1:], timings

    def rates(self, case: str, who: str) -> dict[str, Figure]:
        """Millions a second, by instruction set."""
        return {target: Figure(1e3, 0).over(self.cases[case][_on(target, who)])
                for target in TARGETS}

    def check_that_everyone_did_the_job(self) -> None:
        """A contestant that decides wrongly could be any speed."""
        for name, run in self.counters.items():
            # At the low SNRs of coded links, hard SIC gets most 64-QAM symbols wrong.
            if run.get("symbol_errors", 0) > (0.8 if name.startswith("soft/") else 0.3):
                raise SystemExit(f"{name} got {run['symbol_errors']:.0%} of its symbols wrong")
            if run.get("bit_errors", 0) > 0.25:
                raise SystemExit(f"{name} got {run['bit_errors']:.0%} of its bits wrong")


def print_tables(run: KernelRun) -> None:
    lesser = [name for name in lrmimo.simd_targets()
              if name not in TARGETS and f"ours {name}" in run.cases["reduce/4x4"]]
    rivals = ("rlll", "fplll", "ntl", *(f"ours {target}" for target in lesser))
    print_table(
        "Reduction: nanoseconds a matrix, and how many times longer the others take",
        ["Size", *_heads("Ours", "Algorithm 1"), "Our real LLL", "fplll", "NTL",
         *(f"Ours on {target}" for target in lesser)],
        (
            [size, *_beside(t, "ours", "baseline")]
            + [ratio(t.get(who), t["ours"]) for who in rivals]
            for size, t in run.of_kind("reduce")
        ),
    )
    _print_sic(run, lesser)
    _print_cost_per_flop(run)
    _print_searches(run)
    _print_llrs(run)


def _fma_share(run: KernelRun, size: str, timing: Figure, target: str = BEST) -> str:
    n_rx, n_tx = map(int, size.split("x"))
    fmas = 4 * (n_rx * n_tx + n_tx * (n_tx - 1) // 2 + n_tx * n_tx)
    return run.cases["core/peak"][_on(target, "fma")].over(timing).times(100 * fmas).show("%")


def _print_sic(run: KernelRun, lesser: list[str]) -> None:
    print_table(
        "CLLL-SIC at 1,024 vectors a channel: nanoseconds a vector",
        ["Size", *_heads("Ours", "Of the FMA rate"), f"Without preparation, {BEST}", "Eigen",
         *(f"Ours on {target}" for target in lesser)],
        (
            [size]
            + [cell for target in TARGETS for timing in [t[_on(target, "ours")]]
               for cell in (timing.show(), _fma_share(run, size, timing, target))]
            + [_fma_share(run, size, t["prepared"]), ratio(t.get("baseline"), t["ours"])]
            + [ratio(t[f"ours {target}"], t["ours"]) for target in lesser]
            for size, t in run.of_kind("held")
        ),
    )
    fading = run.cases["fading/4x4"]
    print_table(
        "CLLL-SIC on channels that change with every vector: nanoseconds a vector",
        ["Case", *_heads("Ours", "Eigen")],
        [
            *([f"{size}, 256 prepared subcarriers", *_beside(t, "ours", "baseline")]
              for size, t in run.of_kind("ofdm")),
            ["4x4, never the same twice", *_beside(fading, "ours", "baseline")],
            ["4x4, never the same twice, MMSE", *_beside(fading, "mmse", "baseline")],
        ],
    )


def _print_cost_per_flop(run: KernelRun) -> None:
    def per_flop(n: int) -> Figure:
        flops = lrmimo.count_operations(rayleigh(200, n, n)).reduction_flops.mean()
        return run.cases[f"reduce/{n}x{n}"]["ours"].times(1000 / flops)

    sizes = (3, 4, 5, 6, 7, 8, 12, 16)
    print_table(
        "Reduction: picoseconds for each flop that Algorithm 1 needs",
        [f"{n}x{n}" for n in sizes],
        [[per_flop(n).show() for n in sizes]],
    )


def _print_llrs(run: KernelRun) -> None:
    print_table(
        "LLRs at 256 vectors a channel: time beside that of hard SIC",
        ["Link", "Hard SIC, ns", *LLR_METHODS, "auto, hard",
         *(f"auto, ns, {target}" for target in TARGETS)],
        (
            [link, t["sic"].show(), *(ratio(t[f"{name} llr"], t["sic"]) for name in LLR_METHODS),
             ratio(t["auto"], t["sic"]), *(t[_on(target, "auto llr")].show() for target in TARGETS)]
            for link, t in run.of_kind("soft")
        ),
    )


def _print_searches(run: KernelRun) -> None:
    print_table(
        "ML and K-best at 256 vectors a channel: time beside SIC's",
        ["Link", "SIC, ns", "ml", "Searched", "kbest, 4 paths",
         *(f"ml, ns, {target}" for target in TARGETS)],
        (
            [link, t["sic"].show(), ratio(t["ml"], t["sic"]),
             f"{run.counters[f'search held/{link}/ml']['searched']:.1%}",
             ratio(t["kbest"], t["sic"]), *(t[_on(target, "ml")].show() for target in TARGETS)]
            for link, t in run.of_kind("search held")
        ),
    )
    print_table(
        "ML with a new channel for every vector: nanoseconds, and how many times longer IT++ takes",
        ["Link", *_heads("ml", "IT++")],
        ([link, *_beside(t, "ml", "itpp")] for link, t in run.of_kind("search fading")),
    )
