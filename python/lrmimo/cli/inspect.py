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
    from ..channel_files.formats.wifi_records import WIFI_FORMAT
    from ..channel_report import describe, measure, save_plot

    loaded = _channel_file.read(args.file, args)
    survey = measure(loaded.matrices, args.delta)
    print(describe(args.file, loaded, survey))
    if args.plot:
        is_capture = loaded.format == WIFI_FORMAT and not args.index
        save_plot(args.plot, args.file, survey, loaded.matrices.shape[2] if is_capture else 0)
        print(f"\nThe plot is in {args.plot}")
    return 0
