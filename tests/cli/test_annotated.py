"""GenBank, EMBL and GFF give what the FASTA file of their sequences gives."""
import gzip
import lzma
import random

from harness import ToolTest, dna, embl, genbank, gff, main, records_as_fasta

RECORDS = [(b"s", b"GATTACAGGCTA"), (b"t", dna(130, 1))]
FASTA = records_as_fasta(RECORDS)


class Annotated(ToolTest):
    def inverted(self, content, *flags, warns=""):
        self.ok("build", "-o", "x", self.write("in", content), *flags, warns=warns)
        return self.ok("invert", "x")

    def test_each_format_as_people_save_it(self):
        ways = (bytes, gzip.compress, lzma.compress, lambda text: text.replace(b"\n", b"\r\n"),
                lambda text: text.replace(b"\n", b"\r"), lambda text: b"\xef\xbb\xbf\n" + text, bytes.rstrip)
        for write in genbank, embl, gff:
            for number, way in enumerate(ways):
                with self.subTest(write=write.__name__, way=number):
                    self.assertEqual(self.inverted(way(write(RECORDS)), "--lossless"), FASTA)
        features = gff(RECORDS).split(b"\n", 1)[1]
        for content in (b"GBVRL1.SEQ  Release\n\n" + genbank(RECORDS), genbank(RECORDS)[:-3], features,
                        features.replace(b"##FASTA\n", b""), genbank(RECORDS).replace(b"LOCUS       ", b"LOCUS ")):
            self.assertEqual(self.inverted(content), FASTA)

    def test_headers(self):
        letters = b"ORIGIN\n        1 gattac\n//\n"
        for annotation, header in (
                (b"LOCUS       X1 6 bp\nDEFINITION  A long\n            title.\nVERSION     X1.2  GI:7\n"
                 b"SOURCE      x\n  ORGANISM  y\n", b"X1.2 A long title"),
                (b"LOCUS       pUC 6 bp\nDEFINITION  .\nVERSION     .\n", b"pUC"),
                (b"LOCUS       c 6 bp\nVERSION\nCOMMENT     a\n            ORIGIN of replication\n", b"c"),
                (b"LOCUS       NODE_1_cov_2.76 bp   DNA\nFEATURES\n     source          1..6\n", b"NODE_1_cov_2.7")):
            self.assertEqual(self.inverted(annotation + letters), b">%s\nGATTAC\n" % header)
        letters = b"SQ   Sequence 6 BP;\n     gattac        6\n//\n"
        for annotation, header in ((b"ID   X5; SV 1; 6 BP.\nXX\nDE   A long\nDE   title\n", b"X5 A long title"),
                                   (b"ID   XXX; XXX; 6 BP.\nXX\nAC   XXX;\nAC * _contig7\n", b"contig7")):
            self.assertEqual(self.inverted(annotation + letters), b">%s\nGATTAC\n" % header)

    def test_flaws_name_their_line(self):
        whole = genbank(RECORDS)
        lines = whole.splitlines(keepends=True)
        end = lines.index(b"//\n")
        for message, content in (
                (f"line {len(lines) - 1}: the record 't' is cut short", b"".join(lines[:-2])),
                (f"line {end + 1}: the record 's' does not end with //", b"".join(lines[:end] + lines[end + 1:])),
                (f"line {end + 1}: the record 's' does not end with //", b"".join(lines[:end]) + FASTA),
                (f"line {len(lines) + 1}: this sequence belongs to no record", whole + FASTA),
                ("this sequence belongs to no record", whole + embl(RECORDS)),
                (f"line {end}: '!' is not a letter", whole.replace(b"gattaca", b"gat!aca")),
                ("line 3: the record 'c' has no sequence", b"LOCUS       c 9 bp\nCONTIG      join(A1:1..9)\n//\n"),
                ("GFF or GTF without a ##FASTA section", gff(RECORDS).split(b"##FASTA")[0]),
                ("the gzip archive is truncated", gzip.compress(whole)[:-20]),
                ("looks like protein", genbank([(b"p", b"MKVLEFPQLLE")]))):
            with self.subTest(message):
                self.fails(f"in: .*{message}", "build", "-o", "x", self.write("in", content))
        self.assertEqual(self.inverted(whole.replace(b" 12 bp", b" 13 bp"), warns="not the length"), FASTA)
        self.fails("this is a sequence file", "stats", "in")
        self.fails("looks like a sequence file", "build", "-o", "in", self.write("other.fa", FASTA), status=2)

    def test_large_files_in_every_reader(self):
        chooser = random.Random(1)
        records = [(b"r%d" % i, dna(chooser.randrange(1, 2000), i % 3) * 10) for i in range(60)]
        self.write("in", records_as_fasta(records))
        self.ok("build", "-o", "expected", "in")
        counts = self.ok("count", "expected", "in")
        for content in genbank(records), gzip.compress(embl(records), 1), gff(records).replace(b"\n", b"\r\n"):
            self.ok("build", "-t", 3, "-o", "x", self.write("in", content))
            self.assertEqual(self.read("x"), self.read("expected"))
            self.assertEqual(self.ok("count", "x", "-", stdin=content), counts)
        self.write("in", genbank(records))
        self.assertEqual(self.build_in_stages(3, "in"), self.read("expected"))


if __name__ == "__main__":
    main()
