# SPDX-License-Identifier: GPL-3.0-or-later
"""Sphinx's settings for the manual, which scripts/docs builds.

The site's source folder is the top of the checkout, so that the links that work on GitHub work
in the site too. Everything here suits both Debian 12 (Sphinx 5) and Debian 13 (Sphinx 8).
"""

import inspect
import re
import shutil
import subprocess
from collections import defaultdict
from pathlib import Path
from typing import Any, Optional
from xml.etree import ElementTree

from gnuradio import lrmimo
from sphinx.util import logging

DOCS = Path(__file__).resolve().parent
MATHJAX = Path("/usr/share/javascript/mathjax")

project = "gr-lrmimo"
release = lrmimo.__version__
extensions = ["breathe", "myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

root_doc = "README"
include_patterns = ["README.md", "CONTRIBUTING.md", "docs/**"]
exclude_patterns = [".*", "build*", "obj-*"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4

html_theme = "furo"
html_title = f"{project} {release}"
html_copy_source = html_show_copyright = False
html_static_path = html_css_files = ["site.css"]
mathjax_path = "mathjax/MathJax.js?config=TeX-AMS_SVG"
mathjax2_config = {"tex2jax": {"processClass": "math"}, "messageStyle": "none"}

default_role = "code"
add_module_names = False
autoclass_content = "both"
autodoc_default_options = {"members": True, "undoc-members": True, "show-inheritance": True}
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # ArrayLike alone would fill three lines
napoleon_use_ivar = True
toc_object_entries_show_parents = "hide"

breathe_default_project = project
breathe_default_members = ("members", "undoc-members")


def run_doxygen(app: Any, config: Any) -> None:
    folder = Path(app.doctreedir, "doxygen")
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    settings = f'{(DOCS / "Doxyfile").read_text()}XML_OUTPUT = "{folder}"\n'
    subprocess.run(["doxygen", "-"], input=settings, text=True, cwd=DOCS.parent, check=True)
    config.breathe_projects = {project: str(folder)}


def cpp_reference(xml: Path) -> str:
    """A section for each header. Breathe's doxygenfile would declare the namespace in each."""
    found = []
    for file in xml.glob("namespace*.xml"):
        namespace = ElementTree.parse(file)
        for inner in namespace.iterfind(".//innerclass"):
            found += [(item, inner.text) for item in
                      ElementTree.parse(xml / f"{inner.get('refid')}.xml").iterfind("compounddef")]
        for item in namespace.iterfind(".//memberdef"):
            name = f"{namespace.findtext('.//compoundname')}::{item.findtext('name')}"
            if item.get("kind") == "function":  # its types tell one overload from another
                types = ("".join(each.itertext()) for each in item.iterfind("param/type"))
                name += f"({', '.join(types)})"
            found.append((item, name))

    headers = defaultdict(list)
    for item, declared in found:
        place = item.findall("location")[0].attrib
        directive = f".. doxygen{item.get('kind')}:: {declared}\n"
        headers[place["file"]].append((int(place["line"]), directive))
    return "".join(
        f"\n## {header}\n\n```{{eval-rst}}\n{''.join(d for _, d in sorted(headers[header]))}```\n"
        for header in sorted(headers, key=lambda header: ("/" in header, header)))


def adapt_page(app: Any, name: str, source: list[str]) -> None:
    """Adds what GitHub would show as clutter: the C++ directives, and index.md as a sidebar."""
    source[0] = source[0].replace("```math\n", "```{math}\n")
    if name == "docs/index":
        source[0] = "---\norphan: true\n---\n" + source[0]
    elif name == "docs/api/cpp":
        source[0] += cpp_reference(Path(app.config.breathe_projects[project]))
    elif name == root_doc:
        for part in (DOCS / "index.md").read_text(encoding="utf-8").split("\n## ")[1:]:
            pages = "".join(f"{title} <{(DOCS / path).resolve().relative_to(DOCS.parent)}>\n"
                            for title, path in re.findall(r"\[(.+?)\]\((.+?)\.md\)", part))
            source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {part.splitlines()[0]}\n{pages}```"


def shorten_signature(app: Any, what: str, name: str, value: Any, options: Any,
                      *parts: Optional[str]) -> tuple[Optional[str], ...]:
    """Drops `self` and the names of the compiled modules from pybind11's signatures."""
    clutter = r"self: [\w.]+(, )?|gnuradio\.(lrmimo\.)?|\w+_python\."
    return tuple(part and re.sub(clutter, "", part) for part in parts)


def clean_docstring(app: Any, what: str, name: str, value: Any, options: Any,
                    lines: list[str]) -> None:
    """Docstrings are plain text: |h| is no markup, and lines of "name: meaning" are a list."""
    text = "\n".join(lines).replace("|", r"\|")
    if what == "data" or text.startswith("Alias for field"):  # Python's own words
        text = ""
    lines.clear()
    for paragraph in (each.splitlines() for each in text.split("\n\n")):
        is_list = all(re.match(r"\w+(, \w+)*: ", line) for line in paragraph)
        lines += [f"- {line}" if is_list else line for line in paragraph] + [""]


def check_python_api(app: Any, environment: Any) -> None:
    documented = {name.rpartition(".")[2] for name in environment.domaindata["py"]["objects"]}
    public = {name for name, value in vars(lrmimo).items()
              if not name.startswith("_") and not inspect.ismodule(value)}
    for name in sorted(public - documented):
        logging.getLogger(__name__).warning(f"docs/api/python.md leaves out lrmimo.{name}")


def finish_site(app: Any, error: Optional[Exception]) -> None:
    """Adds index.html, and the parts of MathJax that draw equations with no network."""
    if not error:
        site = Path(app.outdir)
        shutil.copy(site / "README.html", site / "index.html")
        unused = shutil.ignore_patterns("HTML-CSS", "localization", "test", "unpacked")
        shutil.copytree(MATHJAX, site / "_static/mathjax", ignore=unused, dirs_exist_ok=True)


def setup(app: Any) -> None:
    app.connect("config-inited", run_doxygen)
    app.connect("source-read", adapt_page)
    app.connect("autodoc-process-signature", shorten_signature)
    app.connect("autodoc-process-docstring", clean_docstring)
    app.connect("env-check-consistency", check_python_api)
    app.connect("build-finished", finish_site)
