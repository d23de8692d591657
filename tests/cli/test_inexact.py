"""--mismatches, --degenerate and count --by, against a scan."""
from collections import Counter

from harness import ROOT, ToolTest, dna, fasta, main, reads_stored_files, reverse_complement

BASES = dict(zip(b"ACGTURYSWKMBDHVN", b"A C G T T AG CT CG AT GT AC CGT AGT ACT ACG ACGT".split()))
TEXTS = [dna(300, 1) + b"NNN" + dna(60, 2), dna(300, 1)[100:200], b"AC", reverse_complement(dna(300, 1)[:150])]


def scan(texts, patterns, most, degenerate=False, strands="+-"):
    """BED lines, as tuples, for records called s0, s1 and so on, and patterns called by their numbers."""
    hits = []
    for number, pattern in enumerate(patterns):
        sets = [BASES[code] if degenerate else bytes([code]) for code in pattern.upper()]
        for strand in strands:
            wanted = sets if strand == "+" else [reverse_complement(bases) for bases in reversed(sets)]
            for record, text in enumerate(texts):
                for at in range(len(text) - len(sets) + 1):
                    wrong = sum(base not in bases for base, bases in zip(text[at:], wanted))
                    if wrong <= most:
                        hits.append((f"s{record}", str(at), str(at + len(sets)), str(number), str(wrong), strand))
    return sorted(hits)


class Inexact(ToolTest):
    def rows(self, *arguments, **more):
        return [tuple(line.split("\t")) for line in self.ok(*arguments, **more).decode().splitlines()]

    def test_mismatches_on_every_kind_of_index(self):
        patterns = [TEXTS[0][110:130], TEXTS[0][295:307], b"GGATCC", b"TG", TEXTS[0][:70].replace(b"ACG", b"ATG")]
        self.write("p.txt", b"\n".join(patterns))
        self.index(fasta(TEXTS), name="one")
        self.index(fasta(TEXTS), "--both-strands", "--with", "lf", name="both")
        self.ok("export", "--to", "fmd", "-o", "x.fmd", "both")
        expected = scan(TEXTS, patterns, 3)
        counts = Counter(hit[3] for hit in expected)
        for source in (["one"], ["both"], ["--both-strands", "x.fmd"]):
            hits = self.rows("locate", "--mismatches", 3, *source, "p.txt")
            self.assertEqual(sorted(("s" + hit[0].lstrip("s"), *hit[1:]) for hit in hits), expected)
            self.assertEqual(self.rows("count", "--mismatches", 3, *source, "p.txt"),
                             [(str(k), str(counts[str(k)])) for k in range(len(patterns))])
        self.assertEqual(sorted(self.rows("locate", "--mismatches=3", "--forward-only", "both", "p.txt")),
                         [hit for hit in expected if hit[5] == "+"])

    def test_a_guide_with_its_pam(self):
        source = self.index(b">on\nTTATACACGTCAGCACGAAACTTGGAA\n>nopam\nTTATACACGTCAGCACGAAACTTCAAA\n"
                            b">off\nTTATGGACGTCAGCACGAAACTAGGAA\n>bulge\nTTATACACGTCATGCACGAAACTCGGAA\n"
                            b">gap\n" + b"N" * 99)
        guide = ("--degenerate", "--exact-end", 3, "-p", "ATACACGTCAGCACGAAACTNGG", source)
        on, off, bulge = b"on\t2\t25\t0\t0\t+\n", b"off\t2\t25\t0\t2\t+\n", b"bulge\t2\t26\t0\t1\t+\n"
        self.assertEqual(self.ok("locate", "--mismatches", 2, *guide), on + off)
        self.assertEqual(self.ok("locate", "--edits", 2, *guide), on + bulge + off)
        self.assertEqual(self.ok("count", "--edits", 1, "--by", "record", *guide), b"0\ton\t1\n0\tbulge\t1\n")
        self.fails("--edits", "locate", "--edits", 5, *guide, status=2)

    @reads_stored_files
    def test_a_file_of_the_first_release(self):
        for path in sorted((ROOT / "tests" / "data" / "v1").glob("*.runlap")):
            stats = dict(self.rows("stats", path))
            strands = 2 if stats["both_strands"] == "true" else 1
            letters = (int(stats["n"]) - int(stats["strings"])) // strands
            counts = self.rows("count", "--mismatches=1", "--forward-only", "--by=record", "-pA", path)
            self.assertEqual(sum(int(row[2]) for row in counts), letters)

    def test_codes_are_kept_in_every_format(self):
        """The first pattern would be refused as protein without --degenerate."""
        patterns = [b"MDKVSDKSVHD", b"ggNNrYu", b"N" * 70, b"BW" + TEXTS[0][5:90]]
        self.index(fasta(TEXTS))
        self.write("lines", b"\n".join(patterns))
        self.write("fa", b"".join(b">\n%s\n" % pattern for pattern in patterns))
        self.write("fq", b"".join(b"@\n%s\n+\n%s\n" % (pattern, b"I" * len(pattern)) for pattern in patterns))
        expected = scan(TEXTS, patterns, 1, degenerate=True)
        for given in (["lines"], ["fa"], ["fq"], ["-p" + pattern.decode() for pattern in patterns]):
            hits = self.rows("locate", "--degenerate", "--mismatches=1", "x.runlap", *given, warns="")
            self.assertEqual(sorted(hits), expected)

    def test_n_and_other_letters(self):
        self.index(b">s\nTANCTAGC\n")
        self.write("p", b"TANC\nTAIC\nTARC\n")
        for options, warning, starts in (([], "2 letters .* not ACGTN", "0"),
                                         (["--degenerate"], "1 .* not an IUPAC", "4")):
            hits = self.rows("locate", "--forward-only", *options, "x.runlap", "p", warns=warning)
            self.assertEqual([hit[1] for hit in hits], [starts] * 3)
        self.fails("not DNA", "count", "--degenerate", "x.runlap", self.write("protein", b"MEFLPQEL\n"))
        self.index(b">s\nTANC\n", "--alphabet", "bytes", name="bytes")
        self.fails("--degenerate needs an index of DNA", "count", "--degenerate", "-pA", "bytes", status=2)

    def test_counts_by_file_and_record(self):
        self.write("kim 1.fa", b">chrM\nACGTTACG\n>x\nCCC\n")
        self.write("lee.fa", b">chrM\nTTACGA\n")
        self.ok("build", "-o", "x", "kim 1.fa", "lee.fa")
        self.write("p.fa", b">none\nGAGAG\n>acg\nACG\n>gg\nGG\n")
        self.assertEqual(self.rows("count", "--by", "file", "x", "p.fa"),
                         [("acg", "kim 1.fa", "3"), ("acg", "lee.fa", "1"), ("gg", "kim 1.fa", "2")])
        by_record = self.rows("count", "--by", "record", "--mismatches=1", "x", "p.fa")
        located = Counter((hit[3], hit[0]) for hit in self.rows("locate", "--mismatches=1", "x", "p.fa"))
        self.assertEqual({row[:2]: int(row[2]) for row in by_record}, located)
        self.assertIn(("acg", "lee#chrM"), located)
        shards = [self.rows("count", "--by=record", "--mismatches=1", f"--shard={k}/2", "x", "p.fa") for k in (0, 1)]
        self.assertEqual(shards[0] + shards[1], by_record)


if __name__ == "__main__":
    main()
