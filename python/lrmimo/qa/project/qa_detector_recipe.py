# SPDX-License-Identifier: GPL-3.0-or-later
"""The manual's recipe for a detector, one file and one line, gives a detector that works."""

import json
import re
import shlex
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

from installing import BUILD, SOURCE

# Orthogonal streams, for which a matched filter is exact, and then streams that it cannot
# separate and zero forcing can.
PROGRAM = """
#include <gnuradio/lrmimo/kernel/detector.h>
#include <cstdio>
using namespace gr::lrmimo;
int main(int, char** arguments)
{
    const kernel::grid qam(kernel::qam_points(16));
    const cfloat x[] = { qam.points[3], qam.points[9] }, j(0, 1);
    for (const auto& h : { std::vector<cfloat>{ 3, 5.0f * j, 3.0f * j, 5 }, { 1, 0.9, 0.9, 1 } }) {
        kernel::channel_state channel;
        channel.matrices = h.data();
        channel.count = 1;
        kernel::detector detector(
            2, 2, qam, { parse_choice<method_t>(arguments[1]), output_t::indices32 });
        detector.set_channel(channel, {});
        const cfloat y[] = { h[0] * x[0] + h[1] * x[1], h[2] * x[0] + h[3] * x[1] };
        int decided[2];
        detector.detect_rows(0, y, decided, 1);
        std::puts(decided[0] == 3 && decided[1] == 9 ? "right" : "wrong");
    }
}
"""


class DetectorRecipe(unittest.TestCase):
    def test_the_matched_filter(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        folder = Path(scratch.name)
        table = folder / "gnuradio/lrmimo/kernel/types.h"
        shutil.copytree(SOURCE / "include", folder, dirs_exist_ok=True)
        table.write_text(re.sub(r"(#define LRMIMO_METHODS(?:.*\\\n)*.*)", r"\1 ROW(matched)",
                                table.read_text()))
        method = folder / "kernel/detect/methods/matched_filter.cc"
        method.parent.mkdir(parents=True)
        page = (SOURCE / "docs/architecture.md").read_text()
        method.write_text(re.search(r"^```cpp\n(.*?)^```", page, re.M | re.S)[1])
        (folder / "main.cc").write_text(PROGRAM)

        # Only these two files read the table. The rest of the kernel is linked as it was built,
        # and the linker keeps the first of two definitions.
        again = [f"{SOURCE}/lib/kernel/detect/{name}.cc" for name in ("detector", "pipeline")]
        kernel = [(entry, shlex.split(entry["command"]))
                  for entry in json.loads((BUILD / "compile_commands.json").read_text())
                  if "/gnuradio-lrmimo-kernel.dir/" in entry["command"]]
        objects = [Path(entry["directory"], words[words.index("-o") + 1])
                   for entry, words in kernel]
        compiler, *flags = next(words[:words.index("-o")] for _, words in kernel)
        subprocess.run([compiler, f"-I{folder}", *flags, "-O1", "main.cc", method, *again, *objects,
                        "-Wl,--allow-multiple-definition", "-lhwy", "-o", "program"],
                       cwd=folder, check=True)

        for name, verdicts in {"matched": ["right", "wrong"], "zf": ["right", "right"]}.items():
            output = subprocess.check_output([folder / "program", name], text=True)
            self.assertEqual(output.split(), verdicts, name)


if __name__ == "__main__":
    unittest.main()
