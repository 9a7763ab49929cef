# SPDX-License-Identifier: GPL-3.0-or-later
"""Hides any gr-lrmimo that this machine has installed from the commands that a test runs."""

import functools
import json
import subprocess
import sys
from pathlib import Path

SURVEY = """
import json, gnuradio.gr
print(json.dumps([list(gnuradio.__path__),
                  gnuradio.gr.prefs().get_string("grc", "global_blocks_path", "").split(":")]))
"""

HIDER = """
import sys
from importlib.machinery import PathFinder

class Hider:
    def find_spec(name, path, target=None):
        if name == "gnuradio.lrmimo":
            spec = PathFinder.find_spec(name, [each for each in path if each not in {!r}])
            if spec is None:
                raise ModuleNotFoundError("No module named " + repr(name), name=name)
            return spec

sys.meta_path.insert(0, Hider)
"""


@functools.cache
def _system_folders():
    """Where a Python and a Companion with nothing set look for packages and for blocks."""
    found = subprocess.check_output([sys.executable, "-s", "-c", SURVEY], env={}, cwd="/")
    return json.loads(found.splitlines()[-1])


def hiding_variables(scratch, spared_prefix=None):
    """The environment that does so, which is empty if there is no copy.

    A copy under `spared_prefix` stays visible, for a test that lays its own over it.
    """
    def is_spared(folder):
        prefix = "/usr/local" if folder.startswith("/usr/local/") else "/usr"
        return prefix == spared_prefix

    packages, blocks = _system_folders()
    variables = {}
    if hidden := [each for each in packages if Path(each, "lrmimo").is_dir()
                  and not is_spared(each)]:
        (scratch / "sitecustomize.py").write_text(HIDER.format(hidden))
        variables["PYTHONPATH"] = str(scratch)

    def without_ours(folder):
        if is_spared(folder) or not any(Path(folder).glob("lrmimo_*")):
            return folder
        mirror = scratch / folder.replace("/", "_")
        mirror.mkdir()
        for path in Path(folder).iterdir():
            if not path.name.startswith("lrmimo_"):
                (mirror / path.name).symlink_to(path)
        return str(mirror)

    if (mirrors := list(map(without_ours, blocks))) != blocks:
        variables["GR_CONF_GRC_GLOBAL_BLOCKS_PATH"] = ":".join(mirrors)
    return variables
