# SPDX-License-Identifier: GPL-3.0-or-later
"""The detectors of a sweep, and their short names."""

import dataclasses
import functools
import inspect
import os
import re
from dataclasses import dataclass, field
from typing import Any, Iterable, Optional, Union

from ..lrmimo_python import DEFAULT_DAMPING, DEFAULT_ROUNDS, METHODS, PRECODERS, REDUCTIONS
from .checks import refuse
from .user_functions import (
    IN_A_FILE, Function, Functions, digest_of, name_of, run_file, takes_priors)

_ALIASES = {
    "mmse": "mmse-zf",
    "vblast": "vblast-sic",
    "kbest": "clll-mmse-kbest",
    "ml": "clll-mmse-ml",
    "auto": "clll-mmse-auto",
}
_METHOD = "|".join(dict.fromkeys((*METHODS, *PRECODERS)))
_REDUCTION = "|".join(REDUCTIONS)
_NAME = re.compile(rf"(?:({_REDUCTION})-)?(mmse-)?({_METHOD})")
_OPTIONS = {"list_size": int, "delta": float, "node_budget": int, "llr_clip": float,
            "rounds": int, "damping": float, "iterations": int, "max_sweeps": int}


@dataclass(frozen=True)
class Detector:
    """The keywords of `lrmimo.detect` and `lrmimo.llr`, and a name for tables and plots.

    With `hard`, a coded link's decoder gets decisions instead of LLRs. `iterations` counts the
    passes of detection and decoding there. Detectors that differ only in their names are equal.
    For a function of the user's, the sweep fills in `function`, its name, and `source`, a digest
    of its code. To run your own code, give `error_rates` the function itself.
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
    max_sweeps: Optional[int] = None
    function: str = ""
    source: str = field(default="", compare=False)

    @staticmethod
    def parse(name: Union[str, "Detector", Function]) -> "Detector":
        """From [REDUCTION-][mmse-]METHOD[:OPTION]..., as "clll-sic:delta=0.75" or "kbest:4"."""
        if isinstance(name, Detector):
            return _of_function(name.name) if hasattr(name, "__call__") else name
        if callable(name):
            return _of_function(name_of(name))
        if match := IN_A_FILE.fullmatch(str(name)):
            detector = dataclasses.replace(_of_function(match[2]), name=match[2] + match[3])
            options = match[3].lower().split(":")[1:]
        else:
            head, *options = str(name).lower().split(":")
            if not (match := _NAME.fullmatch(_ALIASES.get(head, head))):
                refuse("detector", name, f"[{_REDUCTION}-][mmse-]{_METHOD}, mmse, vblast, "
                       "or FILE.py:FUNCTION")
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
                 "damping", "max_sweeps")
        return {name: getattr(self, name) for name in names}


Choice = Union[str, Detector, Function]


def choose_detectors(choices: Union[Choice, Iterable[Choice]],
                     iterations: int) -> tuple[list[Detector], Functions]:
    """The distinct detectors, and the user's functions behind any of them."""
    if isinstance(choices, str):
        listed: Any = split_names(choices)
    else:
        listed = [choices] if callable(choices) or isinstance(choices, Detector) else choices
    chosen, functions, definitions = [], Functions(), functools.cache(run_file)
    for choice in listed:
        if inspect.isclass(choice):
            raise ValueError(f"{choice.__name__} is a class; give error_rates an instance of it")
        detector, function = Detector.parse(choice), choice
        if isinstance(choice, str) and (match := IN_A_FILE.fullmatch(choice)):
            if not callable(function := definitions(match[1]).get(match[2], "")):
                raise ValueError(f"{match[1]} defines no function {match[2]}")
        if callable(function):
            if functions.setdefault(detector.function, function) != function:
                raise _name_clash(detector.function)
            detector = dataclasses.replace(detector, source=digest_of(function))
        else:
            _check_is_built_in(detector)
        iterates = not callable(function) or takes_priors(function)
        chosen.append(detector.iterated(iterations) if iterates else detector)
    if not chosen:
        refuse("detectors", choices, "one or more")
    for detector in chosen:
        if not detector.function and detector.name in functions:
            raise _name_clash(detector.name)
    return list(dict.fromkeys(chosen)), functions


def split_names(text: str) -> list[str]:
    """At commas and spaces, unless it names one file, whose path may hold those."""
    match = IN_A_FILE.fullmatch(text)
    return [text] if match and os.path.isfile(match[1]) else text.replace(",", " ").split()


def _of_function(name: str) -> Detector:
    return Detector(name, "none", False, "function", function=name)


def _name_clash(name: str) -> ValueError:
    return ValueError(f"two detectors are named {name}; rename a function, or set its __name__")


def _check_is_built_in(detector: Detector) -> None:
    """Or a built-in detector would run under the name of code that is never called."""
    advice = "give error_rates a function(H, y, constellation, noise_var) in its place"
    if detector.function:
        raise ValueError(f"{detector.name} only names a function; {advice}")
    added = [name for name, _ in inspect.getmembers(type(detector), inspect.isroutine)
             if not name.startswith("__") and not hasattr(Detector, name)]
    if type(detector).keywords is not Detector.keywords:  # which is called, and may have helpers
        added = [name for name in added if name in ("detect", "llr", "run")]
    if added:
        raise ValueError(f"the sweep would never call {type(detector).__name__}.{added[0]}; "
                         f"rename it __call__, or {advice}")


def _parse_option(option: str, detector: Detector) -> dict[str, Any]:
    if option == "hard":
        return {"hard": True}
    key, _, value = option.rpartition("=")
    if detector.function and key != "iterations":
        refuse(f"an option of {detector.function}", option, "iterations=N or hard")
    if not key and detector.method == "kbest":
        key = "list_size"
    try:
        if _OPTIONS[key] is int and float(value).is_integer():  # such as 1e3
            return {key: int(float(value))}
        return {key: _OPTIONS[key](value)}
    except (KeyError, ValueError):
        refuse(f"an option of {detector.name}", option,
               "list_size=N, node_budget=N, delta=X, llr_clip=X, rounds=N, damping=X, "
               "max_sweeps=N, iterations=N or hard")
