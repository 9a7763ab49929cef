# SPDX-License-Identifier: GPL-3.0-or-later
"""Show what a channel file holds, and what lattice reduction does for it."""

import argparse

from . import _channel_file


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help=_channel_file.FORMATS)
    parser.add_argument("--n-rx", type=int, help="receive antennas, if the shape leaves a doubt")
    parser.add_argument("--n-tx", type=int, help="transmit antennas")
    parser.add_argument("--delta", type=float, default=0.99, help="of CLLL (default: 0.99)")
    parser.add_argument("--plot", metavar="IMAGE", help="also save a plot, as .png, .pdf or .svg")
    _channel_file.add_reader_arguments(parser)


def run(args: argparse.Namespace) -> int:
    from ..channel_report import describe, measure, save_plot

    loaded = _channel_file.read(args.file, args)
    survey = measure(loaded.matrices, args.delta)
    print(describe(args.file, loaded, survey))
    if args.plot:
        save_plot(args.plot, args.file, survey)
        print(f"\nThe plot is in {args.plot}")
    return 0
