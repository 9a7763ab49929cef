# SPDX-License-Identifier: GPL-3.0-or-later
"""precoder and modulo_slicer, with NumPy as the channel between them."""

import unittest

import numpy as np
import pmt
from flat_link import (QAM16, as_dict, bits_of, csi, gaussian, run, scheduled, sources, tag,
                       tags_named, with_entry)
from gnuradio import lrmimo
from numpy.testing import assert_allclose, assert_array_equal

POINTS = np.array(QAM16.points())
PERIOD = 8 / np.sqrt(10)


def precode(symbols, tags, n_tx, vlen=1, chunk=None, messages=(), **settings):
    users = symbols.shape[1]
    block = lrmimo.precoder(n_tx, users, QAM16, vlen=vlen, **settings)
    if chunk:
        block.set_max_noutput_items(chunk)
    for message in messages:
        block._post(pmt.intern("csi"), message)
    return run([sources(symbols, tags, vlen), block], n_tx, "symbols", vlen)


def gain_tags(sent):
    return tags_named(sent.sinks[-1], "lr_gain")


def gains(sent):
    """By offset, those of the matrices from there on."""
    return {found.offset: np.array(pmt.to_python(found.value)["H"]).real
            for found in gain_tags(sent)}


def slice_at_a_user(heard, tags=(), output="indices", chunk=None, **settings):
    block = lrmimo.modulo_slicer(QAM16, output, **settings)
    if chunk:
        block.set_max_noutput_items(chunk)
    return run([sources(heard[:, None], tags), block], 1, output)


class Case(unittest.TestCase):
    def setUp(self):
        self.rng = np.random.default_rng(31)

    def labels(self, *shape):
        return self.rng.integers(16, size=shape)

    def assert_heard(self, H, x, gain, labels):
        """With a matrix and a gain for each sample."""
        periods = (np.einsum("sut,st->su", H, x) / gain[:, None] - POINTS[labels]) / PERIOD
        assert_allclose(periods, np.round(periods), atol=2e-3)


