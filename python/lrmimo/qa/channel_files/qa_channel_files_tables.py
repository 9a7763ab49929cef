# SPDX-License-Identifier: GPL-3.0-or-later
"""Tables as pandas writes them: numbered columns, side columns, and one gain a row."""

import unittest
from itertools import permutations

import numpy as np
import pandas as pd
from channel_file_harness import H, FileTest, gains

PAIRS = H.astype(complex).reshape(5, 6).view(float)
PLACES = [f"h{rx}{tx}" for rx in (1, 2, 3) for tx in (1, 2)]
PARTS = [f"{place}_{part}" for place in PLACES for part in ("re", "im")]


def long_table(matrices=H, keys=("sample",), first=0):
    rows = [(*np.add(place, first), gain.real, gain.imag)
            for place, gain in np.ndenumerate(matrices.astype(complex))]
    return pd.DataFrame(rows, columns=[*keys, "rx", "tx", "real", "imag"])


class TableTest(FileTest):
    def csv(self, frame, index=False, **options):
        frame.to_csv(self.folder / "h.csv", index=index, **options)
        return self.folder / "h.csv"


class NumberedColumns(TableTest):
    def test_the_title_row_is_no_matrix(self):
        square = gains(5, 2, 2)
        pairs = square.astype(complex).reshape(5, 4).view(float)
        for frame in (pd.DataFrame(pairs), pd.DataFrame(pairs, columns=range(1, 9)),
                      pd.DataFrame(square.astype(complex).reshape(5, 4))):
            for index in (False, True):
                self.check(square, self.csv(frame, index), 2, 2, note="line 1 counts the columns")
        whole = pd.DataFrame(np.round(30 * pairs).astype(int))
        self.check(np.round(30 * square), self.csv(whole), 2, 2, note="line 1 counts the columns")

    def test_titles_that_a_spreadsheet_has_spelled_again(self):
        for titles in (np.arange(12.0), ["0E+00", *range(1, 12)]):
            frame = pd.DataFrame(PAIRS, columns=titles)
            self.check(H, self.csv(frame), 3, 2, note="read as titles; if it holds gains")
        path = self.csv(pd.DataFrame([range(12), *PAIRS], columns=PARTS))
        self.check(np.r_[np.arange(12.0).view(complex).reshape(1, 3, 2), H], path, 3, 2)

    def test_numbers_with_gaps_or_beside_named_columns(self):
        for frame in (pd.DataFrame(PAIRS), pd.DataFrame(H.astype(complex).reshape(5, 6))):
            for changed in (frame.rename(columns=lambda n: 2 * n + 3), frame.assign(site="lab"),
                            frame.assign(notes=np.nan), frame.assign(snr_db=20.5),
                            frame.rename_axis("packet")):
                for index in (False, True):
                    self.check(H, self.csv(changed, index), 3, 2, note="line 1 counts the columns")
        halves = pd.concat([pd.DataFrame(PAIRS[:, ::2]), pd.DataFrame(PAIRS[:, 1::2])], axis=1)
        self.check(H, self.csv(halves), 3, 2, axes="...,ri,rx,tx", note="line 1 counts")

    def test_appended_frames_repeat_the_titles(self):
        self.csv(pd.DataFrame(PAIRS[:2]))
        self.check(H, self.csv(pd.DataFrame(PAIRS[2:]), mode="a"), 3, 2, note="titles")

    def test_small_integers_are_gains_where_only_that_fits(self):
        (path := self.folder / "h.txt").write_text("0 1\n1 0\n")
        self.check(np.array([[[0, 1], [1, 0]]]), path, 2, 2, note="but was read as gains")
        path.write_text("1 2 3\n4 5 6\n7 8 9\n")
        self.check(np.arange(1, 10).reshape(1, 3, 3), path, 3, 3)
        self.refused("more than one way", self.csv(pd.DataFrame(PAIRS[:2, :2])), 2, 1)
        self.refused("14x2", self.csv(pd.DataFrame(H.reshape(-1, 2)[1:])), 3, 2)


