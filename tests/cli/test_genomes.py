"""Genomes, list, remove and --existing."""
import collections
import re
import subprocess

from harness import ROOT, RUNLAP, ToolTest, dna, main, reads_stored_files

DATA = ROOT / "tests" / "data"


def records(*pairs):
    return b"".join(b">%s\n%s\n" % (header.encode(), letters) for header, letters in pairs)


class GenomeTest(ToolTest):
    def setUp(self):
        super().setUp()
        self.write("kim.fa", records(("chr1 circular", dna(50, 1)), ("p", dna(10, 2))))
        self.write("lee.fa", records(("chr1", dna(40, 3))))
        self.write("ann.fa", records(("chr1", dna(30, 4)), ("q", dna(5, 5))))

    def table(self, *arguments):
        return [line.split("\t") for line in self.ok(*arguments).decode().splitlines()]

    def genomes(self, *arguments):
        return [row[0] for row in self.table("list", "--by", "genome", *arguments)]

    def built(self, *arguments):
        return self.ok("build", "-o", "-", *arguments)


class Rules(GenomeTest):
    def test_the_three_lists(self):
        self.ok("build", "--both-strands", "-o", "x", "kim.fa", "lee.fa")
        self.assertEqual(self.table("list", "x"), [["kim#chr1", "50", "kim", "kim.fa", "chr1 circular"],
                                                   ["p", "10", "kim", "kim.fa", "p"],
                                                   ["lee#chr1", "40", "lee", "lee.fa", "chr1"]])
        self.assertEqual(self.table("list", "--by", "genome", "x"), [["kim", "2", "60"], ["lee", "1", "40"]])
        self.assertEqual(self.table("list", "--by", "file", "x"), [["kim.fa", "2", "60"], ["lee.fa", "1", "40"]])

    def test_a_choice_is_stored_only_by_build(self):
        self.ok("build", "-o", "x", "kim.fa")
        self.assertEqual(self.genomes("x"), ["chr1", "p"])
        self.assertEqual(self.genomes("--genomes", "file", "x"), ["kim"])
        self.fails("--genomes pansn needs.*record 0 is 'chr1 circular'", "list", "--genomes", "pansn", "x")
        self.fails("--genomes pansn needs", "build", "--genomes", "pansn", "-o", "y", "kim.fa")
        self.assertEqual(self.built("--genomes", "file", "x"), self.built("--genomes", "file", "kim.fa"))
        self.ok("build", "--append", "x", "-o", "y", "lee.fa", warns="now files, and were records; --genomes record")
        self.assertEqual(self.genomes("y"), ["kim", "lee"])
        self.ok("build", "--genomes", "record", "-o", "x", "kim.fa")
        self.ok("build", "--append", "x", "-o", "x", self.write("z.fa", records(("z", b"AC"))), warns="")
        self.assertEqual(self.read("x"), self.built("--genomes", "record", "kim.fa", "z.fa"))
        self.assertEqual(self.genomes("x"), ["chr1", "p", "z"])
        self.assertEqual(self.genomes("--genomes", "file", "x"), ["kim", "z"])

    def test_a_list_names_genomes(self):
        expected = self.built("--list", self.write("list", b"kim.1\tkim.fa\nlee 2\tlee.fa\nkim.1\tann.fa\n"))
        self.assertEqual(self.table("list", "--by", "genome", self.write("x", expected)),
                         [["kim.1", "4", "95"], ["lee%202", "1", "40"]])
        for saved in (b'\xef\xbb\xbfsample,path\r\nkim.1,kim.fa\r\n"lee 2","lee.fa"\r\nkim.1,ann.fa',
                      b"file\tname\nkim.fa\tkim.1\nlee.fa\tlee 2\nann.fa\tkim.1\n",
                      b"kim.1   kim.fa\nlee 2;lee.fa\n# a note\nkim.1 ann.fa\n"):
            self.assertEqual(self.built("--list", self.write("other", saved)), expected)
        self.ok("build", "-o", "x", "ann.fa", "--list", self.write("other", b"lee.fa\nK\tkim.fa\n"))
        self.assertEqual(self.genomes("x"), ["ann", "lee", "K"])
        self.fails("takes no other", "merge", "-o", "y", "--list", self.write("other", b"name\tx\n"), status=2)

    def test_stages_keep_genomes(self):
        options = ["--genomes", "file", "--list", self.write("list", b"K\tkim.fa\nlee.fa\n")]
        self.ok("stage", "plan", "--shards", 1, "-o", "plan", *options)
        self.ok("stage", "parse", "--shard", "0/1", "-o", "parsed", "plan")
        self.ok("stage", "join", "-o", "joined", "plan", "parsed")
        self.ok("stage", "runs", "--shard", "0/1", "-o", "runs", "plan", "joined")
        self.assertEqual(self.ok("stage", "index", "-o", "-", "plan", "joined", "runs"), self.built(*options))

    @reads_stored_files
    def test_stored_samples(self):
        self.assertEqual(self.genomes(DATA / "named.runlap"), ["one", "lossless"])
        self.assertEqual([row[4] for row in self.table("list", DATA / "v1" / "genomes.runlap")],
                         re.findall("^>(.*)", (DATA / "v1" / "genomes.fa").read_text(), re.MULTILINE))

    def test_haplotypes_whose_records_interleave_answer_as_files_do(self):
        shared = [dna(60, 10), dna(45, 11)]
        contigs = [(f"s{k}#1#c{c}", dna(7 + k, k + 9 * c) + shared[c] + dna(9, 5 * k + c + 30))
                   for c in range(2) for k in range(3)]
        files = [self.write(f"s{k}#1.fa", records(*contigs[k::3])) for k in range(3)]
        self.ok("build", "--both-strands", "-o", "files", *files)
        self.ok("build", "--both-strands", "-o", "x", self.write("all.fa", records(*contigs)))
        self.assertEqual(self.genomes("x"), ["s0#1", "s1#1", "s2#1"])
        self.fails("--by genome", "mums", "x", status=2)
        for options in (), ("--format", "bed"), ("-k2", "-l4"):
            expected = self.ok("mums", *options, "--plot", "files.svg", "files")
            self.assertGreaterEqual(len(expected.splitlines()), 2)
            self.assertEqual(self.ok("mums", "--by", "genome", *options, "--plot", "x.svg", "--lengths", "l", "x"),
                             expected)
            self.assertEqual(self.read("x.svg"), self.read("files.svg"))
        self.assertEqual(self.read("l").splitlines()[:3], [b"s0#1 * 137", b"s0#1 s0#1#c0 76", b"s0#1 s0#1#c1 61"])
        self.assertEqual(self.numbers("da", "--by", "genome", "x"),
                         [record % 3 for record in self.numbers("da", "--by", "record", "x")])
        hits = collections.Counter(row[0][:4] for row in self.table("locate", "-p", "ACG", "x"))
        self.assertEqual(self.table("count", "--by", "genome", "-p", "ACG", "x"),
                         [["0", genome, str(count)] for genome, count in sorted(hits.items())])

    def test_an_output_named_like_another_format_is_refused(self):
        index = self.index(self.read("kim.fa"))
        for name in "hits.bam", "hits.CRAM", "hits.sam", "hits.vcf.gz":
            self.fails("does not write", "locate", "-p", "ACG", "-o", name, index, status=2)
        self.ok("locate", "-p", "ACG", "-o", "bam.bed.gz", index)