class Precoder(Case):
    def test_a_tag_acts_on_its_own_sample(self):
        starts = [0, 1, 2, 19, 700, 701, 1500]
        H, labels = gaussian(self.rng, len(starts), 3, 4), self.labels(2000, 3)
        which = np.searchsorted(starts, np.arange(len(labels)), "right") - 1
        for method in lrmimo.PRECODERS:
            for chunk in (None, 7):
                sent = precode(POINTS[labels], list(map(csi, starts, H)), 4, chunk=chunk,
                               method=method)
                self.assertEqual((list(gains(sent)), sent.status, sent.log), (starts, [], []))
                self.assert_heard(H[which], sent.out, np.hstack([*gains(sent).values()])[which],
                                  labels)

    def test_it_perturbs_as_the_arrays_do(self):
        H, symbols = gaussian(self.rng, 1, 4, 4), POINTS[self.labels(300, 4)]
        for options in (dict(), dict(reduction="vblast"), dict(method="ml"), dict(method="zf")):
            sent = precode(symbols, [csi(0, H, noise_var=0.03)], 4, **options)
            x, gain = lrmimo.precode(H, symbols[None], QAM16, noise_var=0.03, **options)
            assert_allclose(sent.out / sent.block.gain(), x[0] / gain, atol=1e-3)

    def test_each_subcarrier_has_its_matrix(self):
        H, labels = gaussian(self.rng, 12, 2, 2), self.labels(600, 2)
        for vlen, hold in ((1, 1), (12, 1), (1, 5)):
            sent = precode(POINTS[labels], [csi(0, H, hold=hold)], 2, vlen)
            gain = scheduled(gains(sent)[0][:, None, None], len(labels), hold)[:, 0, 0]
            self.assert_heard(scheduled(H, len(labels), hold), sent.out, gain, labels)

    def test_the_power_of_each_matrix(self):
        for users, method in ((2, "sic"), (4, "sic"), (4, "linear"), (8, "zf")):
            H = gaussian(self.rng, 40, users, users)
            sent = precode(POINTS[self.labels(20_000, users)], [csi(0, H, hold=500)], users,
                           method=method)
            errors = 10 * np.log10(np.mean(abs(sent.out.reshape(len(H), -1)) ** 2, axis=1))
            self.assertLess(np.sqrt(np.mean(errors ** 2)), 0.5, (users, method))
            self.assertLess(abs(errors.mean()), 0.15, (users, method))

    def test_messages_with_and_without_an_offset(self):
        H, labels = gaussian(self.rng, 2, 2, 2), self.labels(900, 2)
        later = with_entry(lrmimo.make_csi(H[1]), "offset", 333)
        sent = precode(POINTS[labels], [], 2, messages=[lrmimo.make_csi(H[0]), later])
        which = (np.arange(len(labels)) >= 333).astype(int)
        self.assertEqual(list(gains(sent)), [0, 333])
        self.assert_heard(H[which], sent.out, np.hstack([*gains(sent).values()])[which], labels)

    def test_bad_channels_give_bounded_power_and_a_status(self):
        good = gaussian(self.rng, 2, 2)
        values = [lrmimo.make_csi(H) for H in (good, np.ones((2, 2)), good * np.nan, good,
                                               np.zeros((2, 2)), np.eye(3), good * 1e-20)]
        tags = [tag(200 * (1 + index), value) for index, value in enumerate(values)]
        sent = precode(POINTS[self.labels(1600, 2)], tags, 2)
        self.assertEqual(sent.status, [(0, "no_estimate"), (200, "ok"), (400, "regularised"),
                                       (600, "non_finite"), (800, "ok"), (1000, "regularised"),
                                       (1200, "malformed"), (1400, "ok")])
        power = np.mean(abs(sent.out.reshape(8, -1)) ** 2, axis=1)
        assert_array_equal(power[[0, 3, 6]], 0)
        self.assertLess(power.max(), 1.5)
        self.assertEqual(sent.block.faults(), 5)

    def test_other_tags_pass_once_to_every_antenna(self):
        tags = [csi(0, np.eye(2, 3)), tag(5, as_dict(), "note")]
        for sink in precode(POINTS[self.labels(20, 2)], tags, 3).sinks:
            self.assertEqual([(found.offset, str(found.key)) for found in sink.tags()],
                             [(0, "lr_gain"), (5, "note")])

    def test_wrong_settings_are_named(self):
        for make, words in (
                (lambda: lrmimo.precoder(2, 3, QAM16), "users is 3.*at most.* 2"),
                (lambda: lrmimo.precoder(2, 2, QAM16, method="ep"), "linear, zf, sic, kbest"),
                (lambda: lrmimo.precoder(2, 2, QAM16).set_noise_var(-1), "noise_var is -1"),
                (lambda: lrmimo.modulo_slicer(QAM16, user=2, users=2), "user is 2"),
                (lambda: lrmimo.modulo_slicer(QAM16, training_length=8), "payload_length")):
            with self.assertRaisesRegex(ValueError, words):
                make()


