"""Sequence files as they come."""
import bz2
import gzip
import lzma
import random
import re
import resource
import socket
import struct
import subprocess
import unittest
import zlib

from harness import RUNLAP, SANITIZED, ToolTest, dna, fasta, main, reverse_complement

A, B = dna(150, 1), dna(70, 2)
CLEAN = b">a first\n%s\n>empty\n>b\n%s\n" % (A, B)
FASTQ = b"@a first\n%s\n+\n%s\n@empty\n\n+\n\n@b\n%s\n%s\n+b\n%s\n%s\n" % (
    A, b"@" * 150, B[:30], B[30:], b"+" * 30, b">" * 40)


def bgzip(content):
    deflate = zlib.compressobj(wbits=-15)
    body = deflate.compress(content) + deflate.flush()
    return (b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\6\0BC\2\0" + struct.pack("<H", len(body) + 25) + body
            + struct.pack("<II", zlib.crc32(content), len(content)))


def bgzip_whole(content, size=60000):
    return b"".join(bgzip(content[i:i + size]) for i in range(0, len(content), size)) + bgzip(b"")


def zstd(content):
    """One frame of one stored block."""
    return b"\x28\xb5\x2f\xfd\0\x58" + (len(content) << 3 | 1).to_bytes(3, "little") + content


