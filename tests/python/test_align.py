"""Alignments, as a table and as the tool's files."""
import runlap
from harness import dna, fasta, main, reverse_complement
from indexes import IndexTest

FIRST = dna(900, 1)
SECOND = FIRST[:300] + FIRST[303:]
READS = [SECOND[250:350], reverse_complement(FIRST[500:600] + b"NN"), dna(100, 2), b""]


class Alignments(IndexTest):
    def setUp(self):
        super().setUp()
        self.index = runlap.from_strings({"one": FIRST, "two": SECOND}, both_strands=True)

    def test_table(self):
        self.assertEqual(self.index.align(READS).tolist(), [
            (0, 0, 0, 100, 1, 250, 350, False, 100, 0, 60, 1, "100M"),
            (1, 16, 2, 102, 0, 500, 600, True, 100, 0, 60, 2, "100M"),
            (2, 4, 0, 0, -1, 0, 0, False, 0, 0, 0, 0, ""), (3, 4, 0, 0, -1, 0, 0, False, 0, 0, 0, 0, "")])
        row, = self.index.align(READS[0], reference="one")
        self.assertEqual((row["record"], row["start"], row["end"], row["score"]), (0, 250, 353, 91))
        self.assertRegex(row["cigar"], r"^\d+M3D\d+M$")
        self.assertEqual(self.index.align(READS[1], hits=5)[["flags", "record"]].tolist(), [(16, 0), (272, 1)])
        self.assertEqual(self.index.align(READS[0], preset="nanopore")["score"].tolist(), [200])
        with self.assertWarnsRegex(runlap.RunlapWarning, "no patterns"):
            self.assertEqual(len(self.index.align([])), 0)

    def test_files_are_the_tools(self):
        self.index.save(self.folder / "x")
        mates = [reverse_complement(SECOND[450:550]), FIRST[300:400], FIRST[:100], b"A"]
        pairs = runlap.Reads(self.folder / self.write("1.fa", fasta(READS)),
                             self.folder / self.write("2.fa", fasta(mates)))
        self.assertEqual(self.index.align(pairs)["flags"].tolist()[:4], [99, 147, 83, 163])
        for name in "a.sam", "a.bam", "a.paf.gz":
            self.index.write_alignments(self.folder / name, pairs, read_group="@RG\tID:a")
            self.ok("align", "-R", "@RG\\tID:a", "-o", "tool." + name, "x", "1.fa", "2.fa")
            self.assertEqual(self.read(name), self.read("tool." + name))
        with self.assertRaisesRegex(ValueError, "2.fa"):
            self.index.write_alignments(self.folder / "2.fa", pairs)

    def test_refusals(self):
        for message, options in ("three", {"reference": "three"}), ("preset", {"preset": "x"}), ("hits", {"hits": -1}):
            with self.assertRaisesRegex(ValueError, message):
                self.index.align(READS, **options)
        with self.assertRaisesRegex(ValueError, "both_strands"):
            runlap.from_strings([FIRST], alphabet="dna").align(READS)


if __name__ == "__main__":
    main()
