# SPDX-License-Identifier: GPL-3.0-or-later
"""Detectors that the user has written: finding them, sending them, and judging their output."""

import functools
import hashlib
import inspect
import numbers
import pickle
import re
import runpy
import sys
import sysconfig
import traceback
from pathlib import Path
from typing import Any, Callable, Optional

import numpy as np

Function = Callable[..., Any]

#: FILE.py:FUNCTION, and any options.
IN_A_FILE = re.compile(r"(.+\.py):([^:]+)((?::[^:]*)*)")


class DetectorError(ValueError):
    """A user's function raised an exception, or returned something unusable.

    Attributes:
        results: what the sweep had counted by then.
    """

    results: Any = None


def name_of(function: Function) -> str:
    if isinstance(function, functools.partial) and not hasattr(function, "__name__"):
        return name_of(function.func)
    return getattr(function, "__name__", type(function).__name__)


def _body_of(function: Function) -> Any:
    while isinstance(function, functools.partial):
        function = function.func
    return function if inspect.isroutine(function) else type(function)


def digest_of(function: Function) -> str:
    """Of its text, of the helpers beside it, and of the constants that it was given or reads."""
    return f"code-{hashlib.sha256(repr(_essence(function, set())).encode()).hexdigest()[:12]}"


def _essence(value: Any, seen: set[int], home: Any = None) -> Any:
    """Leaves out lists and other objects, which may be state and not settings."""
    if isinstance(value, (numbers.Number, str, bytes)):
        return value
    if isinstance(value, np.ndarray):
        return hashlib.sha256(value.tobytes()).hexdigest()
    if isinstance(value, tuple):
        return [_essence(item, seen, home) for item in value]
    if not callable(value) or id(value) in seen:
        return None
    seen.add(id(value))
    if isinstance(value, functools.partial):
        parts: tuple[Any, ...] = (value.func, *value.args, *value.keywords.items())
    elif inspect.isfunction(value) and (home is None or value.__globals__ is home):
        home = value.__globals__
        nonlocals, used, *_ = inspect.getclosurevars(value)
        parts = (_text_of(value), value.__defaults__, *nonlocals.items(), *used.items())
    elif inspect.ismethod(value):
        parts = (value.__func__, *getattr(value.__self__, "__dict__", {}).items())
    elif inspect.isroutine(value) or inspect.isclass(value):
        parts = ()
    else:
        parts = (value.__call__,)
    return _essence(parts, seen, home)


def _text_of(function: Function) -> str:
    try:
        return inspect.getsource(function)
    except OSError:  # as at the interpreter's prompt
        return function.__code__.co_code.hex()


def takes_priors(function: Function) -> bool:
    try:
        return "priors" in inspect.signature(function).parameters
    except ValueError:
        return False


def run_file(path: str) -> dict[str, Any]:
    """What the file defines. It can import its neighbours, as a script can."""
    if not Path(path).is_file():
        raise FileNotFoundError(f"there is no file {path}")
    if (folder := str(Path(path).resolve().parent)) not in sys.path:
        sys.path.append(folder)
    try:
        return runpy.run_path(path)
    except (Exception, SystemExit) as error:
        raise ValueError(f"{path} raised {_describe(error, path)}") from error


def _describe(error: BaseException, own_file: Optional[str]) -> str:
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if frame.filename == own_file]
    place = f" at line {lines[-1]} of {own_file}" if lines else ""
    return f"{type(error).__name__}{place}" + (f": {error}" if str(error) else "")


class Functions(dict[str, Function]):
    """By name. They travel with their code, since a worker has no copy of the user's files."""

    def __reduce__(self) -> Any:
        import cloudpickle

        installed = tuple({sys.prefix, sys.base_prefix, *sysconfig.get_paths().values()})
        modules = {inspect.getmodule(_body_of(function)) for function in self.values()}
        own = [module for module in modules
               if not (getattr(module, "__file__", None) or sys.prefix).startswith(installed)
               and module and module.__name__ not in cloudpickle.list_registry_pickle_by_value()]
        try:
            for module in own:
                cloudpickle.register_pickle_by_value(module)
            return _unpack, (cloudpickle.dumps(dict(self)),)
        finally:
            for module in own:
                cloudpickle.unregister_pickle_by_value(module)

    def call(self, name: str, H: np.ndarray, y: np.ndarray, constellation: Any, noise_var: float,
             gives_llrs: bool, **keywords: Any) -> np.ndarray:
        """Return what `lrmimo.llr` or `lrmimo.detect` would, or raise `DetectorError`."""
        function = self[name]
        try:  # on copies, since the other detectors need the same draws
            output = function(H.copy(), y.copy(), constellation, noise_var, **keywords)
        except (Exception, SystemExit) as error:
            code = getattr(_body_of(function), "__code__", None)
            raise DetectorError(f"the detector {name} raised "
                                f"{_describe(error, code and code.co_filename)}") from error
        output = _as_array(output)
        shape, points = (*y.shape[:2], H.shape[2]), constellation.arity()
        if gives_llrs:
            shape += (points.bit_length() - 1,)
            fault = _fault_of(output, shape, "fiu") or ("NaN" if np.isnan(output).any() else "")
            wanted = f"real LLRs of shape {shape} on a coded link, unless it has :hard"
        else:
            fault = _fault_of(output, shape, "iu") or (
                "" if 0 <= output.min() <= output.max() < points
                else f"values from {output.min()} to {output.max()}")
            wanted = f"indices from 0 to {points - 1} of shape {shape}, as lrmimo.detect does"
        if fault:
            raise DetectorError(f"the detector {name} returned {fault}; it must return {wanted}")
        return output.astype(np.float32 if gives_llrs else np.int32)


def _unpack(packed: bytes) -> Functions:
    return Functions(pickle.loads(packed))


def _as_array(output: Any) -> np.ndarray:
    try:
        return np.asarray(output)
    except (ValueError, TypeError, RuntimeError):  # parts of unequal shapes, or on a GPU
        return np.array(f"a {type(output).__name__}")


def _fault_of(output: np.ndarray, shape: tuple[int, ...], kinds: str) -> str:
    if output.ndim == 0:
        return str(output.item())[:40]
    if output.shape != shape:
        return f"shape {output.shape}"
    return "" if output.dtype.kind in kinds else f"{output.dtype} values"
