"""Whatever goes wrong, the earlier output stays and nothing partial takes its name."""
import os
import resource
import signal
import struct
import subprocess
import time
import unittest

from harness import RUNLAP, SANITIZED, ToolTest, dna, fasta, main
from test_formats import bre


def limit(kind, size):
    return lambda: resource.setrlimit(kind, (size, size))


def as_in_a_terminal():
    """Undoes what a shell ignores for a background job, and leaves no core file."""
    for number in (signal.SIGINT, signal.SIGQUIT, signal.SIGHUP):
        signal.signal(number, signal.SIG_DFL)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


class Faults(ToolTest):
    def setUp(self):
        super().setUp()
        self.source = self.index(fasta([dna(20000, 1)]))
        self.endless = self.write("endless.bre", bre([(b"A", 2**40), (b"$", 1)]))
        self.write("out", b"earlier")

    def start(self, *arguments, **more):
        process = subprocess.Popen([RUNLAP, *arguments], cwd=self.folder, stderr=subprocess.PIPE, **more)
        self.addCleanup(process.__exit__, None, None, None)
        self.addCleanup(process.kill)
        return process

    def test_bad_index_files(self):
        whole = self.read(self.source)
        middle = len(whole) // 2
        for content, cause in ((b"", "empty"), (whole[:5], "truncated"), (whole[:middle], "truncated"),
                               (whole[:middle] + bytes(99) + whole[middle + 99:], "damaged"),
                               (whole[:8] + b"\2" + whole[9:], "version 2.*newer runlap")):
            self.fails(f"bad: .*{cause}", "lcp", "-o", "out", self.write("bad", content))
        self.fails("missing: cannot read", "sa", "-o", "out", "missing")
        self.assertEqual(self.read("out"), b"earlier")

    def test_a_full_disk(self):
        for command in (["sa", self.source], ["build", "in.fa"], ["export", "--to", "mumemto", self.source]):
            self.fails("out.*: cannot write: File too large", *command, "-o", "out",
                       preexec_fn=limit(resource.RLIMIT_FSIZE, 9000))
        for suffix in ("gz", "bz2", "xz", "zst"):
            self.fails("cannot write: File too large", "sa", self.source, "-o", f"out.{suffix}",
                       preexec_fn=limit(resource.RLIMIT_FSIZE, 9000))
        self.assertEqual(self.read("out"), b"earlier")
        with open("/dev/full", "wb") as full:
            for command in (["stats", self.source], ["sa", self.source], ["--version"]):
                self.fails("standard output: cannot write: No space", *command, stdout=full)

    def test_the_output_is_opened_before_any_work(self):
        self.fails("nowhere/x: cannot write: No such file", "build", "-o", "nowhere/x", "missing.fa")
        self.fails("Is a directory", "sa", "-o", ".", self.endless)

    def test_signals(self):
        before = self.files()
        names = "INT TERM HUP USR1 USR2 ALRM VTALRM PROF XCPU QUIT ABRT PWR RTMIN RTMAX KILL".split()
        for number in (getattr(signal, "SIG" + name) for name in names if hasattr(signal, "SIG" + name)):
            process = self.start("build", "-o", "out", "-", stdin=subprocess.PIPE, preexec_fn=as_in_a_terminal)
            while self.files() == before and process.poll() is None:
                time.sleep(0.01)
            process.send_signal(number)
            self.assertEqual(process.wait(60), -number)
            self.assertEqual(self.read("out"), b"earlier")
            self.assertEqual(self.files() == before, number != signal.SIGKILL)

    def test_an_index_that_grows_in_place_stays_whole(self):
        whole, before = self.read(self.source), self.files()
        append = ["build", "--append", self.source, "-o", self.source]
        merge = ["merge", "--map", "-o", self.source, self.source]
        for command in (["build", "--append", self.source, "in.fa"], ["merge", self.source, self.source]):
            self.fails("cannot write: File too large", *command, "-q", "-o", self.source,
                       preexec_fn=limit(resource.RLIMIT_FSIZE, 9000))
            for name in ("-", "/dev/stdout", self.source):
                with open(self.folder / self.source, "ab") as same:
                    self.fails("also an input", *command, "-o", name, stdout=same, status=2)
        self.fails("standard input: line 2", *append, "-", stdin=b">a\nAC1\n")
        self.fails("standard input: .*damaged", *merge, "-q", "-", stdin=whole[:9000] + bytes(99) + whole[9099:])
        for command, number in ((append, signal.SIGTERM), (merge, signal.SIGINT), (append, signal.SIGKILL)):
            process = self.start(*command, "-", stdin=subprocess.PIPE, preexec_fn=as_in_a_terminal)
            while self.files() == before and process.poll() is None:
                time.sleep(0.01)
            process.send_signal(number)
            self.assertEqual(process.wait(60), -number)
            self.assertEqual(self.files() == before, number != signal.SIGKILL)
        self.assertEqual(self.read(self.source), whole)

    def test_two_appends_at_once_lose_nothing(self):
        append = ["build", "--append", self.source, "-o", self.source]
        first = self.start(*append, "-", stdin=subprocess.PIPE)
        first.stdin.write(b">first\n" + b"A" * 2**20)  # more than a pipe holds, so it has begun to read
        second = self.start(*append, self.write("second.fa", b">second\nC\n"))
        self.assertIn(b"waiting", second.stderr.readline())
        first.communicate(b"\n", 60)
        self.assertEqual((first.returncode, second.wait(60)), (0, 0))
        self.assertEqual(self.ok("stats", "--strings", self.source).split()[::2], [b"s0", b"first", b"second"])

    def test_harmless_and_ignored_signals(self):
        before = self.files()
        process = self.start("build", "-o", "out", "-", stdin=subprocess.PIPE,
                             preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_IGN))
        while self.files() == before and process.poll() is None:
            time.sleep(0.01)
        for number in (signal.SIGHUP, signal.SIGWINCH, signal.SIGCONT, signal.SIGCHLD, signal.SIGURG):
            process.send_signal(number)
        process.communicate(fasta([b"GATTACA"]), 60)
        self.assertEqual((process.returncode, self.ok("invert", "out")), (0, fasta([b"GATTACA"])))

    def test_a_closed_pipe_ends_it_quietly(self):
        for handling in (signal.SIG_DFL, signal.SIG_IGN):
            process = self.start("sa", self.endless, stdout=subprocess.PIPE,
                                 preexec_fn=lambda: signal.signal(signal.SIGPIPE, handling))
            self.assertEqual(process.stdout.readline(), b"%d\n" % 2**40)
            process.stdout.close()
            self.assertEqual((process.wait(60), process.stderr.read()), (-signal.SIGPIPE, b""))

    def test_an_input_is_never_the_output(self):
        os.link(self.folder / self.source, self.folder / "link")
        whole = self.read(self.source)
        for command in ("build -o in.fa in.fa", "sa -o link x.runlap", "count -o in.fa x.runlap in.fa",
                        "build -o in.fa --list list", "build -o list --list list"):
            self.write("list", b"in.fa\n")
            self.fails("also an input", *command.split(), status=2)
        with open(self.folder / self.source, "ab") as same:
            self.fails("also an input", "sa", self.source, stdout=same, status=2)
        self.assertEqual(self.read(self.source), whole)
        self.fails("looks like a sequence file", "build", "-o", "in.fa", self.write("b.fa", b">b\n"), status=2)

    @unittest.skipUnless(os.path.exists("/dev/stdout"), "there is no /dev/stdout")
    def test_standard_output_by_name(self):
        self.assertEqual(self.ok("invert", "-o", "/dev/stdout", self.source), self.ok("invert", self.source))

    def test_devices_pipes_and_links(self):
        expected = self.ok("invert", self.source)
        self.ok("build", "-o", "/dev/null", "in.fa")
        os.mkfifo(self.folder / "fifo")
        process = self.start("invert", "-o", "fifo", self.source)
        self.assertEqual((self.read("fifo"), process.wait(60)), (expected, 0))
        process = self.start("invert", "fifo", stdout=subprocess.PIPE)
        self.write("fifo", self.read(self.source))
        self.assertEqual(process.stdout.read(), expected)
        os.symlink("out", self.folder / "link")
        os.chmod(self.folder / "out", 0o640)
        self.ok("invert", "-o", "link", self.source)
        self.assertEqual(self.read("out"), expected)
        self.assertEqual((self.folder / "out").stat().st_mode & 0o777, 0o640)

    @unittest.skipIf(SANITIZED, "a sanitizer needs all of the address space")
    def test_under_a_memory_limit(self):
        small = {"preexec_fn": limit(resource.RLIMIT_AS, 60 << 20)}
        self.write("big.fa", b">a\n" + dna(1000, 1) * 14000)
        self.fails(r"big\.fa: sorting the first .* all take about 0\.07\d* GB", "build", "--method",
                   "direct", "-o", "out", "big.fa", **small)
        whole, fmd = self.read(self.source), self.ok("export", "--to", "fmd", "-o", "-", self.source)
        huge = struct.pack("<Q", 2**46)
        for content, cause in ((bre([(b"A", 2**48), (b"$", 1)]), "limit of 2\\^48"),
                               (bre([(b"$", 2**44)]), "out of memory.*GB"),
                               (fmd[:16] + huge + fmd[24:], "claims more than it holds"),
                               (whole[:16] + huge + whole[24:], "truncated"),
                               (whole[:24] + huge + whole[32:], "impossible")):
            self.fails(f"claims: .*{cause}", "stats", self.write("claims", content), **small)
        self.assertEqual(self.ok("sa", "-t", 200, self.source, **small), self.ok("sa", self.source))


if __name__ == "__main__":
    main()
