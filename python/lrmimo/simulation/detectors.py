# SPDX-License-Identifier: GPL-3.0-or-later
"""The detectors of a sweep, and their short names."""

import dataclasses
import re
from dataclasses import dataclass, field
from typing import Any, Union

from ..lrmimo_python import DEFAULT_DAMPING, DEFAULT_ROUNDS, METHODS
from .checks import refuse

_ALIASES = {
    "mmse": "mmse-zf",
    "vblast": "vblast-sic",
    "kbest": "clll-mmse-kbest",
    "ml": "clll-mmse-ml",
    "auto": "clll-mmse-auto",
}
_METHOD = "|".join(METHODS)
_NAME = re.compile(rf"(?:(none|vblast|clll|rlll)-)?(mmse-)?({_METHOD})")
_OPTIONS = {"list_size": int, "delta": float, "node_budget": int, "llr_clip": float,
            "rounds": int, "damping": float, "iterations": int}


@dataclass(frozen=True)
class Detector:
    """The keywords of `lrmimo.detect` and `lrmimo.llr`, and a name for tables and plots.

    With `hard`, a coded link's decoder gets decisions instead of LLRs. `iterations` counts the
    passes of detection and decoding there. Detectors that differ only in their names are equal.
    """

    name: str = field(compare=False)
    reduction: str = "clll"
    mmse: bool = True
    method: str = "sic"
    delta: float = 0.99
    list_size: int = 16
    node_budget: int = 100_000
    llr_clip: float = 10.0
    hard: bool = False
    rounds: int = DEFAULT_ROUNDS
    damping: float = DEFAULT_DAMPING
    iterations: int = 1

    @staticmethod
    def parse(name: Union[str, "Detector"]) -> "Detector":
        """From [REDUCTION-][mmse-]METHOD[:OPTION]..., as "clll-sic:delta=0.75" or "kbest:4"."""
        if isinstance(name, Detector):
            return name
        head, *options = str(name).lower().split(":")
        match = _NAME.fullmatch(_ALIASES.get(head, head))
        if not match:
            refuse("detector", name, f"[vblast-|clll-|rlll-][mmse-]{_METHOD}, mmse or vblast")
        detector = Detector(name, match[1] or "none", bool(match[2]), match[3])
        for option in options:
            detector = dataclasses.replace(detector, **_parse_option(option, detector))
        return detector

    def iterated(self, iterations: int) -> "Detector":
        """With this many iterations, unless it has a number of its own or gives decisions."""
        if iterations == 1 or self.hard or self.iterations != 1 or ":iterations=" in self.name:
            return self
        return dataclasses.replace(
            self, name=f"{self.name}:iterations={iterations}", iterations=iterations)

    def keywords(self) -> dict[str, Any]:
        """Those that `detect` and `llr` share."""
        names = ("reduction", "mmse", "method", "delta", "list_size", "node_budget", "rounds",
                 "damping")
        return {name: getattr(self, name) for name in names}


def _parse_option(option: str, detector: Detector) -> dict[str, Any]:
    if option == "hard":
        return {"hard": True}
    key, _, value = option.rpartition("=")
    if not key and detector.method == "kbest":
        key = "list_size"
    try:
        if _OPTIONS[key] is int and float(value).is_integer():  # such as 1e3
            return {key: int(float(value))}
        return {key: _OPTIONS[key](value)}
    except (KeyError, ValueError):
        refuse(f"an option of {detector.name}", option,
               "list_size=N, node_budget=N, delta=X, llr_clip=X, rounds=N, damping=X, "
               "iterations=N or hard")
