"""Copies and alleles, in genomes that are put together from known parts."""
import xml.etree.ElementTree

import runlap
from harness import dna, main, reverse_complement
from indexes import IndexTest, index_of

LEFT, GENE, RIGHT = dna(200, 1), b"TTCCATGCTATACATGTCTCTGGGA", dna(200, 2)
SHORT = GENE[:10] + GENE[16:]


class Lift(IndexTest):
    def setUp(self):
        super().setUp()
        self.genomes = index_of([LEFT + GENE + RIGHT + GENE, reverse_complement(LEFT[50:] + SHORT + RIGHT), dna(300, 3),
                                 LEFT + SHORT + RIGHT])

    def test_copies(self):
        expected = [(0, 0, 0, 200, 225, False, 0, "exact"), (0, 1, 1, 200, 219, True, 6, "changed"),
                    (0, 3, 3, 200, 219, False, 6, "changed")]
        copies = self.genomes.lift("s0:201-225")
        self.assertEqual(copies.tolist(), expected)
        self.assertEqual(copies.dtype.names, ("query", "genome", "record", "start", "end", "reverse", "edits", "state"))
        self.assertEqual(self.genomes.lift(sequences=GENE).tolist(), expected)
        bed = self.path("r.bed", b"s0\t200\t225\tgene\t0\t-\n")
        copies = self.genomes.lift(bed=bed, stranded=True, to="s1")
        self.assertEqual(copies[["genome", "reverse"]].tolist(), [(1, False)])
        self.assertEqual(self.genomes.lift("s0:201-225", copies=True, min_identity=1)["start"].tolist(), [200, 425])

    def test_alleles(self):
        found = self.genomes.alleles("s0:1-20", sequences=self.path("p.fa", b">p\n" + GENE))
        self.assertIsInstance(found[0], runlap.Allele)
        self.assertEqual([(allele.genomes.tolist(), *allele[2:]) for allele in found if allele.query == 1],
                         [([1, 3], "changed", 6, ":10-tacatg:9", SHORT.decode()),
                          ([0], "exact", 0, ":25", GENE.decode()), ([2], "absent", None, None, None)])
        self.genomes.plot_alleles(self.folder / "p.svg", "s0:201-225")
        self.assertEqual(len(xml.etree.ElementTree.parse(self.folder / "p.svg").findall(".//*[@class='allele']")), 3)

    def test_refusals(self):
        for message, options in (("from 0.5 to 1", {"copies": True, "min_identity": 0}), ("s9", {"to": "s9"}),
                                 ("needs `copies`", {"min_identity": 0.9})):
            self.assertRaisesRegex(ValueError, message, self.genomes.lift, "s0", **options)
        self.assertRaisesRegex(ValueError, "is SVG", self.genomes.plot_alleles, self.folder / "p.png", "s0")


if __name__ == "__main__":
    main()
