# SPDX-License-Identifier: GPL-3.0-or-later
"""Installs to the system, local and home prefixes are found, and can be taken away."""

import re
import shutil
import subprocess
import sys
import unittest
from pathlib import Path

import companion
import every_block
import h5py
from installing import BUILD, SOURCE, NewUserTestCase

IMPORT = "from gnuradio import lrmimo; print(lrmimo.__file__)"
MAPPED_FILES = "from gnuradio import lrmimo; print(open('/proc/self/maps').read())"


class InstallTestCase(NewUserTestCase):
    def assert_usable_from(self, prefix):
        self.assertIn(f"{prefix}/lib/python", self.call(sys.executable, "-c", IMPORT))
        self.assertNotIn(str(BUILD), self.call(sys.executable, "-c", MAPPED_FILES))
        report = self.call(f"{prefix}/bin/gr_lrmimo", "doctor")
        self.assertIn(f"finds {len(every_block.BLOCK_IDS)} blocks in {prefix}/share", report)

        graph = every_block.write_flowgraph(self.folder / "all_blocks.grc", every_block.BLOCK_IDS)
        every_block.write_default_recording(self.folder)
        companion.share_cache(self.home)
        self.call("grcc", graph)
        self.call(sys.executable, "-c", "import all_blocks; all_blocks.all_blocks()")


class SharedPrefixes(InstallTestCase):
    """The staged files are laid over /usr in a private mount namespace; /usr is not changed."""

    def install_over_usr(self, prefix):
        stage = self.scratch / "stage"
        self.install(prefix, destdir=stage)
        self.hide_installed_copies(spared_prefix=prefix)
        mount = f'mount -t overlay -o lowerdir="{stage}/usr:/usr" overlay /usr && exec "$@"'
        self.command_prefix = ["unshare", "--map-root-user", "--mount", "sh", "-c", mount, "sh"]
        if subprocess.run([*self.command_prefix, "true"], capture_output=True).returncode:
            self.skipTest("this system allows no overlay in a user's mount namespace")

    def test_system_prefix_needs_no_setting(self):
        self.install_over_usr("/usr")
        self.assert_usable_from("/usr")

    def test_local_prefix_needs_no_setting(self):
        self.install_over_usr("/usr/local")
        self.assert_usable_from("/usr/local")


class OwnPrefixes(InstallTestCase):
    def follow_the_doctor(self, program):
        """Does what a user would with the lines printed, and returns the variables set."""
        report = self.call(program, "doctor", succeeds=False)
        exports = [line for line in report.splitlines() if line.startswith("export ")]
        self.command_prefix = ["sh", "-c", "\n".join([*exports, 'exec "$@"']), "sh"]
        return {line.split()[1].partition("=")[0] for line in exports}

    def test_home_prefix_needs_only_the_block_path(self):
        prefix = self.home / ".local"
        self.install(prefix)
        self.assertEqual(self.follow_the_doctor(prefix / "bin/gr_lrmimo"), {"GRC_BLOCKS_PATH"})
        self.assert_usable_from(prefix)
        self.assertTrue((prefix / "share/man/man1/gr_lrmimo.1").is_file())

    def test_any_prefix_works_after_it_is_moved(self):
        self.install(self.scratch / "first")
        prefix = (self.scratch / "first").rename(self.scratch / "my radio")
        self.assertEqual(self.follow_the_doctor(prefix / "bin/gr_lrmimo"),
                         {"GRC_BLOCKS_PATH", "PYTHONPATH"})
        self.assert_usable_from(prefix)

    def test_build_tree_works_uninstalled(self):
        self.follow_the_doctor(BUILD / "apps/gr_lrmimo")
        self.assertRegex(self.call(BUILD / "apps/gr_lrmimo", "doctor", LRMIMO_SIMD="scalar"),
                         r"SIMD target +(scalar|neon) \(LRMIMO_SIMD=scalar\)")

    def test_doctor_finds_the_libraries_that_python_imports(self):
        report = self.call(BUILD / "apps/gr_lrmimo", "doctor", succeeds=None)
        self.assertRegex(report, f"h5py +{re.escape(h5py.__version__)}")
        (self.folder / "h5py.py").write_text("raise ImportError")
        report = self.call(BUILD / "apps/gr_lrmimo", "doctor", succeeds=None,
                           PYTHONPATH=self.folder)
        self.assertRegex(report, "h5py +missing")

    def test_doctor_notices_another_copy(self):
        self.install(self.home / ".local")
        blocks = self.home / ".local/share/gnuradio/grc/blocks"
        report = self.call(BUILD / "apps/gr_lrmimo", "doctor", succeeds=False,
                           GRC_BLOCKS_PATH=f"{SOURCE / 'grc'}:{blocks}")
        self.assertRegex(report, f"Import +PROBLEM: .* another copy, in {self.home}")
        self.assertRegex(report, f"Companion +PROBLEM: .* another copy, in {blocks}")

    def test_import_fails_aloud_without_the_libraries_or_the_bindings(self):
        prefix = self.home / ".local"
        self.install(prefix)
        for name in ("libgnuradio-lrmimo.so", "lrmimo_python"):
            for path in list(prefix.rglob(f"{name}*")):
                path.write_bytes(b"")  # were it missing, an installed copy might be loaded
            self.assertIn(name, self.call(sys.executable, "-c", IMPORT, succeeds=False))
            report = self.call(prefix / "bin/gr_lrmimo", "doctor", succeeds=False)
            self.assertIn(name, report)
            self.assertNotIn("Traceback", report)

    def test_uninstall_takes_ours_and_leaves_the_rest(self):
        prefix = self.home / ".local"
        manifest = self.install(prefix)
        self.call(prefix / "bin/gr_lrmimo", "--help")  # leaves byte code
        other = Path(shutil.copy(__file__, prefix / "share/gnuradio/grc/blocks/other.block.yml"))
        self.call("cmake", f"-DMANIFEST={manifest}", "-P", SOURCE / "cmake/uninstall.cmake")
        left = [path for path in prefix.rglob("*") if "lrmimo" in path.name or not path.is_dir()]
        self.assertEqual(left, [other])


if __name__ == "__main__":
    unittest.main()
