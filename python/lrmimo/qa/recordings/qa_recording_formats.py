# SPDX-License-Identifier: GPL-3.0-or-later
"""Each kind of recording, written by another program where Debian has one."""

import itertools
import json
import os
import shutil
import subprocess
import threading
import unittest
import wave

import numpy as np
import ofdm_air as air
import pandas
import pmt
from flat_link import captured_log, tag
from gnuradio import blocks, gr, lrmimo
from gnuradio.lrmimo.recordings import open_recording, open_recordings
from numpy.testing import assert_allclose
from recording_harness import RecordingTest, as_integers
from scipy.io import wavfile

COUNT = 3000


def play(*arguments, **options):
    """The samples (antennas, count), and the last port's tags as lists by key."""
    source, graph = lrmimo.recording_source(*arguments, **options), gr.top_block()
    sinks = [blocks.vector_sink_c() for _ in range(source.output_signature().min_streams())]
    for port, sink in enumerate(sinks):
        graph.connect((source, port), sink)
    graph.run()
    tags = {}
    for found in sinks[-1].tags():
        value = pmt.to_python(found.value)
        tags.setdefault(str(found.key), []).append(
            (found.offset, sum(value) if isinstance(value, tuple) else value))
    return np.array([sink.data() for sink in sinks]), tags


class Formats(RecordingTest):
    def setUp(self):
        super().setUp()
        self.samples = air.gaussian(self.rng, 2, COUNT) / np.float32(5)
        self.parts = np.ascontiguousarray(self.samples.T).view(np.float32)

    def assert_plays(self, antennas, *arguments, atol=1e-6, **options):
        samples, tags = play(*arguments, **options)
        self.assertEqual(samples.shape, (antennas, COUNT))
        assert_allclose(samples, self.samples[:antennas], atol=atol)
        return tags

    def write_with(self, *chain, tags=()):
        graph = gr.top_block()
        graph.connect(blocks.vector_source_c(self.samples[0], tags=tags), *chain)
        graph.run()

    def through_fifo(self, *paths):
        """One writer serves all FIFOs in turn, a little at a time."""
        fifos = [path.with_name(f"fifo_{path.name}") for path in paths]
        for fifo in fifos:
            os.mkfifo(fifo)

        def write():
            files = [open(fifo, "wb", buffering=0) for fifo in fifos]
            for first in range(0, paths[0].stat().st_size, 5001):
                for file, path in zip(files, paths):
                    file.write(path.read_bytes()[first:first + 5001])
            for file in files:
                file.close()

        threading.Thread(target=write, daemon=True).start()
        return fifos


class Raw(Formats):
    def test_eight_bits_from_gnu_radio(self):
        sink = blocks.file_sink(1, str(self.folder / "a.cs8"))
        self.write_with(blocks.complex_to_interleaved_char(False, 128), sink)
        sink.close()
        sink.do_update()
        for name in ("b.sc8", "b.CI8"):
            self.assert_plays(1, shutil.copy(self.folder / "a.cs8", self.folder / name), atol=0.01)
        self.assert_plays(1, self.folder / "a.cs8", atol=0.01)

    def test_interleaved_antennas_and_swapped_parts(self):
        path = self.save("a.cf32", self.parts[:, [1, 0, 3, 2]])
        self.assert_plays(2, path, 2, swap_iq=True)

    def test_antennas_out_of_step(self):
        paths = [self.save(f"{antenna}.cf32", np.pad(row, (200_000 * antenna, 0)))
                 for antenna, row in enumerate(self.samples)]
        self.assert_plays(2, paths, skip=[0, 200_000])

    def test_two_pipes_from_one_program(self):
        self.samples = np.tile(self.samples, 50)
        paths = [self.save(f"{antenna}.cf32", row) for antenna, row in enumerate(self.samples)]
        assert_allclose(play(self.through_fifo(*paths))[0], self.samples)

    def test_pipes_that_their_writer_opens_in_another_order(self):
        fifos = [self.folder / name for name in ("a.cf32", "b.cf32")]
        for fifo in fifos:
            os.mkfifo(fifo)
        rows = [self.save(f"row{antenna}", row) for antenna, row in enumerate(self.samples)]
        script = 'exec 4>"$1" 3>"$0"; cat "$2" >&3 & cat "$3" >&4; wait'
        with subprocess.Popen(["sh", "-c", script, *fifos, *rows]):
            assert_allclose(play(fifos)[0], self.samples)

    def test_a_silent_pipe_does_not_keep_a_flowgraph_from_stopping(self):
        reader, writer = os.pipe()
        os.write(writer, self.samples[0].tobytes())
        graph, sink = gr.top_block(), blocks.vector_sink_c()
        source = lrmimo.recording_source(f"/dev/fd/{reader}", dtype="complex64")
        graph.connect(source, sink)
        for run in (1, 2):
            graph.start()
            while len(sink.data()) < run * COUNT:
                pass
            graph.stop()
            graph.wait()
            os.write(writer, self.samples[1].tobytes())
        os.close(writer)
        assert_allclose(sink.data(), self.samples.ravel())

    def test_the_type_of_an_unnamed_file_is_suggested(self):
        for dtype, name in (("i1", "cs8"), ("u1", "cu8"), ("<i2", "sc16"), (">i2", "ci16_be")):
            for level in (1, 0.1):
                path = self.save("a.bin", as_integers(self.samples[0] * level, dtype))
                self.assertRaisesRegex(ValueError, f"--dtype {name}$", play, path)
        self.assertRaisesRegex(ValueError, "--dtype complex128", play,
                               self.save("a.bin", self.samples[0].astype(complex)))

    def test_any_part_can_be_read(self):
        long = np.tile(self.samples[0], 100)
        recording = open_recording(self.save("a.cf32", long))
        self.assertEqual(len(recording), len(long))
        for first in (0, 100, 250_000, 7, 299_990):
            assert_allclose(recording.read(first, 140_000), long[None, first:first + 140_000])


