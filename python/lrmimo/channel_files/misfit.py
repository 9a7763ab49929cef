# SPDX-License-Identifier: GPL-3.0-or-later
"""Explains why no variable holds the matrices that were asked for."""

from .axes import describe_reading, named_reading, option
from .common import MAX_RX, MAX_TX, ChannelFileError, describe_shape, listing
from .labelled import Labelled
from .padding import padded_sizes
from .placings import SIONNA_RANK, as_sionna, placings
from .request import Request
from .variables import Variables, describe_variable, shape_counts, total_size

_LIMITS = f"n_tx <= {MAX_TX}, n_tx <= n_rx <= {MAX_RX}"


class Misfit(ChannelFileError):
    """No reading fits."""


def describe_misfit(variables: Variables, request: Request) -> str:
    names = sorted(variables, key=lambda name: -total_size(variables[name]))
    largest = variables[names[0]][0]
    options = [f"{name}={count}" for name, count in vars(request.size).items() if count]
    asked = ", ".join(options + ([option(request.axes)] if request.axes else []))
    axes = request.axes or largest.axes
    own = named_reading(largest.values, axes) if axes else None
    is_wide = own and largest.values.ndim > 2 and own.size[0] < own.size[1] <= MAX_TX
    if own and (not request.axes or is_wide):
        n_rx, n_tx = own.size
        return (f"its matrices have {n_rx} receive and {n_tx} transmit antennas, which does not "
                f"suit {asked if asked and n_rx >= n_tx else _LIMITS}")
    found = listing((f"{name} ({describe_variable(variables[name])})" for name in names), most=4)
    found = (found if names[0] else _describe_unnamed(largest)) + _remarks(largest, request)
    if request.size.is_known:
        return (f"no whole number of matrices fits {asked}; it holds {found}. "
                "Check n_rx= and n_tx=, or give the order with axes=")
    return (f"cannot tell the size of the matrices{' from ' * bool(asked)}{asked}; "
            f"give n_rx= and n_tx= ({_LIMITS}). It holds {found}")


def _describe_unnamed(array: Labelled) -> str:
    kind = "a table" if array.table else "a list" if array.values.ndim == 1 else "an array"
    return f"{kind} of {describe_shape(array.values.shape)} numbers"


def _remarks(array: Labelled, request: Request) -> str:
    remarks = " after index=" * (array.stored_shape != array.values.shape)
    if array.values.ndim == SIONNA_RANK and not request.axes:
        return f"{remarks}; {as_sionna(array.values.shape)}"
    if sizes := padded_sizes(array, request):
        return f"{remarks}, with packets padded by zeros ({shape_counts(sizes)})"
    if not (array.table or request.axes) and (readings := placings(array, request.size).others):
        return f"{remarks}, which fits {listing(map(describe_reading, readings), ' or ', 4)}"
    return remarks
