# SPDX-License-Identifier: GPL-3.0-or-later
"""The Companion definitions of the channel, estimation and error-rate blocks."""

import tempfile
import unittest
from pathlib import Path

import numpy as np
from channel_runs import Run, gaussian
from companion import block_errors, make, place_block
from gnuradio import lrmimo
from numpy.testing import assert_allclose

H = gaussian(1, 4, 3, 2).astype(np.complex64)
TABLE = dict(n_rx=3, source="table", channels=H.tolist())

GOOD = dict(
    channel_model=[
        {}, TABLE,
        dict(source="jakes", k_factor=2, line_of_sight="[[1, 1j], [1j, 1]]", rx_correlation=0.5),
        dict(fft_size=64, fft_shift=True, tx_correlation="[[1, .5], [.5, 1]]", carrier_offset=1e-4),
        dict(fft_size=64, tdl_profile="A", delay_spread=5, k_factor=2),
        dict(tdl_profile="B"), dict(TABLE, fft_size=8, tdl_profile="C"),
    ],
    tx_impairments=[
        {}, dict(lost_samples=70, leak_db=-27, clip_db=3, gain_db="0, float('-inf')"),
        dict(n_tx=1, gain_db=-3),
    ],
    rx_impairments=[
        {}, dict(tone_db=0, interferer_db=-3, interferer_duty=0.1, dc_db=-5, clip_db=10),
        dict(n_rx=3, gain_db="0, 0, float('-inf')", noise_db=[-99, -99, 3], power_delay_profile=1),
    ],
    csi_ingest=[
        {}, dict(tag_key="taps"), dict(source="message", wait_for_estimate=True),
        dict(source="stream", noise_var=0.1), TABLE,
    ],
    pilot_inserter=[{}, dict(pilots="own", payload_length=0), dict(frame_tag="")],
    pilot_estimator=[
        {}, dict(framing="tag", payload_length=0),
        dict(pilots="own", estimator="lmmse", channel_power=2, noise_var=0.1),
    ],
    error_rate=[{}, dict(n_streams=3, measure="vector", window=10**5), dict(bits_per_symbol=1)],
)
BAD = dict(
    channel_model=[
        dict(n_rx=0), dict(coherence=0), dict(intervals_per_tag=65537), dict(fft_size=2),
        dict(source="jakes", doppler=70), dict(source="file"), dict(source="table", n_rx=3),
        dict(k_factor=-1), dict(rx_correlation=2), dict(carrier_offset=1000),
        dict(fft_size=64, tdl_profile="A", delay_spread=5.1),
        dict(fft_size=64, tdl_profile="A", delay_spread=30e-9),
    ],
    tx_impairments=[dict(amplitude=0), dict(lost_samples=-1), dict(gain_db=[0]), dict(leak_db=101)],
    rx_impairments=[
        dict(n_rx=0), dict(tone_frequency=1000), dict(interferer_duty=2), dict(burst_length=0),
        dict(noise_db=[0, 0, 0]), dict(power_delay_profile=[0, -3]), dict(power_delay_profile=[0]),
    ],
    csi_ingest=[dict(n_rx=129), dict(noise_var=-1), dict(source="file"), dict(wait_timeout=-1)],
    pilot_inserter=[
        dict(training_length=1), dict(pilots="own", n_tx=3), dict(payload_length=0, frame_tag=""),
    ],
    pilot_estimator=[dict(payload_length=0), dict(estimator="lmmse", training_length=2)],
    error_rate=[dict(bits_per_symbol=9), dict(window=-1), dict(period=0),
                dict(constellation="lrmimo.qam(1024)")],
)


def each(cases):
    return [(f"lrmimo_{name}", fields) for name, many in cases.items() for fields in many]


def item_sizes(ports):
    sizes = dict(byte=1, float=4, complex=8)
    return [sizes[port.dtype] * port.vlen for port in ports if port.domain == "stream"]


class Definitions(unittest.TestCase):
    def test_good_fields_make_a_block_with_the_ports_shown(self):
        for block_id, fields in each(GOOD):
            with self.subTest(block_id, **fields):
                self.assertEqual(block_errors(block_id, **fields), [])
                placed = place_block(block_id, **fields)
                block = make(placed)
                for callback in filter(None, placed.templates.render("callbacks")):
                    eval(f"block.{callback}")
                for ports, signature in ((placed.active_sinks, block.input_signature()),
                                         (placed.active_sources, block.output_signature())):
                    sizes = map(signature.sizeof_stream_item, range(signature.max_streams()))
                    self.assertEqual(item_sizes(ports), list(sizes))
                self.assertIn("::make(", placed.cpp_templates.render("make"))

    def test_bad_fields_are_caught_on_the_canvas(self):
        for block_id, fields in each(BAD):
            with self.subTest(block_id, **fields):
                self.assertRegex(" ".join(block_errors(block_id, **fields)),
                                 r"^[A-Z].* must be .*\.$")

    def test_tdl_fields_reach_the_block(self):
        fields = dict(fft_size=64, tdl_profile="D", delay_spread=2, line_of_sight=[[1, 1], [1, -1]])
        placed = place_block("lrmimo_channel_model", **fields)
        made, expected = (Run(np.ones((2, 50)), block).run().output for block in
                          (make(placed), lrmimo.channel_model(2, 2, 20, 1000, **fields)))
        assert_allclose(made, expected)
        shown = {name for name, field in placed.params.items() if field.hide != "all"}
        self.assertLessEqual(set(fields), shown)
        self.assertFalse(shown & {"k_factor", "power_delay_profile"})
        self.assertIn("tdl_profile_t::d;", placed.cpp_templates.render("make"))

    def test_file_field(self):
        with tempfile.TemporaryDirectory() as folder:
            np.save(Path(folder, "my room.npy"), H)
            np.savez(Path(folder, "two.npz"), other=H[::-1], gains=H.T)
            np.save(Path(folder, "users.npy"), np.stack([-H, H], 1))
            H.astype(complex).tofile(Path(folder, "doubles.bin"))
            network = np.pad(H, ((0, 0), (2, 0), (0, 3))).astype(complex).view(float).reshape(4, -1)
            np.savetxt(Path(folder, "h.s5p"), np.c_[1:5, network], header="GHz S RI R 50")
            for fields in (dict(file=Path(folder, "my room.npy")),
                           dict(file=Path(folder, "two.npz"), variable="gains", axes="tx,rx,..."),
                           dict(file=Path(folder, "users.npy"), index=":,1"),
                           dict(file=Path(folder, "doubles.bin"), dtype="complex128"),
                           dict(file=Path(folder, "h.s5p"), rx_ports="3, 4, 5", tx_ports="[1, 2]")):
                for block_id, ports in (("lrmimo_channel_model", 2), ("lrmimo_csi_ingest", 3)):
                    placed = place_block(block_id, n_rx=3, source="file", coherence=1, **fields)
                    assert_allclose(Run(np.ones((ports, 4)), make(placed)).run().matrices(2), H)


if __name__ == "__main__":
    unittest.main()
