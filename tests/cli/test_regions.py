"""Names, region strings, lists and tables, and the strands of what is extracted."""
import gzip
import json
import random
import re
import shutil
import subprocess
import unittest

from harness import ToolTest, dna, main, reverse_complement

TWO = b">s\nGATTACAGGCTAGCTTAA\n>t\nTTGACCAGTAGGCATCAA\n"
CLEAN = b">s:2-5\nATTA\n>t:11-15\nGGCAT\n"


class RegionTest(ToolTest):
    def setUp(self):
        super().setUp()
        self.two = self.index(TWO, name="two.runlap")

    def bed(self, table, *more, index=None, warns=""):
        return self.ok("extract", "--bed", self.write("table", table), index or self.two, *more, warns=warns)

    def refuses(self, message, table, *more, index=None):
        self.fails(f"table: .*{message}", "extract", "--bed", self.write("table", table), index or self.two, *more)

    def peer(self, *command):
        return subprocess.run(command, cwd=self.folder, capture_output=True, check=True).stdout


class Tables(RegionTest):
    def test_as_other_programs_save_them(self):
        for table in (b"chrom\tstart\tend\ns\t1\t5\nt\t10\t15\n",
                      b"chrom,start,end\ns,1,5\nt,10,15\n",
                      b"s, 1, 5\nt , 10 , 15,,\n,,\n",
                      b"s|1|5\nt|10|15\n",
                      b"s 1 5\tgene\nt\t10\t15\tmy gene, too; yes\n",
                      b"s\t1.0\t5.\nt\t1e+01\t1.500000000000000000e+01\n",
                      b"sep=;\nChr;Start;Stop\ns;1,0;5\nt;10;1,5E+01\n",
                      b"My regions,,\n\nchrom,start,end\ns,1,5\nchrom,start,end\nt,10,15\n",
                      b'"","chrom","start","end"\n"1","s",1,5\n"2","t",10,15\n',
                      b'"chrom" "start" "end"\n"a b" "s" 1 5\n"c" "t" 10 15\n',
                      b'"V1"\t"V2"\t"V3"\n"1"\t"s"\t1\t5\n"2"\t"t"\t10\t15\n',
                      b"\tchrom\tstart\tend\n0\ts\t1\t5\n1\tt\t10\t15\n",
                      b",0,1,2\n0,s,1,5\n1,t,10,15\n",
                      b"0\t1\t2\ns\t1\t5\nt\t10\t15\n",
                      b"7 s 1 5\n9 t 10 15\n",
                      b'gene,end,start,chrom\n"a,""b""",5,1,s\nc,15,10,t\n',
                      b"#name\tchrom\tchromStart\tchromEnd\nx\ts\t1\t5\ny\tt\t10\t15\n",
                      b"# columns: chrom start end\ns 1 5\nt 10 15\n",
                      b'browser position s:1-5\ntrack name="a b" x=1\ns\t1\t5\ntrack type=bed\nt\t10\t15\n',
                      b"s\xc2\xa0\t 1\t5\xc2\xa0\nt\t10\t15",
                      "chrom\tstart\tend\r\ns\t1\t5\r\nt\t10\t15\r\n".encode("utf-16"),
                      gzip.compress(b"\xef\xbb\xbfs,1,5\rt,10,15\r")):
            with self.subTest(table=table):
                self.assertEqual(self.bed(table), CLEAN)
        self.assertEqual(self.bed(b"a,b,c\ns,1,5\nt,10,15\n", warns="line 1 is taken as a header"), CLEAN)
        self.assertEqual(self.bed(b"s\t1e+01\t15.0\n"), b">s:11-15\nTAGCT\n")
        self.assertEqual(self.bed(b's,15,"1,000"\n', warns="cut"), b">s:16-1000\nTAA\n")

    def test_flaws_are_named(self):
        for table, cause in ((b"s\t1.5\t5\n", "line 1: the start in column 2, '1.5', is a fraction"),
                             (b"s;1;5,5\n", "end .*fraction"), (b"s 1 55e-1\n", "fraction"),
                             (b"s 1 5\ns -1 5\n", "line 2: .*negative"), (b"s 1 1e30\n", "too large"),
                             (b"s\t1\t1.000\n", "thousands"), (b"s;1;1,000\n", "thousands"),
                             (b"s\t1 2\t1 5\n", "not a number"), (b"s\tNA\tNA\nt\t1\t5\n", "'NA'"),
                             (b"s\t\t5\t7\n", "start .*missing"), (b"s 5 1\n", "before the start"),
                             (b"u 1 5\n", "'u': no record"), (b"u x 5\ns 1 5\n", "line 1: a name, a start"),
                             (b's 1 5 "two\nlines" 0 +\n', "line 2: .*line break"),
                             (b"s 1 5\n```\n", "line 2: .*'```' is all"),
                             (b"s:1-5\n", "with -r"), (b"s 1 5\na b c\n", "line 2: "),
                             (b"s 1 5\0 7\n", "not text"), (b"\xd0\xcf\x11\xe0\0", "workbook"),
                             (gzip.compress(b"BAM\1\0\0"), "this is BAM"),
                             (b"CHROM POS END\ns 2 5\n", "counts from 1"),
                             (b"s 1 100 4 0 0 1 4 5 2 1e-05 8.4\n", "BLAST"),
                             (b"s 1 10.000 4 0 0 1 4 5 2 0 8\n", "BLAST"),
                             (b"seqnames,start,end,width\ns,2,5,4\n", "GRanges")):
            with self.subTest(table=table):
                self.refuses(cause, table)
        self.fails("workbook", "extract", "--bed", self.write("genes.xlsx", b"PK\3\4"), self.two)

    def test_names_that_are_numbers(self):
        index = self.index(b">1\nGATTACA\n>2\nCCTGAAG\n")
        for table in (b"2 1 4\n1 2 5\n", b"2 1 4 6\n1 2 5 6\n", b"0,2,1,4\n1,1,2,5\n",
                      b"chrom start end\n1 2 1 4\n2 1 2 5\n", b"chrom start end n\n2 1 4 6\n1 2 5 6\n"):
            self.assertEqual(self.bed(table, "--format", "lines", index=index), b"CTG\nTTA\n")
        self.refuses("names or row numbers", b"1 1 2 4\n2 1 3 5\n", index=index)

    @unittest.skipUnless(shutil.which("awk"), "awk is not installed")
    def test_lookalikes_and_their_ways_out(self):
        sam = "q 16 s 2 60 4M * 0 0 ATTA *"
        for name, header, row, expected in (
                ("VCF", "##fileformat=VCFv4.2\n#CHROM POS ID REF ALT\n", "s 3 7 T C", b"T"),
                ("VCF", "#CHROM POS ID REF ALT\n", "s 3 4 T . 50 PASS DP=3", b"T"),
                ("VCF", "", "s 2 rs1 ATT <DEL> . . .", b"ATT"),
                ("VCF", "", "s 3 7 T .", b"T"),
                ("GFF", "", "s 1 9 2 6 . . . ID=g", b"ATTAC"),
                ("GFF", "##gff-version 3\n", "s . gene 2 6 . + . ID=g", b"ATTAC"),
                ("GTF", "#!genome-build x\n", 's 1 9 2 5 . - 0 gene_id"g";', b"TAAT"),
                ("Picard", "@HD VN:1.6\n@SQ SN:s LN:18\n", "s 2 5 - target", b"TAAT"),
                ("PAF", "", "t 9 10 14 - s 18 1 5 4 4 60", b"TAAT"),
                ("BLAST", "# BLASTN\n", "t s 100.000 4 0 0 1 4 5 2 1e-05 8.4", b"TAAT"),
                ("SAF", "", "GeneID Chr Start End Strand\ng s 2 5 -", b"TAAT"),
                ("SAM", "@SQ SN:s LN:18\n", sam, None)):
            for table in (row, header + row):
                with self.subTest(table=table):
                    table = re.sub("(?<!version) ", "\t", table + "\n").encode()
                    self.refuses(f"this is [^,]*{name}", table)
                    advice = self.call("extract", "--bed", "table", self.two).stderr.decode().split("with: ")[1]
                    if expected:
                        converted = self.peer("sh", "-c", f"cat table | {advice}")
                        self.assertEqual(self.bed(converted, "--strand", "--format", "raw", warns=None), expected)

    def test_bed_that_resembles_them(self):
        for row in ("s 1 5 ATTA . +", "s 1 5 ATTA 0 .", "s 1 5 ATTA A", "s 1 5 ACG . . 1 5 0", "s 1 5 - 0",
                    "s 1 5 7 8 . 1 2", "s 1 5 1 2 3 4 5 6 7 8 9", "s 1 5 g 0 + 1 5 0 1 4, 0,"):
            with self.subTest(row=row):
                self.assertEqual(self.bed(row.replace(" ", "\t").encode()), b">s:2-5\nATTA\n")


