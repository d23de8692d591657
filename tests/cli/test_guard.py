"""No output destroys a genome, an input or another run's records, and no changed mapping goes unnoticed."""
import fcntl
import gzip
import lzma
import os
import signal
import subprocess

from harness import RUNLAP, SANITIZED, ToolTest, dna, fasta, main

GENOME = b">chr one\nGATTACA\nacgtn\n"
TEXT = dna(200000, 1)
READS = fasta([TEXT[at:at + 50] for at in range(0, len(TEXT), 100)])


class Running(ToolTest):
    def start(self, *arguments, **more):
        process = subprocess.Popen([RUNLAP, *arguments], cwd=self.folder, stderr=subprocess.PIPE, **more)
        self.addCleanup(process.__exit__, None, None, None)
        self.addCleanup(process.kill)
        return process


class Guard(ToolTest):
    def setUp(self):
        super().setUp()
        self.ok("build", "-q", "--both-strands", "-o", "x", self.write("a.fa", fasta([dna(60, 1)])),
                self.write("b.fa", fasta([dna(60, 1) + b"A"])))

    def test_only_sequences_replace_a_sequence_file(self):
        commands = ("stats", "verify", "bwt", "sa", "da", "lcp", "count -pA", "locate -pA", "mem --pattern A",
                    "ms --pattern A", "mums", "export --to fmd")
        for name, content in (("g.fa", GENOME), ("g.FNA.gz", gzip.compress(GENOME)),
                              ("g.fastq.xz", lzma.compress(b"@r\r\nACGT\r\n+\r\nIIII\r\n")),
                              ("wide.fasta", GENOME.decode().encode("utf-16")), ("g.afa", b"\n;note\n>a\n>b\nAC-GT"),
                              ("long.fa", b">a\n" + b"A" * 10**5)):
            for command in (*(f"{command} x -o {name}" for command in commands), "mums x --plot g",
                            "mums x --lengths g", "merge x -o g"):
                with self.subTest(command, name=name):
                    target = self.write(command.split()[-1], content)
                    self.fails(f"the output, {target}, looks like a sequence file", *command.split(), status=2)
                    self.assertEqual(self.read(target), content)
        self.fails("g.lengths, looks like", "mums", "x", "-o", self.write("g.lengths", GENOME)[:2] + "mums", status=2)
        for command in (["invert", "x"], ["extract", "x", "a#s0:1-5"]):
            self.ok(*command, "-o", self.write("g.fa", GENOME))
            self.assertEqual(self.read("g.fa"), self.ok(*command))

    def test_one_name_serves_for_several_commands(self):
        for command in ("invert", "sa", "invert", "mums"):
            self.ok(command, "x", "-o", "out")
            self.assertEqual(self.read("out"), self.ok(command, "x"))

    def test_a_result_that_starts_like_fasta_can_be_written_again(self):
        self.index(fasta([dna(ord(">"), 2)]), name="y")
        for command in ("ms --pattern GATTACA x", "sa --format u32 y", "sa --format u64 y", "mums x"):
            for name in ("out.fa", "out.fa.gz") * 2:
                self.ok(*command.split(), "-o", name)
            self.assertEqual(self.read("out.fa")[:1] == b">", command != "mums x")
            self.assertEqual(gzip.decompress(self.read("out.fa.gz")), self.read("out.fa"))

    def test_links_do_not_join_two_outputs(self):
        os.symlink("new", self.folder / "dangling")
        os.symlink("dangling", self.folder / "chain")
        os.symlink(".", self.folder / "here")
        for options in ("-o new --plot dangling", "-o dangling --plot new", "-o chain --lengths here/new",
                        "--plot chain --lengths dangling"):
            self.fails("are one file", "mums", "x", *options.split(), status=2)
        os.symlink("p.sa", self.folder / "p.lcp")
        self.fails("are one file", "export", "--to", "mumemto", "-o", "p", "x", status=2)
        self.ok("mums", "x", "-o", "/dev/null", "--plot", "/dev/null")


