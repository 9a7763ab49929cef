# SPDX-License-Identifier: GPL-3.0-or-later
"""No module of the package imports itself through others, even from inside a function."""

import ast
import graphlib
import importlib.util
import unittest

from installing import SOURCE

PACKAGE = SOURCE / "python" / "lrmimo"


def import_graph():
    """For each module, those that its import statements name. It cannot see import_module()."""
    files = {".".join(["gnuradio", *path.relative_to(PACKAGE.parent).with_suffix("").parts]): path
             for pattern in ("*.pyi", "*.py") for path in PACKAGE.rglob(pattern)
             if PACKAGE / "qa" not in path.parents}
    graph = {name.removesuffix(".__init__"): set() for name in files}
    for name, path in files.items():
        imported = graph[name.removesuffix(".__init__")]
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                imported.update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                origin = importlib.util.resolve_name("." * node.level + (node.module or ""),
                                                     name.rpartition(".")[0])
                members = (f"{origin}.{alias.name}" for alias in node.names)
                imported.update(member if member in graph else origin for member in members)
    return graph


class Imports(unittest.TestCase):
    def test_there_is_no_cycle(self):
        try:
            graphlib.TopologicalSorter(import_graph()).prepare()
        except graphlib.CycleError as error:
            self.fail(" imports ".join(reversed(error.args[1])))

    def test_an_import_inside_a_function_is_seen(self):
        self.assertIn("gnuradio.lrmimo.simulation.plotting",
                      import_graph()["gnuradio.lrmimo.cli.ber"])


if __name__ == "__main__":
    unittest.main()
