# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints the tables of docs/performance.md, from one run."""

import argparse
import re
from pathlib import Path

import chart
import flowgraphs
import growth
import kernel_tables
import python_tables
from gnuradio import lrmimo
from ofdm_rx import print_ofdm
from wifi_rx import print_wifi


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
    repetitions, size = (1, 200) if arguments.brief else (5, 200_000)
    channels = {path.stem: lrmimo.load_channels(path) for path in arguments.channels}

    with python_tables.one_core():
        run = kernel_tables.KernelRun(arguments.build / "bench/lrmimo_bench", channels,
                                      1 if arguments.brief else 15)
        run.check_that_everyone_did_the_job()
        peak = 1 / run.cases["core/peak"]["fma"].median
        print(f"{processor()}, {lrmimo.simd_target()}, {peak:.0f} multiply-adds a nanosecond.")
        kernel_tables.print_tables(run)
        python_tables.print_reduce_overhead(run.cases, repetitions)
        flat = flowgraphs.print_flowgraphs(100 * size, repetitions)
    flowgraphs.print_threads(10 * size, repetitions)
    python_tables.print_scaling(size, repetitions)
    ofdm, wifi = print_ofdm(arguments.brief), print_wifi(arguments.brief)
    growth.print_growth(5 * size, repetitions)

    rates = {
        "receiver 4x4, default detector": flat[flowgraphs.RECEIVER],
        "channel_model 4x4, fast_noise": flat["`channel_model`, `fast_noise`"],
        "Kernel 4x4, a channel a vector, SIC": run.rates("fading/4x4", "ours"),
        "Kernel 4x4, a channel a vector, ML": run.rates("search fading/4x4 16-QAM 18 dB", "ml"),
        "ofdm_rx 2x2": ofdm["2x2, 16-QAM, auto"],
        "ofdm_rx 4x4": ofdm["4x4, 16-QAM, auto"],
        "wifi_rx, 2 antennas, idle": wifi["Idle, 2 antennas"],
        "wifi_rx, 2 antennas, full of MCS 15": wifi["MCS 15, 1,500 bytes, 2 antennas, 40 dB"],
    }
    if arguments.chart:
        chart.draw(rates, processor(), arguments.chart)


if __name__ == "__main__":
    main()
