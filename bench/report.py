# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints the tables of docs/performance.md, from one run. A figure that does not repeat within
10% reads "unsteady"."""

import argparse
import re
from pathlib import Path

import chart
import flowgraphs
import growth
import kernel_tables
import python_tables
from gnuradio import lrmimo
from ofdm_rx import ofdm_cases, print_speeds
from real_time import print_load
from wifi_rx import wifi_cases


def processor() -> str:
    found = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return found[1] if found else "an unnamed processor"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="the build folder")
    parser.add_argument("channels", type=Path, nargs="*", help="files of measured channels")
    parser.add_argument("--brief", action="store_true", help="once, too briefly to trust")
    parser.add_argument("--chart", type=Path, metavar="PNG", help="where to save the chart")
    arguments = parser.parse_intermixed_args()
    rounds, size = (1, 200) if arguments.brief else (20, 40_000)
    channels = {path.stem: lrmimo.load_channels(path) for path in arguments.channels}

    print(f"{processor()}, {lrmimo.simd_target()}")
    rates = print_speeds(ofdm_cases() + wifi_cases(), arguments.brief)
    print_load(arguments.brief)
    flat = flowgraphs.print_flowgraphs(50 * size, rounds)
    with python_tables.one_core():
        kernel_tables.KernelRun(arguments.build / "bench/lrmimo_bench", channels,
                                rounds).print_tables()
    python_tables.print_scaling(size, min(rounds, 8))
    growth.print_growth(10 * size, min(rounds, 8))

    rates = {f"{name}, 4x4": flat[name] for name in flat if name.startswith("`receiver`")} | rates
    if arguments.chart:
        chart.draw(rates, processor(), arguments.chart)


if __name__ == "__main__":
    main()
