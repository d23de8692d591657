"""mem and ms, and the options of inexact search."""
import gzip

from harness import ROOT, ToolTest, dna, fasta, main, reads_stored_files, reverse_complement

TWO = b">s\nGATTACAGGCTAGCTTAA\n>t\nTTGACCAGTAGGCATCAA\n"
READ = b">q a comment\nGATTACATTTTTGCCTACTGG\n"
MEMS = b"q\t0\t7\t1\nq\t11\t21\t1\n"
V1 = ROOT / "tests" / "data" / "v1"


def statistics(read, strings):
    lengths, end = [], 0
    for start in range(len(read)):
        end = max(end, start)
        while end < len(read) and any(read[start:end + 1] in string for string in strings):
            end += 1
        lengths.append(end - start)
    return lengths


class Matching(ToolTest):
    def lengths(self, *arguments):
        return [int(word) for word in self.ok("ms", *arguments).split()[1:]]

    def test_each_form_of_output_from_each_kind_of_source(self):
        self.write("q.fa", READ)
        both = self.index(TWO, "--both-strands")
        self.ok("export", "--to", "fmd", "-o", "x.fmd", both)
        for source in (both, self.index(TWO, "--with", "lf", name="one.runlap"), "x.fmd"):
            strands = ["--both-strands"] if source == "x.fmd" else []
            for option, expected in (("-c1", MEMS), ("-c2", b""), ("--gap=2", b"q\t7\t11\t21\n"), ("--gap=1k", b""),
                                     ("--cov", b"q\t21\t17\n"),
                                     ("-p3", b"q\t0\t7\t1\t1\ts:+:0\nq\t11\t21\t1\t1\tt:-:4\n")):
                self.assertEqual(self.ok("mem", "-l5", option, *strands, source, "q.fa", warns=""), expected)
            self.assertEqual(self.ok("ms", *strands, source, "q.fa"),
                             b">q\n7 6 5 4 3 3 3 2 2 2 3 10 9 8 7 6 5 4 3 2 1\n")

    def test_gap_wins_over_cov_and_both_over_hits(self):
        common = ["mem", "-l5", self.index(TWO), self.write("q.fa", READ)]
        self.assertEqual(self.ok(*common, "--cov", "--gap", 2, warns="--cov is ignored"), b"q\t7\t11\t21\n")
        self.assertEqual(self.ok(*common, "--cov", "-p1", warns="-p is ignored"), b"q\t21\t17\n")
        self.assertEqual(self.ok(*common, "--gap=0", "-p0", warns=""), MEMS)

    def test_n_matches_nothing_if_it_is_skipped(self):
        left, right = dna(30, 1), dna(30, 2)
        text = b">a\n%s%s%s\n" % (left, b"N" * 40, right)
        self.write("q.fa", b">q\n%snnnnRNNN%sNCCN\n>n\n%s\n" % (left, right, b"N" * 30))
        for options in ((), ("--both-strands",), ("--both-strands", "--compact")):
            source = self.index(text, *options)
            self.assertIn(b"\nn\t0\t30\t", self.ok("mem", source, "q.fa"))
            self.assertEqual(self.ok("mem", "--skip-n", source, "q.fa"), b"q\t0\t30\t1\nq\t38\t68\t1\n")
            self.assertEqual(self.ok("mem", "--skip-n", "--gap=1", source, "q.fa"), b"q\t69\t71\t72\n")
            read = left[-12:] + b"NN"
            self.assertEqual(self.lengths("--skip-n", "--pattern", read.decode(), source), [*range(12, 0, -1), 0, 0])
            for more, count in (((), 1), (("--skip-n",), 0), (("--skip-n", "--mismatches", 2), 1)):
                self.assertEqual(self.ok("count", *more, "-p", read.decode(), source), b"0\t%d\n" % count)
        self.write("b.fa", b">b\nA%sC\n" % (b"N" * 40))
        self.write("c.fa", b">c\nC%sC\n" % (b"N" * 40))
        self.ok("build", "--both-strands", "-o", "gaps.runlap", "b.fa", "c.fa")
        self.assertEqual(self.ok("mums", "gaps.runlap").split()[0], b"41")
        self.assertEqual(self.ok("mums", "--skip-n", "gaps.runlap", warns="no MUMs"), b"")
        self.fails("--skip-n needs an index of DNA", "count", "--skip-n", "-p", "N",
                   self.index(text, "--alphabet", "bytes"), status=2)

    def test_forms_of_reads(self):
        source, letters = self.index(TWO), READ.split()[-1]
        fastq = b"@q\n%s\n+\n%s\n" % (letters.lower(), b"I" * 21)
        self.assertEqual(self.ok("mem", "-l5", source, "-", stdin=gzip.compress(fastq)), MEMS)
        self.assertEqual(self.ok("mem", "-l5", "--lines", "--pattern", letters.decode(), source, "-", stdin=letters),
                         MEMS.replace(b"q", b"seq1") + MEMS.replace(b"q", b"seq2"))
        odd = self.write("odd.fa", b">empty\n>n\nNNN\n>short\nGAT\n")
        self.assertEqual(self.ok("mem", source, odd, warns=""), b"")
        self.assertEqual(self.ok("mem", "--gap=1", source, odd), b"n\t0\t3\t3\nshort\t0\t3\t3\n")
        self.assertEqual(self.ok("ms", source, odd), b">empty\n\n>n\n0 0 0\n>short\n3 2 1\n")
        self.assertEqual(self.ok("ms", source, "-", warns="no patterns"), b"")

    @reads_stored_files
    def test_files_of_version_1(self):
        records = [b"".join(record.split(b"\n")[1:]).upper()
                   for record in (V1 / "genomes.fa").read_bytes().split(b">")[1:]]
        strings = records + [reverse_complement(record) for record in records]
        read = records[0][:40] + dna(9, 1) + strings[-1][-40:]
        self.assertEqual(self.lengths("--pattern", read.decode(), V1 / "genomes.runlap"), statistics(read, strings))
        text = (V1 / "bytes.raw").read_bytes()
        read = text[5:30] + b"??" + text[:20]
        self.write("read", b"# number=1 length=%d\n%s" % (len(read), read))
        self.assertEqual(self.lengths(V1 / "bytes.runlap", "read"), statistics(read, [text]))

    def test_a_read_far_above_the_memory(self):
        """Its matches are longer than the pieces that it is cut into, and so is its gap."""
        genome = dna(12000, 1)
        read = genome[:11000] + b"N" * 9000 + reverse_complement(genome[500:3000]) + dna(2000, 2)
        source, reads = self.index(fasta([genome])), self.write("reads.fa", fasta([genome[:50], read, genome[9:70]]))
        numbers = [int(word) for word in self.ok("ms", source, reads).split(b"\n")[3].split()]
        self.assertEqual(numbers[:20000], [*range(11000, 0, -1)] + [0] * 9000)
        for gap in ("3k", "2.5k", "9.000K", ".009M", "9e3"):
            self.assertEqual(self.ok("mem", "--gap", gap, source, reads), b"s1\t11000\t20000\t24500\n")
        self.assertEqual(self.ok("mem", "--gap=9.001k", source, reads), b"")
        for gap in ("1.5", "0x10", "-1k", "inf", "1.5.k", "k", ""):
            self.fails("--gap takes a length", "mem", "--gap", gap, source, reads, status=2)
        for command in (["ms"], ["mem", "-l8", "-p2"], ["mem", "--gap=5"], ["mem", "-l10", "--cov"]):
            shards = [self.ok(*command, "-t3", "--memory=1M", f"--shard={i}/2", source, reads) for i in range(2)]
            self.assertTrue(b"".join(shards) == self.ok(*command, "-t1", source, reads), command)

    def test_more_hits_than_one_slice_holds(self):
        source = self.index(fasta([b"C" + b"A" * 9000 + b"C"]))
        lines = self.ok("mem", "-l3", "-p9000", source, self.write("reads", b"GGAAAAGG\nGGTTTTCC\n" * 4)).splitlines()
        lines = [line.split(b"\t")[3:] for line in lines if b"\t2\t6\t" in line]
        self.assertTrue(lines == [[b"8997"] * 2 + [b"s0:+:%d" % at for at in range(1, 8998)]] * 4)

    def test_an_index_is_no_file_of_reads(self):
        source = self.index(TWO)
        self.fails("x.runlap: this is an index", "mem", source, source)

    def test_bad_options(self):
        source, reads = self.index(TWO), self.write("q.fa", READ)
        for message, *arguments in (("use --pattern", "mem", "-p", "GATTACA"),
                                    ("--min-length takes a length of 1", "mem", "-l0"),
                                    ("--min-count takes", "mem", "-c0"),
                                    ("--gap takes a length", "mem", "--gap=drop"),
                                    ("--gap takes a length", "mem", "--gap=999999999999G"),
                                    ("no option --gaps", "mem", "--gaps=2"),
                                    ("no option --mismatches", "mem", "--mismatches=1"),
                                    ("no option -l", "ms", "-l5"),
                                    ("--mismatches takes a whole number from 0 to", "count", "--mismatches=99"),
                                    ("--by takes record.file", "count", "--by=string"),
                                    ("no option --by", "locate", "--by=file")):
            self.fails(message, *arguments, source, reads, status=2)
        self.fails("a READS file or --pattern", "mem", source, status=2)
        self.fails("not a pipe", "ms", "--shard=0/2", source, "-", status=2)
        self.fails("bad.fq", "mem", "-o", "out", source, self.write("bad.fq", b"@q\nACGT\n+\nII\n"))


if __name__ == "__main__":
    main()
