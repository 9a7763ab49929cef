# SPDX-License-Identifier: GPL-3.0-or-later
"""Other projects find the installed package: the C++ examples, and what Companion generates."""

import re
import unittest

import companion
import every_block
from installing import NewUserTestCase


class Consumers(NewUserTestCase):
    def setUp(self):
        super().setUp()
        self.prefix = self.scratch / "prefix"
        self.install(self.prefix)
        self.examples = self.prefix / "share/gnuradio/examples/lrmimo/cpp"

    def build(self, source, *options):
        self.configure(source, f"-DCMAKE_PREFIX_PATH={self.prefix}", *options)
        self.call("cmake", "--build", self.folder)

    def assert_reduction_wins(self, program):
        errors = dict(re.findall(r"(\w+): (\d+) symbol errors", self.call(self.folder / program)))
        self.assertGreater(int(errors["none"]), 100)
        self.assertLess(int(errors["clll"]), int(errors["none"]) / 5)

    def test_kernel_example_needs_no_gnu_radio(self):
        self.build(self.examples / "kernel", "-DCMAKE_DISABLE_FIND_PACKAGE_Gnuradio=ON")
        self.assert_reduction_wins("detect_vectors")
        linked = re.findall(r"lib(gnuradio[\w-]*)\.so", self.call("ldd", "detect_vectors"))
        self.assertEqual(set(linked), {"gnuradio-lrmimo-kernel"})

    def test_blocks_example(self):
        self.build(self.examples / "blocks")
        self.assert_reduction_wins("run_link")

    def test_install_without_blocks_says_so(self):
        next(self.prefix.rglob("gnuradio-lrmimo-targets.cmake")).unlink()
        log = self.configure(self.examples / "blocks", f"-DCMAKE_PREFIX_PATH={self.prefix}",
                             succeeds=False)
        self.assertIn("no component 'blocks'", log)

    def test_generated_cpp_compiles_and_links(self):
        graph = every_block.write_flowgraph(
            self.scratch / "cpp_blocks.grc", every_block.CPP_BLOCK_IDS, language="cpp")
        companion.share_cache(self.home)
        self.call("grcc", "-o", self.scratch, graph,
                  GRC_BLOCKS_PATH=self.prefix / "share/gnuradio/grc/blocks",
                  PYTHONPATH=next(self.prefix.glob("lib/python*/*-packages")))
        code = (self.scratch / "cpp_blocks/cpp_blocks.cpp").read_text()
        self.assertIn("lrmimo_receiver", every_block.CPP_BLOCK_IDS)
        for block_id in every_block.CPP_BLOCK_IDS:
            self.assertRegex(code, f"this->{block_id}_\\d+ = ")
        self.build(self.scratch / "cpp_blocks")


if __name__ == "__main__":
    unittest.main()
