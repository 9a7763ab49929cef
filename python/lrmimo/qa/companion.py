# SPDX-License-Identifier: GPL-3.0-or-later
"""Compiles, validates and runs Companion flowgraphs, for tests.

Run as a program, this is the child process of `run_flowgraph`.
"""

import functools
import json
import os
import runpy
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import yaml

EXAMPLES = Path(__file__).resolve().parents[3] / "examples"
RESULT_MARK = "result: "


def _home():
    """Keeps Companion's cache and Qt's settings out of the user's own home."""
    build = os.environ.get("LRMIMO_BUILD_DIR")
    home = Path(build or tempfile.mkdtemp()) / "companion_home"
    home.mkdir(exist_ok=True)
    return home


def _run(command, timeout, folder):
    environment = dict(os.environ, HOME=str(_home()), XDG_CONFIG_HOME=str(folder))
    # timeout(1) ends the whole process group, so no X server is left behind.
    done = subprocess.run(
        ["timeout", "-k", "5", str(timeout), *map(str, command)],
        env=environment, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, text=True)
    if done.returncode != 0:
        raise AssertionError(f"{command} gave {done.returncode}:\n{done.stdout}{done.stderr}")
    return done.stdout


def _options(grc):
    return yaml.safe_load(Path(grc).read_text())["options"]["parameters"]


def compile_flowgraphs(paths, folder):
    """Runs grcc, and returns the paths of the Python files that it wrote in `folder`."""
    _run(["grcc", "-o", folder, *(Path(grc).resolve() for grc in paths)], 300, folder)
    return [Path(folder) / f"{_options(grc)['id']}.py" for grc in paths]


def compile_flowgraph(grc, folder):
    return compile_flowgraphs([grc], folder)[0]


def share_cache(home):
    """Spares a Companion in this home the parsing of GNU Radio's own block files."""
    platform()
    shutil.copytree(_home() / ".cache", home / ".cache", dirs_exist_ok=True)


def run_flowgraph(grc, report, until=None, setup="", parameters=None, screenshot=None,
                  timeout=240):
    """Compiles and runs a flowgraph in a child process, under Xvfb if it is graphical.

    `setup` (statements, before the start), `until` and `report` (expressions) are Python source
    that sees the flowgraph as `tb`. It runs until `until` is true or, without that, to its end.
    `parameters` go to its constructor; `screenshot` names a PNG of its window.
    Returns the value of `report`, which must fit JSON.
    """
    options = _options(grc)
    graphical = options.get("generate_options", "qt_gui") == "qt_gui"
    with tempfile.TemporaryDirectory() as folder:
        job = dict(script=str(compile_flowgraph(grc, folder)), name=options["id"],
                   graphical=graphical, report=report, until=until, setup=setup,
                   parameters=parameters or {},
                   screenshot=screenshot and str(Path(screenshot).resolve()))
        display = ["xvfb-run", "-a", "-s", "-screen 0 1600x1200x24"] if graphical else []
        output = _run([*display, sys.executable, __file__, json.dumps(job)], timeout, folder)
    return json.loads(output.rpartition(RESULT_MARK)[2].splitlines()[0])


@functools.cache
def platform():
    """Companion's block library, in this process."""
    from gnuradio import gr
    from gnuradio.grc.core import Constants
    from gnuradio.grc.core.platform import Platform

    Constants.CACHE_FILE = str(_home() / ".cache" / "grc_gnuradio" / "cache_v2.json")
    library = Platform(name="test", prefs=gr.prefs(), version=gr.version(),
                       version_parts=(gr.major_version(), gr.api_version(), gr.minor_version()))
    library.build_library()
    return library


def new_flowgraph(name="test", language="python"):
    graph = platform().make_flow_graph()
    # Newer Companions make the other options afresh when the language changes.
    for options in (dict(output_language=language), dict(generate_options="no_gui"), dict(id=name)):
        for key, value in options.items():
            graph.options_block.params[key].set_value(value)
        graph.rewrite()
    return graph


def place_block(block_id, **parameters):
    """A validated Companion block, alone on a canvas, with these texts in its fields."""
    graph = new_flowgraph()
    block = graph.new_block(block_id)
    block.params["id"].set_value("placed")
    for name, value in parameters.items():
        block.params[name].set_value(str(value))
    graph.rewrite()
    graph.validate()
    return block


def block_errors(block_id, **parameters):
    """What Companion holds against such a block, apart from its unconnected ports."""
    errors = place_block(block_id, **parameters).iter_error_messages()
    return [message for element, message in errors if not element.is_port]


def make(placed):
    """The block that a flowgraph would make of a placed one."""
    return eval(placed.templates.render("make"), dict(placed.parent_flowgraph.namespace))


def _child(script, name, graphical, report, until, setup, parameters, screenshot):
    if graphical:
        from PyQt5 import Qt
        application = Qt.QApplication([])
    sys.path.insert(0, str(Path(script).parent))
    scope = runpy.run_path(script)
    tb = scope["tb"] = scope[name](**parameters)
    if "snippets_main_after_init" in scope:
        scope["snippets_main_after_init"](tb)
    exec(setup, scope)
    tb.start()
    if hasattr(tb, "flowgraph_started"):  # newer Companions hold their probes back until this
        tb.flowgraph_started.set()
    if graphical:
        tb.show()
    while until and not eval(until, scope):
        time.sleep(0.05)
        if graphical:
            application.processEvents()
    if screenshot:
        tb.grab().save(screenshot)
    if until:
        tb.stop()
    tb.wait()
    print(f"\n{RESULT_MARK}{json.dumps(eval(report, scope))}", flush=True)
    # Qt's sinks can crash when the interpreter destroys them in its own order.
    os._exit(0)


if __name__ == "__main__":
    _child(**json.loads(sys.argv[1]))
