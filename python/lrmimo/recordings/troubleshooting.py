# SPDX-License-Identifier: GPL-3.0-or-later
"""Why few frames decode. Each likely cause is tried on the first part of the recording."""

import io
import itertools
import warnings
from typing import Any, Iterator, NamedTuple, Optional, Protocol, Sequence

import numpy as np

from ..channel_files.formats.raw import parse_dtype
from . import signs
from .antennas import side_by_side
from .formats.raw import TYPES, likeliest_type
from .recording import Recording, as_samples
from .request import Request, in_hertz
from .source import play_into
from .stream import ByteStream

_EXCERPT = 1 << 19  # samples that each trial decodes
_ALIGNMENT = 192  # bytes, which hold whole samples of any type on up to 4 antennas
_CENTRES = 48
_COMMON_RATES = (25e6, 30e6, 30.72e6, 40e6, 50e6, 56e6, 60e6, 61.44e6, 80e6, 100e6, 122.88e6)
_CAUSES = {"dtype": "the samples have another type",
           "antennas": "a file has another number of antennas",
           "rate": "the sample rate is another", "bandwidth": "the channel has another width",
           "offset": "the channel is off the centre", "swap_iq": "I and Q are swapped",
           "skip": "the antennas are out of step", "primary": "the primary channel is another"}

Changes = dict[str, Any]


class Link(Protocol):
    """A kind of frame. Its fields are options of the command, like those of a Request."""

    @property
    def widths(self) -> Sequence[float]:
        """The only bandwidths that it has, if it has such."""

    def receiver(self, antennas: int, bandwidth: float) -> Any:
        """The block, or a ValueError."""

    def alternatives(self, antennas: int) -> list[Changes]:
        """Other values that its own fields may need."""

    def _replace(self, **changes: Any) -> "Link":
        ...


