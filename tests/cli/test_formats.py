"""Other tools' formats, with files that are written here from their descriptions."""
import gzip
import itertools
import struct

from harness import ToolTest, dna, fasta, main, reverse_complement, suffixes, unpack

# The records GAT, ACN, GAT and CA.
TEXT, LINES = b"TNTAC$GG$A$$AAC", b"GAT\nACN\nGAT\nCA\n"


def runs(text):
    return [(symbol, len(list(group))) for symbol, group in itertools.groupby(text)]


def bre(pairs, kind=0):
    return (b"BRE\1\1\x08\2" + struct.pack("<BQQ", kind, 6, 3) + b"any"
            + b"".join(struct.pack("<BQ", b"$ACGTN".index(s), n) for s, n in pairs) + bytes(9)
            + struct.pack("<QQQ", len(pairs), sum(n for _, n in pairs), len(pairs)))


def bwt_of(strings):
    text = b"$".join(strings) + b"$"
    return bytes(text[position - 1] for _, _, position in suffixes(strings))


def both(records):
    return [string for record in records for string in (record, reverse_complement(record))]


def listed(records):
    return gzip.compress(b"".join(b"s%d\t%d\n" % (k, len(record)) for k, record in enumerate(records)))


# ropebwt3's -s and -r.
ORDERS = (lambda s: s[::-1].replace(b"N", b"Z"), lambda s: reverse_complement(s).replace(b"N", b"Z"))