class Strands(RegionTest):
    def test_options(self):
        minus = b"s\t1\t5\tgene\t0\t-\nt\t0\t3\t\t\t.\n"
        self.assertEqual(self.bed(minus), b">s:2-5\nATTA\n>t:1-3\nTTG\n")
        self.assertEqual(self.bed(minus, "--strand"), b">s:2-5/rc\nTAAT\n>t:1-3\nTTG\n")
        self.assertEqual(self.bed(minus, "--strand", "-i"), b">s:2-5\nATTA\n>t:1-3/rc\nCAA\n")
        self.assertEqual(self.bed(b"chr,start,end,strand\ns,1,5,-\n", "--strand"), b">s:2-5/rc\nTAAT\n")
        self.assertEqual(self.bed(b"s 1 5\n", "--strand", warns="no strand column"), b">s:2-5\nATTA\n")
        self.refuses("strand in column 6, '7'", b"s 1 5 g 0 7\n", "--strand")
        self.assertEqual(self.ok("extract", "-i", self.two, "s:2-5"), b">s:2-5/rc\nTAAT\n")
        self.fails("--strand needs --bed", "extract", "--strand", self.two, "s", status=2)

    def test_across_chunks(self):
        text = dna(150000, 1)
        index = self.index(b">a\n%s\n" % text, "--both-strands")
        self.assertEqual(self.ok("extract", "-i", "--format", "lines", "--width", 0, "--memory", "1M", index,
                                 "a:7-9", "a", "a:5-70001").split(),
                         [reverse_complement(part) for part in (text[6:9], text, text[4:70001])])


