"""Building, opening, saving, merging and exporting, and their errors and warnings."""
import errno
import gzip
import os
import subprocess
import sys

import runlap
from harness import fasta, genbank, main, suffixes
from indexes import IndexTest, haplotypes, index_of

STRINGS = haplotypes(5, 120, 9)
SA = [position for _, _, position in suffixes(STRINGS)]


class Sources(IndexTest):
    def test_a_folder_stands_for_its_sequence_files(self):
        paths = (str(self.path("a.gbk", genbank([(b"x", b"ACGT")]))), str(self.path("b.fa", b">y\nCCC\n")))
        self.path("notes.txt", b"mine")
        with self.assertWarnsRegex(runlap.RunlapWarning, "skipped 1 of its 3 files"):
            index = runlap.build(self.folder)
        self.assertEqual((index.files, index.names, index.lengths.tolist()), (paths, ("x", "y"), [4, 3]))
        with self.assertWarnsRegex(runlap.RunlapWarning, "skipped 1"):
            self.assertEqual(index_of([b"GG"]).append(self.folder).lengths.tolist(), [2, 4, 3])

    def test_records_of_several_files(self):
        paths = [self.path("a.fa", b">x first\nACGT\n>m\nAA\n"), self.path("b.fa.gz", gzip.compress(b">m\nCCC\n"))]
        with self.assertWarnsRegex(runlap.RunlapWarning, "STEM#name"):
            index = runlap.build(paths)
        self.assertEqual(index.records.tolist(), [("x", 4, 0), ("a#m", 2, 0), ("b#m", 3, 1)])
        self.assertEqual((index.names, index.lengths.tolist()), (("x", "a#m", "b#m"), [4, 2, 3]))
        self.assertEqual((index.files, index.header("x"), index.find("b#m")), (tuple(map(str, paths)), "x first", 2))
        self.assertEqual(index.da(by="file").tolist(), [string // 2 for _, string, _ in
                                                        suffixes([b"ACGT", b"AA", b"CCC"])])
        self.assertEqual(index.count("CC", by="file").tolist(), [(0, 1, 2)])
        self.assertRaisesRegex(KeyError, "a#m", index.find, "m")

    def test_build_options_are_those_of_the_tool(self):
        path = self.path("in.fa", fasta(STRINGS))
        for options, flags in [({}, []), ({"cap": 1.5, "alpha": False}, ["--cap", "1.5", "--balance", "off"]),
                               ({"cap": False, "alpha": 2}, ["--cap", "off", "--balance", "2"]),
                               ({"both_strands": True, "lossless": True}, ["--both-strands", "--lossless"]),
                               ({"alphabet": "bytes", "method": "pfp"}, ["--alphabet", "bytes"]),
                               ({"format": "raw"}, ["--raw"])]:
            runlap.build(path, **options).save(self.folder / "ours")
            self.ok("build", "-o", "theirs", *flags, path)
            self.assertEqual(self.read("ours"), self.read("theirs"), options)

    def test_save_and_open(self):
        index = index_of(STRINGS)
        index.save(self.folder / "all")
        index.save(str(self.folder / "lf"), "lf")
        self.assertLess(len(self.read("lf")), len(self.read("all")))
        for name, mapped in ("all", False), ("all", True), ("lf", False):
            with runlap.open(self.folder / name, map=mapped) as opened:
                opened.verify()
                self.assertEqual((opened.sa().tolist(), opened.names), (SA, index.names))

    def test_saving_spares_the_inputs(self):
        path = self.path("in.fa", fasta(STRINGS))
        self.assertRaisesRegex(ValueError, "an input", runlap.build(path).save, path)
        self.assertEqual(self.read("in.fa"), fasta(STRINGS))
        runlap.build(path).save(self.folder / "x")
        for load in runlap.open, runlap.build, runlap.merge:
            load(self.folder / "x").save(self.folder / "x")
        self.assertEqual(runlap.open(self.folder / "x").sa().tolist(), SA)

    def test_merge_and_append(self):
        first, second = index_of(STRINGS[:2]), runlap.from_strings(STRINGS[2:], ["a", "b", "c"], alphabet="dna")
        files = [self.folder / "1", self.folder / "2"]
        first.save(files[0])
        second.save(files[1])
        rest = dict(zip("abc", STRINGS[2:]))
        path = self.path("rest.fa", b"".join(b">%s\n%s\n" % (name.encode(), rest[name]) for name in rest))
        for grown in (runlap.merge([first, second]), runlap.merge(files), runlap.merge([first, files[1]]),
                      first.append(path), first.append_strings(rest)):
            self.assertEqual((grown.sa().tolist(), grown.names), (SA, ("s0", "s1", "a", "b", "c")))
        self.assertRaisesRegex(ValueError, "alphabet", runlap.merge, [first, runlap.from_strings("text")])
        self.assertRaises(ValueError, runlap.merge, [])

    def test_export_and_import(self):
        index = index_of(STRINGS)
        index.export(self.folder / "x.fmd", "fmd")
        runlap.from_strings("banana").export(self.folder / "y.bwt", "heads-len")
        self.assertEqual(self.files(), ["x.fmd", "x.fmd.len.gz", "y.bwt.heads", "y.bwt.len"])
        imported = runlap.open(self.folder / "x.fmd")
        self.assertEqual((imported.sa().tolist(), imported.names), (SA, index.names))
        runlap.build(self.path("raw", b"ACGT"), format="raw", alphabet="dna").export(self.folder / "x.fmd", "fmd")
        self.assertNotIn("x.fmd.len.gz", self.files())
        self.assertRaisesRegex(ValueError, "no format", index.export, self.folder / "z", "bam")


