"""A folder or an archive gives what the sequence files in it give, when they are named one by one."""
import bz2
import gzip
import io
import lzma
import os
import random
import tarfile
import unittest
import zipfile

from harness import ToolTest, dna, embl, genbank, gff, main, records_as_fasta

HAS_LIBARCHIVE = bool(os.environ.get("RUNLAP_ARCHIVES", "yes"))
needs_libarchive = unittest.skipUnless(HAS_LIBARCHIVE, "runlap was built without libarchive")
KIM, LEE, MAX = ([(name, dna(70, name)), (name + b"2", dna(30, name * 2))] for name in (b"kim", b"lee", b"max"))
PROTEIN = b">p\nMKVLEFPQLLEAGHKW*\n"


def tarred(files, pack=bytes):
    content = io.BytesIO()
    with tarfile.open(fileobj=content, mode="w") as archive:
        for name, data in files:
            member = tarfile.TarInfo(name)
            if isinstance(data, str):
                member.type, member.linkname, data = tarfile.SYMTYPE, data, b""
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    return pack(content.getvalue())


def zipped(files, method=zipfile.ZIP_DEFLATED):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", method) as archive:
        for name, data in files:
            archive.writestr(name, data)
    return content.getvalue()


class Collections(ToolTest):
    def folder_of(self, name, files):
        for path, content in files:
            (self.folder / name / path).parent.mkdir(parents=True, exist_ok=True)
            self.write(f"{name}/{path}", content)
        return name

    def each_kind(self, files):
        """The same files under a new name, as a folder and as archives."""
        name = f"c{len(self.files())}"
        yield self.folder_of(name, files)
        if HAS_LIBARCHIVE:
            yield self.write(name + ".zip", zipped(sorted(files)))
            yield self.write(name + ".tgz", tarred(sorted(files), gzip.compress))

    def assert_holds(self, files, records, warns, *flags):
        for path in self.each_kind(list(files.items())):
            with self.subTest(path):
                self.ok("build", "-o", "x", path, *flags, warns=warns)
                self.assertEqual(self.ok("invert", "x"), records_as_fasta(records))

    def test_other_files_are_skipped_and_counted(self):
        self.assert_holds({
            "b/lee.fna.gz": gzip.compress(records_as_fasta(LEE)), "Z no suffix": b"; mine\n" + records_as_fasta(KIM),
            "c/é/max.embl.bz2": bz2.compress(embl(MAX)), "README.md": b"> Note\nThese are genomes.\n",
            "b/lee.fna.gz.fai": b"lee\t70\t5\t70\t71\n", "b/._lee.fna.gz": b"\0\5\x16\7", "empty.log": b"",
            "__MACOSX/b/._lee.fna.gz": b"\0\5\x16\7", "inner.zip": zipped([("a.fa", b">a\nACGT\n")]),
            "genes.gff": gff(KIM).split(b"##FASTA")[0], "proteins.fa": PROTEIN,
        }, KIM + LEE + MAX, r"skipped 8 of its 11 files: 7 without sequences \(README.md, ...\), 1 of protein")

    def test_a_genome_is_taken_once(self):
        genes = b">g\n" + KIM[0][1][9:30] + b"\n"
        prokka = {"x.fna": records_as_fasta(KIM), "x.fsa": records_as_fasta(KIM), "x.ffn": genes, "x.faa": PROTEIN,
                  "x.gbk": genbank(KIM), "x.gff": gff(KIM), "x.log": b"done\n"}
        self.assert_holds(prokka, KIM, "skipped 6 .* 4 repeating")
        ncbi = {"data/A/A_ASM1_genomic.fna": records_as_fasta(KIM), "data/A/cds_from_genomic.fna": genes,
                "data/A/genomic.gbff": genbank(KIM[::-1]), "data/A/rna.fna": genes, "data/A/protein.faa": PROTEIN,
                "data/B/genomic.gbff": genbank(LEE), "data/B/genomic.gff": gff(LEE), "data/catalog.json": b"{}"}
        self.assert_holds(ncbi, KIM + LEE, "skipped 6 .* 4 repeating")
        copies = {"fasta/k.fa": records_as_fasta(KIM), "fasta/k.fa.gz": gzip.compress(records_as_fasta(KIM)),
                  "fasta/k.fa~": records_as_fasta(KIM[:1]), "gbk/kim.gb": genbank(KIM), "gbk/lee.gb": genbank(LEE)}
        self.assert_holds(copies, KIM + LEE, "skipped 3 .* 3 repeating")

    def test_no_genome_is_lost(self):
        twin = [(b"twin", KIM[0][1])]
        self.assert_holds({"a.fa": records_as_fasta(KIM), "a.fasta": records_as_fasta(LEE), "a.gbk": genbank(MAX),
                           "b.gbk": genbank(twin), "rna.fa": b">r\nACGT\n"},
                          KIM + LEE + MAX + twin + [(b"r", b"ACGT")], "")
        self.assert_holds({"a.fa": b">a\nAC\n", "p.faa": PROTEIN}, [(b"a", b"AC"), (b"p", PROTEIN.split()[1])], "",
                          "--alphabet", "bytes")
        for message, files in (("/lee.fa: this is an HTML", [("a.fa", b">a\nAC\n"), ("lee.fa", b"<html>404")]),
                               ("/lee.fa.gz: .*truncated", [("lee.fa.gz", gzip.compress(b">a\nAC\n")[:14])]),
                               ("/c.gb: line 2: .* no sequence", [("c.gb", b"LOCUS       c 9 bp\n//\n")]),
                               (": there is no sequence file in it", [("notes.txt", b"hello\n")]),
                               (": there is no sequence file of DNA.*--alphabet bytes", [("p.fa", PROTEIN)])):
            for path in self.each_kind(files):
                self.fails(path + message, "build", "-o", "x", path)

    def test_a_list_gives_one_name_to_all_files_of_a_collection(self):
        self.write("0.fa", b"")
        for path in self.each_kind([("1.fa", records_as_fasta(KIM)), ("2.gbk", genbank(LEE))]):
            self.write("list", b"none\t0.fa\nboth\t%s\nthird\t%s\n"
                       % (path.encode(), self.write("max.gff", gff(MAX)).encode()))
            self.ok("build", "-o", "x", "--list", "list")
            self.assertEqual(self.ok("list", "--by", "genome", "x"), b"both\t4\t200\nthird\t2\t100\n")
        self.ok("build", "-o", "x", path, "max.gff")
        self.assertEqual(self.ok("list", "--by", "genome", "x").split()[::3], [b"1", b"2", b"max"])

    def test_links_and_pipes_in_a_folder(self):
        self.folder_of("far", [("kim.fa", records_as_fasta(KIM)), ("more/lee.fa", records_as_fasta(LEE))])
        (self.folder / "near").mkdir()
        for name, target in ("a.fa", "../far/kim.fa"), ("b", "../far/more"), ("loop", "."), ("stale", "none"):
            os.symlink(target, self.folder / "near" / name)
        os.mkfifo(self.folder / "near" / "pipe.fa")
        self.ok("build", "-o", "x", "near/", warns="skipped 2 of its 4 files")
        self.ok("build", "-o", "named", "near/a.fa", "near/b/lee.fa")
        self.assertEqual(self.read("x"), self.read("named"))
        os.symlink("none", self.folder / "near" / "gone.fa")
        self.assertRegex(self.call("build", "-o", "x", "near").stderr, b"near/gone.fa: cannot read")

    def test_an_empty_file_among_others_is_left_out(self):
        names = [self.write(*file) for file in (("0.fa", b""), ("kim.fa", records_as_fasta(KIM)), ("1.fa", b"\n \n"),
                                                ("lee.fa", records_as_fasta(LEE)), ("2.fa.gz", gzip.compress(b"")))]
        self.ok("build", "-o", "expected", "kim.fa", "lee.fa")
        self.ok("build", "-o", "x", *names, warns="(?s)0.fa: the file is empty.*1.fa.*2.fa.gz")
        self.assertEqual(self.read("x"), self.read("expected"))
        self.assertEqual(self.build_in_stages(3, *names), self.read("expected"))
        self.ok("build", "--raw", "-o", "x", "0.fa", "kim.fa", warns="0.fa: the file is empty")
        self.assertEqual(self.ok("invert", "x"), self.read("kim.fa"))
        self.fails("all the input files are empty", "build", "-q", "-o", "y", "0.fa", "1.fa")

    def test_every_way_to_build_gives_the_same_index(self):
        chooser = random.Random(2)
        packs = (bytes, gzip.compress, lambda content: lzma.compress(content, preset=0))
        files = [(f"{i % 3}/{i:02}.fa", chooser.choice(packs)(records_as_fasta([(b"r%d" % i, dna(i * 9, i))])))
                 for i in range(1, 40)]
        files.append(("1/large.fa", records_as_fasta([(b"l%d" % i, dna(2000, i % 3) * 10) for i in range(40)])))
        files.sort()
        self.ok("build", "-o", "expected", self.write("first.fa", b">f\nACGT\n"),
                *(f"{self.folder_of('c', files)}/{name}" for name, _ in files))
        self.ok("build", "-o", "first", "first.fa")
        archives = [zipped(files, zipfile.ZIP_STORED), tarred(files, lambda content: gzip.compress(content, 1))]
        for archive in [None] + archives * HAS_LIBARCHIVE:
            if archive:
                (self.folder / "c").rename(self.folder / f"old{len(self.files())}")
                self.write("c", archive)
            self.ok("build", "-t", 4, "-o", "x", "first.fa", "c", warns="")
            self.ok("build", "--append", "first", "-o", "grown", "--list", self.write("list", b"c\n"))
            for made in self.read("x"), self.read("grown"), self.build_in_stages(3, "first.fa", "c"):
                self.assertEqual(made, self.read("expected"))

    def test_reads_come_from_collections_too(self):
        index = self.index(records_as_fasta(KIM + LEE))
        mates = [[(f"{lane}_R{mate}.fq", b"@%s\n%s\n+\n%s\n" % (name, letters[9 * mate:][:25], b"I" * 25))
                  for lane, (name, letters) in enumerate([KIM[0], LEE[0]])] for mate in (1, 2)]
        names = [self.write(*file) for file in sorted(mates[0] + mates[1])]
        for path in self.each_kind(mates[0] + mates[1] + [("report.html", b"<html>")]):
            shards = [self.ok("mem", "--shard", f"{i}/2", index, path, warns="^[^\n]*skipped 1[^\n]*\n$")
                      for i in range(2)]
            self.assertEqual(b"".join(shards), self.ok("mem", index, *names))
            self.assertEqual(b"".join(shards).count(b"/2\t0\t25"), 2)
        both = self.write("both.fq", b"".join(map(self.read, names)))
        for first, second in zip(self.each_kind(mates[0]), self.each_kind(mates[1])):
            self.assertEqual(self.ok("classify", index, first, second),
                             self.ok("classify", "--interleaved", index, both))
        self.fails("reads are in 2 files, and these mates in 1", "classify", index, first, names[1])

    @needs_libarchive
    def test_names_of_members_are_only_text(self):
        outside = self.folder / self.write("outside.fa", records_as_fasta(MAX))
        (self.folder / "in").mkdir()
        files = [("../outside.fa", records_as_fasta(LEE)), ("link.fa", str(outside)), ("./new.fa", b">old\nAC\n"),
                 (str(outside), records_as_fasta(KIM)), ("./new.fa", b">new\nGT\n")]
        self.ok("build", "-o", "x", self.write("in/a.tar", tarred(files)), warns="skipped 2 of its 5")
        self.assertEqual(self.ok("invert", "x"), records_as_fasta(LEE + KIM) + b">new\nGT\n")
        self.assertEqual((self.files(), os.listdir(self.folder / "in")), (["in", "outside.fa", "x"], ["a.tar"]))
        self.assertEqual(outside.read_bytes(), records_as_fasta(MAX))
        self.write("b.zip", zipped([("é\n\x1b.fa", b">a\n1\n")]))
        self.fails(r"b.zip/é\?\?.fa: line 2", "build", "-o", "x", "b.zip", env={**os.environ, "LC_ALL": "C"})

    @needs_libarchive
    def test_an_archive_that_is_named_like_a_sequence_file(self):
        self.write("kim.fa.gz", tarred([("kim.fa", records_as_fasta(KIM))], gzip.compress))
        self.ok("build", "-o", "x", "kim.fa.gz", warns="")
        self.assertEqual(self.ok("invert", "x"), records_as_fasta(KIM))
        many = [self.write("a.fa", b">a\nAC\n")] * 100
        self.fails("kim.fa.gz: this is a tar archive.*rename it", "build", "-o", "x", *many, "kim.fa.gz")
        os.rename(self.folder / "kim.fa.gz", self.folder / "kim")
        self.ok("build", "-o", "x", *many, "kim")
        self.assertEqual(self.ok("invert", "x"), b">a\nAC\n" * 100 + records_as_fasta(KIM))

    @needs_libarchive
    def test_damage_is_refused(self):
        files = [("a.fa", records_as_fasta([(b"a", dna(9000, 1))])), ("b.fa", records_as_fasta(KIM))]
        stored, packed = zipped(files, zipfile.ZIP_STORED), tarred(files, gzip.compress)
        for content in (stored[:-30], stored[:5000], stored.replace(b"GATT", b"GATA", 1), tarred(files)[:5000],
                        packed[:-9], packed[:-8] + bytes(8)):
            self.fails("bad.*(cut short|damaged|truncated)", "build", "-o", "x", self.write("bad", content))
        self.fails("looks like a sequence file", "build", "-o", self.write("a.zip", stored), "bad", status=2)
        self.ok("stage", "plan", "--shards", 1, "-o", "plan", "a.zip")
        self.write("a.zip", zipped(files[::-1]))
        self.fails("has changed", "stage", "parse", "--shard", "0/1", "-o", "piece", "plan")

    @unittest.skipIf(HAS_LIBARCHIVE, "runlap was built with libarchive")
    def test_a_build_without_libarchive_says_so(self):
        self.write("a.zip", zipped([("a.fa", b">a\nAC\n")]))
        self.fails("built without libarchive", "build", "-o", "x", "a.zip")


if __name__ == "__main__":
    main()
