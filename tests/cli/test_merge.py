"""merge and build --append give what one build gives."""
import gzip
import json
import os
import resource
import shutil

from harness import ROOT, ToolTest, dna, fasta, main, reads_stored_files, suffixes

V1 = ROOT / "tests" / "data" / "v1"
GENOME = dna(300, 1)
INPUTS = {"kim.fa": b">chrM of kim\n%s\n>empty\n>plasmid\nacgtRYnn-GG\n" % GENOME,
          "lee.fa.gz": gzip.compress(b">chrM\n%s\n" % (GENOME[:100] + b"N" + GENOME[101:].lower())),
          "reads.fq": b"@r1\nGAUUACA\n+\nIIIIIII\n@r2\n%s\n+\n%s\n" % (GENOME, b"I" * 300)}


class Merging(ToolTest):
    def setUp(self):
        super().setUp()
        for name, content in INPUTS.items():
            self.write(name, content)

    def built(self, *arguments):
        return self.ok("build", "-o", "-", *arguments)

    def sources(self, *options):
        return [self.write(f"{name[:3]}.runlap", self.built(*options, name)) for name in INPUTS]

    def stats(self, name):
        return json.loads(self.ok("stats", "--json", name))

    def test_the_same_file_as_one_build(self):
        for options in ([], ["--both-strands", "--lossless"], ["--alphabet", "bytes"], ["--cap", 2, "--balance", "off"],
                        ["--raw"], ["--compact"], ["--compact", "--both-strands", "--lossless"],
                        ["--compact", "--raw"]):
            whole, sources = self.built(*options, *INPUTS), self.sources(*options)
            self.assertEqual(self.ok("merge", "-o", "-", *sources), whole)
            self.assertEqual(self.built("--append", sources[0], *list(INPUTS)[1:]), whole)
            self.assertEqual(self.built("--append", sources[0], *options, *list(INPUTS)[1:]), whole)
            self.assertEqual(self.ok("merge", "-o", "-", sources[0]), self.read(sources[0]))

    def test_names_that_the_sources_share(self):
        self.ok("merge", "-o", "all", *self.sources(), warns="^[^\n]*STEM#name: 2 in all, the first 'kim#chrM'\n$")
        self.assertEqual(self.ok("extract", "all", "lee#chrM:101-102"), b">lee#chrM:101-102\nN%c\n" % GENOME[101])

    def test_lists_pipes_and_archives(self):
        whole, (kim, lee, reads) = self.built(*INPUTS), self.sources()
        self.write("list", b"%s\r\nreads.gz\r\n" % lee.encode())
        self.write("reads.gz", gzip.compress(self.read(reads)))
        self.assertEqual(self.ok("merge", "-o", "-", "-", "--list", "list", stdin=self.read(kim)), whole)
        self.write("list", b"lee.fa.gz\nreads.fq\n")
        self.assertEqual(self.ok("build", "-o", "-", "--append", "-", "--list", "list", stdin=self.read(kim)), whole)
        self.assertEqual(self.ok("build", "-o", "-", "--append", kim, "-", stdin=INPUTS["reads.fq"]),
                         self.ok("build", "-o", "-", "kim.fa", "-", stdin=INPUTS["reads.fq"]))
        self.assertEqual(self.built("--append", kim, lee), self.built("kim.fa", "lee.fa.gz"))
        self.fails("only once", "merge", "-o", "x", "-", "-", status=2)
        self.fails("only once", "build", "-o", "x", "--append", "-", "-", status=2)

    def test_more_sources_than_open_files(self):
        names = [self.write(f"{i}.fa", fasta([GENOME[i:3 * i]])) for i in range(3)] * 40
        for name in names[:3]:
            self.ok("build", "-o", name + ".runlap", name)
        merged = self.ok("merge", "-o", "-", *(name + ".runlap" for name in names),
                         preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (24, 24)))
        self.assertEqual(merged, self.built(*names))

    def test_parts_and_splits(self):
        sources = self.sources("--with", "lf")
        self.assertEqual(self.ok("merge", "-o", "-", *sources, warns="^[^\n]*STEM.*\n$"), self.built(*INPUTS))
        self.assertEqual(self.built("--append", sources[0], "reads.fq"), self.built("--with=lf", "kim.fa", "reads.fq"))
        for options in (["--with", "phi"], ["--with", "all", "--cap", "off"], ["--with", "lcp", "--balance", 2]):
            whole = self.built(*options, *INPUTS)
            self.assertEqual(self.ok("merge", "-o", "-", *options, *sources), whole)
            self.assertEqual(self.built("--append", sources[0], *options, *list(INPUTS)[1:]), whole)
        capped = self.write("capped", self.built("--cap", 1, "kim.fa"))
        self.assertEqual(self.ok("merge", "-o", "-", capped, sources[2], warns="rea.runlap has another cap .* capped"),
                         self.built("--cap", 1, "kim.fa", "reads.fq"))
        self.ok("merge", "-o", "-", "--cap", 3, capped, sources[2], warns="")

    def test_forms(self):
        whole, compact, rest = self.built(*INPUTS), self.built("--compact", *INPUTS), list(INPUTS)[1:]
        kim, lee, reads = self.sources()
        small_kim, small_reads = (self.write(f"{name}.compact", self.built("--compact", name))
                                  for name in ("kim.fa", "reads.fq"))
        for expected, *arguments in ((compact, "merge", "--compact", kim, lee, reads),
                                     (compact, "merge", "--map", kim, lee, small_reads),
                                     (whole, "merge", "--with", "all", small_kim, lee, small_reads),
                                     (compact, "build", "--compact", "--append", kim, *rest),
                                     (compact, "build", "--map", "--append", small_kim, *rest),
                                     (whole, "build", "--with", "all", "--append", small_kim, *rest)):
            self.assertEqual(self.ok(*arguments, "-o", "-"), expected)
        self.assertEqual(self.ok("merge", "-o", "-", kim, lee, "-", stdin=self.read(small_reads)), compact)
        self.assertEqual(self.built("--append", kim, small_reads), self.built("kim.fa", "reads.fq"))
        self.assertEqual(self.built("--append", small_kim, lee), self.built("--compact", "kim.fa", "lee.fa.gz"))

    def test_imported_bwts_in_a_compact_result(self):
        small = self.index(fasta([GENOME, b"TAC"]), "--compact")
        self.ok("export", "--to", "fmd", "-o", "x.fmd", small)
        for arguments in (["merge", "x.fmd", small], ["merge", "--compact", "x.fmd", "x.fmd"],
                          ["build", "--compact", "--append", "x.fmd", "in.fa"], ["build", "--append", small, "x.fmd"]):
            self.ok(*arguments, "-o", "ours")
            self.ok(*(word for word in arguments if word != "--compact"), "--with", "lf", "-o", "whole")
            self.assertEqual(self.read("ours"), self.built("--compact", "whole"))
            self.assertEqual(self.numbers("sa", "ours"),
                             [position for *_, position in suffixes([GENOME, b"TAC"] * 2)])

    def test_a_damaged_compact_source_is_named(self):
        good = self.built("--compact", "kim.fa")
        entry = good.index(b"BLKS")
        at = int.from_bytes(good[entry + 16:entry + 24], "little") + 20
        self.write("bad", good[:at] + bytes([good[at] ^ 1]) + good[at + 1:])
        for options in ([], ["--map"]):
            self.fails("bad: .*damaged", "merge", *options, "-o", "x", self.write("good", good), "bad")
            self.fails("bad: .*damaged", "build", *options, "-o", "x", "--append", "bad", "good")

    def test_gaps_are_those_of_each_input(self):
        old = self.index(b">old\nA-C\n")
        self.ok("build", "--append", old, "--gaps", "drop", "-o", old, self.write("new.fa", b">new\nG-T\n"))
        self.assertEqual(self.ok("invert", old), b">old\nANC\n>new\nGT\n")

    def test_lossless_with_folded(self):
        folded, kept = self.index(b">a\nacRt\n", name="folded"), self.index(b">b\nacYu\n", "--lossless", name="kept")
        self.ok("merge", "-o", "x", folded, kept, warns="folded is not lossless")
        self.assertEqual(self.ok("invert", "x"), b">a\nACNT\n>b\nacYu\n")
        self.ok("build", "--append", folded, "--lossless", "-o", "y", "in.fa", warns="folded is not lossless")
        self.assertEqual(self.read("y"), self.read("x"))
        self.ok("merge", "-o", "x", kept, folded, folded, warns="2 sources are not lossless")
        self.assertEqual(self.ok("invert", "x"), b">b\nacYu\n" + b">a\nACNT\n" * 2)

    @reads_stored_files
    def test_version_1_files(self):
        for index, text, options in (("genomes.runlap", "genomes.fa", []), ("bytes.runlap", "bytes.raw", ["--raw"])):
            shutil.copy(V1 / text, self.folder)
            options += ["--both-strands"] * bool(self.stats(V1 / index)["both_strands"])
            self.ok("build", "-o", "whole", *options, text, text)
            self.ok("merge", "-o", "merged", V1 / index, V1 / index)
            self.ok("build", "-o", "grown", "--append", V1 / index, text)
            for command in (["bwt"], ["sa"], ["lcp"], ["da", "--by", "file"], ["invert"]):
                expected = self.ok(*command, "whole")
                self.assertEqual([self.ok(*command, name) for name in ("merged", "grown")], [expected] * 2)

    def test_imported_bwts(self):
        self.ok("export", "--to", "fmd", "-o", "named.fmd", self.index(fasta([b"GATTACA", b"TAC"]), "--both-strands"))
        shutil.copy(self.folder / "named.fmd", self.folder / "bare.fmd")
        self.ok("merge", "--both-strands", "-o", "all", "bare.fmd", "named.fmd", "bare.fmd")
        self.ok("build", "-o", "whole", "--both-strands", "in.fa", "in.fa", "in.fa")
        self.assertEqual(self.ok("lcp", "all"), self.ok("lcp", "whole"))
        self.assertEqual(self.ok("invert", "all").split()[::2], b">0 >1 >s0 >s1 >4 >5".split())
        self.ok("build", "--append", "named.fmd", "-o", "grown", "in.fa", "in.fa")
        self.assertEqual(self.ok("invert", "grown"), self.ok("invert", "whole"))
        self.assertEqual(self.ok("sa", "grown"), self.ok("sa", "whole"))
        self.fails("bare.fmd has one strand, but named.fmd has both", "merge", "-o", "x", "named.fmd", "bare.fmd")
        self.fails("also an input", "merge", "-o", "named.fmd", "all", "named.fmd", status=2)
        self.fails("also an input", "merge", "-o", "named.fmd.len.gz", "all", "named.fmd", status=2)

    def test_imported_bwts_keep_their_order_of_letters(self):
        self.write("nt.bwt", b"T\0N")
        self.write("unknown", b"T\0N")
        self.ok("build", "--append", "unknown", "--from", "bwt", "--alphabet", "dna", "-o", "x",
                self.write("ga.fa", b">g\nGTA\n"))
        self.assertEqual(self.numbers("sa", "x"), [position for *_, position in suffixes([b"HT", b"GTA"])])
        self.fails("nt.bwt sorts its alphabet by byte value, but the new input sorts N after T",
                   "build", "-q", "--append", "nt.bwt", "--alphabet", "dna", "-o", "y", "kim.fa")

    def test_what_is_refused(self):
        one, both, of_bytes = (self.index(b">a\nACGT\n", *options, name=name) for name, options in
                               (("one", []), ("both", ["--both-strands"]), ("bytes", ["--alphabet", "bytes"])))
        for message, *arguments in (
                ("one has one strand, but both has both strands", "merge", one, one, both),
                ("bytes has the alphabet bytes, but one has dna", "merge", one, of_bytes),
                ("one: .* one strand", "build", "--append", one, "--both-strands", "in.fa"),
                ("one: .* alphabet", "build", "--append", one, "--alphabet", "bytes", "in.fa"),
                ("bytes: .* alphabet", "build", "--append", of_bytes, "--alphabet", "dna", "in.fa"),
                ("one has one strand, but both", "build", "--append", one, both),
                ("in.fa: this is a sequence file; .*--append", "merge", one, "in.fa"),
                ("in.fa: this is a sequence file", "build", "--append", "in.fa", one),
                ("runlap merge", "build", one, one),
                ("runlap merge", "build", "--append", one, "in.fa", one),
                ("missing: cannot read", "merge", one, "missing"),
                ("empty: the file is empty", "build", "--append", one, self.write("empty", b""))):
            self.fails(message, *arguments, "-o", "x")
        for arguments in (["merge", "-o", "x"], ["merge", one], ["build", "--append", one, "-o", "x"]):
            self.fails("it needs -o INDEX", *arguments, status=2)
        self.fails("only once", "build", "--append", one, "--append", one, "-o", "x", "in.fa", status=2)
        self.fails("looks like a sequence file", "merge", "-o", "in.fa", one, one, status=2)
        self.fails("also an input", "build", "--append", one, "-o", "in.fa", "in.fa", status=2)

    def test_in_place(self):
        whole = self.built(*INPUTS)
        os.symlink("kim.runlap", self.folder / "link")
        for arguments in ("build --append kim.runlap -o kim.runlap lee.fa.gz reads.fq",
                          "build --map --append kim.runlap -o link lee.fa.gz reads.fq",
                          "merge --map -o kim.runlap link lee.runlap rea.runlap"):
            self.sources()
            os.chmod(self.folder / "kim.runlap", 0o640)
            self.ok(*arguments.split())
            self.assertEqual(self.read("kim.runlap"), whole)
            self.assertEqual((self.folder / "kim.runlap").stat().st_mode & 0o777, 0o640)
            self.assertTrue((self.folder / "link").is_symlink())


if __name__ == "__main__":
    main()