class _Trials(NamedTuple):
    recordings: Sequence[Recording]
    request: Request  # settled
    link: Link
    is_rate_assumed: bool

    def samples(self, changes: Changes) -> np.ndarray:
        """Of the first part, with anything that is not finite made 0."""
        parts = [as_samples(bytes(one.first_part), self._type_of(one, changes), one.antennas)
                 for one in self.recordings]
        count = min(part.shape[1] for part in parts)
        samples = np.vstack([part[:, :count] for part in parts])
        with np.errstate(all="ignore"):
            return np.where(abs(samples) < 1e15, samples, 0)

    @staticmethod
    def _type_of(recording: Recording, changes: Changes) -> Any:
        return parse_dtype(changes["dtype"], []) if "dtype" in changes else recording.sample_type

    def delivered(self, changes: Changes, excerpt: slice, basis: Changes) -> int:
        """The packets in that span of the samples, counted in the type that `basis` gives."""
        own = {name: value for name, value in changes.items() if name in Request._fields}
        request = self.request._replace(**own)
        link = self.link._replace(**{name: changes[name] for name in changes.keys() - own})
        recordings = []
        for one in self.recordings:
            step = self._type_of(one, basis).itemsize * one.antennas
            data = one.first_part[excerpt.start * step:excerpt.stop * step]
            stream = ByteStream(io.BytesIO(data), None)
            recordings.append(Recording(one.path, stream, stream.pieces(),
                                        self._type_of(one, changes),
                                        changes.get("antennas", one.antennas)))
        antennas = sum(one.antennas for one in recordings)
        try:
            request = request.settled(recordings)[0]
            rx = link.receiver(antennas, request.bandwidth or 1)
        except ValueError:
            return 0
        if blocks := list(side_by_side(recordings, request.skip)):
            play_into(rx, np.hstack(blocks), request)
        return int(rx.delivered())

    def is_open(self, name: str) -> bool:
        return not any(name in recording.stated for recording in self.recordings)

    def families(self, samples: np.ndarray, excerpt: slice) -> Iterator[list[Changes]]:
        """The likelier causes first. Within a family, the first of equals is chosen."""
        rate, bandwidth = self.request.rate or 1, self.request.bandwidth or 1
        yield [{}]
        if self.is_open("dtype"):
            yield [{"dtype": name} for name in TYPES]
        # The even and the odd samples of an oversampled signal would pass for two antennas.
        interleaved = [{"antennas": count} for count in (1, 2, 3, 4) if self.is_open("antennas")]
        is_oversampled = signs.is_oversampled(samples[:, excerpt])
        if not is_oversampled:
            yield interleaved
        yield self.link.alternatives(len(samples))
        if len(samples) > 1 and max(skews := signs.skews_of(samples[:, :4 * _EXCERPT])) > 2:
            yield [{"skip": skews}]
        widths = self.link.widths or [rate / factor for factor in (1, 2, 2.5, 3, 4, 5, 8, 10)]
        other_rates: list[Changes] = [{"bandwidth": other} for other in widths
                                      if other != bandwidth]
        if self.link.widths and not any(one.sample_rate for one in self.recordings):
            at = 0 if self.is_rate_assumed else len(other_rates)
            other_rates[at:at] = [{"rate": other * min(bandwidth / 20e6, 1)}
                                  for other in _COMMON_RATES]
        yield other_rates
        if 20e6 in self.link.widths:
            yield [{"bandwidth": parts * 20e6, "primary": primary}
                   | ({"rate": parts * 20e6} if self.is_rate_assumed else {})
                   for parts in (2, 4) for primary in range(parts)]
        spectrum = signs.spectrum_of(samples[:, excerpt])
        as_asked: Changes = {}
        for changes in (as_asked, *other_rates):
            centres = _centres(spectrum, changes.get("rate", rate),
                               changes.get("bandwidth", bandwidth), 3 if changes else _CENTRES)
            if self.link.widths and changes.get("bandwidth", bandwidth) > 20e6:
                centres = [centre for centre in centres if 2 * abs(centre) <= rate - bandwidth]
            yield [changes | {"offset": centre} for centre in centres]
        if is_oversampled:
            yield interleaved

    def remedy(self, basis: Changes, samples: np.ndarray) -> Optional[Changes]:
        """What decodes clearly more than the request does, if anything."""
        excerpt = _loudest(samples)
        before = self.delivered({}, excerpt, basis)
        for family in self.families(samples, excerpt):
            span, needed = excerpt, 1.5 * before
            if any("skip" in changes for changes in family):  # it was measured, not guessed
                span = slice(0, 4 * _EXCERPT)
                needed = self.delivered({}, span, basis)
            for is_swapped in (False, True):
                trials = [basis | (_mirrored(changes, self.request) if is_swapped else changes)
                          for changes in family]
                counts = [self.delivered(changes, span, basis) for changes in trials]
                if max(counts, default=0) > needed:
                    return trials[int(np.argmax(counts))]
        return None


