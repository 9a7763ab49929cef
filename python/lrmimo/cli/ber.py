# SPDX-License-Identifier: GPL-3.0-or-later
"""Measure error rates against SNR, for any detectors on the same draws.

Example: gr_lrmimo ber -d zf clll-sic kbest:4 ml --snr 10:2:26 -o rates.csv --plot rates.png
"""

import argparse
import math
import os
import re
import sys
import warnings
from typing import Any

from ..channel_files import ChannelFileWarning
from ..lrmimo_python import CODE_RATES, CODES, METHODS, PRECODERS, REDUCTIONS
from . import _channel_file
from ._long_run import add_run_options, long_run

_MOST_SNRS = 1000
_DETECTORS = "zf mmse clll-mmse-sic ml"
_PRECODERS = "mmse-linear vblast-mmse-sic clll-mmse-sic ml"


def _snr_values(text: str) -> list[float]:
    try:
        if ":" not in text:
            return [float(value) for value in text.split(",")]
        first, *middle, last = map(float, text.split(":"))
        (step,) = middle or [1.0]
        count = math.floor((last - first) / step + 1e-9) + 1
        if 1 <= count <= _MOST_SNRS and (count > 1 or first == last):
            return [first + step * index for index in range(count)]
    except (ValueError, ArithmeticError):
        pass
    raise argparse.ArgumentTypeError(
        f"{text!r} must be a number, or FIRST:STEP:LAST with 2 to {_MOST_SNRS} values")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    # Or argparse takes "--snr -4:2:10" for an unknown option.
    parser._negative_number_matcher = re.compile(r"-\.?\d")  # type: ignore[attr-defined]
    parser.add_argument(
        "-d", "--detectors", nargs="+", metavar="NAME",
        help=f"[REDUCTION-][mmse-]{'|'.join(METHODS)}, or mmse, vblast, kbest, ml, auto; "
             f"REDUCTION is one of {', '.join(REDUCTIONS)}; then any of :list_size=N "
             "(or kbest:N), :delta=X, :max_sweeps=N, :node_budget=N, :llr_clip=X, :rounds=N, "
             ":damping=X, :iterations=N, :hard. FILE.py:FUNCTION runs your own "
             "function(H, y, constellation, noise_var) "
             f"(default: {_DETECTORS})")
    parser.add_argument("--snr", nargs="+", type=_snr_values, default=[_snr_values("10:2:26")],
                        metavar="DB", help="values, or FIRST:STEP:LAST (default 10:2:26)")
    parser.add_argument("-o", "--output", metavar="CSV", help="keep the results here, as they come")
    parser.add_argument("--plot", nargs="+", default=[], metavar="FILE",
                        help="draw the curves: .png for the screen, .pdf or .svg for a journal")

    link = parser.add_argument_group("link")
    link.add_argument("--downlink", action="store_true",
                      help="precode for --n-rx users with one antenna each; -d then names "
                           f"precoders, with the methods {', '.join(PRECODERS)} "
                           f"(default: {_PRECODERS})")
    link.add_argument("--n-tx", type=int, metavar="N", help="default: the file's, or 4")
    link.add_argument("--n-rx", "--users", type=int, metavar="N",
                      help="default: the file's, or as --n-tx")
    link.add_argument("-c", "--constellation", default="16qam", metavar="NAME",
                      help="bpsk, qpsk, 16qam (default) to 1024qam, 4pam to 32pam")
    link.add_argument("--coherence", type=int, metavar="N",
                      help="vectors that share a channel (default 1, or 64 with --downlink)")
    link.add_argument("--coded", action="store_true",
                      help="send interleaved frames of a code, as do the next two options")
    link.add_argument("--code", choices=CODES, help="default: convolutional, with K = 7")
    link.add_argument("--code-rate", choices=CODE_RATES, help="default: 1/2")
    link.add_argument("--frame-bits", type=int, metavar="N", help="before coding (default 1024)")
    link.add_argument("--iterations", type=int, default=1, metavar="N",
                      help="passes of detection and decoding, with --coded (default 1)")
    link.add_argument("--estimation-error", type=float, default=0, metavar="VAR",
                      help="variance of the error in each gain that a detector is given")
    for side, whom in (("rx", "receive"), ("tx", "transmit")):
        link.add_argument(f"--{side}-correlation", type=complex, default=0, metavar="R",
                          help=f"of the fading at neighbouring {whom} antennas")
    link.add_argument("--k-factor", type=float, default=0, metavar="K",
                      help="direct over scattered power; linear, not dB")
    link.add_argument("--channels", metavar="FILE", help="draw from a file (default: Rayleigh)")
    link.add_argument("--normalise", "--normalize", action="store_true",
                      help="scale each of its matrices to mean |h|^2 = 1")
    _channel_file.add_reader_arguments(parser)

    stop = parser.add_argument_group("a point stops at the first of")
    stop.add_argument("--max-errors", type=float, default=200, metavar="N",
                      help="channels or frames with an error (default 200; 0 for no limit)")
    stop.add_argument("--max-vectors", type=float, default=1e6, metavar="N", help="default 1e6")
    add_run_options(parser)


def _link_settings(args: argparse.Namespace) -> dict[str, Any]:
    settings = {name: getattr(args, name) for name in (
        "n_tx", "n_rx", "constellation", "coherence", "normalise", "coded", "seed", "iterations",
        "estimation_error", "rx_correlation", "tx_correlation", "k_factor", "code", "code_rate",
        "downlink")}
    if args.frame_bits is not None:
        if not (args.coded or args.code or args.code_rate):
            raise ValueError("--frame-bits needs --coded")
        settings["frame_bits"] = args.frame_bits
    if args.channels is not None:
        loaded = _channel_file.read(args.channels, args)
        for note in loaded.notes:
            warnings.warn(f"{args.channels}: {note}", ChannelFileWarning)
        settings["channels"] = loaded.matrices
    else:
        _channel_file.refuse_reader_arguments(args, "--channels")
    return settings


def run(args: argparse.Namespace) -> int:
    from ..simulation import DetectorError, error_rates, plotting
    from ..simulation.detectors import split_names
    from ..simulation.results import rate_names

    replace_plot = args.overwrite or args.resume
    files = [os.path.realpath(name) for name in (args.output, *args.plot, args.channels) if name]
    if len(set(files)) < len(files):
        raise ValueError("--output, --plot and --channels must be different files")
    for path in args.plot:
        plotting.check_plot(path, replace_plot)
    chosen = args.detectors or [_PRECODERS if args.downlink else _DETECTORS]
    with long_run(args) as bar:
        try:
            results = error_rates(
                [name for text in chosen for name in split_names(text)],
                sum(args.snr, []), **_link_settings(args),
                max_errors=args.max_errors or None, max_vectors=args.max_vectors,
                threads=args.threads, scheduler=args.scheduler, output=args.output,
                resume=args.resume, overwrite=args.overwrite, progress=bar)
        except DetectorError as error:
            bar.clear()
            if any(point.vectors for point in error.results.points):
                print(error.results, flush=True)
            advice = ". Mend it, and --resume continues the run" if args.output else ""
            raise ValueError(f"{error}{advice}") from None
        except KeyboardInterrupt:
            bar.clear()
            if bar.results:
                print(bar.results, flush=True)
            advice = "--resume continues it" if args.output else "with --output it could resume"
            print(f"gr_lrmimo ber: interrupted; {advice}", file=sys.stderr)
            raise
    print(results)
    for path in args.plot:
        plotting.save_plot(path, results, rate_names(results.link), replace_plot)
    return 0