@unittest.skipUnless(shutil.which("sox"), "needs sox")
class Sox(Formats):
    def convert(self, name, *options, channels=2):
        source = self.save("in.f32", self.parts[:, :channels])
        subprocess.run(["sox", "-D", "-r", "20000000", "-c", str(channels), source, *options,
                        self.folder / name], check=True)
        return self.folder / name

    def test_wav_of_each_type(self):
        for (coding, bits), antennas in itertools.product(
                (("unsigned", 8), ("signed", 16), ("signed", 24), ("signed", 32), ("float", 32),
                 ("float", 64)), (1, 2)):
            with self.subTest(coding=coding, bits=bits, antennas=antennas):
                path = self.convert("a.wav", "-e", coding, "-b", str(bits), channels=2 * antennas)
                tags = self.assert_plays(antennas, path, atol=max(2.0 ** (1 - bits), 1e-6))
                self.assertEqual(tags["rx_rate"], [(0, 20e6)])

    def test_wav_of_unknown_length_through_a_pipe(self):
        path = self.folder / "piped"
        path.write_bytes(subprocess.run(
            "sox -D -t f32 -r 20000000 -c 2 - -b 24 -e signed -t wav -".split(), check=True,
            input=self.samples[0].tobytes(), capture_output=True).stdout)
        self.assert_plays(1, self.through_fifo(path))

    def test_raw_bytes(self):
        self.assert_plays(1, self.convert("a.cs8", "-t", "s8"), atol=0.01)
        self.assert_plays(1, self.convert("a.cu8", "-t", "u8"), atol=0.01)

    def test_text_with_times(self):
        self.assert_plays(2, self.convert("a.dat", channels=4))

    def test_wav_that_holds_no_i_and_q(self):
        self.assertRaisesRegex(ValueError, "1 channel;", play, self.convert("a.wav", channels=1))
        self.assertRaisesRegex(ValueError, "uncompressed", play,
                               self.convert("a.wav", "-e", "u-law"))


class Wav(Formats):
    def test_from_scipy_with_a_chunk_behind_the_data(self):
        wavfile.write(path := self.folder / "a.wav", 10_000_000, self.parts[:, :2])
        path.write_bytes(path.read_bytes() + b"LIST\x08\0\0\0INFOabcd")
        self.assert_plays(1, path)

    def test_the_files_rate_comes_first_unless_it_is_a_default(self):
        for rate in (48_000, 25_000_000):
            with wave.open(str(self.folder / f"{rate}.wav"), "wb") as file:
                file.setparams((2, 2, rate, 0, "NONE", ""))
                file.writeframes(as_integers(self.samples[0], "<i2").tobytes())
        with self.assertWarnsRegex(UserWarning, "48000"):
            self.assert_plays(1, self.folder / "48000.wav", rate=20e6, atol=1e-4)
        self.assertRaisesRegex(ValueError, "differ", play, self.folder / "25000000.wav", rate=20e6)


