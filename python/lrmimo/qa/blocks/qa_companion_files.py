# SPDX-License-Identifier: GPL-3.0-or-later
"""What holds for every block definition and every example flowgraph."""

import tempfile
import unittest

from gnuradio import gr, lrmimo

import companion
from every_block import BLOCK_IDS, CPP_BLOCK_IDS, DEFINITIONS


class BlockDefinitions(unittest.TestCase):
    def test_each_has_help_labels_and_the_one_category(self):
        for name, definition in DEFINITIONS.items():
            with self.subTest(name):
                self.assertEqual(name, definition["id"] + ".block.yml")
                self.assertEqual(definition["category"], "[MIMO (lrmimo)]")
                self.assertGreater(len(definition.get("documentation", "").split()), 30)
                for field in definition["parameters"]:
                    self.assertTrue(field.get("label"), field["id"])
                    if field.get("dtype") == "enum":
                        self.assertEqual(len(field.get("option_labels", [])),
                                         len(field["options"]), field["id"])

    def test_each_offers_every_detector_of_the_table(self):
        with_method = {definition["id"]: field for definition in DEFINITIONS.values()
                       for field in definition["parameters"] if field["id"] == "method"}
        self.assertEqual(with_method.pop("lrmimo_precoder")["options"],
                         [f'"{name}"' for name in lrmimo.PRECODERS])
        self.assertEqual(set(with_method),
                         {"lrmimo_detector", "lrmimo_ofdm_rx", "lrmimo_receiver", "lrmimo_wifi_rx"})
        for block_id, field in with_method.items():
            with self.subTest(block_id):
                self.assertEqual(field["options"], [f'"{name}"' for name in lrmimo.METHODS])
                self.assertEqual(len(field["option_labels"]), len(lrmimo.METHODS))
                for option in field["options"]:
                    self.assertEqual(companion.block_errors(block_id, method=option), [])
                self.assertNotEqual(companion.block_errors(block_id, method='"other"'), [])

    def test_each_offers_every_reduction_of_the_table(self):
        for block_id in ("lrmimo_clll_preprocessor", "lrmimo_ofdm_rx", "lrmimo_precoder",
                         "lrmimo_receiver"):
            (field,) = (field for field in DEFINITIONS[f"{block_id}.block.yml"]["parameters"]
                        if field["id"] == "reduction")
            self.assertCountEqual(field["options"], [f'"{name}"' for name in lrmimo.REDUCTIONS])
            self.assertEqual(len(field["option_labels"]), len(lrmimo.REDUCTIONS))
            for option in field["options"]:
                made = companion.make(companion.place_block(block_id, reduction=option,
                                                            max_sweeps="3"))
                self.assertEqual((f'"{made.reduction()}"', made.max_sweeps()), (option, 3))
            self.assertRegex(*companion.block_errors(block_id, max_sweeps="-1"), "Max Sweeps must")

    def test_each_is_valid_as_it_is_dropped_on_the_canvas(self):
        for block_id in BLOCK_IDS:
            with self.subTest(block_id):
                self.assertEqual(companion.block_errors(block_id), [])

    def test_each_cpp_block_generates_cpp(self):
        compiled = [name for name, value in vars(lrmimo.lrmimo_python).items()
                    if isinstance(value, type) and issubclass(value, gr.gr_python.basic_block)]
        in_companion = {f"lrmimo_{name}" for name in compiled} & set(BLOCK_IDS)
        self.assertIn("lrmimo_receiver", in_companion)
        self.assertLessEqual(in_companion, set(CPP_BLOCK_IDS))


class Examples(unittest.TestCase):
    def test_grcc_compiles_each(self):
        examples = sorted(companion.EXAMPLES.rglob("*.grc"))
        self.assertTrue(examples)
        with tempfile.TemporaryDirectory() as folder:
            for script in companion.compile_flowgraphs(examples, folder):
                compile(script.read_text(), script.name, "exec")


if __name__ == "__main__":
    unittest.main()
