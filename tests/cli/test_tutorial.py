"""The tutorial, on the real genomes that it names, and the demo."""
import re
import shutil
import sys
import unittest
from pathlib import Path

from harness import ROOT, RUNLAP, SANITIZED, main
from test_docs import TUTORIAL, PageTest

EXAMPLES = [Path(path) for path in re.findall(r"/usr/share/doc/\S+", TUTORIAL.read_text())]
NUMBER = r"\d+(?:\.\d+)?"


@unittest.skipIf(SANITIZED, "its genomes take too long, and its program is linked without a sanitizer")
class Teaching(PageTest):
    @unittest.skipUnless(all(map(Path.exists, EXAMPLES)), "the genomes are missing: tools/need genomes")
    @unittest.skipUnless(shutil.which("samtools") and shutil.which("wgsim"), "samtools is not installed")
    def test_the_tutorial(self):
        """The reads are another program's random ones, so the figures that come from them may be off by a tenth."""
        commands = 0
        for command, written, shown in self.outputs(TUTORIAL):
            with self.subTest(command=command):
                if re.search(r"reads[._]|\.fq", command):
                    self.assertEqual(re.sub(NUMBER, "0", written).split(), re.sub(NUMBER, "0", shown).split())
                    for ours, theirs in zip(re.findall(NUMBER, written), re.findall(NUMBER, shown)):
                        self.assertAlmostEqual(float(ours), float(theirs), delta=float(theirs) / 10, msg=written)
                else:
                    self.assertEqual(written, shown)
            commands += 1
        self.assertGreater(commands, 30)

    def test_the_demo_without_real_genomes(self):
        shown = self.shell(f"'{sys.executable}' '{ROOT}/tools/demo.py' '{RUNLAP}' .")
        self.assertRegex(shown, r"(?s)generated genomes.*\texact\t.*\tchanged\t.*"
                                r"20,000 of 20,000 reads are aligned.*round trip is exact")


if __name__ == "__main__":
    main()
