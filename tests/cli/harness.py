"""Runs the tool in a scratch folder, and gives naive answers to compare with."""
import os
import random
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
RUNLAP = os.environ.get("RUNLAP", str(ROOT / "build" / "runlap"))
SAMPLES = ROOT.parent / "shared" / "formats" / "samples"
SANITIZED = bool(os.environ.get("RUNLAP_SANITIZE"))
reads_stored_files = unittest.skipIf(os.environ.get("RUNLAP_WIDE"), "a build with five-byte bases has files of its own")


class ToolTest(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def write(self, name, content):
        (self.folder / name).write_bytes(content)
        return name

    def read(self, name):
        return (self.folder / name).read_bytes()

    def files(self):
        return sorted(path.name for path in self.folder.iterdir())

    def call(self, *arguments, stdin=b"", **more):
        more.setdefault("stdout", subprocess.PIPE)
        return subprocess.run([RUNLAP, *map(str, arguments)], input=stdin, cwd=self.folder,
                              stderr=subprocess.PIPE, timeout=120, **more)

    def ok(self, *arguments, warns=None, **more):
        done = self.call(*arguments, **more)
        self.assertEqual(done.returncode, 0, done.stderr)
        if warns is not None:
            self.assertRegex(done.stderr.decode(), warns or "^$")
        return done.stdout

    def fails(self, message, *arguments, status=1, **more):
        """One line on standard error, and no file more than there was."""
        before = self.files()
        done = self.call(*arguments, **more)
        self.assertEqual(done.returncode, status, done.stderr)
        self.assertRegex(done.stderr.decode(errors="replace"), f"^runlap: .*{message}.*\n$")
        self.assertEqual(self.files(), before)

    def numbers(self, *arguments):
        return [int(line) for line in self.ok(*arguments).split()]

    def index(self, content, *options, name="x.runlap"):
        self.ok("build", "-o", name, self.write("in.fa", content), *options)
        return name


def dna(length, seed):
    return bytes(random.Random(seed).choices(b"ACGT", k=length))


def fasta(strings):
    return b"".join(b">s%d\n%s\n" % pair for pair in enumerate(strings))


def reverse_complement(string):
    return string.translate(bytes.maketrans(b"ACGT", b"TGCA"))[::-1]


def unpack(content, size):
    return [int.from_bytes(content[i:i + size], "little") for i in range(0, len(content), size)]


def suffixes(strings):
    """(suffix, string, position) in row order, for DNA."""
    listed, start = [], 0
    for number, string in enumerate(strings):
        string = string.replace(b"N", b"Z")
        listed += [(string[i:], number, start + i) for i in range(len(string) + 1)]
        start += len(string) + 1
    return sorted(listed)


def main():
    """Exits with 77, a skip to CTest, if every test was skipped."""
    result = unittest.main(exit=False, verbosity=2).result
    sys.exit(1 if not result.wasSuccessful() else 77 * (len(result.skipped) == result.testsRun))