def _loudest(samples: np.ndarray) -> slice:
    powers = signs.powers_of(samples, _EXCERPT // 8)
    first = int(np.convolve(powers, np.ones(6), "valid").argmax()) if len(powers) > 8 else 0
    first = max(first - 1, 0) * (_EXCERPT // 8) // _ALIGNMENT * _ALIGNMENT
    return slice(first, first + _EXCERPT)


def _centres(spectrum: np.ndarray, rate: float, bandwidth: float, count: int) -> list[float]:
    """Round ones first."""
    step = bandwidth / 40
    found = signs.loudest_centres(spectrum, 0.82 * bandwidth / rate, step / rate, count)
    steps = sorted((round(centre * rate / step) for centre in found),
                   key=lambda n: (n % 5 > 0, n % 2))
    return [number * step for number in steps]


def _mirrored(changes: Changes, request: Request) -> Changes:
    """The centres were found in the samples as they came."""
    is_swapped = not request.swap_iq
    if "offset" in changes and is_swapped:
        changes = changes | {"offset": -changes["offset"]}
    return changes | {"swap_iq": is_swapped}


def _as_flag(name: str, value: Any) -> str:
    flag = "--" + name.replace("_", "-")
    if isinstance(value, bool):
        return flag if value else f"no {flag}"
    if isinstance(value, float):
        return f"{flag}{'=' if value < 0 else ' '}{in_hertz(value)}"
    return f"{flag} {','.join(map(str, value)) if isinstance(value, tuple) else value}"


def _flags(changes: Changes) -> str:
    return " ".join(itertools.starmap(_as_flag, changes.items()))


def _advice(changes: Changes, trials: _Trials) -> str:
    request = trials.request
    changes = {name: value for name, value in changes.items()
               if name not in Request._fields or value != getattr(request, name)}
    causes = dict.fromkeys(_CAUSES.get(name, "the link has other settings") for name in changes)
    width = (request.rate or 0) * (request.bandwidth or 0) / changes.get("rate", np.inf)
    if "bandwidth" in changes and trials.is_rate_assumed:  # or it would follow the bandwidth
        changes = {"rate": request.rate} | changes
    advice = f"It seems that {' and '.join(causes)}. The first part decodes with: {_flags(changes)}"
    if width in trials.link.widths:
        slower = {name: value * width / request.bandwidth if name in ("rate", "offset") else value
                  for name, value in changes.items()} | {"bandwidth": width}
        advice += f"\nIf the rate is right, the channel is narrower: {_flags(slower)}"
    return advice


def _description(samples: np.ndarray, request: Request, link: Link, found: int) -> str:
    if not samples.any():
        return "The first part holds only zeros. Did the radio deliver any samples?"
    if not samples.real.any() or not samples.imag.any():
        return "I or Q is always 0. The samples must be complex."
    if 20e6 in link.widths and (request.rate or 0) >= 11e6 and signs.has_barker_code(
            samples[:, :4 * _EXCERPT], request.rate or 0):
        return ("The recording holds 802.11b, which this receiver does not read. Networks at 5 GHz "
                "never send it.")
    parts = np.maximum(abs(samples.real), abs(samples.imag))
    if samples.shape[1] > 1000 and (share := np.mean(parts == parts.max())) > 0.02 and len(
            np.unique(parts[:, :_EXCERPT])) > 16:
        return f"The converter clips on {share:.0%} of the samples. Record with less gain."
    part = f"The first {samples.shape[1]:,} samples"
    if found:
        return (f"{part} decode no better with any likely option. The frames may be too weak or "
                "distorted" + ", or have more streams than there are antennas" * (not link.widths)
                + "; try --iterations 3, or record with another gain.")
    others = "\ngr_lrmimo wifi reads Wi-Fi, and gr_lrmimo ofdm reads the frames of ofdm_tx."
    if bursts := signs.count_bursts(samples):
        return (f"{part} hold {bursts:,} burst{'s' * (bursts > 1)}, but no likely option decodes "
                f"any. Compare --rate and --offset with the radio's own.{others}")
    return (f"{part} hold only noise, or a signal with no pauses. Check the antenna, the gain and "
            f"the frequency, and that something was sending.{others}")


def explain(recordings: Sequence[Recording], request: Request, link: Link, is_rate_assumed: bool,
            *, decoded: int, found: int, are_foreign: bool = False) -> Optional[str]:
    """The cause or the option to try, if few frames were decoded. `request` is a settled one.

    `found` counts the frames of a kind that can be read, and `are_foreign` says that most were
    of other kinds, which is cause enough.
    """
    if are_foreign:
        return None
    trials = _Trials(recordings, request, link, is_rate_assumed)
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        samples = trials.samples({})
        if 2 * decoded > max(found, signs.count_bursts(samples)):
            return None
        if samples.shape[1] < 400:
            return f"The recording has only {samples.shape[1]} samples, which is less than a frame."
        readings: list[tuple[Changes, np.ndarray]] = [({}, samples)]
        if trials.is_open("dtype"):
            name = likeliest_type(bytes(recordings[0].first_part[:1 << 20]))
            if parse_dtype(name, []) != recordings[0].sample_type:
                readings.insert(0, ({"dtype": name}, trials.samples({"dtype": name})))
        for basis, read in readings:
            if read.any() and (changes := trials.remedy(basis, read)):
                return _advice(changes, trials)
        return _description(samples, request, link, found)
