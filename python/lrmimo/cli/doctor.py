# SPDX-License-Identifier: GPL-3.0-or-later
"""Print versions, and check that Python and Companion find this module.

For each that does not, it prints the shell line that mends it, and exits with status 1.
"""

import argparse
import importlib
import os
import platform
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple, Optional

PACKAGE = Path(__file__).absolute().parents[1]
BLOCK_FILES = "lrmimo_*.block.yml"

# The libraries that we import, and what is lost without each.
LIBRARIES = {
    "numpy": "everything",
    "scipy": "MATLAB files and error-rate sweeps",
    "h5py": "HDF5 and MATLAB v7.3 files",
    "matplotlib": "plots",
    "tqdm": "progress bars",
}


class Finding(NamedTuple):
    text: str
    remedy: Optional[str] = None


def _show(subject: str, text: str) -> None:
    print(f"{subject:<13}{text}")


def _show_versions() -> None:
    from gnuradio import gr

    from .. import __version__, simd_target

    cap = os.environ.get("LRMIMO_SIMD")
    _show("gr-lrmimo", f"{__version__} in {PACKAGE}")
    _show("SIMD target", simd_target() + (f" (LRMIMO_SIMD={cap})" if cap else ""))
    _show("GNU Radio", f"{gr.version()} in {gr.prefix()}")
    _show("Python", f"{platform.python_version()} at {sys.executable}")
    for name, use in LIBRARIES.items():
        try:
            # Debian installs h5py under another distribution's name, so ask the module.
            _show(name, importlib.import_module(name).__version__)
        except ImportError:
            _show(name, f"missing; it is needed for {use} (Debian: python3-{name})")


def _prepend(variable: str, folder: Path) -> str:
    rest = f':"${variable}"' if os.environ.get(variable) else ""
    return f"export {variable}={shlex.quote(str(folder))}{rest}"


def _package_seen_by(python: str) -> Optional[Path]:
    """Asks a new process, because our launcher has put the package on this one's path."""
    code = "from gnuradio import lrmimo; print(lrmimo.__path__[0])"
    done = subprocess.run([python, "-c", code], cwd=os.sep, capture_output=True, text=True)
    return Path(done.stdout.splitlines()[-1]) if done.returncode == 0 else None


def _check_python() -> Finding:
    from gnuradio import gr

    seen = _package_seen_by(sys.executable)
    if seen and seen.samefile(PACKAGE):
        return Finding(f"{sys.executable} finds the module")
    comes_first = (PACKAGE.parent / "__init__.py").is_file()  # as in a build tree
    if seen and seen.parent.samefile(Path(gr.__path__[0]).parent) and not comes_first:
        return Finding(f"{sys.executable} finds another copy, in {seen}",
                       "# Uninstall that copy: inside GNU Radio's own folder, it always wins.")
    problem = f"finds another copy, in {seen}" if seen else "does not find the module"
    return Finding(f"{sys.executable} {problem}", _prepend("PYTHONPATH", PACKAGE.parents[1]))


def _own_block_folder() -> Optional[Path]:
    """Under our prefix or, for a build that is not installed, in the source tree."""
    for parent in Path(__file__).resolve().parents:
        for folder in (parent / "share/gnuradio/grc/blocks", parent / "grc"):
            if any(folder.glob(BLOCK_FILES)):
                return folder
    return None


def _check_companion() -> Finding:
    from gnuradio import gr
    from gnuradio.grc.core.Config import Config

    own = _own_block_folder()
    if own is None:
        return Finding("our block files are missing", "# Install gr-lrmimo again.")
    searched = map(Path, Config(version=gr.version(), prefs=gr.prefs()).block_paths)
    holders = [folder for folder in searched if any(folder.rglob(BLOCK_FILES))]
    if not holders:
        return Finding("does not find the blocks", _prepend("GRC_BLOCKS_PATH", own))
    # Of two blocks with one id, Companion keeps the one that it reads last.
    if not own.is_relative_to(holders[-1].resolve()):
        return Finding(f"takes the blocks from another copy, in {holders[-1]}",
                       f"# Remove {holders[-1] / BLOCK_FILES}, or that folder from the block path.")
    return Finding(f"finds {len(list(own.glob(BLOCK_FILES)))} blocks in {own}")


def _note_other_python() -> None:
    first = shutil.which("python3")
    if first and not os.path.samefile(first, sys.executable) and not _package_seen_by(first):
        _show("Note", f"python3 on PATH is {first}; run scripts with {sys.executable}")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The command has no options."""


def run(args: argparse.Namespace) -> int:
    _show_versions()
    findings = {"Import": _check_python(), "Companion": _check_companion()}
    for subject, finding in findings.items():
        _show(subject, f"{'PROBLEM' if finding.remedy else 'ok'}: {finding.text}")
    _note_other_python()
    remedies = [finding.remedy for finding in findings.values() if finding.remedy]
    if remedies:
        print("\nTo mend this (put export lines in ~/.profile to keep them):", *remedies, sep="\n")
    return 1 if remedies else 0
