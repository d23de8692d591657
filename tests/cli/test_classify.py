"""classify and kmers: their options and files, and tables of labels as people save them."""
import gzip
import random

from harness import ToolTest, dna, fasta, main, reverse_complement

SHARED, OWN = dna(100, 1), [dna(300, seed) for seed in (2, 3, 4)]
GENOMES = [OWN[0] + SHARED, OWN[1] + SHARED, OWN[2] + b"N" * 80]
READS = [OWN[0][:80], reverse_complement(OWN[1][:80]), SHARED, OWN[2][:80], dna(80, 5), b"N" * 60]
LINEAGES = b"s0\td__Bacteria;Bacillus subtilis\ns1\td__Bacteria;Listeria\n"
LABELS = ["d__Bacteria;Bacillus subtilis", "d__Bacteria;Listeria", "d__Bacteria", "s2", "*", "*"]


def fastq(name, letters):
    return b"@%s some words\r\n%s\r\n+%s\r\n%s\r\n" % (name, letters.lower(), b"", b"F" * len(letters))


def mutated(letters, places):
    changed = bytearray(letters)
    for at in places:
        changed[at] = reverse_complement(letters[at:at + 1])[0]
    return bytes(changed)


class Classify(ToolTest):
    def setUp(self):
        super().setUp()
        self.source = self.index(fasta(GENOMES))
        self.reads = self.write("reads.fa", fasta(READS))

    def labels(self, *arguments, warns=""):
        lines = self.ok("classify", self.source, self.reads, *arguments, warns=warns).decode().splitlines()
        return [line.split("\t")[2] for line in lines]

    def test_lines_report_and_shards(self):
        command = ("classify", "--labels", self.write("labels", LINEAGES), self.source, self.reads)
        whole = self.ok(*command, "--report", "report", warns="")
        self.assertEqual(whole.decode(), "".join(
            f"{'CU'[label == '*']}\ts{i}\t{label}\t{len(READS[i])}\t{label != '*':.4f}\n"
            for i, label in enumerate(LABELS)))
        self.assertEqual(self.read("report").decode().splitlines(), [
            " 33.33\t2\t2\tU\t0\tunclassified", " 66.67\t4\t0\tR\t1\troot", " 50.00\t3\t1\tD\t2\t  d__Bacteria",
            " 16.67\t1\t1\tD1\t3\t    Bacillus subtilis", " 16.67\t1\t1\tD1\t4\t    Listeria",
            " 16.67\t1\t1\tR1\t5\t  s2"])
        self.assertEqual(b"".join(self.ok(*command, "--shard", f"{i}/4") for i in range(4)), whole)
        self.assertEqual(self.labels(), ["s0", "s1", "root", "s2", "*", "*"])

    def test_cover(self):
        self.reads = self.write("reads.fa", fasta([OWN[0][:30] + b"N" * 70, OWN[0][:90] + b"N" * 10,
                                                   OWN[0][:200] + dna(3000, 6)]))
        self.assertEqual(self.labels(), ["*", "s0", "s0"])
        self.assertEqual(self.labels("--min-cover", "0"), ["s0", "s0", "s0"])
        self.assertEqual(self.labels("--min-cover", "0.9"), ["*", "s0", "*"])
        self.assertEqual(self.labels("-l", "91"), ["*", "*", "s0"])

    def test_tables_as_people_save_them(self):
        first, second = LABELS[:2]
        for table in (f"\ufeffGenome,Label\r\ns0,{first}\r\n,\r\ns1,{second}\r\ns2,\r\n",
                      f'Isolates of 2019;;\n\nyear;name;lineage\n2019;s0;"{first}"\n2019;s1;"{second}"',
                      f'"","id","taxonomy"\n"1","s0","{first}"\n"2","s1","{second}"\n',
                      f'"sample" "label" "note"\n"1" "s0" "{first}" "x"\n"2" "s1" "{second}" "y"\n',
                      f"# made by hand\ns0   {first}\n s1 {second} \n",
                      f"id;taxon\ns0;{first}\ns1;{second};\n", f"{first}\t>s0\n{second}\t>s1\n",
                      "ID\tDomain\tGenus\tnote\ns0\td__Bacteria\tBacillus subtilis\tx\ns1\td__Bacteria\tListeria\n" * 2,
                      f'name,label,note\ns0,"{first.replace(" ", chr(0xa0))}","a\n""b"" c"\ns1,{second},5" x',
                      "s0\troot; d__Bacteria; Bacillus subtilis;\ns1\td__Bacteria;;Listeria\n"):
            with self.subTest(table):
                self.assertEqual(self.labels("--labels", self.write("labels", table.encode())), LABELS)
        self.write("labels", gzip.compress(LINEAGES.decode().encode("utf-16")))
        self.assertEqual(self.labels("--labels", "labels"), LABELS)
        self.write("labels", b"s9\tx\n" + LINEAGES)
        self.assertEqual(self.labels("--labels", "labels", warns="labels: line 1, 's9', names no genome"), LABELS)
        self.write("labels", LINEAGES.replace(b"\n", b"\t2019\n"))
        self.assertEqual(self.labels("--labels", "labels", warns="taken from column 2 of 3"), LABELS)
        self.write("labels", LINEAGES.replace(b"\t", b";"))
        self.assertEqual(self.labels("--labels", "labels", warns="all that follows a name"), LABELS)

    def test_the_narrowest_name_wins(self):
        files = [self.write("kim.fa.gz", gzip.compress(b">a#1#x\n%s\n>a#2#y\n%s\n" % (GENOMES[0], GENOMES[1]))),
                 self.write("lee.fa", b">b#1#z a plasmid\n%s\n" % GENOMES[2])]
        self.ok("build", "-o", self.source, *files)
        for table, expected in ((b"kim,K\nelsewhere/lee.fa,L\n", "KKKL"), (b"kim.fa.gz,K\na,A\nb#1,B\n", "AAAB"),
                                (b"a#2,K;2\na,K\nb#1#z a plasmid,Z\nb#1,B\n", ["K", "K;2", "K", "Z"])):
            self.assertEqual(self.labels("--labels", self.write("labels", table))[:4], list(expected))

    def test_matched_and_unmatched(self):
        pairs = [[fastq(b"p%d/%d" % (i, mate), letters) for mate, letters in enumerate(pair, 1)]
                 for i, pair in enumerate([(READS[0], SHARED), (READS[4], dna(80, 7)), (dna(80, 8), READS[3])])]
        files = [self.write(f"{mate}.fq", b"".join(pair[mate] for pair in pairs)) for mate in (0, 1)]
        self.write("out.fq", pairs[0][0])  # of an earlier run
        lines = self.ok("classify", "--matched", "in#.fq.gz", "--unmatched", "out.fq", self.source, *files)
        self.assertEqual([line.split(b"\t")[:4] for line in lines.splitlines()],
                         [[b"C", b"p0", b"s0", b"180"], [b"U", b"p1", b"*", b"160"], [b"C", b"p2", b"s2", b"160"]])
        for mate in (0, 1):
            self.assertEqual(gzip.decompress(self.read(f"in_{mate + 1}.fq.gz")), pairs[0][mate] + pairs[2][mate])
        self.assertEqual(self.read("out.fq"), b"".join(pairs[1]))
        self.assertEqual(self.ok("classify", "--interleaved", self.source, "-", stdin=b"".join(sum(pairs, []))), lines)
        self.assertEqual(self.ok("classify", "--unmatched", "-", "-o", "/dev/null", self.source, self.reads),
                         b">s4\n%s\n>s5\n%s\n" % tuple(READS[4:]))

    def test_closest_with_errors_gaps_and_a_mixture(self):
        """s0 has N where its reads have letters. s2 descends from s1, and the others differ from both."""
        base, rng = dna(6000, 9), random.Random(1)
        strains = [mutated(base, places) for places in ([700, 2900], [1500, 4400], [1500, 4400, 5200])]
        others = [mutated(base, rng.sample(range(6000), i % 3)) for i in range(30)]
        self.source = self.index(fasta([strains[0][:3500] + b"N" * 150 + strains[0][3650:], *strains[1:], *others]))

        def closest(*counts):
            reads = [strain[(at := rng.randrange(5900)):at + 100] for strain, count in zip(strains, counts)
                     for _ in range(count)]
            sample = fasta([mutated(read, rng.sample(range(100), rng.randrange(2))) for read in reads])
            lines = self.ok("classify", "--closest", 3, self.source, "-", stdin=sample).split()
            return lines[::2], [float(score) for score in lines[1::2]]

        self.assertEqual(closest(900)[0][0], b"s0")
        labels, scores = closest(0, 900)
        self.assertEqual((labels[0], scores[1:]), (b"s1", [0, 0]))
        labels, scores = closest(300, 600)
        self.assertEqual((labels[:2], scores[1] > 0.02, scores[2]), ([b"s1", b"s0"], True, 0))
        sample = fasta([strains[2][5150:5250], *(dna(100, seed) for seed in (20, 21, 22))])
        self.assertEqual(self.ok("classify", "--closest", 1, self.source, "-", stdin=sample, warns="only 25% of"),
                         b"s2\t0.2500\n")
        self.assertEqual(self.ok("classify", "--closest", 1, "--pattern", "ACGT", self.source, warns="no read is"), b"")

    def test_refusals(self):
        command = ("classify", "--report", "report", self.source, self.reads)
        for message, table in (("labels: line 3: 's0' has two labels, 'a' and 'c'", b"s0,a\ns0,a\ns0,c\n"),
                               ("labels: no line has two columns", fasta(READS)), ("labels: .* is empty", b"\n"),
                               ("labels: line 2: a quote is never closed", b's0,a\ns1,"b\ns2,c\n'),
                               ("labels: .*(zip|Excel|spreadsheet)", b"PK\3\4" + bytes(60))):
            self.fails(message, *command, "--labels", self.write("labels", table))
        self.fails("from 0 to 1", *command, "--min-cover", "80", status=2)
        self.fails("without --shard", *command, "--closest", 1, "--shard", "0/2", status=2)
        self.fails("either MATES or --interleaved", *command, self.reads, "--interleaved", status=2)
        self.assertNotEqual(self.call(*command, "--matched", self.reads).returncode, 0)
        self.assertEqual(self.read(self.reads), fasta(READS))
        self.index(fasta(GENOMES), "--alphabet", "bytes")
        self.fails("x.runlap: .* as DNA", *command)
        self.fails("x.runlap: k-mers are of DNA", "kmers", self.source)

    def test_kmers(self):
        self.index(fasta([b"GATTACANTGT", b"ACGTAAT"]))
        self.assertEqual(self.ok("kmers", "-k4", self.source),
                         b"AATC\t1\nACGT\t1\nATTA\t2\nCGTA\t1\nGTAA\t2\nTACA\t1\n")
        self.assertEqual(self.ok("kmers", "-k3", "--min-count", 2, "--max-count", 2, "--by", "genome", self.source),
                         b"AAT\t2\nGTA\t2\nTAA\t2\n")
        self.assertEqual(self.ok("kmers", "-k4", "--histogram", self.source), b"1\t4\n2\t2\n")
        self.assertEqual(self.ok("kmers", "-k2k", self.source), b"")
        self.fails("above --max-count", "kmers", "--min-count", 3, "--max-count", 2, self.source, status=2)


if __name__ == "__main__":
    main()
