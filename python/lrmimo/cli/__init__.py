# SPDX-License-Identifier: GPL-3.0-or-later
"""The gr_lrmimo program.

Each module here whose name has no leading underscore is the subcommand of that name. Its
docstring's first line is the help; it defines ``add_arguments(parser)`` and ``run(args) -> int``.
"""

import argparse
import importlib
import pkgutil
import sys
from typing import NoReturn, Optional, Sequence

USAGE_ERROR = 2
INTERRUPTED = 130


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(USAGE_ERROR, f"{self.prog}: {message}\n")


def main(argv: Optional[Sequence[str]] = None) -> int:
    parser = _Parser(prog="gr_lrmimo", description="MIMO detection for GNU Radio.")
    commands = parser.add_subparsers(dest="command", required=True)
    for found in pkgutil.iter_modules(__path__):
        if not found.name.startswith("_"):
            module = importlib.import_module(f"{__name__}.{found.name}")
            text = module.__doc__ or ""
            command = commands.add_parser(found.name, help=text.split("\n")[0], description=text)
            command.set_defaults(run=module.run)
            module.add_arguments(command)
    args = parser.parse_args(argv)
    try:
        return args.run(args)
    except (ValueError, OSError) as error:
        print(f"gr_lrmimo {args.command}: {error}", file=sys.stderr)
        return USAGE_ERROR
    except MemoryError:
        print(f"gr_lrmimo {args.command}: there is too little memory for this", file=sys.stderr)
        return USAGE_ERROR
    except KeyboardInterrupt:
        return INTERRUPTED