class Errors(IndexTest):
    def test_files_that_cannot_be_used(self):
        index = index_of(STRINGS)
        for use in runlap.build, runlap.open, index.append, index.save, index.invert, runlap.read_patterns:
            with self.assertRaisesRegex(FileNotFoundError, "absent") as raised:
                use(self.folder / "absent" / "x")
            self.assertEqual(raised.exception.errno, errno.ENOENT)
            self.assertRaisesRegex(ValueError, "null byte", use, f"{self.folder}/a\0b")
            self.assertRaises(TypeError, use, 3)
        for use in runlap.open, index.save, index.invert:
            self.assertRaises(IsADirectoryError, use, self.folder)
        for use in runlap.build, index.append, runlap.read_patterns:
            self.assertRaisesRegex(ValueError, "no sequence file", use, self.folder)
        if os.path.exists("/dev/full"):
            with self.assertRaises(OSError) as raised:
                index.invert("/dev/full")
            self.assertEqual(raised.exception.errno, errno.ENOSPC)
        self.assertEqual(self.files(), [])

    def test_bad_data_and_options(self):
        self.assertRaisesRegex(ValueError, "bad.fq: line 4", runlap.build, self.path("bad.fq", b"@r\nACGT\n+\nII\n"))
        index_of(STRINGS).save(self.folder / "whole")
        self.assertRaisesRegex(ValueError, "cut", runlap.open, self.path("cut", self.read("whole")[:-9]))
        for options in ({"alphabet": "rna"}, {"threads": 0}, {"threads": 5000}, {"memory": -1}, {"cap": float("nan")},
                        {"alpha": 1}, {"names": ["a", "b"]}, {"names": ["a\0"]}):
            self.assertRaises(ValueError, runlap.from_strings, ["ACGT"], **options)
        for options in {"threads": 1.5}, {"progress": True}, {"names": [1]}:
            self.assertRaises(TypeError, runlap.from_strings, ["ACGT"], **options)
        self.assertRaisesRegex(TypeError, "runlap.open", runlap.Index, "x.runlap")

    def test_warnings(self):
        path = self.path("gaps.fa", b">a\nAC-GT\n")
        with self.assertWarnsRegex(runlap.RunlapWarning, "gap") as caught:
            self.assertEqual(runlap.build(path).extract(0), "ACNGT")
        self.assertEqual(caught.filename, __file__)
        self.assertRaises(runlap.RunlapWarning, runlap.build, path)
        self.assertRaises(ValueError, runlap.build, path, gaps="refuse")
        self.assertRaises(runlap.RunlapWarning, index_of(STRINGS).write_regions, self.folder / "out", "s0:1-999")
        self.assertEqual(self.files(), ["gaps.fa"])

    def test_hits_that_do_not_fit_in_memory(self):
        script = """if True:
            import resource, runlap
            index = runlap.from_strings("A" * 100000, threads=1)
            with open("/proc/self/statm") as sizes:
                limit = int(sizes.read().split()[0]) * resource.getpagesize() + (64 << 20)
            resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
            try:
                index.locate(["A"] * 1000)
            except MemoryError as error:
                print(error, index.count("AA"))"""
        if not os.path.exists("/proc/self/statm"):
            self.skipTest("the size of a process is not known")
        done = subprocess.run([sys.executable, "-B", "-c", script], capture_output=True, text=True, timeout=60)
        self.assertRegex(done.stdout, "out of memory.* 99999\n", done.stderr)


if __name__ == "__main__":
    main()
