# SPDX-License-Identifier: GPL-3.0-or-later
"""Usage: tidy.py BUILD_FOLDER JOBS FILE...   (scripts/lint runs it)

Runs clang-tidy on the files. Nearly all of its time goes on the headers of GNU Radio, pybind11
and Eigen, so files with the same flags are joined and checked as one. A file whose private
names clash with an earlier one's moves to a further batch.
"""

import json
import re
import shlex
import subprocess
import sys
import tempfile
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Iterator, Sequence

CONFIG = Path(__file__).resolve().parents[1] / ".clang-tidy"
# One SIMD target stands for all, since they share their source.
COMMON_FLAGS = ["-DHWY_COMPILE_ONLY_STATIC", "-ferror-limit=0", "-fno-caret-diagnostics",
                "-Wno-ignored-optimization-argument"]
GCC_ONLY = ("-fcx-", "-Wno-maybe-uninitialized", "--param")


def run(*command: object) -> tuple[bool, str]:
    done = subprocess.run([*map(str, command)], stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                          text=True)
    return done.returncode == 0, done.stdout


def run_joined(command: Sequence[str], flags: Sequence[str], files: list[Path]) -> tuple[bool, str]:
    """Runs a tool on the files as one, and puts their own names and lines in what it prints."""
    lines = [(f"{file}:{number}:", line) for file in files
             for number, line in enumerate(file.read_text().splitlines(), 1)]
    folders = [f"-iquote{folder}" for folder in sorted({file.parent for file in files})]
    with tempfile.NamedTemporaryFile("w", suffix=".cc") as joined:
        print(*(line for _, line in lines), sep="\n", file=joined, flush=True)
        passed, output = run(command[0], joined.name, *command[1:], *flags, *folders, *COMMON_FLAGS)
    return passed, re.sub(rf"{re.escape(joined.name)}:(\d+):",
                          lambda place: lines[int(place[1]) - 1][0], output)


def batches(flags: Sequence[str], files: list[Path]) -> Iterator[list[Path]]:
    """Splits the files into lists that each compile as one. A broken file ends up alone."""
    if len(files) > 1:
        passed, output = run_joined(["clang++", "-fsyntax-only", "-w"], flags, files)
        if not passed:
            clashing = [file for file in files[1:]
                        if re.search(rf"^{re.escape(str(file))}:\d+:\d+: error", output, re.M)]
            clashing = clashing or files[len(files) // 2:]
            yield from batches(flags, [file for file in files if file not in clashing])
            yield from batches(flags, clashing)
            return
    yield files


def group_by_flags(build: Path, files: list[Path]) -> list[tuple[Sequence[str], list[Path]]]:
    flags_of = {}
    for entry in json.loads((build / "compile_commands.json").read_text()):
        words = shlex.split(entry["command"])
        flags_of[Path(entry["file"]).resolve()] = tuple(
            word for word in words[1:words.index("-o")] if not word.startswith(GCC_ONLY))
    # Programs that the project does not build, such as the examples, are checked as blocks are.
    block_flags = next(flags for file, flags in flags_of.items() if "lib/blocks/" in str(file))
    groups = defaultdict(list)
    for file in files:
        includes_itself = "foreach_target.h" in file.read_text()
        alone = file if includes_itself or file not in flags_of else None
        groups[flags_of.get(file, block_flags), alone].append(file)
    return [(flags, group) for (flags, _), group in groups.items()]


def check(group: tuple[Sequence[str], list[Path]]) -> bool:
    flags, files = group
    # clang's own warnings count too: no other step shows the bindings to clang.
    tidy = ["clang-tidy", "--quiet", f"--config-file={CONFIG}", "--checks=clang-diagnostic-*", "--"]
    results = [run_joined(tidy, flags, batch) for batch in batches(flags, files)]
    for _, output in results:
        print(output, end="", flush=True)
    return all(passed for passed, _ in results)


def main(build: str, jobs: str, *names: str) -> int:
    groups = group_by_flags(Path(build), [Path(name).resolve() for name in names])
    groups.sort(key=lambda group: len(group[1]), reverse=True)
    with ThreadPoolExecutor(int(jobs)) as pool:
        return 0 if all(list(pool.map(check, groups))) else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
