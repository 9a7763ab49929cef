# SPDX-License-Identifier: GPL-3.0-or-later
"""What Companion shows of our blocks' fields, and what it says of wrong ones."""

import contextlib
import re
import tempfile
import unittest
from collections import defaultdict

from companion import block_errors, make, place_block
from every_block import BLOCK_IDS, DEFINITIONS, write_default_recording
from gnuradio import lrmimo

SENTENCE = r"[A-Z][^\n]* must be [^\n{}]*\."


class WrongFields(unittest.TestCase):
    def test_each_gives_a_sentence_or_is_taken_by_the_constructor(self):
        self.enterContext(contextlib.chdir(self.enterContext(tempfile.TemporaryDirectory())))
        write_default_recording(".")
        refused = 0
        for definition in DEFINITIONS.values():
            block_id = definition["id"]
            for field in definition["parameters"]:
                values = dict(int=(-1, 2 * 10**9), real=(-1, 1e40), raw=(-1, "'word'"))
                for value in values.get(field["dtype"], ()):
                    with self.subTest(block_id, field=field["id"], value=value):
                        refused += self.is_refused(block_id, field["id"], value)
        self.assertGreater(refused, 200)

    def is_refused(self, block_id, name, value):
        placed = place_block(block_id, **{name: value})
        errors = [text for where, text in placed.iter_error_messages() if not where.is_port]
        for error in errors:
            self.assertRegex(error, f"^{SENTENCE}$")
        if not errors and (block_id, name) != ("lrmimo_recording_source", "offset"):
            make(placed)  # only the file knows whether an offset has a rate to go with it
        return bool(errors)

    def test_the_sentence_stands_on_its_field_and_says_what_is_allowed(self):
        placed = place_block("lrmimo_channel_model", n_rx=3, rx_correlation=[[1, 0], [0, 1]])
        self.assertEqual(
            placed.params["rx_correlation"].get_error_messages(),
            ["RX Correlation must be a number of magnitude at most 1, or a 3 x 3 matrix."])
        self.assertEqual(block_errors("lrmimo_constellation", order=8),
                         ["Points must be one of 4, 16, 64, 256, 1024."])

    def test_an_unknown_variable_gets_only_companions_own_message(self):
        (error,) = block_errors("lrmimo_detector", constellation="missing")
        self.assertIn("name 'missing' is not defined", error)

    def test_outside_companion_the_check_is_a_plain_verdict(self):
        self.assertTrue(lrmimo.companion.check("wifi_rx", dict(n_rx=2, method="ml")))
        self.assertFalse(lrmimo.companion.check("wifi_rx", dict(n_rx=0, method="ml")))


class Faces(unittest.TestCase):
    def test_one_thing_has_one_label(self):
        labels = defaultdict(set)
        for definition in DEFINITIONS.values():
            for field in definition["parameters"]:
                labels[field["id"]].add(field["label"])
        self.assertEqual({name: found for name, found in labels.items() if len(found) > 1}, {})

    def test_ports_of_antennas_have_one_name(self):
        for definition in DEFINITIONS.values():
            for port in definition.get("inputs", []) + definition.get("outputs", []):
                with self.subTest(definition["id"], port=port):
                    self.assertTrue(port.get("domain") == "message" or port["label"])
                    if "n_rx" in port.get("multiplicity", ""):
                        self.assertEqual(port["label"], "rx")

    def test_no_face_shows_an_address_or_thousandths(self):
        for block_id in BLOCK_IDS:
            for name, field in place_block(block_id).params.items():
                # Companion shows the label of an option, and otherwise the value.
                if field.hide == "none" and field.value not in field.options:
                    value = field.get_evaluated()
                    self.assertIsNone(re.search("0x[0-9a-f]", str(value)), (block_id, name))
                    self.assertFalse(isinstance(value, float) and 0 < value < 1, (block_id, name))
        self.assertEqual([str(lrmimo.qam(16)), str(lrmimo.pam(4)), str(lrmimo.ofdm_layout(128))],
                         ["16-QAM", "4-PAM", "FFT 128"])


if __name__ == "__main__":
    unittest.main()
