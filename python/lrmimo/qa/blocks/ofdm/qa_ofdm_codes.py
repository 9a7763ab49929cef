# SPDX-License-Identifier: GPL-3.0-or-later
"""The codes of the OFDM link, and what a PDU may choose."""

import itertools
import unittest
from pathlib import Path

import numpy as np
import ofdm_air as air
import ofdm_harness as harness
import wifi_harness as wifi
from gnuradio import blocks, digital, gr, lrmimo

QAM16 = lrmimo.qam(16)
CODES = list(itertools.product(lrmimo.CODES, lrmimo.CODE_RATES))


class Codes(unittest.TestCase):
    def setUp(self):
        self.rng = np.random.default_rng(50)

    def test_every_code_is_read_without_being_told(self):
        for (code, rate), heads in itertools.product(CODES, (1, 2)):
            packets = harness.random_packets(self.rng, [1, 37, 150, 400, 3000])
            bursts = harness.transmit(packets, 2, QAM16, code=code, code_rate=rate,
                                      frame_version=heads)
            received, metadata = harness.receive(lrmimo.ofdm_rx(2, 3, QAM16),
                                                 air.indoors(self.rng, bursts, 3, 25))
            self.assertTrue(received == packets, (code, rate))
            self.assertEqual([metadata[0][key] for key in ("code", "code_rate", "frame_version")],
                             [code, rate, heads + 2 * ((code, rate) != CODES[0])])
            plain, sent = map(int, rate.split("/"))
            self.assertAlmostEqual(metadata[-1]["symbols"], 8 * 3004 * sent / plain / 384 + 1,
                                   delta=1)

    def test_ldpc_is_stronger_and_iterations_help_it(self):
        packets = harness.random_packets(self.rng, [1000] * 60)

        def arrived(code, iterations=1):
            bursts = harness.transmit(packets, 4, QAM16, code=code)
            samples = air.indoors(np.random.default_rng(1), bursts, 4, 12)
            return len(harness.receive(lrmimo.ofdm_rx(4, 4, QAM16, iterations=iterations),
                                       samples)[0])

        self.assertTrue(arrived("convolutional") + 5 < arrived("ldpc") < arrived("ldpc", 3) - 5)

    def test_a_pdu_chooses_its_modulation_and_code(self):
        choices = [dict(bits_per_symbol=bits, code=code, code_rate=rate)
                   for bits, (code, rate) in zip(itertools.cycle([1, 2, 4, 6, 8, 10]), CODES)]
        choices += [dict(coded=False), dict(bits_per_symbol=4, code="ldpc", code_rate="3/4")]
        wrong = [dict(bits_per_symbol=3), dict(code="turbo"), dict(code_rate=0.5), dict(coded="no")]
        tx = lrmimo.ofdm_tx(1, QAM16, code="ldpc", code_rate="3/4")
        bursts = wifi.run_bursts(tx, [wifi.pdu(bytes(99), **one)
                                      for one in (*wrong, *choices[:-1], {})])
        _, metadata = harness.receive(lrmimo.ofdm_rx(1, 2, lrmimo.qam(4)),
                                      air.indoors(self.rng, bursts, 2, 50))
        self.assertEqual([{key: entries[key] for key in one}
                          for entries, one in zip(metadata, choices, strict=True)], choices)
        self.assertEqual(tx.refused(), len(wrong))

    def test_the_separate_blocks_read_the_codes_too(self):
        packets = harness.random_packets(self.rng, [300] * 2)
        bursts = [harness.transmit([packet], 2, QAM16, code=code, code_rate="2/3",
                                   frame_version=2)[0]
                  for packet, code in zip(packets, lrmimo.CODES)]
        top, store = gr.top_block(), blocks.message_debug()
        chain = [lrmimo.ofdm_synchronizer(2, 2), lrmimo.ofdm_demodulator(2, 2, QAM16),
                 lrmimo.receiver(2, 2, QAM16, output="llr"), lrmimo.ofdm_decoder(2, QAM16)]
        harness.connect_sources(top, harness.file_sources(air.indoors(self.rng, bursts, 2)),
                                chain[0])
        harness.connect_ports(top, 2, *chain)
        top.msg_connect(chain[-1], "pdus", store, "store")
        top.run()
        self.assertEqual(harness.stored_pdus(store)[0], packets)

    def causes(self, sent, snr_db, **options):
        bursts = harness.transmit(harness.random_packets(self.rng, [300] * 20), 2, sent, **options)
        _, metadata = wifi.messages_on("failures", lrmimo.ofdm_rx(2, 3, QAM16),
                                       air.indoors(self.rng, bursts, 3, snr_db))
        return ["label" in entries["cause"] for entries in metadata]

    def test_other_labels_are_named_as_the_cause_and_noise_is_not(self):
        for options in ({}, dict(code="ldpc", code_rate="5/6"), dict(coded=False)):
            self.assertEqual(self.causes(digital.constellation_16qam(), 35, **options), [True] * 20)
            weak = [cause for snr_db in (8, 12, 16, 20)
                    for cause in self.causes(QAM16, snr_db, **options)]
            self.assertTrue(len(weak) > 5 and not any(weak), options)

    def test_stored_frames_of_versions_3_and_4_decode(self):
        samples = np.load(Path(__file__).parents[2] / "stored" / "ofdm_frames_v3_v4.npy")
        packets, metadata = harness.receive(lrmimo.ofdm_rx(1, 1, QAM16), samples)
        self.assertEqual(packets, [bytes(range(40))] * 2)
        self.assertEqual([(one["frame_version"], one["code"], one["code_rate"])
                          for one in metadata],
                         [(3, "ldpc", "3/4"), (4, "convolutional", "5/6")])


if __name__ == "__main__":
    unittest.main()
