"""The arrays and the text of an index against a naive suffix sort."""
import gzip
import itertools
import os
import random

import numpy as np

import runlap
from harness import fasta, main, reverse_complement, suffixes
from indexes import IndexTest, haplotypes, index_of, with_both_strands

STRINGS = haplotypes(4, 200, 1) + [b"", b"NNACGTNN"]


def naive_arrays(strings):
    rows, text = suffixes(strings), b"".join(string + b"$" for string in strings)
    return {"sa": [position for _, _, position in rows], "da": [string for _, string, _ in rows],
            "lcp": [0] + [len(os.path.commonprefix([a[0], b[0]])) for a, b in zip(rows, rows[1:])],
            "bwt": [text[position - 1] for _, _, position in rows]}


class Arrays(IndexTest):
    def test_whole_arrays_and_ranges(self):
        chance = random.Random(2)
        for both in False, True:
            index = index_of(STRINGS, both_strands=both)
            expected = naive_arrays(with_both_strands(STRINGS) if both else STRINGS)
            self.assertEqual(index.n, len(expected["sa"]))
            self.assertEqual(index.r, len(list(itertools.groupby(expected["bwt"]))))
            self.assertEqual((index.strings, index.both_strands, index.alphabet), (6 << both, both, "dna"))
            for name, values in expected.items():
                method = getattr(index, name)
                self.assertEqual(method().dtype, np.uint8 if name == "bwt" else np.uint64)
                self.assertEqual(method().tolist(), values)
                self.assertEqual(method(index.n).tolist(), [])
                for _ in range(10):
                    start, stop = sorted(chance.choices(range(index.n + 1), k=2))
                    self.assertEqual(method(start, np.uint64(stop)).tolist(), values[start:stop])
            self.assertEqual(index.da(by="record").tolist(), [string >> both for string in expected["da"]])

    def test_bytes(self):
        index = runlap.from_strings("banana")
        self.assertEqual(index.sa().tolist(), [6, 5, 3, 1, 0, 4, 2])
        self.assertEqual(index.bwt().tobytes(), b"annb\0aa")
        self.assertEqual(index.alphabet, "bytes")

    def test_chunks(self):
        index, expected = index_of(STRINGS), naive_arrays(STRINGS)
        chunks = list(index.chunks(["sa", "da", "lcp", "bwt"], 5, 705, size=300))
        self.assertEqual([(chunk.start, chunk.stop) for chunk in chunks], [(5, 305), (305, 605), (605, 705)])
        for name, values in expected.items():
            self.assertEqual(np.concatenate([getattr(chunk, name) for chunk in chunks]).tolist(), values[5:705])
        (only,) = index.chunks("lcp")
        self.assertEqual((only.sa, only.lcp.tolist()), (None, expected["lcp"]))
        self.assertEqual(list(index.chunks("sa", 3, 3)), [])

    def test_chunks_that_cross_the_blocks_of_the_library(self):
        index = index_of(haplotypes(20, 5000, 3), threads=3, memory=1)
        for size in 7001, 40000:
            chunks = list(index.chunks(["sa", "bwt"], size=size))
            np.testing.assert_array_equal(np.concatenate([chunk.sa for chunk in chunks]), index.sa())
            np.testing.assert_array_equal(np.concatenate([chunk.bwt for chunk in chunks]), index.bwt())

    def test_values_at_positions(self):
        index, sa = index_of(STRINGS), np.array(naive_arrays(STRINGS)["sa"])
        rows = np.random.default_rng(4).integers(index.n, size=(6, 8))
        for given in rows, rows.astype(">u2"), rows.astype(object), rows.tolist(), rows.T, rows[:, ::2]:
            np.testing.assert_array_equal(index.sa_at(given), sa[np.array(given, int)])
        np.testing.assert_array_equal(index.isa_at(sa), np.arange(index.n))
        self.assertIs(type(index.sa_at(7)), int)
        self.assertEqual((index.sa_at(7), index.isa_at(sa[7]), index.sa_at([]).size), (sa[7], 7, 0))

    def test_no_position_is_wrapped_or_rounded(self):
        index = index_of(STRINGS)
        for bad in -1, index.n, 2**64, [0, -1], [2**64 + 1], [-1, 2**63], np.array([-1], np.int8):
            self.assertRaises(IndexError, index.sa_at, bad)
            self.assertRaises(IndexError, index.isa_at, bad)
        for bad in 1.0, [1, 2.5], np.array([1.0]), "1", None, np.array([True]):
            self.assertRaises(TypeError, index.sa_at, bad)
        for method in index.sa, index.bwt, lambda *span: index.chunks("sa", *span):
            for span in (-1, 3), (0, -1), (3, 2), (0, index.n + 1), (0, 2**64 + 1):
                self.assertRaises(IndexError, method, *span)
            self.assertRaises(TypeError, method, 0, 2.0)
        self.assertRaisesRegex(ValueError, "'lcp'", index.chunks, "isa")
        self.assertRaisesRegex(ValueError, "size", index.chunks, size=0)


class Text(IndexTest):
    def test_extract(self):
        for both in False, True:
            index = index_of(STRINGS, both_strands=both)
            self.assertEqual([index.extract_bytes(i) for i in range(6)], STRINGS)
            self.assertEqual(index.extract("s2", 10, 50), STRINGS[2][10:50].decode())
            self.assertEqual(index.extract_bytes(b"s1", 7, reverse_complement=True), reverse_complement(STRINGS[1][7:]))
            self.assertRaisesRegex(KeyError, "chr9", index.extract, "chr9")
            self.assertRaises(KeyError, index.extract, "s1\0")
            for bad in (6,), (-1,), (0, -1), (0, 0, 201), (0, 5, 4):
                self.assertRaises(IndexError, index.extract, *bad)

    def test_any_bytes_come_back(self):
        index = runlap.from_strings({"é": "naïve", "raw": b"\xff\0\x80"})
        self.assertEqual((index.extract("é"), index.extract_bytes("raw")), ("naïve", b"\xff\0\x80"))
        self.assertEqual(index.count(index.extract("raw")), 1)

    def test_invert_and_regions(self):
        index = index_of(STRINGS[:4])
        index.invert(self.folder / "all.fa.gz")
        self.assertEqual(gzip.decompress(self.read("all.fa.gz")), fasta(STRINGS[:4]))
        index.invert(self.folder / "lines", format="lines")
        self.assertEqual(self.read("lines").split(), STRINGS[:4])
        index.write_regions(self.folder / "r.fa", "s1:3-9", bed=self.path("r.bed", b"s2\t0\t4\n"))
        self.assertEqual(self.read("r.fa"), b">s1:3-9\n%s\n>s2:1-4\n%s\n" % (STRINGS[1][2:9], STRINGS[2][:4]))


if __name__ == "__main__":
    main()
