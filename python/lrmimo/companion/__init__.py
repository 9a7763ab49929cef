# SPDX-License-Identifier: GPL-3.0-or-later
"""What the block definitions in grc/ call while Companion checks a flowgraph.

Companion shows a failed assertion as its Python source. Each block therefore has a single one,
which calls `check`. That puts a sentence on each wrong field, as Companion's own checks do.
"""

import inspect
from types import SimpleNamespace
from typing import Any, Optional

from .. import lrmimo_python as compiled
from .rules import ORDERS, RULES, Rule


def check(block: str, fields: dict[str, Any]) -> bool:
    """`fields` holds the values by id. Returns False for faults that it could not report."""
    values = SimpleNamespace(**fields)
    faults: dict[str, str] = {}
    for rule in RULES[block]:
        if rule.field not in faults and not _holds(rule, values, after_faults=bool(faults)):
            faults[rule.field] = rule.allowed.format_map(fields)
    if (editor := _block_being_checked()) is None:
        return not faults
    for name, allowed in faults.items():
        field = editor.params[name]
        if field.is_valid():  # or Companion has already said what is wrong
            field.add_error_message(f"{field.name} must be {allowed}.")
    return True


def constellation(family: str, order: Any) -> Any:
    """For a wrong order, one that stands in, so that only that field shows an error."""
    return getattr(compiled, family)(int(order) if order in ORDERS[family] else 4)


def _holds(rule: Rule, values: SimpleNamespace, after_faults: bool) -> bool:
    try:
        return bool(rule.holds(values))
    except (AttributeError, ArithmeticError, LookupError, TypeError, ValueError):
        return after_faults and rule.reads_others  # the other field is then the likely cause


def _block_being_checked() -> Optional[Any]:
    """An assertion is given only values, so its block is found among the callers."""
    frame = inspect.currentframe()
    while frame:
        caller = frame.f_locals.get("self")
        if getattr(caller, "is_block", False) is True:
            return caller
        frame = frame.f_back
    return None