class FileMeta(Formats):
    def record(self, is_detached, closes=True):
        path = self.folder / f"a{is_detached}.dat"
        sink = blocks.file_meta_sink(8, str(path), 20e6, 1, blocks.GR_FILE_FLOAT, True, 700,
                                     pmt.make_dict(), is_detached)
        sink.set_unbuffered(True)
        times = [tag(offset, pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(0.25)),
                     "rx_time")
                 for offset, seconds in ((0, 1000), (1500, 2000))]
        self.write_with(sink, tags=[tag(0, pmt.from_double(5.18e9), "rx_freq"), *times])
        if closes:
            sink.close()
        return path, sink

    def test_inline_and_detached_headers(self):
        for is_detached in (False, True):
            with self.subTest(is_detached=is_detached):
                path = self.record(is_detached)[0]
                tags = self.assert_plays(1, path if is_detached else self.through_fifo(path))
                self.assertEqual((tags["rx_rate"][0], tags["rx_freq"][0]), ((0, 20e6), (0, 5.18e9)))
                times = dict(tags["rx_time"])
                assert_allclose([times[0], times[700], times[1500]],
                                [1000.25, 1000.25 + 700 / 20e6, 2000.25], rtol=0, atol=1e-9)
        self.assert_plays(1, f"{path}.hdr")

    def test_a_sink_that_was_never_closed(self):
        path, _sink = self.record(False, closes=False)
        self.assert_plays(1, path)

    def test_a_damaged_header_ends_the_stream_with_its_place(self):
        path = self.record(False)[0]
        first, *others = path.read_bytes().split(b"rx_rate")
        path.write_bytes(first + b"rx_rate" + b"RX_RATE".join(others))
        with captured_log() as log:
            assert_allclose(play(path)[0], self.samples[:1, :700])
        self.assertRegex("".join(log), "header at byte [0-9,]+ is damaged")


class Sigmf(Formats):
    def pair(self, name, samples, captures=({},), **stated):
        (self.folder / name).parent.mkdir(exist_ok=True)
        self.save(f"{name}.sigmf-data", samples)
        stated = {f"core:{key}": value for key, value
                  in dict(datatype="cf32_le", sample_rate=1e6, **stated).items()}
        path = self.folder / f"{name}.sigmf-meta"
        path.write_text(json.dumps({"global": stated, "captures": [
            {f"core:{key}": value for key, value in capture.items()} for capture in captures]}))
        return path

    def test_from_gnu_radio(self):
        self.write_with(blocks.sigmf_sink_minimal(8, str(self.folder / "a"), 5e6, 9e8, "", "", "",
                                                  True))
        tags = self.assert_plays(1, self.folder / "a.sigmf-data")
        self.assertEqual(tags, {"rx_rate": [(0, 5e6)], "rx_freq": [(0, 9e8)]})

    def test_collections_and_archives(self):
        for name, row in zip(("set/b", "set/a"), self.samples):
            self.pair(name, row)
        collection = self.folder / "set" / "both.sigmf-collection"
        for streams in ([{"name": "b"}, {"name": "a"}], [["b", "hash"], ["a", "hash"]]):
            collection.write_text(json.dumps({"collection": {"core:streams": streams}}))
            self.assert_plays(2, collection)
        for kind, name in (("tar", "x.sigmf"), ("gztar", "x.sigmf.gz"), ("zip", "x.sigmf.zip")):
            packed = shutil.make_archive(self.folder / "x", kind, self.folder, "set")
            self.assert_plays(2, shutil.move(packed, self.folder / name))
        collection.unlink()
        self.samples = self.samples[::-1]
        archive = shutil.make_archive(self.folder / "y", "tar", self.folder, "set")
        self.assert_plays(2, archive)
        self.assertIn("are antennas", lrmimo.recording_source(archive).assumed[0])

    def test_a_file_that_starts_at_an_offset(self):
        when = "2001-09-09T01:46:40Z"
        for start, expected in ((5000, 1e9), (0, 1e9), (6000, 1e9 - 1e-3)):
            path = self.pair("a", self.samples[0], [dict(sample_start=start, datetime=when)],
                             offset=5000)
            offset, seconds = self.assert_plays(1, path)["rx_time"][0]
            self.assertEqual((offset, round(seconds - expected, 6)), (0, 0))

    def test_lost_samples_move_the_time(self):
        for first, start in (({}, 0), (dict(datetime="2001-09-09T01:46:40Z"), 1e9)):
            path = self.pair("a", self.samples[0], [
                dict(sample_start=0, global_index=70, **first),
                dict(sample_start=1000, global_index=1_001_070), dict(sample_start=1500),
                dict(sample_start=2000, global_index=1_502_070)])
            times = dict(self.assert_plays(1, path)["rx_time"])
            assert_allclose([times[1000] - start, times[2000] - start], [1.001, 1.502], atol=1e-6)

    def test_headers_among_the_samples(self):
        row = self.samples[0]
        data = b"head" + row[:1000].tobytes() + b"more" + row[1000:].tobytes()
        self.assert_plays(1, self.pair(
            "a", np.frombuffer(data + b"end", np.uint8),
            [dict(sample_start=start, header_bytes=4) for start in (50, 1050)], offset=50,
            trailing_bytes=3))