class Sequences(ToolTest):
    def test_untidy_files_give_the_clean_result(self):
        text = CLEAN.decode()
        forms = {
            "crlf": CLEAN.replace(b"\n", b"\r\n"),
            "cr": CLEAN.replace(b"\n", b"\r"),
            "mark": b"\xef\xbb\xbf" + CLEAN.replace(b">b", b"\xef\xbb\xbf>b"),
            "utf-16": text.replace("\n", "\r\n").encode("utf-16"),
            "utf-16 big": b"\xfe\xff" + text.encode("utf-16-be"),
            "utf-16 without a mark": text.encode("utf-16-le"),
            "blank lines": b"\n \n" + CLEAN.replace(b"\n", b"\n\n\t\n"),
            "blanks": CLEAN.replace(b"\n", b" \t\n ").replace(b"GC", b"G C").replace(b"TT", b"T\xc2\xa0T"),
            "no final newline": CLEAN[:-1],
            "control-z": CLEAN + b"\x1a",
            "lower case": CLEAN.lower(),
            "comments": b"; x\n" + CLEAN.replace(A, A[:9] + b"\n;>y\n" + A[9:]),
            "fastq": FASTQ,
            "fastq crlf": FASTQ.replace(b"\n", b"\r\n\r\n"),
            "gzip members": gzip.compress(CLEAN[:50]) + gzip.compress(CLEAN[50:]) + bytes(9),
            "bgzip": bgzip(CLEAN[:50]) + bgzip(CLEAN[50:]) + bgzip(b""),
            "bzip2": bz2.compress(CLEAN),
            "bzip2 streams": b"".join(map(bz2.compress, (b"", CLEAN[:50], CLEAN[50:]))) + bytes(9),
            **{f"zstd after skippable frame {k}": struct.pack("<II", 0x184D2A50 + k, k) + bytes(k) + zstd(CLEAN)
               for k in range(16)},
            "fastq, quality wrapped narrower": FASTQ.replace(b"@" * 150, b"\n".join([b"@" * 40, b"+" * 40] * 2)[:153]),
            "fastq, quality wrapped unevenly": FASTQ.replace(b"@" * 150, b"@\n" + b"@" * 100 + b"\n" + b"@" * 49),
            "fastq, quality not wrapped": FASTQ.replace(b"+\n>", b"+>"),
            "rna": CLEAN.replace(b"T", b"U").replace(b"GU", b"gu"),
            "xz": lzma.compress(CLEAN[:50]) + lzma.compress(CLEAN[50:]),
            "zstd": zstd(CLEAN[:50]) + zstd(CLEAN[50:]),
            "gzip of utf-16": gzip.compress(text.encode("utf-16")),
        }
        expected = self.ok("build", "-o", "-", "-", stdin=CLEAN)
        self.assertEqual(self.ok("invert", "-", stdin=expected), CLEAN)
        for name, content in forms.items():
            with self.subTest(name):
                self.assertEqual(self.ok("build", "-o", "-", "-", stdin=content), expected)

    def test_lines_and_line_ends_across_buffers(self):
        line = dna(997, 3) * 800
        for content in (b">a\n" + line, b">a\r\n" + b"".join(
                line[i:i + 1] + b"\r\n" for i in range(len(line)))):
            index = self.index(gzip.compress(content, 1), "--with", "levels")
            self.assertEqual(self.ok("invert", index), b">a\n" + line + b"\n")

    def test_many_files_of_many_blocks(self):
        lines = [dna(60, seed) + b"\n" for seed in range(50)]
        texts = [b">r%d\n" % i + b"".join(lines[i:]) * 300 for i in range(9)]
        packers = (bytes, lambda text: gzip.compress(text, 1), bgzip_whole, lambda text: lzma.compress(text, preset=0),
                   lambda text: bgzip_whole(text[:400000], 999) + gzip.compress(text[400000:], 1))
        names = [self.write(f"{i}.fa", packers[i % 5](text)) for i, text in enumerate(texts)]
        names[5] = "-"
        expected = b"".join(b">r%d\n%s\n" % (i, b"".join(text.split()[1:])) for i, text in enumerate(texts))
        for options in (["-t1"], ["-t5"], ["-t3", "--memory", "2M"]):
            self.ok("build", "-o", "x", "--with", "levels", *options, *names, stdin=texts[5])
            self.assertEqual(self.ok("invert", "x"), expected)
        self.assertEqual(self.ok("build", "-o", "-", "--with", "levels", *names, stdin=texts[5]), self.read("x"))

    def test_letters_that_threads_copy_across_the_sorters_blocks(self):
        strings = [dna(1500 + 40000 * (seed % 3), seed) for seed in range(5)] * 70
        self.write("in.fa", fasta(strings).lower())
        both = [string for forward in strings for string in (forward, reverse_complement(forward))]
        for options, expected in ((["-t1"], strings), (["-t6"], strings), (["-t3", "--both-strands"], both)):
            self.ok("build", "-o", "x", "--with", "levels", *options, "in.fa")
            self.assertTrue(self.ok("invert", "--format", "lines", "x").split() == expected)

    def test_the_first_error_wins(self):
        text = b">a\n" + (dna(59, 1) + b"\n") * 20000
        packed = bgzip_whole(text, 60003)
        third = len(bgzip(text[:60003]) + bgzip(text[60003:120006]) + bgzip(text[120006:180009]))
        later = self.write("later.fa", b"no header\n"), self.index(CLEAN)
        for content, message in (
                (text + b"1\n" + text[3:] + b"2\n", "line 20002: '1'"),
                (bgzip_whole(text.replace(b"\n", b"\r\n") + b"1"), "line 20002: '1'"),
                (packed[:third - 8] + bytes(4) + packed[third - 4:], "line 2002: the gzip archive is damaged"),
                (packed[:third + 9], "line 3002: the gzip archive is truncated"),
                (packed[:third], "line 3002: the bgzip archive is truncated"),
                (packed[:third] + b"?" + packed[third + 1:], "line 3002: the gzip archive is damaged")):
            for threads in (1, 4):
                self.fails("bad.fa: " + message, "build", "-t", threads, "-o", "x", self.write("bad.fa", content),
                           *later)
        self.fails("x.runlap: a BWT cannot be joined", "build", "-o", "x", "in.fa", "x.runlap", "later.fa")

    def test_an_error_does_not_wait_for_the_end_of_a_pipe(self):
        with subprocess.Popen([RUNLAP, "build", "-t4", "-o", self.folder / "x", "-"], stdin=subprocess.PIPE,
                              stderr=subprocess.PIPE) as process:
            process.stdin.write(b">a\n" + dna(900000, 1) + b"\n1\n")
            process.stdin.flush()
            self.assertEqual(process.wait(60), 1)
            self.assertIn(b"line 3", process.stderr.read())

    def test_headers_keep_their_bytes(self):
        for header in ("é 𝔾 > x".encode(), "é x".encode("latin-1")):
            self.assertEqual(self.ok("invert", self.index(b">%s\nA\n" % header)), b">%s\nA\n" % header)
        self.assertEqual(self.ok("invert", self.index(">é𝔾\nA\n".encode("utf-16"))), ">é𝔾\nA\n".encode())

    def test_warnings(self):
        self.ok("build", "-o", "x", "-", stdin=CLEAN, warns="")
        self.ok("build", "-o", "x", "-", stdin=CLEAN * 2, warns="duplicate names.* 6 .*'a%20first~0'")
        self.ok("build", "-o", "x", "-", stdin=b">a\nacRyGU\n", warns="1 letter U is .*3 .*upper case.* 2 .*became N")
        for letters, words in ((b"Ac", "1 letter was folded to upper case"), (b"A-", "1 gap character became N"),
                               (b"ARY", "2 letters other than ACGTN became N")):
            self.ok("build", "-o", "y", "-", stdin=b">a\nGATTACAGATTACA" + letters, warns=f"^runlap: warning: {words}$")
        self.assertEqual(self.ok("invert", "x"), b">a\nACNNGT\n")

    def test_gaps(self):
        gapped = b">a-b\n-A.C_\n*G?t~\n"
        for options, letters, fate in (((), b"NANCNNGNTN", "became N"), (("--gaps", "n"), b"NANCNNGNTN", "became N"),
                                       (("--gaps", "drop"), b"ACGT", "were dropped")):
            self.ok("build", "-o", "x", "-", *options, stdin=gapped, warns=f"1 .*upper case.*; 6 gap .*{fate}")
            self.assertEqual(self.ok("invert", "x"), b">a-b\n%s\n" % letters)
        for gap in b"-._*?~":
            self.fails(f"line 3: '[{chr(gap)}]'", "build", "-o", "y", "--gaps", "refuse", "-",
                       stdin=b">a\nAC\nA%cC\n" % gap)
        self.fails("--gaps takes", "build", "-o", "y", "--gaps", "keep", "-", status=2)
        self.fails("protein", "build", "-o", "y", "-", stdin=b">p\nMKVLAAGI*" + b"-" * 99)

    def test_protein_needs_bytes(self):
        protein = b">ok\nACGT\n>p\nMKVLAAGIvgLLLAQ-EPF\n"
        self.fails("line 3: .*protein.*--alphabet bytes", "build", "-o", "x", "-",
                   stdin=protein.replace(b"-", b""))
        self.assertEqual(self.ok("invert", self.index(protein, "--alphabet", "bytes")), protein)

    def test_protein_that_has_only_iupac_codes(self):
        for protein in (b"MAGAAGSGGSTTTAAGGCNNAGSTAGGKKRAGGSTM", b"mstkgnardwhyvc", b"GSDKVRAHTGDSVKNYSVDGA",
                        b"MKVAGHDSTRNWYC" * 40, b"MSRGAGAGSGAGAGYGAGAGSGKV"):
            self.fails("line 1: .*protein.*--alphabet bytes", "build", "-o", "y", "-", stdin=b">p\n" + protein)
            self.fails("protein", "build", "-o", "y", "--raw", "--alphabet", "dna", "-", stdin=protein)
            for patterns in (protein, b">p\n" + protein):
                self.fails("protein.*--alphabet bytes", "count", self.index(CLEAN), "-", stdin=patterns)

    def test_dna_that_is_rich_in_iupac_codes(self):
        primers = [b"GTGYCAGCMGCCGCGGTAA", b"GGACTACNVGGGTWTCTAAT", b"GGWACWGGWTGAACWGTWTAYCCYCC",
                   b"TAIACYTCIGGRTGICCRAARAAYCA", b"MTTYGGNCAYCCNGARGT", b"NNK" * 30, b"RYKMSWBDHVN", b"N" * 99]
        consensus = [bytes(random.Random(size).choices(b"ACGT" * weight + codes, k=size))
                     for codes in (b"RYKMSW", b"RYKMSWBDHVN") for weight in (1, 4) for size in (60, 3000)]
        for strings in [[string] for string in primers + consensus] + [primers + [b"MKVDSRGGA"]]:
            self.assertEqual(self.ok("invert", self.index(fasta(strings))),
                             fasta(re.sub(b"[^ACGT]", b"N", string) for string in strings))

    def test_u_is_t_in_text_and_patterns(self):
        index = self.index(b">short\nUGACGUAGCAGGUUGCAUAGUU\n")
        self.assertEqual(self.ok("invert", index), b">short\nTGACGTAGCAGGTTGCATAGTT\n")
        for patterns in (b"GGUuGC", b">\nGGUuGC", b"# number=1 length=6 \nGGUuGC"):
            self.assertEqual(self.ok("count", "-p", "CUAuGC", "-p", "GGTTGC", index, "-", stdin=patterns, warns=""),
                             b"0\t1\n1\t1\n2\t1\n")

    def test_a_pattern_line_has_one_column(self):
        for line in (b"ACA GGC", b"left GATTACA", b"ACA\tGGC", b"ACA\xc2\xa0GGC", b"ACA;GGC", b"ACA 3"):
            self.fails("line 2: .*columns", "count", self.index(CLEAN), "-", stdin=b" ACA\t\n" + line)

    def test_trailing_garbage_gets_one_warning(self):
        text = b">a\n" + dna(600000, 1) + b"\n"
        for content in (CLEAN, text):
            for packed in (gzip.compress(content, 1), bgzip_whole(content), bz2.compress(content, 1)):
                for tail in (b"junk\n", b"\0\0\x1fx", bytes(512)):
                    warning = "^.*in.gz: trailing garbage.*\n$" if any(tail) else ""
                    self.write("in.gz", packed + tail)
                    for inputs in (["in.gz"], [self.write("first.fa", b">z\nA\n"), "in.gz"]):
                        self.ok("build", "-t3", "-o", "x", "--with", "levels", *inputs, warns=warning)
                        self.assertTrue(self.ok("invert", "x").removeprefix(b">z\nA\n") == content)
                    self.assertRegex(self.ok("count", "x", "in.gz", warns=warning), b"^a\t1\n")
        self.fails("garbage", "build", "-o", "x", "--list", self.write("list", gzip.compress(b"first.fa") + b"x"))

    def test_a_read_may_end_anywhere_in_a_members_header(self):
        head = b"\x1f\x8b\x08\x1e\0\0\0\0\0\xff\x14\0" + bytes(20) + b"name.fa\0comment\0"
        member = head + struct.pack("<H", zlib.crc32(head) & 0xffff) + gzip.compress(CLEAN[50:])[10:]
        for last in (member, gzip.compress(CLEAN[50:])):
            for cut in range(len(head) + 4):
                self.assertEqual(self.ok("invert", "-", stdin=self.built_from_reads(
                    bgzip(CLEAN[:50]) + last[:cut], last[cut:])), CLEAN, cut)

    def built_from_reads(self, *parts):
        """A socket of packets gives each read one part."""
        ours, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
        with ours, theirs:
            for part in parts:
                ours.send(part)
            ours.shutdown(socket.SHUT_WR)
            return subprocess.check_output([RUNLAP, "build", "-o", "-", "-"], stdin=theirs, timeout=120)

    @unittest.skipIf(SANITIZED, "sanitizers need the address space")
    def test_the_memory_that_zstd_lacks_is_its_window(self):
        for exponent, needed in ((30, "1.1 GB"), (31, "2.1 GB")):
            wide = zstd(CLEAN).replace(b"\0\x58", bytes([0, (exponent - 10) * 8]), 1)
            self.fails(f"needed {needed}", "build", "-t1", "-o", "x", self.write("in.zst", zstd(b"\n") + wide),
                       preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2**29, 2**29)))

    def test_lists_of_paths(self):
        for name in ("a b.fa", "#c", "'d'"):
            self.write(name, CLEAN)
        listed = self.write("list", b'# genomes\n"a b.fa"\r\n\'a b.fa\'\t\n#c\n\'d\'\n')
        self.assertEqual(self.ok("build", "-o", "-", "--list", listed),
                         self.ok("build", "-o", "-", "a b.fa", "a b.fa", "#c", "'d'"))
        for content, cause in ((CLEAN, "line 1: .*not a path"), (b"#c\nname\t#c\tmore\n", "line 2: .*columns"),
                               (b"# nothing\n", "the list is empty")):
            self.fails("list: " + cause, "build", "-o", "x", "--list", self.write("list", content))

    def test_build_spares_sequence_files(self):
        for content in (bz2.compress(CLEAN), lzma.compress(CLEAN), b"\x53\x2a\x4d\x18\0\0\0\0" + zstd(CLEAN),
                        b"\n" + FASTQ, CLEAN.decode().encode("utf-16"), b"\xef\xbb\xbf" + CLEAN):
            self.fails("looks like a sequence file", "build", "-o", self.write("two", content), "-", stdin=CLEAN,
                       status=2)
            self.assertEqual(self.read("two"), content)

    def test_bad_files_name_the_line_and_the_cause(self):
        packed = gzip.compress(CLEAN)
        for content, message in (
                (b">a\nAC\nA-C=\n", "line 3: '='"),
                (b"\ntitle\n>a\nAC\n", "line 2: .*before the first header"),
                (CLEAN[:-1] + CLEAN, "line 5: .*'>' in the middle of a line"),
                (b">a\nAC\n1 ACGT\n", "line 3: '1'"),
                (b">a\nAC\0\0\0", "line 2: byte 0x00"),
                (b">" + b"h" * (2**20 + 1), "line 1: .*limit"),
                (b"@r\nACGT\n+\nIII\n@s\nA\n+\nI\n", "line 4: .*has 3 characters and the sequence has 4"),
                (b"@r\nA\n+\nI\n@s\nACGT\n+\n", "line 5: .*cut short"),
                (b"@r\nACG", "line 1: .*cut short"),
                (packed[:-30], r"line \d: the gzip archive is truncated"),
                (packed[:-3], r"line \d: the gzip archive is truncated"),
                (packed[:-8] + bytes(8), r"line \d: the gzip archive is damaged"),
                (packed[:3] + b"\x20" + packed[4:], "the gzip archive is damaged"),
                (packed[:10] + b"\7" + packed[11:], "the gzip archive is damaged"),
                (bgzip(CLEAN), "line 6: the bgzip archive is truncated: .*gzip -dc"),
                (lzma.compress(CLEAN)[:-9], "the xz archive is truncated"),
                (zstd(CLEAN)[:-9], "the zstd archive is truncated"),
                (CLEAN.decode().encode("utf-32"), "UTF-32"),
                (CLEAN + FASTQ, "line 6: .*two files"),
                (b"BZh91AY&SY", "the bzip2 archive is truncated"),
                (bz2.compress(CLEAN) + b"BZ", "the bzip2 archive is truncated"),
                (bz2.compress(CLEAN)[:-3] + b"???", "the bzip2 archive is damaged"),
                (packed + packed[:5], "the gzip archive is truncated"),
                (b"@r\nACGTACGTACG\n+\nIIII\n@s\nAC\n+\nII\n", "line 4: .*has 4 characters and the sequence has 11"),
                (b"@r\nACGTA\n+\nII\nII\n", "line 5: .*has 4 characters and the sequence has 5")):
            with self.subTest(message):
                self.fails("bad.fa: .*" + message, "build", "-o", "x", self.write("good.fa", CLEAN),
                           self.write("bad.fa", content))
        self.fails("missing.fa: cannot read", "build", "-o", "x", "good.fa", "missing.fa")
        for content in b"", b"\n;\n", gzip.compress(b""):
            self.fails("bad.fa: the file is empty", "build", "-o", "x", self.write("bad.fa", content))
        self.fails("good.fa: .*runlap build", "sa", "good.fa")


if __name__ == "__main__":
    main()
