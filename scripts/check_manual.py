# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the code blocks of the manual's pages. CONTRIBUTING.md gives the rules for a block."""

import argparse
import os
import re
import shlex
import signal
import subprocess
import sys
import tempfile
import time
import traceback
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

from markdown_it import MarkdownIt

SOURCE = Path(__file__).resolve().parents[1]
CODE = ("python", "sh", "cpp")
NOT_CODE = ("text", "math", "{eval-rst}", "{include}", "{toctree}")
MARK = re.compile(r"<!--\s*(checked-by|not-run):(.*?)-->", re.DOTALL)
SECONDS_FOR_A_PAGE = 180


@dataclass
class Block:
    page: Path
    line: int  # of the opening fence
    language: str
    code: str
    marks: dict[str, str]

    def check(self, names: dict[str, object]) -> None:
        """Runs the block in the current folder, with `names` as the globals of Python code."""
        if self.language in NOT_CODE:
            return
        if self.language not in CODE:
            sys.exit(f"the fence must name one of {', '.join(CODE + NOT_CODE)}")
        for mark, value in self.marks.items():
            if not value:
                sys.exit(f"{mark} is empty")
        for name in self.marks.get("checked-by", "").replace(",", " ").split():
            if not is_check(name):
                sys.exit(f"checked-by names {name}, which is no script or test suite")

        run = not self.marks
        code = "\n" * self.line + self.code  # so that messages give the line of the page
        if self.language == "python":
            program = compile(code, self.page, "exec")
            if run:
                exec(program, names)
        elif self.language == "sh":
            call("bash", "-e" if run else "-n", "-o", "pipefail", "-c", code, str(self.page))
        elif "checked-by" not in self.marks:
            call("c++", "-std=c++17", "-fsyntax-only", f"-I{SOURCE}/include", "-xc++", "-",
                 text=f'#line 1 "{self.page}"\n{code}')


def call(*command: str, text: str = "") -> None:
    if status := subprocess.run(command, input=text, text=True).returncode:
        sys.exit(f"{command[0]} ended with status {status}")


def is_check(name: str) -> bool:
    """Whether `name` is the path of a script, or the name of a Python or C++ test suite."""
    suites = [*SOURCE.glob("python/**/qa_*.py"), *SOURCE.glob("lib/**/qa_*.cc")]
    return (SOURCE / name).is_file() or name in [suite.stem for suite in suites]


def blocks_of(page: Path) -> Iterator[Block]:
    marks: dict[str, str] = {}
    for token in MarkdownIt().parse(page.read_text(encoding="utf-8")):
        if token.type in ("fence", "code_block") and token.map:
            language = token.info.strip().partition(" ")[0]
            yield Block(page, token.map[0] + 1, language, token.content, marks)
        marks = {mark: value.strip() for mark, value in MARK.findall(token.content)
                 if token.type == "html_block"}


def run_here(page: Path) -> None:
    """Runs a page in this process, as the script of a reader who pastes its blocks in order."""
    script = sys.modules["__main__"] = ModuleType("__main__")
    sys.argv, sys.path[0] = [""], ""
    for block in blocks_of(page):
        try:
            block.check(vars(script))
        except (Exception, SystemExit) as error:
            if not isinstance(error, SystemExit):
                traceback.print_exc()
            sys.exit(f"{page}:{block.line}: {type(error).__name__}: {error}"
                     .replace("SystemExit: ", ""))
        print(f"-- {page.name}:{block.line} passed")


def run_apart(page: Path, environment: dict[str, str]) -> bool:
    """Runs a page in a process and an empty folder of its own, and reports on it."""
    start = time.monotonic()
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as log:
        child = subprocess.Popen([sys.executable, "-u", __file__, "--here", page.resolve()],
                                 cwd=folder, env=environment, stdin=subprocess.DEVNULL,
                                 stdout=log, stderr=log, start_new_session=True)
        try:
            status = child.wait(SECONDS_FOR_A_PAGE)
            verdict = f"FAILED with status {status}" if status else "passed"
        except subprocess.TimeoutExpired:
            verdict = "FAILED: out of time in the first block not shown as passed"
        finally:
            with suppress(ProcessLookupError):  # this also ends what a block left running
                os.killpg(child.pid, signal.SIGKILL)
            child.wait()
        log.seek(0)
        output = "" if verdict == "passed" else log.read()
    print(f"{output}{os.path.relpath(page)}: {verdict}, {time.monotonic() - start:.0f} s",
          flush=True)
    return verdict == "passed"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pages", nargs="*", type=Path, help="the default is every page")
    parser.add_argument("--jobs", type=int, default=1, help="pages to run at once")
    parser.add_argument("--here", type=Path, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.here:
        return run_here(options.here)

    pages = options.pages or sorted([*SOURCE.glob("*.md"), *SOURCE.glob("docs/**/*.md")])
    with tempfile.TemporaryDirectory() as commands, ThreadPoolExecutor(options.jobs) as pool:
        for name, arguments in ("python3", ""), ("gr_lrmimo", "-m gnuradio.lrmimo.cli"):
            command = Path(commands, name)
            command.write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} {arguments} "$@"\n')
            command.chmod(0o755)
        environment = dict(os.environ, PATH=commands + os.pathsep + os.environ["PATH"],
                           MPLBACKEND="agg", QT_QPA_PLATFORM="offscreen")
        passed = list(pool.map(lambda page: run_apart(page, environment), pages))
    if not all(passed):
        sys.exit(f"{passed.count(False)} of {len(pages)} pages failed")


if __name__ == "__main__":
    main()
