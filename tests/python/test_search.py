"""Counts, hits, MEMs, matching statistics and MUMs against plain scans."""
import collections
import gzip
import xml.etree.ElementTree

import numpy as np

import runlap
from harness import dna, fasta, main, reverse_complement
from indexes import IndexTest, haplotypes, index_of, with_both_strands

STRINGS = haplotypes(4, 150, 5)
PATTERNS = [STRINGS[0][20:32], reverse_complement(STRINGS[1][70:79]), b"ACG", b"", dna(14, 6)]
READS = [STRINGS[0][:30] + dna(9, 7) + reverse_complement(STRINGS[2][60:100]), b"", dna(25, 8)]


def scan(patterns, mismatches=0, strings=STRINGS):
    """Rows as locate gives them."""
    hits = []
    for number, pattern in enumerate(patterns):
        for reverse, sought in enumerate([pattern, reverse_complement(pattern)] if pattern else []):
            for record, string in enumerate(strings):
                for start in range(len(string) - len(sought) + 1):
                    differences = sum(a != b for a, b in zip(sought, string[start:]))
                    if differences <= mismatches:
                        hits.append((number, record, start, start + len(sought), bool(reverse), differences))
    return sorted(hits)


def counts_of(hits):
    return [sum(hit[0] == number for hit in hits) for number in range(len(PATTERNS))]


def statistics_of(read):
    text = b"$".join(with_both_strands(STRINGS))
    return [max(k for k in range(len(read) - i + 1) if read[i:i + k] in text) for i in range(len(read))]


class Letters(list):
    """A sequence class of another package: it iterates over letters, and converts to bytes."""

    def __bytes__(self):
        return bytes(list(self))


class Patterns(IndexTest):
    def test_count_and_locate(self):
        for mismatches in 0, 1:
            hits = scan(PATTERNS, mismatches)
            forward = [hit for hit in hits if not hit[4]]
            by_record = sorted((*key, count) for key, count in collections.Counter(hit[:2] for hit in hits).items())
            for both in False, True:
                index = index_of(STRINGS, both_strands=both)
                self.assertEqual(sorted(index.locate(PATTERNS, mismatches=mismatches).tolist()), hits)
                self.assertEqual(index.count(PATTERNS, mismatches=mismatches).tolist(), counts_of(hits))
                self.assertEqual(index.count(PATTERNS, mismatches=mismatches, forward_only=True).tolist(),
                                 counts_of(forward))
                self.assertEqual(index.count(PATTERNS, mismatches=mismatches, by="record").tolist(), by_record)

    def test_every_form_of_patterns(self):
        index, expected = index_of(STRINGS), counts_of(scan(PATTERNS))
        texts = [pattern.decode() for pattern in PATTERNS]
        file = self.path("p.fa.gz", gzip.compress(fasta(PATTERNS)))
        for given in (texts, iter(texts), np.array(texts), np.array(PATTERNS), list(np.array(texts)), file,
                      np.array(texts, object), [bytearray(pattern) for pattern in PATTERNS], dict(zip("abcde", texts))):
            counts = index.count(given)
            self.assertEqual((counts.dtype, counts.tolist()), (np.uint64, expected))
        for given in texts[0], PATTERNS[0], texts[0].lower(), np.array(texts)[0], Letters(PATTERNS[0]):
            self.assertEqual((type(index.count(given)), index.count(given)), (int, expected[0]))
        self.assertEqual(runlap.read_patterns(file), (["s0", "s1", "s2", "s3", "s4"], texts))
        self.assertEqual(sorted(index.locate(file).tolist()), scan(PATTERNS))
        self.assertRaisesRegex(TypeError, "pattern 1 must be str or bytes, not NoneType", index.count, ["A", None])
        self.assertRaises(FileNotFoundError, index.count, self.folder / "none.fa")
        with self.assertWarnsRegex(runlap.RunlapWarning, "no patterns"):
            self.assertEqual(index.count([]).shape, (0,))

    def test_options(self):
        index = index_of(STRINGS)
        self.assertEqual(index.count("ACRT", degenerate=True), len(scan([b"ACAT", b"ACGT"])))
        with self.assertWarns(runlap.RunlapWarning):
            self.assertEqual(len(index.locate("A", max_hits=3)), 3)
        for bad in -1, 9, 2**32:
            self.assertRaisesRegex(ValueError, "mismatches", index.count, "ACGT", mismatches=bad)
        self.assertRaises(ValueError, index.locate, "ACGT", max_hits=0)
        self.assertRaises(ValueError, index.count, "ACGT", by="string")

    def test_tables_suit_pandas(self):
        try:
            import pandas
        except ImportError:
            self.skipTest("there is no pandas")
        index = index_of(STRINGS, both_strands=True)
        for table in (index.locate(PATTERNS), index.locate("A" * 30), index.mem_hits(READS), index.records,
                      index.mums(by="record"), index.count(PATTERNS, by="file")):
            frame = pandas.DataFrame(table)
            self.assertEqual(tuple(frame.columns), table.dtype.names)
            self.assertEqual(list(frame.itertuples(index=False, name=None)), table.tolist())
        self.assertEqual(index.count(pandas.Series(PATTERNS)).tolist(), counts_of(scan(PATTERNS)))

    def test_a_table_outlives_its_index_and_can_be_sorted(self):
        with index_of(STRINGS) as index:
            hits = index.locate(PATTERNS)
        hits.sort()
        self.assertEqual(hits.tolist(), scan(PATTERNS))


