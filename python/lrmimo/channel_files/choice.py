# SPDX-License-Identifier: GPL-3.0-or-later
"""Chooses among the variables that fit."""

import numpy as np

from .common import ChannelFileError, listing
from .decide import Decision, decide
from .labelled import Labelled
from .misfit import Misfit, describe_misfit
from .request import Request
from .variables import Variables, describe_variable, total_size


def choose_variable(variables: Variables, request: Request) -> tuple[str, Decision]:
    decisions = {name: found for name, arrays in variables.items()
                 if (found := decide(arrays, request))}
    if not decisions:
        raise Misfit(describe_misfit(variables, request))

    def merit(name: str) -> tuple[bool, bool, bool]:
        # Real arrays beside complex ones are nearly always settings or indices, as are real lists.
        is_complex, is_list = _is_complex(variables[name]), variables[name][0].is_list
        return not decisions[name].is_folded, is_complex, is_complex or not is_list

    highest = max(map(merit, decisions))
    best = {name: decision for name, decision in decisions.items() if merit(name) == highest}
    name = next(iter(best)) if len(best) == 1 else _one_of_copies(best, variables)
    chosen = best[name]
    if chosen.tie:
        raise ChannelFileError(f"{name}: {chosen.tie}" if name else str(chosen.tie))
    rivals = [other for other in variables
              if other not in best and _is_rival(other, name, variables, decisions, request)]
    if rivals:
        chosen.notes.append(f"read {name}, not {listing(rivals)}; variable= chooses")
    return name, chosen


def _is_complex(arrays: list[Labelled]) -> bool:
    return any(array.is_complex for array in arrays)


def _is_rival(
    other: str, chosen: str, variables: Variables, decisions: dict[str, Decision], request: Request
) -> bool:
    """Whether the user may have meant a variable that was passed over."""
    if other in decisions and decisions[other].is_folded == decisions[chosen].is_folded:
        return True
    if not _is_complex(variables[chosen]):
        return other in decisions or _is_complex(variables[other])
    is_larger = total_size(variables[other]) > total_size(variables[chosen])
    return is_larger and _is_complex(variables[other]) and not request.size.is_known


def _one_of_copies(decisions: dict[str, Decision], variables: Variables) -> str:
    """Capture tools save raw and scaled copies of one channel. Anything else is the user's call."""
    name, *others = sorted(decisions, key=lambda name: name.count("."))
    chosen = decisions[name]
    if not any(decision.tie for decision in decisions.values()):
        matrices = chosen.matrices()
        if all(_differ_only_in_gain(matrices, decisions[other].matrices()) for other in others):
            chosen.notes.append(f"read {name}; {listing(others)} holds the same channels apart "
                                "from gain, and variable= chooses")
            return name
    choices = (f'variable="{name}" ({describe_variable(variables[name])})' for name in decisions)
    tie = f". Also, in {name}: {chosen.tie}" if chosen.tie else ""
    raise ChannelFileError(f"several variables fit; give {listing(choices, ' or ')}{tie}")


def _differ_only_in_gain(first: np.ndarray, second: np.ndarray) -> bool:
    def directions(matrices: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            return matrices / np.abs(matrices).max(axis=(1, 2), keepdims=True)

    if first.shape != second.shape or first[0].size == 1:
        return False
    return np.allclose(directions(first), directions(second), rtol=0, atol=1e-5, equal_nan=True)