class Strings(RegionTest):
    def test_numbers(self):
        for span, expected, warning in (("1e1-2e1", b"CTAGCTTAA", "cut"), ("17-1k", b"AA", "cut"),
                                        ("0.01K-1,2", b"CTA", ""), ("-3", b"GAT", ""), ("16-1e99", b"TAA", "cut"),
                                        ("2.7-5.2", b"ATTA", "fraction")):
            self.assertEqual(self.ok("extract", "--format", "raw", self.two, f"s:{span}", warns=warning), expected)
        for span in ("1e1k", "2..5", "k", "2--5", "2-5e"):
            self.fails("not from-to", "extract", self.two, f"s:{span}")

    def test_lists(self):
        for listed in (b"s:2-5\nt:11-15\n", b"# mine\r\n s:2-5 \r\n\r\nt:11-15", b"region;\ns:2-5;\n;\nt:11-15;\n",
                       b'"","x"\n"1","s:2-5"\n"2","t:11-15"\n', b"\t0\n0\ts:2-5\n1\tt:11-15\n"):
            self.assertEqual(self.ok("extract", "-r", "-", self.two, stdin=listed, warns=""), CLEAN)
        self.assertEqual(self.ok("extract", self.two, "t:11-15", "-r", self.write("list", b"s:2-5\n")), CLEAN)
        self.fails("also an input", "extract", "-r", "list", "-o", "list", self.two, status=2)
        self.fails("only once", "extract", "-r", "-", "--bed", "-", self.two, status=2)
        for listed, cause in ((b"s\nu:1-2\n", "line 2: region 'u:1-2': no record"), (b"s\t1\t5\n", "--bed"),
                              (b"s:5-2\n", "line 1: .*before it starts"), (b"##gff-version 3\n", "GFF")):
            self.fails(cause, "extract", "-r", "-", self.two, stdin=listed)