class User(Case):
    def link(self, frames, pilots, snr_db, users=4, payload=48, subcarriers=1, **settings):
        """What each user hears, with a new channel and a new phase of its own in each frame."""
        H = gaussian(self.rng, frames, subcarriers, users, users)
        noise_var = users / 10 ** (snr_db / 10)
        self.sent, length = self.labels(frames * payload, users), pilots + payload
        framed = run([sources(POINTS[self.sent]), lrmimo.pilot_inserter(users, payload, pilots)],
                     users, "symbols").out
        sent = precode(framed, [csi(index * length, each, noise_var=noise_var)
                                for index, each in enumerate(H)], users, **settings)
        self.tags = gain_tags(sent)
        heard = np.einsum("fsut,fst->fsu", H[:, np.arange(length) % subcarriers],
                          sent.out.reshape(frames, length, users))
        self.phases = np.exp(2j * np.pi * self.rng.random((frames, 1, users)))
        return heard + np.sqrt(noise_var) * gaussian(self.rng, *heard.shape)

    def told_and_learnt(self, heard, pilots, **settings):
        """The symbol error rates of user 1."""
        frames, length, users = heard.shape
        told = slice_at_a_user(heard[..., 1].ravel(), self.tags,
                               modulo=settings.get("modulo", True)).out.reshape(frames, length)
        learnt = slice_at_a_user((heard * self.phases)[..., 1].ravel(), user=1, users=users,
                                 payload_length=length - pilots, training_length=pilots, **settings)
        return [np.mean(out.ravel() != self.sent[:, 1]) for out in (told[:, pilots:], learnt.out)]

    def test_pilots_teach_it_nearly_what_tags_do(self):
        for method, snr_db in (("sic", 20), ("linear", 24)):
            told, learnt = self.told_and_learnt(self.link(800, 16, snr_db, method=method), 16,
                                                modulo=method != "linear")
            self.assertTrue(0.005 < told and learnt < 1.6 * told, (method, told, learnt))

    def test_more_pilots_do_no_harm_where_noise_makes_the_weakest(self):
        points = np.array(lrmimo.qam(4).points())
        errors = []
        for pilots in (16, 128):
            training = lrmimo.training_matrix(1, pilots)[0]
            sent = np.hstack([np.tile(training, (300, 1)), points[self.labels(300, 1) % 4]])
            periods = self.rng.choice([0, 0, 0, 1, -1, 1j, -1j], sent.shape)
            heard = 1j * (sent + np.sqrt(8) * periods + 0.45 * gaussian(self.rng, *sent.shape))
            block = lrmimo.modulo_slicer(lrmimo.qam(4), "symbols", 1, training_length=pilots)
            out = run([sources(heard.reshape(-1, 1)), block], 1, "symbols").out
            errors.append(np.mean(abs(out[:, 0] - sent[:, -1]) > 0.1))
        self.assertLess(errors[1], min(errors[0], 0.08), errors)  # a known gain gives 0.052

    def test_pilots_in_the_wrong_place_are_reported(self):
        heard = self.link(100, 16, 22)[..., 0].ravel()
        right, wrong = (slice_at_a_user(heard, users=4, payload_length=length, training_length=16)
                        for length in (48, 50))
        self.assertEqual(right.log, [])
        self.assertIn("the pilots do not fit", wrong.log[0])

    def test_each_subcarrier_learns_its_own_gain(self):
        heard = self.link(30, 64, 40, users=2, subcarriers=4)
        self.assertEqual(self.told_and_learnt(heard, 64, subcarriers=4), [0, 0])

    def test_every_output_and_any_call_size(self):
        heard = self.link(20, 8, 30, users=2)[..., 0]
        gain = np.repeat([pmt.to_python(found.value)["H"] for found in self.tags], 56, axis=1)
        for chunk in (None, 9):
            out = {name: slice_at_a_user(heard.ravel(), self.tags, name, chunk).out
                   for name in ("indices", "symbols", "bits", "llr", "equalized")}
            folded = (heard / gain).reshape(-1, 1)
            folded -= PERIOD * np.round(folded / PERIOD)
            assert_allclose(out["equalized"], folded, atol=1e-4)
            assert_array_equal(out["indices"][:, 0], abs(folded - POINTS).argmin(axis=1))
            assert_allclose(out["symbols"], POINTS[out["indices"]], atol=1e-6)
            assert_array_equal(out["bits"], bits_of(out["indices"]))
            assert_array_equal(out["llr"] > 0, out["bits"])

    def test_it_reports_its_gain_and_its_noise(self):
        heard = self.link(1, 400, 25, users=2, mmse=False)
        user = slice_at_a_user((heard * self.phases)[0, :, 0], users=2, payload_length=48,
                               training_length=400).block
        gain = pmt.to_python(self.tags[0].value)["H"][0] * self.phases[0, 0, 0]
        assert_allclose(user.gain(), gain, rtol=0.02)
        assert_allclose(user.noise_var(), 2 / 10 ** 2.5, rtol=0.2)

    def test_a_bad_frame_costs_no_other(self):
        heard = self.link(5, 16, 50, users=2)[..., 0]
        heard[1, 3], heard[3] = np.nan, 0
        user = slice_at_a_user(heard.ravel(), users=2, payload_length=48, training_length=16)
        is_right = (user.out[:, 0] == self.sent[:, 0]).reshape(5, -1).all(axis=1)
        self.assertEqual(is_right.tolist(), [True, False, True, False, True])
        self.assertEqual([status == "ok" for _, status in user.status], [False, True] * 2)

    def test_without_a_gain_it_says_what_to_do(self):
        user = slice_at_a_user(POINTS, output="symbols")
        self.assertEqual((user.status, user.out.any()), ([(0, "no_estimate")], False))
        self.assertIn("give payload_length to learn the gain from pilots", user.log[0])


if __name__ == "__main__":
    unittest.main()