class Lock(Running):
    """The test is the rival: it holds the lock until the tool says that it waits, and then replaces the file."""

    def setUp(self):
        super().setUp()
        self.index(b">old\nACGT\n", name="x")
        self.ok("build", "--append", "x", "-o", "rivals", self.write("rival.fa", b">rival\nCC\n"))
        self.write("new.fa", b">new\nGG\n")

    def names(self):
        return self.ok("stats", "--strings", "x").split()[::2]

    def start_behind_rival(self, command, **more):
        with open(self.folder / "x", "rb") as locked:
            fcntl.flock(locked, fcntl.LOCK_EX)
            process = self.start(*command.split(), **more)
            self.assertIn(b"waiting", process.stderr.readline())
            os.rename(self.folder / "rivals", self.folder / "x")
        return process

    def test_the_lock_does_not_depend_on_the_sources(self):
        self.assertEqual(self.start_behind_rival("build -o x new.fa").wait(60), 0)
        self.assertEqual(self.names(), [b"new"])

    def test_a_merge_takes_the_rivals_result(self):
        self.ok("build", "-o", "new", "new.fa")
        os.symlink("x", self.folder / "link")
        self.assertEqual(self.start_behind_rival("merge -o link x new").wait(60), 0)
        self.assertEqual(self.names(), [b"old", b"rival", b"new"])

    def test_standard_input_that_is_replaced_during_the_wait(self):
        with open(self.folder / "x", "rb") as old:
            self.assertEqual(self.start_behind_rival("build --append - -o x new.fa", stdin=old).wait(60), 0)
        self.assertEqual(self.names(), [b"old", b"rival", b"new"])

    def test_standard_input_that_was_replaced_before_the_start(self):
        os.link(self.folder / "x", self.folder / "backup")
        with open(self.folder / "x", "rb") as old:
            os.rename(self.folder / "rivals", self.folder / "x")
            self.assertEqual(self.start("build", "--append", "-", "-o", "x", "new.fa", stdin=old).wait(60), 0)
        self.assertEqual(self.names(), [b"old", b"rival", b"new"])

    def test_a_pipe_is_refused_once_the_file_was_replaced(self):
        process = self.start_behind_rival("build --append - -o x new.fa", stdin=subprocess.PIPE)
        self.assertEqual(process.wait(60), 1)
        self.assertRegex(process.stderr.read(), b"replaced x, and standard input is a pipe")
        self.assertEqual(self.names(), [b"old", b"rival"])

    def test_a_signal_ends_the_wait(self):
        before = self.files()
        with open(self.folder / "x", "rb") as locked:
            fcntl.flock(locked, fcntl.LOCK_EX)
            process = self.start("build", "--append", "x", "-o", "x", "new.fa")
            self.assertIn(b"waiting", process.stderr.readline())
            process.terminate()
            self.assertEqual((process.wait(60), self.files()), (-signal.SIGTERM, before))


class Mapped(Running):
    """The tool opens the named pipe once it has mapped the index, and the file is changed before that is fed."""

    def setUp(self):
        super().setUp()
        self.whole = self.read(self.index(fasta([TEXT]), name="x"))
        os.mkfifo(self.folder / "pipe")

    def run_while(self, change, command):
        self.write("x", self.whole)
        os.utime(self.folder / "x", (1, 1))  # a file system's clock may be coarse
        # A sanitizer's own handler would take the fault.
        more = {"env": dict(os.environ, **{f"{name}SAN_OPTIONS": "handle_segv=0:handle_sigbus=0"
                                           for name in ("A", "T", "UB")})} if SANITIZED else {}
        process = self.start(*command.split(), "-q", "--map", "-o", "out", **more)
        with open(self.folder / "pipe", "wb", buffering=0) as pipe:
            change(self.folder / "x")
            try:
                pipe.write(READS)
            except BrokenPipeError:
                pass
        return process.wait(60), process.stderr.read().decode()

    def test_a_change_in_place_is_reported(self):
        def overwrite(content):
            def change(path):
                with open(path, "r+b") as file:
                    file.write(content)
            return change

        changes = {"truncated": lambda path: os.truncate(path, 0), "last byte": overwrite(self.whole[:-1] + b"\x77")}
        if not SANITIZED:  # stray reads are the point
            changes.update(zeros=overwrite(bytes(len(self.whole))), ones=overwrite(b"\xff" * len(self.whole)))
        before = self.files()
        for command in ("locate -t1 x pipe", "locate -t4 x pipe", "mem -t2 x pipe", "build --append x pipe"):
            for name, change in changes.items():
                with self.subTest(command, change=name):
                    status, said = self.run_while(change, command)
                    self.assertRegex(said, "^runlap: x: the file was truncated or overwritten while it was mapped.*\n$")
                    self.assertEqual((status, self.files()), (1, before))

    def test_a_rename_or_a_touch_does_no_harm(self):
        expected = self.ok("count", "x", "-", stdin=READS)
        for change in (os.utime, lambda path: os.rename(self.folder / self.write("other", b"other"), path)):
            self.assertEqual(self.run_while(change, "count x pipe"), (0, ""))
            self.assertEqual(self.read("out"), expected)


if __name__ == "__main__":
    main()
