# SPDX-License-Identifier: GPL-3.0-or-later
"""Show what a channel file holds, and what lattice reduction does for it."""

import argparse
import re


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="NumPy, MATLAB, HDF5, raw complex64 or text")
    parser.add_argument("--n-rx", type=int, help="receive antennas, if the shape leaves a doubt")
    parser.add_argument("--n-tx", type=int, help="transmit antennas")
    parser.add_argument("--variable", help="which variable to read, such as H or log.csi")
    parser.add_argument("--axes", help="the file's axes, such as rx,tx,...")
    parser.add_argument("--delta", type=float, default=0.99, help="of CLLL (default: 0.99)")
    parser.add_argument("--plot", metavar="IMAGE", help="also save a plot, as .png, .pdf or .svg")


def run(args: argparse.Namespace) -> int:
    from ..channel_files import ChannelFileError, read_channel_file
    from ..channel_report import describe, measure, save_plot

    try:
        loaded = read_channel_file(args.file, args.n_rx, args.n_tx, args.variable, args.axes)
    except ChannelFileError as error:
        raise ValueError(_with_flags(str(error))) from error
    survey = measure(loaded.matrices, args.delta)
    print(_with_flags(describe(args.file, loaded, survey)))
    if args.plot:
        save_plot(args.plot, args.file, survey)
        print(f"\nThe plot is in {args.plot}")
    return 0


def _with_flags(text: str) -> str:
    """The reader's messages name Python keywords."""
    for keyword in ("n_rx", "n_tx", "variable", "axes"):
        flag = "--" + keyword.replace("_", "-")
        text = re.sub(rf'\b{keyword}=(?=["\'\d])', f"{flag} ", text).replace(f"{keyword}=", flag)
    return text
