"""A build in shards gives the single build's bytes, warnings and errors."""
import bz2
import gzip
import lzma
import os
import random
import struct
import subprocess
import sys
import unittest
import zlib

from harness import ROOT, RUNLAP, SANITIZED, ToolTest, dna, fasta, main

CASES = ROOT.parent / "shared" / "cases"


def bgzip(text, size=3000):
    members = []
    for block in [text[i:i + size] for i in range(0, len(text), size)] + [b""]:
        packed = zlib.compress(block, 1)[2:-4]
        members += [b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\6\0BC\2\0", struct.pack("<H", len(packed) + 25), packed,
                    struct.pack("<II", zlib.crc32(block), len(block))]
    return b"".join(members)


def haplotypes(count, length, seed, letters=b"ACGT"):
    """Copies of one string, each cut short somewhere and with a few changes."""
    rng, strings = random.Random(seed), []
    for _ in range(count):
        string = bytearray(dna(length, seed)[:rng.choice([0, rng.randrange(length), length, length])])
        for _ in range(len(string) // 100):
            string[rng.randrange(len(string))] = rng.choice(letters)
        strings.append(bytes(string))
    return strings


def fastq(strings, width=None):
    """Every quality starts like a header, and has lines that look like the other kinds."""
    def wrap(line):
        return b"\n".join(line[i:i + width] for i in range(0, len(line), width)) if width else line
    return b"".join(b"@r%d\n%s\n+\n%s\n" % (i, wrap(string), wrap((b"@>II" * len(string))[:len(string)]))
                    for i, string in enumerate(strings))


class Stages(ToolTest):
    def jobs(self, shards, *arguments):
        parses, ranges = ([f"{stage}.{i}" for i in range(shards)] for stage in ("parse", "runs"))
        return [("stage", "plan", "--shards", shards, "-o", "plan", *arguments),
                *(("stage", "parse", "--shard", f"{i}/{shards}", "-o", parses[i], "plan") for i in range(shards)),
                ("stage", "join", "-o", "joined", "plan", *reversed(parses)),
                *(("stage", "runs", "--shard", f"{i}/{shards}", "-o", ranges[i], "plan", "joined")
                  for i in range(shards)),
                ("stage", "index", "-o", "shards.runlap", "plan", *ranges, "joined")]

    def same(self, shards, *arguments, status=0):
        """Runs the jobs up to the first that fails. With `status` None, the single build may fail or not."""
        single, messages = self.call("build", "-o", "single.runlap", *arguments), b""
        self.assertIn(status, (None, single.returncode), single.stderr)
        for job in self.jobs(shards, *arguments):
            done = self.call(*job)
            messages += done.stderr
            if done.returncode:
                break
        self.assertEqual((done.returncode, messages), (single.returncode, single.stderr))
        if not single.returncode:
            self.assertTrue(self.read("shards.runlap") == self.read("single.runlap"), "the indexes differ")
        return messages.decode()

    def records_by_shard(self, shards):
        """By the headers in the parse pieces, which must all say "record"."""
        return [self.read(f"parse.{i}").count(b"record") for i in range(shards)]


class SameIndex(Stages):
    def test_any_number_of_shards(self):
        self.write("in.fa", fasta(haplotypes(6, 900, 1)))
        for shards in (1, 2, 3, 9):
            self.same(shards, "in.fa")

    def test_every_option(self):
        strings = haplotypes(12, 700, 2, b"acgtNRYU-")
        self.write("a.fa", fasta(strings[:9]) + b">s1 again\nacgu\n")
        self.write("b.fa", fasta(strings[9:]))
        self.write("list", b"b.fa\n")
        warnings = self.same(3, "a.fa", "--list", "list")
        for words in ("letters U", "folded", "STEM#name", "duplicate"):
            self.assertIn(words, warnings)
        for options in ("--both-strands --lossless", "--lossless --gaps drop", "--alphabet bytes --with lf",
                        "--compact --both-strands --lossless", "--compact --alphabet bytes",
                        "--raw --cap 2 --balance off", "--cap off --balance 2 --with phi --method direct"):
            self.same(3, *options.split(), "a.fa", "b.fa")
        self.write("dna.txt", b"ACGTacgt\r\nNNRY\n")
        self.same(2, "--raw", "--both-strands", "--lossless", "dna.txt", "dna.txt")

    def test_layouts_of_files(self):
        rng = random.Random(3)
        forms = [fasta, fastq, lambda strings: gzip.compress(fasta(strings)), lambda strings: bgzip(fastq(strings))]
        for seed in range(6):
            names = [self.write(f"{i}.fa", rng.choice(forms)(haplotypes(rng.choice([1, 2, 30]), 600, seed, b"aN")))
                     for i in range(rng.randrange(1, 7))]
            self.same(rng.randrange(2, 6), "--lossless", *names)

    def test_files_that_can_be_cut_by_seeking_are_shared_evenly(self):
        strings = [dna(300, seed % 7) for seed in range(400)]
        text, reads = fasta(strings).replace(b">s", b">record>"), fastq(strings).replace(b"@r", b"@record")
        for content in (text, b"\xef\xbb\xbf;note\n\n" + text.replace(b"\n", b"\r\n"), text.replace(b"\n", b"\r"),
                        reads, reads.replace(b"\n", b"\r\n"), bgzip(text), bgzip(reads)):
            self.same(4, self.write("in", content))
            for count in self.records_by_shard(4):
                self.assertAlmostEqual(count, 100, delta=15)

    def test_a_cut_takes_the_nearer_record(self):
        self.same(4, self.write("in.fa", b"".join(b">record%d\n%s\n" % (i, dna(900 + 20 * i, 1)) for i in range(4))))
        self.assertEqual(self.records_by_shard(4), [1, 1, 1, 1])

    def test_files_that_must_be_read_through(self):
        strings = [dna(500, seed % 5) + b"n" for seed in range(1300)]
        text = fasta(strings).replace(b">s", b">record")
        for content in (gzip.compress(text, 0) + b"trailer", text.decode().encode("utf-16"),
                        fastq(strings[:700], width=60).replace(b"@r", b"@record")):
            self.same(2, "--lossless", self.write("in", content))
            self.assertNotIn(0, self.records_by_shard(2))
        for compress in (bz2.compress, lzma.compress):
            self.same(3, self.write("in", compress(text[:5000])))

    def test_many_archives_stay_whole(self):
        self.same(3, *(self.write(f"{i}.fa.gz", gzip.compress(b">record\n" + dna(900, i))) for i in range(12)))
        self.assertEqual(self.records_by_shard(3), [4, 4, 4])

    def test_untidy_files(self):
        if not CASES.is_dir():
            self.skipTest("../shared/cases is not here")
        for path in sorted(CASES.iterdir()):
            if ".fmd" not in path.name:
                with self.subTest(path.name):
                    self.same(3, path, status=None)
        accepted = [path for path in sorted(CASES.glob("*.f[aq]*"))
                    if self.call("build", "--lossless", "-o", "single.runlap", path).returncode == 0]
        self.assertGreater(len(accepted), 3)
        self.same(3, "--lossless", *accepted)


@unittest.skipIf(SANITIZED, "a sanitizer takes memory of its own")
class Memory(ToolTest):
    def peak_mb(self, *arguments):
        """Through a new Python, as a child's peak starts at that of its parent."""
        measure = ("import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True);"
                   "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)")
        peak = int(subprocess.check_output([sys.executable, "-c", measure, RUNLAP, *arguments], cwd=self.folder))
        return peak / (1e6 if sys.platform == "darwin" else 1e3)

    def test_a_microsatellite_takes_as_little_as_a_homopolymer(self):
        self.write("ca.fa", fasta([b"CA" * 25_000_000]))
        for command in ("build -o single ca.fa", "stage plan --shards 1 -o plan ca.fa",
                        "stage parse --shard 0/1 -o parse plan", "stage join -o join plan parse",
                        "stage runs --shard 0/1 -o runs plan join", "stage index -o staged plan join runs"):
            self.assertLess(self.peak_mb(*command.split(), "-t2"), 150, command)
        self.assertEqual(self.read("staged"), self.read("single"))
        self.assertEqual(self.ok("bwt", "single"), b"A" + b"C" * 25_000_000 + b"A" * 24_999_999 + b"$")


class SameErrors(Stages):
    def same_in_shards(self, shards, content, status=1):
        """The file comes after so many small ones that the plan leaves its reading to the parse jobs."""
        self.write("start.fa", b">s\nA\n")
        self.write("in", content)
        return self.same(shards, "--list", self.write("list", b"start.fa\n" * 100 + b"in\n"), status=status)

    def test_errors_have_the_line_of_the_file(self):
        strings = [dna(200, seed) for seed in range(90)]
        text = fasta(strings[:80] + [b"AC7GT"] + strings[80:])
        for content in (text, text.replace(b"\n", b"\r\n"), text.replace(b"\n", b"\r"), bgzip(text),
                        gzip.compress(text)):
            self.assertIn("in: line 162:", self.same_in_shards(3, content))

    def test_bad_files(self):
        strings = [dna(100, seed) for seed in range(60)]
        reads = fastq(strings)
        for content in b"", b";nothing\n":
            self.same_in_shards(3, content, status=0)
        for content in (reads[:-30], reads.replace(b"II\n@r50", b"I\n@r50"),
                        bgzip(fasta(strings), 500)[:-28], b"ACGT\n" * 999):
            self.same_in_shards(3, content)

    def test_fastq_after_fasta_is_refused_where_a_cut_falls_between_them(self):
        reads = fastq([dna(100, seed) for seed in range(20)])
        content = reads + b">a\n" + b"ACGT" * 500 + b"\n" + reads
        self.assertIn("two files joined", self.same_in_shards(2, content))

    def test_protein_is_judged_by_the_whole_file(self):
        for peptides, status in ((29, 0), (30, 1)):
            strings = [dna(11, seed) for seed in range(60 - peptides)] + [b"MAGSGSTKKRA"] * peptides
            self.same_in_shards(6, fasta(strings), status)


class Refusals(Stages):
    def setUp(self):
        super().setUp()
        self.write("in.fa", fasta(haplotypes(8, 500, 4)))
        self.same(2, "in.fa")

    def test_inputs_that_cannot_be_shared(self):
        plan = ("stage", "plan", "--shards", 2, "-o", "new")
        os.mkfifo(self.folder / "pipe")
        self.ok("export", "--to", "fmd", "-o", "x.fmd", "single.runlap")
        self.fails("standard input; save it", *plan, "-")
        self.fails("/dev/stdin; save it", *plan, "/dev/stdin")
        self.fails("pipe: .* a pipe", *plan, "in.fa", "pipe")
        self.fails("absent.fa: cannot read", *plan, "in.fa", "absent.fa")
        self.fails("the file is empty", *plan, self.write("empty.fa", b""))
        for source in (["single.runlap"], ["x.fmd"], ["--from", "fmd", "x.fmd"]):
            self.fails("not built in shards.*runlap build", *plan, *source)

    def test_usage(self):
        for words, arguments in (("the stages are", "sort -o new plan"), ("--shards N", "plan -o new in.fa"),
                                 ("--shard I/N", "parse -o new plan"), ("PARSE_PIECE", "join -o new plan"),
                                 ("--lossless goes to the plan", "parse --lossless --shard 0/2 -o new plan"),
                                 ("--compact goes to the plan", "join --compact -o new plan parse.0"),
                                 ("the plan has 2 shards", "parse --shard 0/3 -o new plan"),
                                 ("also an input", "index -o in.fa plan joined runs.0 runs.1"),
                                 ("also an input", "index -o runs.0 plan joined runs.0 runs.1")):
            self.fails(words, "stage", *arguments.split(), status=2)

    def test_wrong_pieces(self):
        join, index = ("stage", "join", "-o", "new", "plan"), ("stage", "index", "-o", "new", "plan")
        self.fails("parse piece of shard 1/2 is missing", *join, "parse.0")
        self.fails("join piece is missing", *index, "runs.0", "runs.1")
        self.fails("runs piece of shard 0/2 is missing", *index, "joined", "runs.1", "parse.0")
        self.fails("shard 0/2 is given twice", *join, "parse.0", "parse.1", self.write("copy", self.read("parse.0")))
        self.fails("single.runlap: .*not a piece", *join, "parse.0", "single.runlap")
        self.fails("parse.0: .*not the plan", "stage", "join", "-o", "new", "parse.0", "parse.1")
        self.fails("in.fa: not a runlap file", *join, "parse.0", "in.fa")
        for name, job in (("parse.1", (*join, "parse.0", "parse.1")), ("plan", (*join, "parse.0", "parse.1")),
                          ("runs.1", (*index, "joined", "runs.0", "runs.1"))):
            whole = self.read(name)
            directory = whole[40:40 + 40 * whole[24]]
            at, _ = max(struct.iter_unpack("<16xQQ8x", directory), key=lambda section: section[1])
            for content in (whole[:-1], whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1:]):
                self.write(name, content)
                self.fails(f"{name}: the file is (truncated|damaged)", *job)
            self.write(name, whole)

    def test_stale_pieces(self):
        self.ok("stage", "plan", "--shards", 2, "--cap", 3, "-o", "other", "in.fa")
        self.fails("parse.0: .*another plan", "stage", "join", "-o", "new", "other", "parse.0", "parse.1")
        later = os.stat(self.folder / "in.fa").st_mtime_ns + 10 ** 9
        os.utime(self.folder / "in.fa", ns=(later, later))
        jobs = self.jobs(2, "in.fa")
        for job in (jobs[1], jobs[3], jobs[-1]):
            self.fails("in.fa: the file has changed since the plan", *job)
        self.ok(*jobs[0])
        self.fails("joined: .*another plan", *jobs[4])

    def test_any_job_is_redone_alone(self):
        for job in self.jobs(2, "in.fa"):
            self.ok(*job, "-t", 3)
            self.ok(*self.jobs(2)[-1])
            self.assertEqual(self.read("shards.runlap"), self.read("single.runlap"))

    def test_only_the_parse_needs_the_inputs_and_finds_them_from_any_folder(self):
        jobs, first = self.jobs(2, "in.fa"), self.folder
        self.folder = first / "elsewhere"
        self.folder.mkdir()
        self.write("plan", (first / "plan").read_bytes())
        self.write("in.fa", b">another\nACGT\n")
        for job in jobs[1:3]:
            self.ok(*job)
        (first / "in.fa").unlink()
        for job in jobs[3:]:
            self.ok(*job)
        self.assertEqual(self.read("shards.runlap"), (first / "single.runlap").read_bytes())


if __name__ == "__main__":
    main()
