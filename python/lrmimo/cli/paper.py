# SPDX-License-Identifier: GPL-3.0-or-later
"""Reproduce the tables and figures of Gan, Ling and Mow's paper on complex LLL.

Prints Tables I and II beside the paper's numbers, and the error rates of Figures 2 and 3
(6x6, 64-QAM). The folder gets that report, the rates as CSV, and both figures: as PNG, and as
PDF and SVG for a journal's column.
"""

import argparse
from pathlib import Path
from typing import NamedTuple

from ._long_run import add_run_options, long_run


class _Effort(NamedTuple):
    matrices: int
    max_errors: int
    max_vectors: int


_QUICK = _Effort(300, 200, 400_000)
_FULL = _Effort(5000, 2000, 10_000_000)
_FIGURES = {f"figure{number}_{kind}.{form}": kind
            for number, kind in ((2, "ver"), (3, "ber")) for form in ("png", "pdf", "svg")}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--quick", action="store_true", help="fewer trials: under a minute")
    parser.add_argument("-o", "--output", type=Path, default=Path("lrmimo-paper"),
                        metavar="FOLDER", help="default lrmimo-paper")
    add_run_options(parser)


def run(args: argparse.Namespace) -> int:
    from ..simulation import files, paper, plotting

    effort = _QUICK if args.quick else _FULL
    replace = args.overwrite or args.resume
    args.output.mkdir(parents=True, exist_ok=True)
    files.check_writable(args.output / "report.txt", replace, "resume or overwrite")
    for name in _FIGURES:
        plotting.check_plot(args.output / name, replace)

    with long_run(args) as bar:
        results = paper.figures(
            effort.max_errors, effort.max_vectors, seed=args.seed, threads=args.threads,
            scheduler=args.scheduler, output=args.output / "figures.csv", resume=args.resume,
            overwrite=args.overwrite, progress=bar)
    for name, kind in _FIGURES.items():
        plotting.save_plot(args.output / name, results, [kind], replace)
    sections = [f"{results}\n\n{paper.figure_summary(results)}\n"]
    print(sections[-1], flush=True)
    for table in (paper.table_i, paper.table_ii):
        sections.append(table(effort.matrices, args.seed) + "\n")
        print(sections[-1], flush=True)
    files.write_whole(args.output / "report.txt", "\n".join(sections).encode(), replace)
    print(f"The report, the rates and the figures are in {args.output}")
    return 0
