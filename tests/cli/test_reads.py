"""Reads from several files, with their mates, and from SAM, BAM and CRAM."""
import gzip
import http.server
import os
import shutil
import subprocess
import threading
import unittest

from harness import ToolTest, dna, fasta, main, reverse_complement

GENOME = dna(600, 2)
READS = [GENOME[37 * k:37 * k + 30 + k] for k in range(8)]


def fastq(named):
    return b"".join(b"@%s\n%s\n+\n%s\n" % (name, letters, b"5" * len(letters)) for name, letters in named)


def mems(named):
    return b"".join(b"%s\t0\t%d\t1\n" % (name, len(letters)) for name, letters in named)


class ReadTest(ToolTest):
    def setUp(self):
        super().setUp()
        self.source = self.index(fasta([GENOME]))


class Files(ReadTest):
    def test_files_come_one_after_another(self):
        files = [self.write("a", fastq([(b"r", READS[0])])), self.write("empty", b""),
                 self.write("b", gzip.compress(b"\n".join(READS[1:3]))), self.write("c", b">r\n" + READS[3])]
        for command in "count", "locate", "mem", "ms":
            whole = self.ok(command, self.source, *files, warns="")
            self.assertEqual(whole, self.ok(command, self.source, "-", stdin=fastq(
                zip((b"r", b"", b"", b"r"), READS))))
            self.assertEqual(b"".join(self.ok(command, self.source, *files, f"--shard={k}/3") for k in range(3)), whole)
        self.fails("absent: cannot read", "mem", self.source, "a", "absent")
        self.fails("bad: line 1: .*cut short", "mem", self.source, "a", self.write("bad", b"@r\nAC\n"))

    def test_mates_are_told_apart(self):
        first, second = [(b"p%d/1" % k, READS[k]) for k in (0, 1)], [(b"p%d/2" % k, READS[2 + k]) for k in (0, 1)]
        pairs = [first[0], second[0], first[1], second[1]]
        for one, two, names in ((b" 1:N:0:AC", b" 2:N:0:AC", "ab"), (b" x", b" x", ("s_1.fq", "s_2.fq")),
                                (b"/1", b"/2", "ab")):
            def written(reads):
                return fastq(reads).replace(b"/1", one).replace(b"/2", two)
            files = self.write(names[0], written(first)), self.write(names[1], written(second))
            self.assertEqual(self.ok("mem", self.source, *files, warns=""), mems(first + second))
            self.assertEqual(self.ok("mem", self.source, "-", stdin=written(pairs), warns=""), mems(pairs))

    def test_other_reads_keep_their_names(self):
        named = [(b"p", READS[0]), (b"q", READS[1])]
        lone = self.write("x_R1.fq", fastq(named).replace(b"@p", b"@p 1:N:0:AC"))
        self.assertEqual(self.ok("mem", self.source, lone, lone), mems(named * 2))
        self.assertEqual(self.ok("mem", self.source, self.write("a", fastq(named)), self.write("b", fastq(named))),
                         mems(named * 2))
        self.assertEqual(self.ok("mem", self.source, "-", stdin=fastq(named[:1] * 3)), mems(named[:1] * 3))

    def test_one_odd_read_ends_no_run(self):
        for odd, warning in (b".", "gap"), (b"*?", "gap"), (b"=", "no letter"), (b"EFLPQ" * 2, "protein"):
            named = [(b"a", READS[0][:1] + odd + READS[0][2:]), (b"b", READS[1]), (b"c", READS[2])]
            expected = b"a\t%d\t%d\t1\n" % (1 + len(odd), 29 + len(odd)) + mems(named[1:])
            for text in fastq(named), b"".join(b">%s\n%s\n" % read for read in named):
                self.assertEqual(self.ok("mem", self.source, "-", stdin=text, warns=f"line 1: .*{warning}"), expected)
        self.fails("line 1: '0'", "mem", self.source, "-", stdin=fastq([(b"colours", b"T0123")] * 300))


HEADER = b"@HD\tVN:1.6\n@SQ\tSN:s0\tLN:600\n"
ALIGNED = b"".join(b"%s\t%d\ts0\t%d\t60\t%dM\t*\t0\t0\t%s\t%s\tXX:i:1\n" % (
    name, flag, 37 * k + 1, len(READS[k]), READS[k], b"*" if k == 4 else b"5" * len(READS[k]))
    for k, (name, flag) in enumerate([(b"p", 65), (b"p", 145), (b"p", 256), (b"p", 2048), (b"q", 16)]))
