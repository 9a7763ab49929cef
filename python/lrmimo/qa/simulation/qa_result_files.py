# SPDX-License-Identifier: GPL-3.0-or-later
"""Result files that two runs want at once, or that a spreadsheet has saved again."""

import csv
import os
import shutil
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

from gnuradio.lrmimo.simulation import error_rates, read_results


def sweep(path, max_vectors=3000, **options):
    return error_rates("zf kbest:4", [10, 12.5], n_tx=2, max_errors=None, max_vectors=max_vectors,
                       output=path, **options)


def as_shown(cell):
    """As a cell of the General format shows a number, and a spreadsheet then saves it."""
    try:
        number = float(cell)
    except ValueError:
        return cell
    return format(number, ".2E" if "e" in cell else ".5E" if number >= 1e11 else ".11g")


class Case(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        self.path = self.folder / "rates.csv"
        self.first = sweep(self.path)


class TwoRuns(Case):
    def test_the_second_is_refused_and_nothing_is_lost(self):
        os.symlink(self.path, self.folder / "link.csv")
        others = []

        def start_others(results, share):
            if not others:
                others.append(subprocess.run(
                    [sys.executable, "-m", "gnuradio.lrmimo.cli", "ber", "--n-tx", "2", "-d", "ml",
                     "--resume", "-o", self.folder / "link.csv"], capture_output=True, text=True))
                with self.assertRaisesRegex(OSError, "another run is writing"):
                    sweep(self.path, overwrite=True)

        resumed = sweep(self.path, 6000, resume=True, progress=start_others)
        self.assertEqual(others[0].returncode, 2)
        self.assertRegex(others[0].stderr, "^gr_lrmimo ber: another run is writing .*link.csv")
        self.assertEqual(read_results(self.path), resumed)
        self.assertEqual(sorted(os.listdir(self.folder)), ["link.csv", "rates.csv"])

    def test_a_killed_run_leaves_the_file_free(self):
        code = ("import os, sys, qa_result_files as qa; qa.sweep(sys.argv[1], 10**9, resume=True, "
                "progress=lambda *_: os._exit(9))")
        killed = subprocess.run([sys.executable, "-c", code, self.path], cwd=Path(__file__).parent)
        self.assertEqual(killed.returncode, 9)
        self.assertEqual(sweep(self.path, resume=True), self.first)


class Spreadsheets(Case):
    def save_again(self, delimiter=",", mark=".", encoding="utf-8", opening="", **changes):
        rows = [row | changes for row in csv.DictReader(self.path.read_text().splitlines())]
        copy = self.folder / "saved.csv"
        with copy.open("w", encoding=encoding, newline="") as file:
            file.write(opening)
            csv.writer(file, delimiter=delimiter).writerows([
                rows[0], *([cell if name in changes else as_shown(cell).replace(".", mark)
                            for name, cell in row.items()] for row in rows), [""] * len(rows[0])])
        return copy

    def test_resumes_where_nothing_was_lost(self):
        whole = sweep(shutil.copy(self.path, self.folder / "untouched.csv"), 6000, resume=True)
        for options in (
                {}, dict(delimiter=";", mark=","), dict(mark=",", encoding="utf-8-sig"),
                dict(delimiter="\t", encoding="utf-16"), dict(delimiter=";", opening="sep=;\r\n"),
                dict(delimiter=";", mark=",", bits="2,93692E+11", trials="3.000"),
                dict(trials="3,000", node_budget="1.00E+05", hard="FALSE", n_tx="2.00"),
                dict(downlink="0.0")):
            with self.subTest(**options):
                self.assertEqual(sweep(self.save_again(**options), 6000, resume=True), whole)

    def test_otherwise_names_the_column_and_the_cause(self):
        for column, cell, cause in (
                ("bit_error_squares", "2,93692E+11", "has lost its last digits"),
                ("seed", "1,7E+12", "has lost its last digits"), ("trials", "", "is empty"),
                ("snr_db", "12. Mai",
                 "is not a number; a spreadsheet may have taken it for a date"),
                ("trials", "3,5", "is not a whole number")):
            copy = self.save_again(";", ",", **{column: cell})
            before = copy.read_bytes()
            with self.assertRaises(ValueError) as refusal:
                sweep(copy, resume=True)
            self.assertIn(f"line 2, column {column}: {cell!r} {cause}", str(refusal.exception))
            self.assertEqual(copy.read_bytes(), before)

    def test_an_added_column_is_not_dropped_in_silence(self):
        with self.assertWarnsRegex(UserWarning, "without the added column remark"):
            sweep(self.save_again(remark="good"), resume=True)


if __name__ == "__main__":
    unittest.main()
