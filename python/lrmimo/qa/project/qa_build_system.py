# SPDX-License-Identifier: GPL-3.0-or-later
"""The build refuses what could not work, and accepts edited headers."""

import json
import shutil
import sys
import unittest

from installing import SOURCE, NewUserTestCase, cache_entry


class Configuring(NewUserTestCase):
    def assert_refused(self, flag):
        log = self.configure(SOURCE, f"-DCMAKE_CXX_FLAGS={flag}", succeeds=False)
        self.assertIn("could not see GNU Radio's", " ".join(log.split()))
        return log

    def test_another_pybind11_or_compiler_is_refused(self):
        # These macros are how pybind11 itself tells versions and compilers apart.
        self.assertIn("_v99_", self.assert_refused("-DPYBIND11_INTERNALS_VERSION=99"))
        self.assertIn("_other_", self.assert_refused("-DPYBIND11_COMPILER_TYPE='\"_other\"'"))

    def test_old_highway_is_refused_with_what_to_do(self):
        old = self.scratch / "old"
        old.mkdir()
        (old / "hwy-config.cmake").write_text("set(hwy_VERSION 1.0.1)")
        for option, found in ((f"-Dhwy_DIR={old}", "found 1.0.1"),
                              ("-DCMAKE_DISABLE_FIND_PACKAGE_hwy=ON", "found none")):
            log = " ".join(self.configure(SOURCE, option, succeeds=False).split())
            self.assertRegex(log, f"needs Highway 1.0.3 or later.*{found}.*git clone")

    def test_gnu_radio_3_11_is_refused_in_a_sentence(self):
        newer = self.scratch / "newer"
        newer.mkdir()
        (newer / "GnuradioConfig.cmake").touch()
        (newer / "GnuradioConfigVersion.cmake").write_text(
            'set(PACKAGE_VERSION 3.11.0.git)\nset(PACKAGE_VERSION_COMPATIBLE TRUE)')
        log = " ".join(self.configure(SOURCE, f"-DGnuradio_DIR={newer}", succeeds=False).split())
        self.assertIn("needs GNU Radio 3.10, and found 3.11.0.git", log)

    def test_edited_comments_in_public_headers_still_build(self):
        copy = self.scratch / "source"
        for part in ("apps", "cmake", "include", "lib", "python"):
            shutil.copytree(SOURCE / part, copy / part)
        shutil.copy(SOURCE / "CMakeLists.txt", copy)
        for header in (copy / "include").rglob("*.h"):
            header.write_text(header.read_text() + "// An edited comment.\n")

        # A hash of the headers would be checked here.
        self.configure(copy, f"-DPYTHON_EXECUTABLE={sys.executable}",
                       f"-DCMAKE_CXX_COMPILER={cache_entry('CMAKE_CXX_COMPILER')}",
                       "-DLRMIMO_UNITY_BUILD=OFF")
        commands = json.loads((self.folder / "compile_commands.json").read_text())
        binding, = [entry for entry in commands if entry["file"].endswith("/bind_tags.cc")]
        self.call("env", "-C", binding["directory"], "sh", "-c",
                  binding["command"] + " -fsyntax-only")


if __name__ == "__main__":
    unittest.main()