class Reads(IndexTest):
    def test_matching_statistics(self):
        index, expected = index_of(STRINGS), [statistics_of(read) for read in READS]
        for given in READS, self.path("r.fa", fasta(READS).lower()):
            self.assertEqual([lengths.tolist() for lengths in index.matching_statistics(given)], expected)
        self.assertEqual(index.matching_statistics(READS[0].decode()).tolist(), expected[0])

    def test_mems_and_their_hits(self):
        mems, hits = [], []
        for number, read in enumerate(READS):
            lengths = statistics_of(read)
            for start, length in enumerate(lengths):
                if length >= 6 and (start == 0 or lengths[start - 1] <= length):
                    places = scan([read[start:start + length]])
                    mems.append((number, start, start + length, len(places)))
                    hits += [(*mems[-1], place[1], place[2], place[4]) for place in places]
        index = index_of(STRINGS)
        self.assertGreater(len(hits), len(mems))
        self.assertEqual(index.mems(READS, 6).tolist(), mems)
        self.assertEqual(index.mem_hits(READS, min_length=6).tolist(), hits)
        self.assertEqual([hit[:4] for hit in index.mem_hits(READS, 1, min_length=6).tolist()], mems)
        self.assertGreaterEqual(index.mems(READS, 6, min_count=4)["count"].min(), 4)
        self.assertRaisesRegex(ValueError, "min_length", index.mems, READS, 0)


class Mums(IndexTest):
    def setUp(self):
        super().setUp()
        first, second = dna(40, 1), dna(30, 2)
        genomes = [b"A" + first + b"AA" + second + b"A", b"GGC" + first + b"CC" + reverse_complement(second) + b"C"]
        self.index = runlap.build([self.path(f"{i}.fa", b">g%d\n%s\n" % (i, genome))
                                   for i, genome in enumerate(genomes)], both_strands=True)

    def test_table(self):
        table = self.index.mums()
        self.assertEqual(table["mum"].tolist(), [0, 0, 1, 1])
        self.assertEqual(sorted(row[1:] for row in table.tolist()),
                         [(30, 0, 0, 43, False), (30, 1, 1, 45, True), (40, 0, 0, 1, False), (40, 1, 1, 3, False)])
        self.assertEqual(self.index.mums(35)["length"].tolist(), [40, 40])
        self.assertRaises(ValueError, self.index.mums, min_genomes=3)
        self.assertEqual(self.index.mums(min_genomes=0).tolist(), table.tolist())
        three = index_of([b"AAAACAAAAG", b"AAAACAAAAG", b"G"], both_strands=True)
        self.assertEqual(three.mums(8, -1, by="record")["genome"].tolist(), [0, 1])
        self.assertRaisesRegex(ValueError, "strand", index_of(STRINGS).mums, by="record")

    def test_files(self):
        self.index.write_mums(self.folder / "x.mums")
        self.assertEqual(sorted(self.read("x.mums").splitlines()), [b"30\t43,45\t+,-", b"40\t1,3\t+,+"])
        self.assertIn(b"g1", self.read("x.lengths"))
        self.index.write_mums(self.folder / "x.bed", 35, format="bed")
        self.assertEqual([line.split()[:3] for line in self.read("x.bed").splitlines()],
                         [[b"g0", b"1", b"41"], [b"g1", b"3", b"43"]])
        self.index.plot_mums(self.folder / "x.svg")
        self.assertTrue(xml.etree.ElementTree.parse(self.folder / "x.svg").getroot().tag.endswith("svg"))
        self.assertRaisesRegex(ValueError, "SVG", self.index.plot_mums, self.folder / "x.png")