class Removing(GenomeTest):
    def test_it_gives_a_fresh_build_with_the_same_parts(self):
        for options in [], ["--compact"], ["--with", "lf", "--cap", "2", "--both-strands", "--lossless"]:
            self.ok("build", "-o", "x", *options, "kim.fa", "lee.fa", "ann.fa")
            self.assertEqual(self.ok("remove", "--keep", "-o", "-", "x", "lee"), self.built(*options, "lee.fa"))
            self.ok("remove", "-o", "x", "x", "lee", warns="")
            self.assertEqual(self.read("x"), self.built(*options, "kim.fa", "ann.fa"))

    def test_names(self):
        self.ok("build", "-o", "x", "kim.fa", "lee.fa", "ann.fa")
        expected = self.ok("remove", "-o", "-", "x", "kim", "lee#chr1", warns="new names: 1 .*'chr1'.*'ann#chr1'")
        self.assertEqual(expected, self.built("ann.fa"))
        for listed in (b"kim\r\nlee\r\nkim", b'name,why\n"kim",old\n# note\nlee,retracted\n',
                       b">chr1 circular\n>p\nlee#chr1\t40\tlee\n"):
            self.assertEqual(self.ok("remove", "-o", "-", "--list", "-", "x", stdin=listed), expected)
        self.assertEqual(self.ok("remove", "-o", "-", "--list", "-", "x", warns="no record is removed"), self.read("x"))
        self.fails("'bob': no genome or record has this name", "remove", "-o", "y", "x", "kim", "bob")
        self.fails("line 2: 'bob'", "remove", "-o", "y", "x", "--list", "-", stdin=b"kim\nbob\n")
        self.fails("several files.*kim#chr1", "remove", "-o", "y", "x", "chr1")
        self.fails("no record would remain", "remove", "-o", "y", "x", "kim", "lee", "ann")
        self.fails("it needs", "remove", "-o", "y", "x", status=2)
        self.fails("kim.fa", "remove", "-o", "kim.fa", "x", "lee", status=2)

    def test_a_name_of_both_a_genome_and_a_record(self):
        self.ok("build", "-o", "x", "kim.fa", self.write("p.fa", records(("z", b"ACGT"))))
        self.fails("both a genome and a record; say --by genome", "remove", "-o", "y", "x", "p")
        self.assertEqual(self.ok("remove", "--by", "genome", "-o", "-", "x", "p"), self.built("kim.fa"))
        self.ok("remove", "--by", "record", "-o", "y", "x", "p")
        self.assertEqual([row[0] for row in self.table("list", "y")], ["chr1", "z"])

    def test_runs_take_turns(self):
        files = [self.write(f"g{k}.fa", records((f"r{k}", dna(2000, k)))) for k in range(6)]
        self.ok("build", "-o", "x", *files)
        runs = [subprocess.Popen([RUNLAP, "remove", "-q", "-o", "x", "x", f"g{k}"], cwd=self.folder) for k in range(4)]
        self.assertEqual([run.wait() for run in runs], [0] * 4)
        self.assertEqual(self.read("x"), self.built(*files[4:]))


