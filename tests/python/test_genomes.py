"""Genomes, removing, the columns of locate as arguments, and pickling."""
import copy
import multiprocessing
import os
import pickle

import numpy as np
import runlap
from harness import dna, fasta, main, reverse_complement
from indexes import IndexTest, haplotypes, index_of

STRINGS = haplotypes(4, 120, 3)


def count_in(index):
    return index.count("ACG"), index.genomes


class Genomes(IndexTest):
    def saved(self, index):
        index.save(self.folder / "saved")
        return self.read("saved")

    def test_names_and_counts(self):
        paths = [self.path(f"{k}.fa", b">r%d\n%s\n" % (k, string)) for k, string in enumerate(STRINGS)]
        index = runlap.build({"a": paths[:2], "b": paths[2], "c": str(paths[3])}, both_strands=True)
        self.assertEqual((index.genomes, index.record_genomes.tolist()), (("a", "b", "c"), [0, 0, 1, 2]))
        counts, each = index.count(["AC"], by="genome"), index.count(["AC"], by="record")["count"].tolist()
        self.assertEqual(dict(zip(index.genomes[counts["genome"]], counts["count"])),
                         {"a": each[0] + each[1], "b": each[2], "c": each[3]})
        self.assertEqual(index.da(by="genome").tolist(), index.record_genomes[index.da(by="record")].tolist())
        index.save(self.folder / "x")
        self.assertEqual(runlap.open(self.folder / "x").genomes, ("a", "b", "c"))
        by_record = runlap.open(self.folder / "x", genomes="record")
        self.assertEqual(by_record.genomes, index.names)
        self.assertEqual(by_record.mums(10, by="genome").tolist(), index.mums(10, by="record").tolist())
        self.assertEqual(self.saved(by_record), self.read("x"))

    def test_removing_and_replacing(self):
        named = {f"s{k}": string for k, string in enumerate(STRINGS)}
        index = index_of(STRINGS)
        expected = self.saved(runlap.from_strings({name: named[name] for name in ("s0", "s2")}, alphabet="dna"))
        for rest in (index.remove(["s1", 3]), index.remove(np.array([1, 3])), index.remove("s1").remove(np.int64(2)),
                     index.remove({"s2", "s0"}, keep=True), index.remove(index.names[[1, 3]], by="record")):
            self.assertEqual(self.saved(rest), expected)
        self.assertRaisesRegex(ValueError, "'s9': no genome or record", index.remove, "s9")
        self.assertRaises(IndexError, index.remove, 4)
        for existing, names, letters in (("skip", "s0 s1 s2 s3 s4", STRINGS[1]), ("replace", "s0 s2 s3 s1 s4", b"AA")):
            with self.assertWarnsRegex(runlap.RunlapWarning, "whose names the index has"):
                grown = index.append_strings({"s1": "AA", "s4": "CC"}, existing=existing)
            self.assertEqual((grown.names, grown.extract_bytes("s1")), (tuple(names.split()), letters))
        index.save(self.folder / "x")
        runlap.update(self.folder / "x", lambda old: old.remove(["s1", "s3"]))
        self.assertEqual(self.read("x"), expected)

    def test_the_columns_of_locate_are_arguments(self):
        patterns = [STRINGS[0][5:12], reverse_complement(STRINGS[2][70:90]), dna(40, 9)]
        for both_strands in False, True:
            index = index_of(STRINGS, both_strands=both_strands)
            hits = index.locate(patterns)
            self.assertEqual(set(hits["reverse"]), {False, True})
            names, expected = index.names[hits["record"]], [patterns[p].decode() for p in hits["pattern"]]
            self.assertEqual(names.tolist(), [f"s{record}" for record in hits["record"]])
            for records in hits["record"], names, hits["record"].tolist():
                self.assertEqual(index.extract(records, hits["start"], hits["end"], reverse_complement=hits["reverse"]),
                                 expected)
            self.assertEqual(index.extract(names[0], hits["start"][0], hits["end"][0]), expected[0])
        self.assertEqual(index.extract_bytes([3, 0]), [STRINGS[3], STRINGS[0]])
        self.assertEqual(index.extract_bytes("s1", [0, 7], 9), [STRINGS[1][:9], STRINGS[1][7:9]])
        self.assertEqual((index.extract(hits["record"][:0]), index.names[hits["record"][:0]].tolist()), ([], []))
        self.assertRaisesRegex(IndexError, "region 1, positions 0:121", index.extract, [0, 1], 0, [5, 121])
        self.assertRaises(IndexError, index.extract, [0, 1], [0, -1])
        self.assertRaises(TypeError, index.extract, [0, 1], [0.5, 1])
        self.assertEqual((index.names[1:3], index.names[-1]), (("s1", "s2"), "s3"))

    def test_an_opened_index_pickles_as_its_path(self):
        self.ok("build", "-o", "x", self.write("in.fa", fasta(STRINGS)))
        self.addCleanup(os.chdir, os.getcwd())
        os.chdir(self.folder)
        index = runlap.open("x", map=True, genomes="file", threads=1)
        os.chdir("/")
        self.assertLess(len(pickle.dumps(index)), 500)
        self.assertEqual(copy.deepcopy(index).threads, 1)
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            self.assertEqual(pool.map(count_in, [index]), [(index.count("ACG"), ("in",))])
        self.assertRaisesRegex(TypeError, "opened from a file", pickle.dumps, index.remove(0, by="record"))
        self.ok("remove", "-o", "x", "x", "s0")
        self.assertRaisesRegex(ValueError, "has changed", pickle.dumps, index)


if __name__ == "__main__":
    main()