class Differences(IndexTest):
    def test_edits_and_an_exact_end(self):
        index = index_of([b"CCGATTACAGGNNNN"])
        self.assertEqual(index.locate("GATACAGG", edits=1).tolist(), [(0, 0, 2, 11, False, 1)])
        self.assertEqual([index.count("GATACAGG", edits=1, exact_end=end) for end in (6, 7)], [1, 0])

    def test_skipping_n(self):
        index = index_of([b"CCGATTACAGGNNNN", b"TTGATTACAGGNNNN"], both_strands=True)
        for skip_n, length in ((False, 13), (True, 9)):
            self.assertEqual(index.count("GGNN", skip_n=skip_n), 0 if skip_n else 2)
            self.assertEqual(index.mems("GATTACAGGNNNN", 9, skip_n=skip_n)["end"].tolist(), [length])
            self.assertEqual(index.matching_statistics("GATTACAGGNNNN", skip_n=skip_n)[0], length)
            self.assertEqual(index.mums(9, by="record", skip_n=skip_n)["length"].tolist(), [length] * 2)


class Files(IndexTest):
    def test_patterns_are_read_as_from_a_file(self):
        index, primer = index_of(STRINGS), STRINGS[0][20:38].decode()
        typed = [" ".join(primer[i:i + 3] for i in range(0, 18, 3)), primer + "\r\n", primer[:9] + "\n" + primer[9:]]
        self.assertEqual(index.count(typed).tolist(), [len(scan([primer.encode()]))] * 3)
        for lengths in index.matching_statistics(typed):
            self.assertEqual(lengths.tolist(), list(range(18, 0, -1)))
        with self.assertWarnsRegex(runlap.RunlapWarning, "oligo"):
            self.assertEqual(index.count(f"5'-{primer}-3'"), index.count(primer))
        for wrong in "GAT-TACA", "ATACA[AC]GT":
            self.assertRaisesRegex(ValueError, "pattern 1: .* not a letter", index.count, [primer, wrong])

    def test_a_table_has_names(self):
        sheet = self.folder / self.write("sheet.csv", b"name,sequence\nfwd,%s\nrev,acgtacgt\n" % PATTERNS[0])
        self.assertEqual(runlap.read_patterns(sheet), (["fwd", "rev"], [PATTERNS[0].decode(), "acgtacgt"]))
        self.assertEqual(runlap.read_patterns(sheet, alphabet="dna")[1][1], "ACGTACGT")
        self.assertEqual(runlap.read_patterns(sheet, alphabet="bytes")[1][0], "name,sequence")
        words = self.folder / self.write("words", b"# one\nhello world\ncat\nthe end\n")
        self.assertEqual(runlap.read_patterns(words)[1], ["# one", "hello world", "cat", "the end"])

    def test_several_files_and_pairs(self):
        index, letters = index_of(STRINGS), [STRINGS[0][i:i + 30] for i in (0, 40, 80, 110)]
        one, two = (self.folder / self.write(name, b"".join(
            b"@r%d/%d x\n%s\n+\n%s\n" % (k, mate + 1, letters[2 * k + mate], b"5" * 30) for k in (0, 1)))
            for mate, name in enumerate("ab"))
        self.assertEqual(index.mems([one, two]).tolist(), index.mems(letters[::2] + letters[1::2]).tolist())
        self.assertEqual(index.mems(runlap.Reads(one, two)).tolist(), index.mems(letters).tolist())
        self.assertEqual(list(runlap.Reads(one, two))[3], runlap.Read("r1/2", "x", letters[3].decode(), "5" * 30, 2))
        self.assertRaisesRegex(ValueError, "line 5: 'r1/1' is not the mate of 'r0/1'", index.mems,
                               runlap.Reads(one, interleaved=True))


if __name__ == "__main__":
    main()