SEQUENCED = [(b"p/1", READS[0]), (b"p/2", reverse_complement(READS[1])), (b"q", reverse_complement(READS[4]))]


@unittest.skipUnless(shutil.which("samtools"), "samtools is not installed")
class Alignments(ReadTest):
    def setUp(self):
        super().setUp()
        requests = self.requests = []

        class Server(http.server.BaseHTTPRequestHandler):
            def do_GET(self):
                requests.append(self.path)
                self.send_error(404)

            def log_message(self, *arguments):
                pass

        server = http.server.HTTPServer(("127.0.0.1", 0), Server)
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        self.addCleanup(server.server_close)
        self.addCleanup(server.shutdown)
        self.address = f"http://127.0.0.1:{server.server_port}"
        # Whatever looks for a reference comes to this server, and to no public one.
        self.env = {**os.environ, "REF_PATH": self.address + "/%s", "REF_CACHE": str(self.folder / "cache/%s"),
                    "no_proxy": "*"}
        lacks = self.call("ms", self.source, self.write("r.sam", HEADER + ALIGNED)).stderr
        if b"htslib" in lacks:
            self.assertRegex(lacks, b"this is SAM, and .*samtools fastq")
            self.skipTest("runlap has no htslib")
        self.expected = self.ok("ms", self.source, "-", stdin=fastq(SEQUENCED))

    def samtools(self, *arguments):
        return subprocess.run(["samtools", *arguments], cwd=self.folder, env=self.env, capture_output=True).stdout

    def test_primary_reads_come_as_they_were_sequenced(self):
        forms = [HEADER + ALIGNED, ALIGNED, b"\xef\xbb\xbf" + ALIGNED.replace(b"\n", b"\r\n\r\n"),
                 gzip.compress(HEADER + ALIGNED), self.samtools("view", "-b", "r.sam"),
                 self.samtools("view", "-C", "-T", "in.fa", "r.sam")]
        expected = self.ok("locate", self.source, "-", stdin=fastq(SEQUENCED))
        self.assertEqual([line[-1:] for line in expected.splitlines()], [b"+", b"-", b"-"])
        for content in forms:
            for path in self.write("reads", content), "-":
                self.assertEqual(self.ok("locate", self.source, path, stdin=content, warns="", env=self.env), expected)

    def test_flawed_files(self):
        bam, cram = self.samtools("view", "-b", "r.sam"), self.samtools("view", "-C", "-T", "in.fa", "r.sam")
        plain = gzip.decompress(bam)
        for content, cause in ((bam[:-28], "truncated"), (plain[:-9], "record 5: .*truncated"), (plain[:9], "header"),
                               (cram[:-38], "truncated"), (cram[:-60], "truncated"),
                               (HEADER + ALIGNED[:-30], "line 7: .*SAM")):
            self.fails(cause, "ms", self.source, self.write("cut", content), env=self.env)

    def test_a_reference_is_never_fetched(self):
        shutil.copy(self.folder / "in.fa", self.folder / "moved.fa")
        self.write("r.cram", self.samtools("view", "-C", "-T", "in.fa", "r.sam"))
        header = self.samtools("view", "-H", "r.cram").replace(bytes(self.folder.resolve()), self.address.encode())
        self.write("far.cram", self.samtools("reheader", self.write("header", header), "r.cram"))
        self.assertIn(self.address.encode(), self.samtools("view", "-H", "far.cram"))
        (self.folder / "in.fa").unlink()
        self.write("other.fa", fasta([dna(600, 3)]))
        self.samtools("faidx", "other.fa")
        self.requests.clear()
        for cram in "r.cram", "far.cram":
            self.fails("needs its reference.*--cram-reference", "ms", self.source, cram, env=self.env)
            self.fails("reference is not ./other.fa", "ms", self.source, cram, "--cram-reference=other.fa",
                       env=self.env)
            self.fails("cannot read", "ms", self.source, cram, "--cram-reference", self.address + "/x", env=self.env)
            self.assertEqual(self.ok("ms", self.source, cram, "--cram-reference=moved.fa", env=self.env), self.expected)
        self.assertEqual(self.requests, [])
        self.samtools("view", "far.cram")
        self.assertNotEqual(self.requests, [], "samtools does ask")


if __name__ == "__main__":
    main()
