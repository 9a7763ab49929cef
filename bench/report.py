# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints the tables of docs/performance.md, from one run."""

import argparse
import re
import subprocess
import sys
from pathlib import Path

import kernel_tables
import python_tables
from gnuradio import lrmimo


def processor() -> str:
    found = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return found[1] if found else "an unnamed processor"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="the build folder")
    parser.add_argument("channels", type=Path, nargs="*", help="files of measured channels")
    parser.add_argument("--brief", action="store_true", help="once, too briefly to trust")
    arguments = parser.parse_intermixed_args()
    repetitions, size = (1, 200) if arguments.brief else (7, 200_000)
    channels = {path.stem: lrmimo.load_channels(path) for path in arguments.channels}

    with python_tables.one_core():
        run = kernel_tables.KernelRun(arguments.build / "bench/lrmimo_bench", channels, repetitions)
        run.check_that_everyone_did_the_job()
        peak = 1 / run.cases["core/peak"]["fma"].median
        print(f"{processor()}, {lrmimo.simd_target()}, {peak:.0f} multiply-adds a nanosecond.")
        kernel_tables.print_tables(run)
        python_tables.print_reduce_overhead(run.cases, repetitions)
        python_tables.print_flowgraphs(100 * size, repetitions)
    python_tables.print_scaling(size, repetitions)

    for title, script in (("The OFDM receiver, on all cores", "ofdm_rx.py"),
                          ("The Wi-Fi receiver", "wifi_rx.py")):
        print(f"\n### {title}\n", flush=True)
        command = [sys.executable, str(Path(__file__).with_name(script))]
        subprocess.run(command + ["--brief"] * arguments.brief, check=True)


if __name__ == "__main__":
    main()