class Peers(RegionTest):
    def collection(self, seed):
        """Plain DNA for odd seeds. Even ones have both cases and IUPAC codes, as bytes or with --lossless."""
        rng = random.Random(seed)
        letters = b"ACGTN" if seed % 2 else b"ACGTUNRYKMSWBDHVacgtunrykmswbdhv"
        names = ("chr1", "2", "H:1-A", "a#1#b")
        records = {name: bytes(rng.choices(letters, k=rng.randint(1, 4000))) for name in names}
        content = b"".join(b">%s x\n%s\n" % (name.encode(), text) for name, text in records.items())
        (self.folder / "in.fa.fai").unlink(missing_ok=True)
        return rng, records, self.index(content, ["--alphabet=bytes", "-q", "--lossless", "--both-strands"][seed])

    @unittest.skipUnless(shutil.which("samtools"), "samtools is not installed")
    def test_as_samtools_faidx(self):
        for seed in range(4):
            rng, records, index = self.collection(seed)

            def spell(n):
                return rng.choice([f"{n}", f"{n:,}", f"{n:e}", f"{n / 1000}k", f"{n / 1e6:f}M", f"+{n}", f"{n}0E-1"])

            regions = []
            for name in rng.choices(list(records), k=300):
                start = rng.randint(1, len(records[name]))
                a, b = spell(start), spell(start + rng.randint(0, 1500))
                regions.append(rng.choice([name, f"{{{name}}}"])
                               + rng.choice(["", ":", f":{a}", f":{a}-", f":-{b.lstrip('+')}",
                                             f":{a}-{b}", f":{a}-{b}"]))
            listed = self.write("list", "\n".join(regions[20:]).encode() + b"\n")
            for flags in ([], ["-i"]):
                self.assertEqual(self.ok("extract", *flags, "-r", listed, index, *regions[:20]),
                                 self.peer("samtools", "faidx", *flags, "-r", listed, "in.fa", *regions[:20]))

    @unittest.skipUnless(shutil.which("bedtools"), "bedtools is not installed")
    def test_as_bedtools_getfasta(self):
        for seed in range(4):
            rng, records, index = self.collection(seed)
            table = "track name=t\n"
            for name in rng.choices(list(records), k=300):
                start, end = sorted(rng.sample(range(len(records[name]) + 1), 2))
                table += f"{name}\t{start}\t{end}\tg\t0\t{rng.choice('+-.')}\n"
            for ours, theirs in (([], []), (["--strand"], ["-s"])):
                letters = self.bed(table.encode(), "--format", "lines", *ours, index=index).split()
                expected = self.peer("bedtools", "getfasta", *theirs, "-fi", "in.fa", "-bed", "table")
                self.assertEqual(letters, expected.split()[1::2])
                self.assertEqual(len(letters), 300)


