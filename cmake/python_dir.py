# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints the folder for Python packages under a prefix: one that Python searches, if any."""

import os
import site
import sys

prefix = os.path.abspath(sys.argv[1])
lib = os.path.join(prefix, "lib", "")
searched = [folder for folder in site.getsitepackages() if folder.startswith(lib)]
usual = lib + "python%d.%d/site-packages" % sys.version_info[:2]
print(os.path.relpath((searched + [usual])[0], prefix))
