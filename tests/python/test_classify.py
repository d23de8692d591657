"""Labels of reads, and k-mers, against the tool and plain counts."""
import collections
import gzip

import runlap
from harness import dna, fasta, main, reverse_complement
from indexes import IndexTest, index_of

SHARED, OWN = dna(90, 1), [dna(200, seed) for seed in (2, 3, 4)]
GENOMES = [OWN[0] + SHARED, OWN[1] + SHARED, OWN[2]]
LABELS = {"s0": "Bacteria;Bacillus", "s1": "Bacteria; Listeria"}
READS = [OWN[0][:80], reverse_complement(SHARED), OWN[2][:60] + dna(20, 5).replace(OWN[2][60:61], b"N"), dna(70, 6)]


class Classify(IndexTest):
    def test_each_read(self):
        index = index_of(GENOMES)
        expected = [(True, "0", "Bacteria;Bacillus", 80, 1), (True, "1", "Bacteria", 90, 1),
                    (True, "2", "s2", 80, 0.75), (False, "3", "*", 70, 0)]
        table = self.path("labels.csv", "".join(f"{name},{label}\n" for name, label in LABELS.items()).encode())
        for labels in (LABELS, table, str(table)):
            self.assertEqual(index.classify(READS, labels).tolist(), expected)
        self.assertEqual(list(index.classify(READS, min_cover=0.8)["label"]), ["s0", "root", "*", "*"])
        self.assertEqual(list(index.classify(READS, min_length=85, min_cover=0)["label"]), ["*", "root", "*", "*"])
        with self.assertWarnsRegex(runlap.RunlapWarning, "'s7', names no genome"):
            index.classify(READS, {"s7": "x"})
        with self.assertRaisesRegex(ValueError, "min_cover"):
            index.classify(READS, min_cover=1.5)

    def test_files(self):
        index = index_of(GENOMES, both_strands=True)
        mates = [self.path(f"{mate}.fa", fasta([OWN[0][50 * mate:][:50], dna(50, 9 + mate)])) for mate in (1, 2)]
        found = index.classify(runlap.Reads(*mates), LABELS, report=self.folder / "report",
                               matched=self.folder / "in#.fa.gz", unmatched=self.folder / "out.fa")
        self.assertEqual(found[["name", "label", "length"]].tolist(), [("s0", LABELS["s0"], 100), ("s1", "*", 100)])
        self.assertEqual(gzip.decompress(self.read("in_2.fa.gz")), fasta([OWN[0][100:150]]))
        self.assertEqual(self.read("out.fa"), b">s1\n%s\n>s1\n%s\n" % (dna(50, 10), dna(50, 11)))
        self.assertIn(b" 50.00\t1\t1\tR2\t3\t    Bacillus\n", self.read("report"))
        with self.assertRaisesRegex(ValueError, "1.fa"):
            index.classify(runlap.Reads(*mates), unmatched=mates[0])

    def test_closest(self):
        found = index_of(GENOMES).closest([OWN[1][:150], OWN[2][:50]], 5, LABELS)
        self.assertEqual(found.tolist(), [("Bacteria;Listeria", 0.75, 0.75), ("s2", 0.25, 0.25)])

    def test_kmers(self):
        index = index_of(GENOMES)
        for k in (4, 70):
            each = [[min(kmer := genome[i:i + k], reverse_complement(kmer)) for i in range(len(genome) - k + 1)]
                    for genome in GENOMES]
            counts = collections.Counter(sum(each, []))
            self.assertEqual(index.kmers(k).tolist(), sorted(counts.items()))
            self.assertEqual(index.kmers(k, min_count=2, max_count=3).tolist(),
                             sorted(item for item in counts.items() if item[1] in (2, 3)))
            genomes = collections.Counter(kmer for kmers in each for kmer in set(kmers))
            self.assertEqual(index.kmers(k, by="genome", histogram=True).tolist(),
                             sorted(collections.Counter(genomes.values()).items()))
            index.write_kmers(self.folder / "kmers", k)
            self.assertEqual(self.read("kmers"), b"".join(b"%s\t%d\n" % item for item in sorted(counts.items())))
        self.assertEqual(len(index.kmers(1000)), 0)


if __name__ == "__main__":
    main()