class Names(ToolTest):
    def build(self, files, warns=None):
        """Each record gets letters of its own. Returns the names that are listed."""
        self.texts, stdin = [], b""
        for path, headers in files:
            content = b""
            for header in headers:
                self.texts.append(dna(30, len(self.texts)))
                content += b">%s\n%s\n" % (header, self.texts[-1])
            if path == "-":
                stdin = content
                continue
            (self.folder / path).parent.mkdir(parents=True, exist_ok=True)
            self.write(path, gzip.compress(content) if path.endswith(".gz") else content)
        self.ok("build", "-o", "x", *(path for path, _ in files), stdin=stdin, warns=warns)
        return [line.split("\t")[0] for line in self.ok("stats", "--strings", "x").decode().splitlines()]

    def check(self, files, expected, warns=None):
        self.assertEqual(self.build(files, warns), expected)
        listed = json.loads(self.ok("stats", "--strings", "--json", "x"))
        self.assertEqual([entry["name"] for entry in listed], expected)
        self.assertEqual(self.ok("extract", "--format", "lines", "x", *expected).split(), self.texts)
        hits = self.ok("locate", "x", "-", stdin=b"\n".join(self.texts))
        self.assertEqual([line.split("\t")[0] for line in hits.decode().splitlines()], expected)
        self.assertEqual(self.ok("extract", "--format", "lines", "--bed", "-", "x", stdin=hits).split(), self.texts)
        headers = [header for _, some in files for header in some]
        self.assertEqual(self.ok("invert", "x").splitlines()[::2], [b">" + header for header in headers])

    def test_shared_names(self):
        self.check([("d/first.fa", [b"chr1 one", b"p"]), ("second.v2.FASTA.gz", [b"chr1"]), ("-", [b"q", b"chr1"])],
                   ["first#chr1", "p", "second.v2#chr1", "q", "stdin#chr1"], warns="STEM#name: 3 .*'first#chr1'")
        self.fails("several files.*'first#chr1'", "extract", "x", "chr1:1-2")
        self.assertEqual(self.ok("extract", "x", "first#p:1-2"), b">first#p:1-2\n%s\n" % self.texts[1][:2])
        self.fails("no record", "extract", "x", "stdin#p")
        self.check([("a.fa", [b"p"]), ("b.fa", [b"q"])], ["p", "q"], warns="")

    def test_equal_stems(self):
        paths = ["k/asm/c.fa", "l/asm/c.fa", "x.fa", "x.fna", "my 5#6.fa"]
        self.check([(path, [b"n"]) for path in paths], ["k/asm/c#n", "l/asm/c#n", "x~2#n", "x~3#n", "my%205#6#n"])
        self.assertEqual(self.ok("extract", "--format", "raw", "x", "my 5#6#n"), self.texts[4])

    def test_a_header_that_holds_a_stem(self):
        self.check([("a.fa", [b"n", b"a#m"]), ("b.fa", [b"n", b"b#n"])], ["a#n", "a#m", "b~1#n", "b#n"])

    def test_escapes_and_numbers(self):
        self.check([("a.fa", [b"x\1y", b"", b"5%"]), ("b.fa", [b"x\1y", b"z\x7f", b"1"])],
                   ["a#x%01y", "a#1", "5%", "b#x%01y", "z%7F", "b#1"])
        self.assertEqual(self.ok("extract", "--format", "raw", "x", "z\x7f"), self.texts[4])

    def test_duplicates_within_a_file(self):
        self.check([("a.fa", [b"n", b"n", b"m", b"m"]), ("b.fa", [b"n"])], ["a#n~0", "a#n~1", "m~2", "m~3", "b#n"],
                   warns="within a file.* 4 .*'a#n~0'")
        self.fails("several records.*'m~2'", "extract", "x", "m")

    def test_whole_headers_tell_records_apart(self):
        headers = [b"h/Hong Kong/1", b"h/Hong Kong/2", b"h/Peru x", b"x a", b"x b", b"x b", b"x", b"x%20a", b"x%20b~4"]
        self.check([("a.fa", headers)], ["h/Hong%20Kong/1", "h/Hong%20Kong/2", "h/Peru", "x%20a~3", "x%20b~~4",
                                         "x%20b~5", "x", "x%20a", "x%20b~4"])
        for record in 0, 1, 2:
            self.assertEqual(self.ok("extract", "--format", "raw", "x", headers[record].decode() + ":2-5"),
                             self.texts[record][1:5])
        self.fails("several records.*'h/Hong%20Kong/1'", "extract", "x", "h/Hong")
        self.fails("several records", "extract", "x", "x b")
        self.fails("no record", "extract", "x", "h/Peru y")

    def test_a_whole_header_finds_a_record_whose_name_other_files_have(self):
        self.check([("a.fa", [b"n one"]), ("b.fa", [b"n two"])], ["a#n", "b#n"])
        self.assertEqual(self.ok("extract", "--format", "raw", "-r", "-", "x", stdin=b"n two\n"), self.texts[1])


if __name__ == "__main__":
    main()