class Text(Formats):
    def written(self, text, encoding="utf-8"):
        (self.folder / "a.txt").write_bytes(text.encode(encoding))
        return self.folder / "a.txt"

    def test_columns_from_pandas_with_any_separator_and_line_end(self):
        table = pandas.DataFrame(self.parts, columns=["I0", "Q0", "I1", "Q1"])
        for (sep, decimal), end, index in itertools.product(
                (",.", ";,", "\t.", "\t,", " .", " ,", "|.", ",,"), ("\n", "\r\n", "\r"),
                (False, True)):
            with self.subTest(sep=sep, decimal=decimal, end=end, index=index):
                self.assert_plays(2, self.written(table.to_csv(
                    sep=sep, decimal=decimal, lineterminator=end, index=index)))
        for encoding in ("utf-8-sig", "utf-16"):
            self.assert_plays(2, self.written("Run 3 \u2013 lab\n\n" + table.to_csv(), encoding))

    def test_numpy_and_pandas_with_complex_numbers(self):
        np.savetxt(self.folder / "a.txt", self.samples.T, header="two antennas")
        self.assert_plays(2, self.folder / "a.txt")
        pandas.Series(self.samples[0]).to_csv(self.folder / "a.csv")
        self.assert_plays(1, self.folder / "a.csv")

    def test_one_run(self):
        self.samples = np.tile(self.samples[:1], 30)  # longer than a block of the reader's
        values = self.samples.view(np.float32)[0].tolist()
        texts = [separator.join(map(str, values)) for separator in (",", ", ", " ", ";", "\n")]
        texts += [texts[2].replace(".", ","), texts[4].replace(".", ","), f"x = {values}",
                  " ".join(f"{z.real} {'+-'[z.imag < 0]} {abs(z.imag)}i"
                           for z in self.samples[0].tolist())]
        for text in texts:
            with self.subTest(text[:60]):
                assert_allclose(play(self.written(text))[0], self.samples, atol=1e-6)

    def test_whole_numbers_with_commas(self):
        for dtype in ("<i2", "u1"):
            values = as_integers(self.samples[0], dtype).reshape(-1, 2)
            np.savetxt(self.folder / "a.csv", values, "%d", ",")
            assert_allclose(play(self.folder / "a.csv")[0][0], values @ [1, 1j])

    def test_damage_is_named_with_its_line(self):
        lines = ["I,Q", *(f"{i:.3f},{q:.3f}" for i, q in self.parts[:, :2])]
        for damaged, message in (("0.1,", "line 2,001 has 1 of the 2"),
                                 ("0.1,x", "line 2,001: 'x'")):
            path = self.written("\n".join([*lines[:2000], damaged, *lines[2000:]]))
            with self.assertRaisesRegex(ValueError, message):
                list(open_recordings([path])[0].blocks())
        np.savetxt(path, self.parts[:, :3])
        self.assertRaisesRegex(ValueError, "3 columns", play, path)
        np.savetxt(path, self.parts[:, :2].T)
        self.assertRaisesRegex(ValueError, "two long rows", play, path)


if __name__ == "__main__":
    unittest.main()
