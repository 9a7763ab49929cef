# SPDX-License-Identifier: GPL-3.0-or-later
"""Usage: tidy.py BUILD_FOLDER JOBS FILE...   (scripts/lint runs it)

Runs clang-tidy on the files. Nearly all of its time goes on the headers of GNU Radio, pybind11
and Eigen, so it checks the libraries as one file, and the programs as another. Their text is
joined, since some checks pass over included files.
"""

import json
import re
import shlex
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[1]
# clang's own warnings count too: no other step shows the bindings to clang.
TIDY = ["clang-tidy", "--quiet", f"--config-file={SOURCE}/.clang-tidy",
        "--checks=clang-diagnostic-*"]
# One SIMD target stands for all, since they share their source.
COMMON_FLAGS = ["-DHWY_COMPILE_ONLY_STATIC", "-ferror-limit=0", "-fno-caret-diagnostics",
                "-Wno-return-type"]  # a renamed main() may lack its return; the builds check others


def flags_of(build: Path) -> list[str]:
    """The folders, macros and warnings of all the build's commands together."""
    commands = [entry["command"]
                for entry in json.loads((build / "compile_commands.json").read_text())]
    words = shlex.split(" ".join(commands).replace(" -isystem ", " -isystem"))
    wanted = re.compile(r"-I|-isystem|-D|-std=|-W(?!no-)")
    return [*dict.fromkeys(filter(wanted.match, words)), *COMMON_FLAGS]


def is_in_a_library(file: Path) -> bool:
    return file.is_relative_to(SOURCE / "lib") and not file.is_relative_to(SOURCE / "lib/qa")


def check(flags: list[str], files: list[Path]) -> bool:
    """Prints the findings, with the files' own names and lines."""
    lines = [(f"{file}:{number}:", re.sub(r"^int main\(", f"int main_{index}(", line))
             for index, file in enumerate(files)
             for number, line in enumerate(file.read_text().splitlines(), 1)]
    folders = [f"-iquote{folder}" for folder in sorted({file.parent for file in files})]
    with tempfile.NamedTemporaryFile("w", suffix=".cc") as joined:
        print(*(line for _, line in lines), sep="\n", file=joined, flush=True)
        done = subprocess.run([*TIDY, joined.name, "--", *flags, *folders],
                              stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    print(re.sub(rf"{re.escape(joined.name)}:(\d+):", lambda place: lines[int(place[1]) - 1][0],
                 done.stdout), end="", flush=True)
    return done.returncode == 0


def main(build: str, jobs: str, *names: str) -> int:
    files = [Path(name).resolve() for name in names]
    batches = [[file for file in files if is_in_a_library(file) == side] for side in (True, False)]
    with ThreadPoolExecutor(int(jobs)) as pool:
        return 0 if all(list(pool.map(partial(check, flags_of(Path(build))), batches))) else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
