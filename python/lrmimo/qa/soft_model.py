# SPDX-License-Identifier: GPL-3.0-or-later
"""Links whose LLRs are judged by their information, and textbook soft detectors in NumPy."""

import itertools

import numpy as np
from gnuradio import lrmimo

# Streams, QAM order and SNR in dB, near where a code of rate 1/2 works.
RAYLEIGH_LINKS = ((4, 16, 10), (4, 16, 12), (8, 16, 11), (8, 16, 13), (8, 64, 17), (16, 16, 11),
                  (16, 16, 15))


def unit_power(channels):
    """Each matrix scaled to mean |h|^2 = 1."""
    return channels / np.sqrt(np.mean(abs(channels) ** 2, axis=(1, 2), keepdims=True))


class SoftLink:
    """A new channel for each vector: Rayleigh, or drawn from `channels`."""

    def __init__(self, n_tx, order, snr_db, vectors, channels=None, n_rx=None):
        self.rng = rng = np.random.default_rng(1)
        n_rx = n_rx or n_tx
        self.points = np.array(lrmimo.qam(order).points())
        self.labels = np.arange(order)[:, None] >> np.arange(order.bit_length() - 1)[::-1] & 1
        self.H = (self._gaussian(vectors, n_rx, n_tx) if channels is None
                  else channels[rng.integers(len(channels), size=vectors)])
        sent = rng.integers(order, size=(vectors, n_tx))
        self.signs = 2 * self.labels[sent] - 1
        self.noise_var = n_tx / 10 ** (snr_db / 10)
        self.y = (np.einsum("krt,kt->kr", self.H, self.points[sent])
                  + np.sqrt(self.noise_var) * self._gaussian(vectors, n_rx))

    def _gaussian(self, *shape):
        return self.rng.normal(0, np.sqrt(0.5), (*shape, 2)).view(complex)[..., 0]

    def llr(self, method, **options):
        return lrmimo.llr(self.H, self.y, self.points, self.noise_var, method, **options)

    def priors(self, deviation):
        """Gaussian LLRs that are true to their size, as a decoder's are."""
        return self.rng.normal(self.signs * deviation ** 2 / 2, deviation)

    def information(self, llrs):
        """In bits, what a decoder can draw from each LLR if it takes them as they are."""
        return 1 - np.mean(np.logaddexp(0, -self.signs * llrs)) / np.log(2)

    def best_information(self, llrs):
        """The same at the best scale."""
        return max(self.information(scale * llrs) for scale in np.arange(0.4, 1.45, 0.1))

    def _real_model(self):
        """The likelihood's precision matrix and shift, with all real parts first."""
        H = np.block([[self.H.real, -self.H.imag], [self.H.imag, self.H.real]])
        y = np.hstack([self.y.real, self.y.imag])
        return (H.transpose(0, 2, 1) @ H * 2 / self.noise_var,
                np.einsum("krt,kr->kt", H, y) * 2 / self.noise_var)

    def _cavities(self, model, site_precision, site_shift):
        precision, shift = model
        covariance = np.linalg.inv(precision + site_precision[..., None] * np.eye(shift.shape[1]))
        variance = np.einsum("kii->ki", covariance)
        mean = np.einsum("kij,kj->ki", covariance, shift + site_shift)
        return 1 / variance - site_precision, mean / variance - site_shift

    def _demap(self, precision, shift, priors=0):
        """Extrinsic LLRs from the cavity of each axis."""
        weights = np.zeros(self.signs.shape) + priors
        weights = weights @ self.labels.T
        for x, rate, slope in zip((self.points.real, self.points.imag), np.hsplit(precision, 2),
                                  np.hsplit(shift, 2)):
            weights += slope[..., None] * x - rate[..., None] * x ** 2 / 2
        return self._bit_llrs(_normalised(weights)) - priors

    def _bit_llrs(self, chances):
        return np.log(chances @ self.labels + 1e-300) - np.log(chances @ (1 - self.labels) + 1e-300)

    def soft_cancellation(self, priors):
        """MMSE that cancels each axis's prior mean, and allows for its prior variance."""
        chances = _normalised(priors @ self.labels.T)
        axes = (self.points.real, self.points.imag)
        mean = np.hstack([chances @ x for x in axes])
        variance = np.hstack([chances @ x ** 2 for x in axes]) - mean ** 2 + 1e-6
        cavities = self._cavities(self._real_model(), 1 / variance, mean / variance)
        return np.clip(self._demap(*cavities, priors), -10, 10)

    def plain_ep(self, rounds=8, step=0.25):
        """As Cespedes, Olmos, Sanchez-Fernandez and Perez-Cruz (2014) give it: all at once."""
        model, levels = self._real_model(), np.unique(self.points.real.round(6))
        site_precision, site_shift = np.full(model[1].shape, 2.0), np.zeros(model[1].shape)
        for _ in range(rounds):
            precision, shift = self._cavities(model, site_precision, site_shift)
            chances = _normalised((shift[..., None] - precision[..., None] * levels / 2) * levels)
            mean = chances @ levels
            variance = np.maximum(chances @ levels ** 2 - mean ** 2, 5e-7)
            steps = step * (1 / variance > precision)
            site_precision += steps * (1 / variance - precision - site_precision)
            site_shift += steps * (mean / variance - shift - site_shift)
        return np.clip(self._demap(precision, shift), -10, 10)

    def a_posteriori(self):
        """The exact LLRs, from every vector of symbols. No detector has more information."""
        order, n_tx = len(self.points), self.H.shape[2]
        vectors = np.array(list(itertools.product(self.points, repeat=n_tx)), np.complex64).T
        chances = []
        for H, y in zip(self.H.astype(np.complex64), self.y.astype(np.complex64)):
            error = H @ vectors - y[:, None]
            joint = _normalised(-(error.real ** 2 + error.imag ** 2).sum(axis=0) / self.noise_var)
            chances.append([joint.reshape(order ** i, order, -1).sum(axis=0).sum(axis=1)
                            for i in range(n_tx)])
        return np.clip(self._bit_llrs(np.array(chances, float)), -10, 10)


def _normalised(log_weights):
    weights = np.exp(np.maximum(log_weights - log_weights.max(axis=-1, keepdims=True), -60))
    return weights / weights.sum(axis=-1, keepdims=True)