class Existing(GenomeTest):
    def append(self, how, *arguments, **more):
        return self.ok("build", "--append", "x", "-o", "-", "--existing", how, *arguments, **more)

    def test_a_retried_job(self):
        self.ok("build", "-o", "x", "kim.fa", "lee.fa")
        self.assertEqual(self.append("add", "kim.fa", warns="--existing skip or --existing replace.*'kim'"),
                         self.built("kim.fa", "lee.fa", "kim.fa"))
        self.assertEqual(self.append("skip", "kim.fa", warns="skipped: 2 "), self.read("x"))
        self.assertEqual(self.append("skip", "kim.fa", "ann.fa"), self.built("kim.fa", "lee.fa", "ann.fa"))
        self.assertEqual(self.append("replace", "lee.fa", "kim.fa"), self.built("lee.fa", "kim.fa"))
        self.write("x", self.append("add", "kim.fa"))
        self.assertEqual(self.append("replace", "kim.fa"), self.built("lee.fa", "kim.fa"))
        self.fails("needs --append", "build", "--existing", "skip", "-o", "y", "kim.fa", status=2)

    def test_a_resubmitted_file(self):
        self.ok("build", "-o", "x", "kim.fa", "lee.fa")
        self.write("kim.fasta", records(("chr1", dna(20, 9))))
        self.assertEqual(self.append("replace", "kim.fasta"), self.built("lee.fa", "kim.fasta"))
        self.assertEqual(self.append("replace", "--list", self.write("list", b"lee\tann.fa\n")),
                         self.built("kim.fa", "--list", "list"))

    def test_resubmitted_records_and_haplotypes(self):
        for names, again in (("a 1", "b", "h x", "h y"), ("a 2", "h y")), \
                (("a#1#x", "b#1#x", "b#2#x", "a#1#y"), ("a#1#z", "c#1#x")):
            old = [(name, dna(20, k)) for k, name in enumerate(names)]
            self.ok("build", "-o", "x", self.write("old.fa", records(*old)))
            self.write("new.fa", records(*((name, dna(25, 7 + k)) for k, name in enumerate(again))))
            replaced = self.append("replace", "new.fa")
            self.write("old.fa", records(*old[1:3]))
            self.assertEqual(replaced, self.built("old.fa", "new.fa"))


class Hints(ToolTest):
    def test_a_name_that_no_record_has_gets_the_nearest(self):
        self.ok("build", "-o", "x.runlap", self.write("kim.fa", b">gi|7|NC_1.1|\nACGT\n"),
                self.write("lee.fa", b">chr\nAC\n"))
        self.fails(r"the nearest is 'gi\|7\|NC_1.1\|'", "extract", "x.runlap", "NC_1.1:1-2")
        self.fails("the nearest is 'chr'", "extract", "x.runlap", "lee")
        self.fails("no record has this name$", "extract", "x.runlap", "roy")


if __name__ == "__main__":
    main()
