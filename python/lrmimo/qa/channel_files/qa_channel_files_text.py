# SPDX-License-Identifier: GPL-3.0-or-later
"""Each ordinary spelling of a text file gives the same array as the clean one."""

import io
import tempfile
import unittest
from pathlib import Path

import numpy as np
from gnuradio.lrmimo.channel_files import ChannelFileError, read_channel_file
from numpy.testing import assert_array_equal

# Eighths are exact in every spelling.
H = np.random.default_rng(1).integers(-40, 40, (4, 3, 2, 2)) @ np.array([1, 1j]) / 8
ROWS = H.reshape(-1, 2)


def table(cell="{0:g}{1:+g}i", delimiter=",", rows=ROWS):
    return "".join(delimiter.join(cell.format(h.real, h.imag) for h in row) + "\n" for row in rows)


def savetxt(rows, **options):
    file = io.StringIO()
    np.savetxt(file, rows, **options)
    return file.getvalue()


CLEAN = table()
PAIRS = table("{0},{1}")


class Text(unittest.TestCase):
    def read(self, text, size=(3, 2), name="h.csv", encoding="utf-8", **options):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, name)
            path.write_bytes(text.encode(encoding))
            return read_channel_file(path, *size, **options)

    def check(self, text, expected=H, note=None, **options):
        with self.subTest(text=text[:80], **options):
            loaded = self.read(text, **options)
            assert_array_equal(loaded.matrices, expected)
            self.assertRegex("\n".join(loaded.notes), note or "^$")

    def refused(self, text, message, **options):
        with self.subTest(text=text[:80]), self.assertRaisesRegex(ChannelFileError, message):
            self.read(text, **options)

    def test_numbers_and_delimiters(self):
        cells = ["{0}{1:+}i", "{0}{1:+}j", "({0}{1:+}j)", "({0},{1})", "({0}, {1})", "{0}+{1}i",
                 '"{0}{1:+}i"', "{0:E}{1:+E}I", "{0}{1:+}*i"]
        for delimiter in (",", ", ", ";", "\t", " ", "   "):
            for cell in cells:
                self.check(table(cell, delimiter))
            spaced = table("{0}_{1:+}i", delimiter).replace("_+", " + ").replace("_-", " - ")
            self.check(spaced)

    def test_decimal_commas(self):
        for delimiter in (";", "\t", " "):
            self.check(table(delimiter=delimiter).replace(".", ","))
            pairs = PAIRS.replace(",", delimiter).replace(".", ",")
            self.check(pairs, note="pairs")
        self.check(table('"{0}{1:+}i"').replace(".", ","))
        self.refused("1,234;2\n1.5;3\n1;1\n", "line 1.*line 2.*decimal")

    def test_encodings_line_ends_and_names(self):
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"):
            for end in ("\r\n", "\r"):
                self.check(("Kanäle\n" + CLEAN).replace("\n", end), encoding=encoding)
        for name in ("H.CSV", "h.Txt", "h.dat", "h.mat", "h"):
            self.check(CLEAN, name=name)
        self.check(CLEAN.replace("-", "\u2212"))

    def test_titles_comments_and_blank_rows(self):
        for top in ("tx1,tx2\n", "3x2 channels, room 4\n\n", "# 1,2\n", "% H\n", "sep=,\n", ",\n"):
            self.check(top + CLEAN + "\n\n")
        self.check(CLEAN.replace("\n", ",\n\n"))
        self.check("SNR 12.5 dB\n" + table(delimiter=" "), note="line 1")
        self.check("Room 4, 5 GHz\n" + CLEAN, note="line 1")
        blocks = "".join(f"H(:,:,{k}) =\n\n" + table(rows=h) for k, h in enumerate(H, 1))
        self.check(blocks, size=())

    def test_numpy_and_pandas(self):
        self.check(savetxt(ROWS))
        self.check(savetxt(ROWS, delimiter=",", header="gains"))
        for text in (str(H), repr(H), str(H.tolist())):
            self.check(text)
        lines = table("({0}{1:+}j)").splitlines()
        self.check("\n".join(["0,1", *lines]), note="^line 1 counts the columns[^;]*$")
        indexed = [f"{index},{line}" for index, line in enumerate(lines)]
        self.check("\n".join([",0,1", *indexed]), note="labels: column 1")

    def test_matlab_and_octave(self):
        self.check("H = [" + table(delimiter=" ").strip().replace("\n", ";") + "];")
        self.check(table(rows=np.hstack(list(H))))
        head = "# Created by Octave\n# name: H\n# type: complex matrix\n"
        flat = H.transpose(0, 2, 1).reshape(-1, 1)
        self.check(head + "# ndims: 3\n 3 2 4\n" + table(" ({0},{1})", rows=flat), name="h.mat")
        self.check(head + "# rows: 3\n# columns: 2\n" + table(" ({0},{1})", "", H[0]), H[:1])

    def test_real_columns(self):
        halves = savetxt(np.hstack([ROWS.real, ROWS.imag]), delimiter=",")
        self.check(PAIRS, note="pairs.*axes=")
        self.check(PAIRS, axes="...,rx,tx,ri")
        self.check("re1,im1,re2,im2\n" + PAIRS)
        self.check("re1,re2,im1,im2\n" + halves)
        self.check(halves, axes="...,rx,ri,tx")
        self.check("I,Q\n" + table("{0},{1}", rows=H.reshape(-1, 1)), note="row by row")
        self.check("1 0\n0 1\n", np.eye(2)[None], size=(2, 2))
        self.refused(table("{0}"), "more than one way.*axes=")
        self.check(table("{0}"), H.real, axes="...,rx,tx")
        self.refused("mag1,phase1,mag2,phase2\n" + PAIRS, "mag1")

    def test_titles_give_the_order_of_the_columns(self):
        self.check("tx2,tx1\n" + table(rows=ROWS[:, ::-1]), note="order tx1, tx2")
        self.check("tx2,tx1\n" + CLEAN, axes="...,rx,tx", note="titles give another order")
        self.check("tx1,tx2\n" + CLEAN, axes="...,rx,tx")
        self.check("rx0,rx1,rx2\n" + table(rows=H.transpose(0, 2, 1).reshape(-1, 3)))
        square = H[:, :2]
        self.check("rx1_re,rx1_im,rx2_re,rx2_im\n" + table("{0},{1}", rows=np.vstack(square)),
                   square.transpose(0, 2, 1), size=(2, 2))
        for titles in ("H,V\n", "h_direct,cross\n"):
            self.check(titles + CLEAN)
        self.check("im2,re2,im1,re1\n" + table("{1},{0}", rows=ROWS[:, ::-1]), note="order re1")
        halves = savetxt(np.hstack([ROWS.real, ROWS.imag]), delimiter=",")
        self.check("RealH1,RealH2,ImagH1,ImagH2\n" + halves)
        for titles in ("I1,Q1,I2,Q2\n", "h1r,h1i,h2r,h2i\n", "re,im,re,im\n"):
            self.check(titles + PAIRS)
        for title in ("h{r}{t}", "H({r} {t})", "Tx{t}_Rx{r}"):
            titles = ",".join(title.format(r=r, t=t) for t in (1, 2) for r in (1, 2, 3))
            self.check(f"{titles}\n" + table(rows=H.transpose(0, 2, 1).reshape(4, 6)), note="order")
        self.refused("re1,im1,re2,gain\n" + PAIRS, r"unequal numbers.*column 4 \(gain\)")

    def test_one_matrix_a_line(self):
        self.check(table(rows=H.reshape(4, 6)), note='axes="...,tx,rx"')
        self.check(table(rows=H.transpose(0, 2, 1).reshape(4, 6)), axes="...,tx,rx")
        self.refused(table(rows=H[:3].reshape(3, 6)), "more than one way")
        self.refused(table(rows=np.hstack(list(H))), "axes=", axes="rx,tx,...")

    def test_nan_is_kept(self):
        loaded = self.read("NaN+NaNi,nan\n(nan+nanj),Inf-Infi\n", size=(2, 2)).matrices
        assert_array_equal(np.isnan(loaded), [[[True, True], [True, False]]])
        self.assertEqual(loaded[0, 1, 1], complex(np.inf, -np.inf))

    def test_a_faulty_row_is_never_dropped(self):
        lines = CLEAN.splitlines()
        for fault in ("1+2i", "1+2i,", "1+2i,oops", "oops,1+2i", "1+2k,3+4k", "N/A,N/A",
                      "#N/A,#N/A", "1,2,3"):
            for at in (0, 5, 12):
                self.refused("\n".join(lines[:at] + [fault] + lines[at:]), f"line {at + 1}\\b")
        self.refused("\n".join(lines[:-1]), "11x2")
        self.refused("only words\n", "no row of numbers")
        self.refused("   1.0e+03 *\n" + CLEAN, "console output")
        self.refused(CLEAN, "n_rx= and n_tx=", size=())


if __name__ == "__main__":
    unittest.main()
