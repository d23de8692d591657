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

    def build_in_stages(self, shards, *inputs):
        """The bytes of the index."""
        self.ok("stage", "plan", "--shards", shards, "-o", "plan", *inputs)
        for shard in range(shards):
            self.ok("stage", "parse", "--shard", f"{shard}/{shards}", "-o", f"parse{shard}", "plan")
        self.ok("stage", "join", "-o", "join", "plan", *(f"parse{shard}" for shard in range(shards)))
        for shard in range(shards):
            self.ok("stage", "runs", "--shard", f"{shard}/{shards}", "-o", f"runs{shard}", "plan", "join")
        self.ok("stage", "index", "-o", "staged", "plan", "join", *(f"runs{shard}" for shard in range(shards)))
        return self.read("staged")


def dna(length, seed):
    return bytes(random.Random(seed).choices(b"ACGT", k=length))


def fasta(strings):
    return b"".join(b">s%d\n%s\n" % pair for pair in enumerate(strings))


def records_as_fasta(records):
    return b"".join(b">%s\n%s\n" % record for record in records)


def numbered_lines(letters):
    """Each line's first and last position, and its letters in groups of ten."""
    return [(at + 1, min(at + 60, len(letters)), b" ".join(letters[i:i + 10].lower() for i in range(at, at + 60, 10)))
            for at in range(0, len(letters), 60)]


def genbank(records):
    return b"".join(b"LOCUS       %s   %d bp    DNA\nFEATURES             Location/Qualifiers\nORIGIN      \n%s//\n"
                    % (name, len(letters), b"".join(b"%9d %s\n" % line[::2] for line in numbered_lines(letters)))
                    for name, letters in records)


def embl(records):
    return b"".join(b"ID   %s; SV 1; linear; DNA; %d BP.\nXX\nSQ   Sequence;\n%s//\n"
                    % (name, len(letters), b"".join(b"     %s %9d\n" % line[:0:-1] for line in numbered_lines(letters)))
                    for name, letters in records)


def gff(records):
    features = b"".join(b"%s\t.\tgene\t1\t4\t.\t+\t.\tID=g\n" % name for name, _ in records)
    return b"##gff-version 3\n%s##FASTA\n%s" % (features, records_as_fasta(records))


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