class SideColumns(TableTest):
    def test_they_are_left_out_with_a_note(self):
        for frame in (pd.DataFrame(PAIRS, columns=PARTS),
                      pd.DataFrame(H.astype(complex).reshape(5, 6), columns=PLACES)):
            for title in ("snr_db", "rssi", "Temperature (C)"):
                for at in (0, 3, len(frame.columns)):
                    beside = frame.copy()
                    beside.insert(at, title, [np.nan, -60.5, -61, np.nan, -62])
                    self.check(H, self.csv(beside),
                               note=rf"labels: column {at + 1} \({title.lower()[:4]}")

    def test_as_many_as_would_make_another_gain(self):
        frame = pd.DataFrame(H.real.astype(float).reshape(-1, 2), columns=["tx1", "tx2"])
        path = self.csv(frame.assign(rssi1=-60, rssi2=-61))
        self.check(H.real, path, 3, 2, axes="...,rx,tx", note="rssi1.*rssi2")

    def test_rows_must_follow_a_column_of_antennas(self):
        frame = pd.DataFrame(H.astype(complex).reshape(-1, 2), columns=["tx1", "tx2"])
        frame.insert(0, "rx", [1, 2, 3] * 5)
        self.check(H, self.csv(frame), 3, 2, note=r"column 1 \(rx\)")
        self.refused("line 3: rx should be 2", self.csv(frame.sort_values("rx")), 3, 2)

    def test_an_empty_column_is_named(self):
        frame = pd.DataFrame(PAIRS, columns=PARTS)
        self.refused(r"empty: column 4 \(h12_im\)", self.csv(frame.assign(h12_im=np.nan)), 3, 2)
        self.refused(r"empty: column 11 \(h32_re\), 12 \(h32_im\)",
                     self.csv(frame.assign(h32_re=np.nan, h32_im=np.nan)), 3, 2)
        self.check(H, self.csv(frame.assign(snr_db=np.nan, comment="")), 3, 2)

    def test_a_gap_in_the_gains_is_still_refused(self):
        frame = pd.DataFrame(PAIRS, columns=PARTS).assign(rssi=-60)
        frame.iloc[2, 1] = np.nan
        self.refused("line 4, column 2: an empty cell", self.csv(frame), 3, 2)


class LongTables(TableTest):
    def test_any_order_from_0_or_1(self):
        for seed, columns in enumerate(permutations(long_table().columns)):
            frame = long_table(first=seed % 2)[list(columns)].sample(frac=1, random_state=seed)
            self.check(H, self.csv(frame), *[(), (3, 2)][seed // 2 % 2])

    def test_other_titles_and_columns(self):
        frame = long_table()
        titles = ["position", "RxAntenna", "tx_index", "I", "Q"]
        self.check(H, self.csv(frame.set_axis(titles, axis=1), sep=";", decimal=","))
        self.check(H, self.csv(frame.rename(columns={"sample": "shelf"})))
        for names in (dict(rx="row", tx="col"), dict(rx="antenna", tx="stream")):
            self.check(H, self.csv(frame.rename(columns=names)[::-1]))
        dates = pd.to_datetime(frame["sample"], unit="D")
        self.check(H, self.csv(frame.assign(sample=dates)[::-1]))
        self.check(H, self.csv(frame.assign(rssi=frame.rx - 60), index=True), note="column 1, rssi")
        joined = frame.assign(h=H.astype(complex).ravel()).drop(columns=["real", "imag"])
        self.check(H, self.csv(joined))
        self.check(H[:1], self.csv(frame[:6].drop(columns="sample")))
        self.check(H[1:3], self.csv(frame), index="1:3")

    def test_subcarriers_run_fastest(self):
        stored = gains(2, 12, 2, 2)
        frame = long_table(stored, ("packet", "subcarrier")).sample(frac=1, random_state=1)
        frame.subcarrier -= 6
        self.check(stored.reshape(-1, 2, 2), self.csv(frame[frame.columns[::-1]]))

    def test_a_missing_or_repeated_entry_is_named(self):
        frame = long_table(first=1)
        self.refused("sample 2, rx 2, tx 1 is missing$", self.csv(frame.drop(8)))
        self.refused("sample 5, rx 3, tx 2 is missing$", self.csv(frame[:-1]))
        self.refused("sample 2, rx 2, tx 1 is repeated, on lines 10 and 32",
                     self.csv(pd.concat([frame, frame[8:9]])))
        self.refused('repeated.*column "sample"', self.csv(frame.drop(columns="sample")))
        self.refused("line 2: tx is 0.5", self.csv(frame.assign(tx=frame.tx / 2)))
        self.refused(r"column 5 \(imag\) is empty", self.csv(frame.assign(imag=np.nan)))
        self.check(H[[0, 2, 3, 4]], self.csv(frame[frame["sample"] != 2]),
                   note="no rows for sample 2")

    def test_sizes_that_the_table_contradicts(self):
        self.refused("3 receive and 2 transmit.*n_rx=2", self.csv(long_table()), 2, 2)
        path = self.csv(long_table(H.transpose(0, 2, 1)))
        self.refused("2 receive and 3 transmit.*n_tx <= n_rx", path)
        self.check(H, path, axes="...,tx,rx")


if __name__ == "__main__":
    unittest.main()
