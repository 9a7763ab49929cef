# SPDX-License-Identifier: GPL-3.0-or-later
"""Installs the existing build into a scratch folder, and runs commands as a new user would."""

import fcntl
import os
import re
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

from installed_copies import hiding_variables

SOURCE = Path(__file__).resolve().parents[4]
BUILD = Path(os.environ.get("LRMIMO_BUILD_DIR", SOURCE / "build"))


def cache_entry(name):
    return re.search(f"^{name}:\\w+=(.*)$", (BUILD / "CMakeCache.txt").read_text(), re.M)[1]


class NewUserTestCase(unittest.TestCase):
    """Gives each test an empty home, another directory, none of the build's environment, and
    a machine that seems to have no gr-lrmimo installed."""

    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.scratch = Path(scratch.name).resolve()
        self.home = self.scratch / "home"
        self.folder = self.scratch / "elsewhere"
        self.home.mkdir()
        self.folder.mkdir()
        # Whatever finds GNU Radio itself stays.
        self.environment = {
            name: os.environ[name]
            for name in ("PATH", "LD_LIBRARY_PATH", "OPENBLAS_CORETYPE") if name in os.environ}
        self.environment.update(HOME=str(self.home), LANG="C.UTF-8", OPENBLAS_NUM_THREADS="1")
        self.command_prefix = []
        self.hide_installed_copies()

    def hide_installed_copies(self, spared_prefix=None):
        self.hiding = hiding_variables(Path(tempfile.mkdtemp(dir=self.scratch)), spared_prefix)

    def call(self, *command, succeeds=True, **variables):
        """Returns all that the command printed."""
        environment = {**self.environment, **self.hiding}
        for name, value in variables.items():
            hidden = f":{environment[name]}" if name in self.hiding else ""
            environment[name] = f"{value}{hidden}"
        done = subprocess.run(
            [*map(str, [*self.command_prefix, *command])], cwd=self.folder, text=True,
            env=environment,
            stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        if succeeds is not None:
            self.assertEqual(done.returncode == 0, succeeds, f"{command}:\n{done.stdout}")
        return done.stdout

    def install(self, prefix, destdir=""):
        """Returns the path of the manifest."""
        # Naming the component spares install_manifest.txt, which a real install may have left.
        with open(BUILD / "install.lock", "w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            self.call("cmake", "--install", BUILD, "--prefix", prefix,
                      "--component", "Unspecified", DESTDIR=destdir)
            return shutil.move(BUILD / "install_manifest_Unspecified.txt", self.scratch)

    def configure(self, source, *options, succeeds=True):
        """Configures a CMake project into the current folder."""
        return self.call("cmake", "-S", source, "-B", self.folder,
                         "-G", cache_entry("CMAKE_GENERATOR"), *options, succeeds=succeeds)