class Formats(ToolTest):
    def test_recognition_by_magic_suffix_or_option(self):
        self.assertEqual(self.ok("invert", "-", stdin=gzip.compress(bre(runs(TEXT)))), LINES)
        self.assertEqual(self.ok("invert", self.write("x.txt", TEXT + b"\n")), LINES)
        self.assertEqual(self.ok("invert", "--from", "ropebwt3", self.write("x.bwt", TEXT)), LINES)
        self.assertEqual(self.ok("invert", self.write("y.bwt", b"annb\0aa")), b"banana")
        self.fails("x.bwt: .*--from ropebwt3", "invert", "x.bwt")
        self.fails("x: .*--from", "invert", self.write("x", TEXT))
        self.fails("cannot be joined", "build", "-o", "z", "y.bwt", "x.txt")

    def test_exports_come_back(self):
        index = self.index(fasta([dna(5000, 1), b"A" * 70000, b"", b"NNA"]))
        for form in ("fmd", "bre"):
            self.ok("export", "--to", form, "-o", "out", index)
            self.assertEqual(self.ok("sa", "out"), self.ok("sa", index))
            whole = self.read("out")
            for size in (5, 40, 100, len(whole) - 1):
                self.fails("cut: .*truncated", "bwt", self.write("cut", whole[:size]))
            self.fails("more: .*bytes after", "bwt", self.write("more", whole + b"\0"))
            self.fails("bad: .*damaged", "bwt", self.write("bad", whole[:100] + b"\x77" + whole[101:]))
        self.ok("build", "--raw", "-o", "raw", self.write("t", b"banana"))
        self.ok("export", "--to", "heads-len", "-o", "p.bwt", "raw")
        self.assertEqual(self.read("p.bwt.heads"), b"anb\0a")
        self.assertEqual(unpack(self.read("p.bwt.len"), 5), [1, 2, 1, 1, 2])
        self.assertEqual(self.ok("invert", "p.bwt.len"), b"banana")
        self.fails("also an input", "invert", "-o", "p.bwt.len", "p.bwt.heads", status=2)

    def test_what_a_format_cannot_express(self):
        index = self.index(b">a\nANT\n>b\nC\n")
        self.fails("one terminator", "export", "--to", "heads-len", "-o", "p", index)
        self.fails("one record each", "export", "--to", "mumemto", "-o", "p", index)
        self.fails("N before T", "export", "--to", "heads-len", "-o", "p", self.index(b">a\nANT\n"))
        index = self.index(b">a\nANT\n", "--alphabet", "bytes")
        self.fails("N before T", "export", "--to", "fmd", "-o", "p", index)
        self.fails("only ACGTN", "export", "--to", "bre", "-o", "p", self.write("y.bwt", b"annb\0aa"))

    def test_mumemto_arrays(self):
        self.ok("build", "-o", "x", self.write("a.fa", b">r x\nGAT\n"), self.write("b.fa", b">s\nAT\n"))
        self.ok("export", "--to", "mumemto", "-o", "m", "x")
        self.assertEqual(unpack(self.read("m.sa"), 5), [3, 6, 1, 4, 0, 2, 5])
        self.assertEqual(unpack(self.read("m.lcp"), 5), [0, 0, 0, 2, 0, 0, 1])
        self.assertEqual(self.read("m.bwt"), b"TTG$\0AA")
        a, b = (bytes((self.folder / name).resolve()) for name in ("a.fa", "b.fa"))
        self.assertEqual(self.read("m.lengths"), b"%s * 3\n%s r 3\n%s * 2\n%s s 2\n" % (a, a, b, b))
        (self.folder / "b.fa").unlink()
        self.ok("export", "--to", "mumemto", "-o", "m", "x")
        self.assertEqual(self.read("m.lengths"), b"%s * 3\n%s r 3\nb.fa * 2\nb.fa s 2\n" % (a, a))

    def test_what_is_no_bwt_is_refused(self):
        for content in (b"$A", b"A$CC", b"CA$" + b"G" * 99999):
            self.fails("x.txt: .*not the BWT of any collection", "invert", self.write("x.txt", content))
        self.fails("no sentinel", "bwt", "-", stdin=bre([(b"A", 5)]))
        self.fails("not the BWT", "bwt", "-", stdin=bre([(b"$", 1), (b"C", 2**40), (b"A", 2**41 + 5)]))
        self.fails("compare equal", "bwt", "-", stdin=bre(runs(TEXT), kind=2))

    def test_names_and_strands(self):
        index = self.index(b">a\nGATT\n>b\nCC\n", "--both-strands")
        self.ok("export", "--to", "fmd", "-o", "x.fmd", index)
        self.assertEqual(gzip.decompress(self.read("x.fmd.len.gz")), b"a\t4\nb\t2\n")
        (self.folder / "x.fmd.len.gz").unlink()
        self.ok("count", "-p", "ATC", "x.fmd", warns="--both-strands")
        self.assertEqual(self.ok("count", "--both-strands", "-p", "ATC", "x.fmd"), b"0\t1\n")
        self.write("x.fmd.len.gz", gzip.compress(b"a\t4\nb 2 more\n"))
        self.assertEqual(self.ok("locate", "-p", "ATC", "x.fmd"), b"a\t0\t3\t0\t0\t-\n")
        self.assertEqual(self.ok("invert", "x.fmd"), self.read("in.fa"))
        for content, cause in ((b"a\t4\nb\t3\n", "length 3"), (b"a\t4\n", "1 records"), (b"a\n", "line 1")):
            self.write("x.fmd.len.gz", gzip.compress(content))
            self.fails(f"x.fmd.len.gz: .*{cause}", "stats", "x.fmd")

    def test_exported_names_are_never_stale(self):
        for form in ("fmd", "bre"):
            for source in (self.write("x.txt", TEXT), self.write("big", bre([(b"A", 2**31), (b"$", 1)]))):
                self.write("big.len.gz", b"big\t%d\n" % 2**31)
                self.write("out.len.gz", listed([b"old"]))
                self.ok("export", "--to", form, "-o", "out", source)
                self.assertNotIn("out.len.gz", self.files())
        index, before = self.index(b">a\nGAT\n"), self.files()
        for path in ("-", "/dev/stdout"):
            self.assertEqual(self.ok("export", "--to", "fmd", "-o", path, index)[:3], b"RLD")
        self.assertEqual(self.files(), before)

    def test_sorted_strings_lose_their_names(self):
        """The first records keep their lengths and their pairs of strands in -r's order."""
        for records in ([b"AAT", b"GAC"], [dna(20, k) + b"N"[:k % 2] + b"AC" for k in range(9)]):
            for strings, key in itertools.product((records, both(records)), ORDERS):
                for name, content in (("x.txt", bwt_of(sorted(strings, key=key))),
                                      ("x.bre", bre(runs(bwt_of(sorted(strings, key=key)))))):
                    self.write(name, content)
                    self.write(name + ".len.gz", listed(records))
                    self.assertEqual(self.ok("invert", name, warns="sorted.*numbers").split(),
                                     sorted(strings, key=key))
                    (self.folder / (name + ".len.gz")).unlink()
                    cause = "sorted.*--forward-only" if len(strings) > 2 else "not records each"
                    self.fails(cause, "stats", "--both-strands", name)

    def test_input_order_keeps_its_names(self):
        tail = dna(400, 0)
        equal = [dna(10, k) + tail for k in range(9)]
        for records, strings in ((equal, equal), (equal, both(equal)), ([b"GA", b"CCT"],) * 2, ([tail] * 3,) * 2):
            self.write("x.txt.len.gz", listed(records))
            self.assertEqual(self.ok("invert", self.write("x.txt", bwt_of(strings)), warns=""), fasta(records))
        for records in ([b"ATT", b"GTC"], [b"GAC"]):
            self.write("x.txt.len.gz", listed(records))
            self.write("x.txt", bwt_of(both(records)))
            self.assertEqual(self.ok("invert", "--input-order", "x.txt", warns=""), fasta(records))
        self.assertEqual(self.ok("invert", "x.txt", warns="swapped"), fasta(records))
        self.write("x.bre.len.gz", listed(equal))
        self.write("x.bre", bre(runs(bwt_of(equal)), kind=4))
        self.assertEqual(self.ok("invert", "x.bre", warns="numbers").split(), equal)

    def test_strands_are_compared(self):
        strings = both([dna(200, k) for k in range(6)])
        strings[3], strings[5] = strings[5], strings[3]
        self.fails("not records each followed", "stats", "--both-strands", self.write("x.txt", bwt_of(strings)))

    def test_grlbwt_as_ropebwt3_uses_it(self):
        records = [b"GATNNACA", b"TNTC", b"ACCA"]
        plain = bwt_of(both(records)).translate(bytes.maketrans(b"$N", b"\nX"))
        self.write("x.rl_bwt", struct.pack("<QQ", 1, 1) + b"".join(bytes(run) for run in runs(plain)))
        expected = self.ok("export", "--to", "fmd", "-o", "-", self.index(fasta(records), "--both-strands"))
        for source in (["x.rl_bwt"], [self.write("x.bwt", plain)], ["--from", "ropebwt3", self.write("x", plain)]):
            self.assertEqual(self.ok("export", "--to", "fmd", "-o", "-", *source), expected)
            self.assertEqual(self.ok("locate", "--both-strands", "-p", "GANA", *source), b"1\t0\t4\t0\t0\t-\n")
            self.write(source[-1] + ".len.gz", listed(records))
            self.assertEqual(self.ok("invert", *source, warns=""), fasta(records))
        for content in (b"TN$X", b"T$\nAC", b"T\nA$"):
            self.fails("is byte", "invert", "--from", "ropebwt3", self.write("y", content))
        self.write("y", TEXT.replace(b"$", b"\n"))
        self.assertEqual(self.ok("invert", "--from", "ropebwt3", "y", warns="after T"), LINES)

    def test_n_above_2_to_the_32(self):
        n = 2**41
        source = self.write("big.bre", bre([(b"A", n), (b"$", 1)]))
        self.assertEqual(self.numbers("sa", "--range", "5:8", source), [n - 5, n - 6, n - 7])
        self.assertEqual(self.ok("extract", source, f"0:{n - 2}"), b">0:%d\nAAA\n" % (n - 2))
        self.assertEqual(self.ok("count", "-p", "TT", source), b"0\t%d\n" % (n - 1))
        self.fails("does not fit u32; use --format u40 or u64", "sa", "--format", "u32", source)
        self.fails("does not fit u40", "sa", "--format", "u40", source)
        self.ok("export", "--to", "fmd", "-o", "big.fmd", source)
        self.assertEqual(self.ok("stats", "--strings", "big.fmd"), b"0\t%d\n" % n)


if __name__ == "__main__":
    main()
