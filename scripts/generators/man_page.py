# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints the man page of gr_lrmimo, with its commands as the program itself defines them."""

import argparse
import importlib
import pkgutil
from typing import Iterator

from gnuradio.lrmimo import __version__, cli

OPENING = rf""".\" Written by scripts/regenerate.
.TH GR_LRMIMO 1 "" "gr-lrmimo {__version__}" "User Commands"
.nh
.ad l
.SH NAME
gr_lrmimo \- try, measure and check MIMO detection for GNU Radio
.SH SYNOPSIS
.B gr_lrmimo
.I command
.RI [ option ...]
.SH DESCRIPTION
The command line of gr\-lrmimo, the GNU Radio module for MIMO detection aided by lattice reduction.
Every command takes \fB\-\-help\fR.
.SH COMMANDS"""

CLOSING = r""".SH ENVIRONMENT
.TP
.B LRMIMO_SIMD
Caps the instruction set: avx512, avx2, sse4, neon or scalar.
.SH EXIT STATUS
0 on success, 1 if a check fails, 2 for a wrong option or an unreadable file, 130 if interrupted.
.SH FILES
.TP
.I share/gnuradio/examples/lrmimo
The examples, under the prefix of the install.
.TP
.I share/doc/gr\-lrmimo
The manual.
.SH SEE ALSO
.BR gnuradio\-companion (1),
.BR grcc (1)"""


def roff(text: str) -> str:
    line = " ".join(text.split()).replace("\\", r"\e").replace("-", r"\-")
    return r"\&" + line if line.startswith((".", "'")) else line


def invocation(action: argparse.Action, formatter: argparse.HelpFormatter) -> str:
    """argparse's own form of this changed in Python 3.13."""
    if not action.option_strings:
        return formatter._format_action_invocation(action)
    value = "" if action.nargs == 0 else formatter._format_args(action, action.dest.upper())
    return ", ".join(f"{option} {value}".strip() for option in action.option_strings)


def describe(name: str) -> Iterator[str]:
    command = importlib.import_module(f"{cli.__name__}.{name}")
    parser = argparse.ArgumentParser(prog=name, add_help=False)
    command.add_arguments(parser)
    yield f".SS {name}"
    yield "\n.PP\n".join(map(roff, (command.__doc__ or "").strip().split("\n\n")))
    # argparse has no public way to walk a parser's options.
    formatter = parser._get_formatter()
    for action in parser._actions:
        if action.help != argparse.SUPPRESS:
            yield ".TP"
            yield rf"\fB{roff(invocation(action, formatter))}\fR"
            yield roff(formatter._expand_help(action)) if action.help else r"\&"


if __name__ == "__main__":
    print(OPENING)
    for found in pkgutil.iter_modules(cli.__path__):
        if not found.name.startswith("_"):
            print(*describe(found.name), sep="\n")
    print(CLOSING)
