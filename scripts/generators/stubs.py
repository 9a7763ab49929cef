# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints type stubs for the compiled module, from the signatures that pybind11 writes.

mypy's stubgen reads the same signatures, but drops the defaults and the documentation.
"""

import ast
import inspect
import re
import textwrap
from typing import Any, Iterator, Optional

from gnuradio.lrmimo import lrmimo_python

WIDTH = 100
INDENT = "    "
OPENING = """# SPDX-License-Identifier: GPL-3.0-or-later
# Written by scripts/regenerate from the bindings."""
IMPORTS = {
    "typing": ["Any", "Callable", "Optional", "Sequence", "Union", "overload"],
    "numpy.typing": ["ArrayLike", "NDArray"],
    "gnuradio": ["digital", "fec", "gr"],
}
ARRAY = r"numpy\.ndarray(?:\[([\w.]+)\])?"

# Newer versions of pybind11 write the same types in these other ways.
SPELLINGS = {
    r"typing\.Annotated\[numpy\.typing\.ArrayLike, ([\w.]+)\]": r"numpy.ndarray[\1]",
    r"numpy\.typing\.NDArray": "numpy.ndarray",
    r"numpy\.bool\b": "bool",
    r" \| typing\.SupportsIndex": "",
    r"(complex \| )?typing\.SupportsComplex( \| typing\.SupportsFloat)?": "complex",
    r"typing\.SupportsFloat": "float",
    r"typing\.SupportsInt": "int",
    r"collections\.abc\.Sequence\[|\blist\[": "List[",
    r"os\.PathLike( \| str \| bytes)?": "Union[str, os.PathLike[str]]",
    r"^(.*) \| None$": r"Optional[\1]",
}


def annotation(text: str, is_argument: bool = False) -> str:
    for newer, older in SPELLINGS.items():
        text = re.sub(newer, older, text)
    if "::" in text or text in ("object", "handle"):  # a C++ name, or anything at all
        return "Any"
    text = text.replace(f"{lrmimo_python.__name__}.", "")
    text = re.sub(r"gnuradio\.(\w+)\.\w+_python\.", r"\1.", text).replace("pmt_python.", "")
    text = re.sub(r"\bobject\b", "Any", text)
    if is_argument:
        text = re.sub(ARRAY, "ArrayLike", text).replace("List[", "Sequence[")
    text = re.sub(ARRAY, lambda array: f"NDArray[{array[1] or 'Any'}]", text)
    text = text.replace("NDArray[bool]", "NDArray[numpy.bool_]")
    return re.sub(r"\b(List|Tuple|Dict|Set)\[", lambda name: name[0].lower(), text)


def parameter(text: str) -> str:
    name, _, rest = text.partition(": ")
    if not rest:
        return f"{name}: Any" if name in ("*args", "**kwargs") else name
    if name == "self":
        return name
    kind, _, default = rest.partition(" = ")
    declared = f"{name}: {annotation(kind, is_argument=True)}"
    if not default:
        return declared
    try:
        ast.literal_eval(default)
    except (ValueError, SyntaxError):
        default = "..."
    return f"{declared} = {default}"


def docstring(text: Optional[str], indent: str) -> list[str]:
    if not text or not text.strip():
        return []
    lines = ('"""' + inspect.cleandoc(text).strip().replace("\\", "\\\\")).splitlines()
    wrapped = [part for line in lines for part in textwrap.wrap(
        line, WIDTH - 3, initial_indent=indent, subsequent_indent=indent) or [""]]
    return [wrapped[0] + '"""'] if len(wrapped) == 1 else [*wrapped, indent + '"""']


def function(name: str, text: str, indent: str) -> list[str]:
    """`text` is pybind11's: a signature, and then the documentation."""
    signature, _, documentation = text.partition("\n")
    arguments, _, result = signature.partition("(")[2].rpartition(") -> ")
    parameters = [parameter(each) for each in re.split(r", (?=\w+: |[*/])", arguments) if each]
    body = docstring(documentation, indent + INDENT)
    ending = f") -> {annotation(result)}:" + ("" if body else " ...")
    head = [f"{indent}def {name}({', '.join(parameters)}{ending}"]
    if len(head[0]) > WIDTH:
        head = [f"{indent}def {name}(", *(f"{indent}{INDENT}{each}," for each in parameters),
                indent + ending]
    return head + body


def member(name: str, value: Any, indent: str) -> Iterator[list[str]]:
    if isinstance(value, property):
        assert value.fget and value.fget.__doc__
        getter = value.fget.__doc__.partition("\n")[0]
        result = annotation(getter.rpartition(" -> ")[2])
        if value.fset:
            yield [f"{indent}{name}: {result}", *docstring(value.__doc__, indent)]
        else:
            text = f"(self) -> {result}\n{value.__doc__ or ''}"
            yield [f"{indent}@property", *function(name, text, indent)]
    elif callable(value) or isinstance(value, staticmethod):
        text = getattr(value, "__func__", value).__doc__
        overloads = re.split(rf"^\d+\. (?={name}\()", text, flags=re.MULTILINE)[1:]
        decorators = [f"{indent}@overload"] if overloads else []
        if isinstance(value, staticmethod):
            decorators.append(f"{indent}@staticmethod")
        for each in overloads or [text]:
            yield decorators + function(name, each, indent)
    else:
        yield [f"{indent}{name}: {type(value).__name__}"]


def class_stub(cls: type) -> str:
    bases = [annotation(f"{base.__module__}.{base.__name__}") for base in cls.__bases__
             if base.__name__ != "pybind11_object"]
    parts = [docstring(cls.__doc__, INDENT)]
    for name, value in vars(cls).items():
        if name == "__init__" or not name.startswith("_"):
            if not inspect.ismethoddescriptor(value) or hasattr(value, "__func__"):
                parts += member(name, value, INDENT)
    body = "\n\n".join("\n".join(part) for part in parts if part)
    head = f"class {cls.__name__}({', '.join(bases)}):" if bases else f"class {cls.__name__}:"
    return f"{head}\n{body or INDENT + '...'}"


def definitions() -> Iterator[str]:
    for name, value in vars(lrmimo_python).items():
        if isinstance(value, type):
            yield class_stub(value)
        elif not name.startswith("__"):
            yield from map("\n".join, member(name, value, ""))


def imports(code: str) -> Iterator[str]:
    used = {node.id for node in ast.walk(ast.parse(code)) if isinstance(node, ast.Name)}
    yield from (f"import {module}" for module in ("os", "numpy", "pmt") if module in used)
    for module, names in IMPORTS.items():
        if used.intersection(names):
            yield f"from {module} import {', '.join(sorted(used.intersection(names)))}"


if __name__ == "__main__":
    code = "\n\n".join(definitions())
    print(OPENING, "\n".join(imports(code)), code, sep="\n\n")
