"""lift and alleles, on genomes that are put together from known parts, and on simulated haplotypes."""
import random
import re
import sys
import xml.etree.ElementTree as ElementTree

from harness import ROOT, ToolTest, dna, fasta, main, reverse_complement

sys.path.append(str(ROOT / "bench"))
import haplotypes  # noqa: E402

LEFT, GENE, RIGHT = dna(3000, 1), dna(600, 2), dna(3000, 3)
REGION = "ref#1#0:3001-3600"
CODES = {"R": "AG", "Y": "CT", "S": "CG", "W": "AT", "K": "GT", "M": "AC", "B": "CGT", "D": "AGT", "H": "ACT",
         "V": "ACG", "N": "ACGT"}


def changed(letters, *places):
    edited = bytearray(letters)
    for place in places:
        edited[place] = b"CGTA"[b"ACGT".index(edited[place])]
    return bytes(edited)


def coded(letters, places, rng):
    """With an IUPAC code at each place, which stands for the letter there."""
    return "".join(rng.choice([code for code in CODES if letter in CODES[code]]) if place in places else letter
                   for place, letter in enumerate(letters.decode()))


def spelled(query, differences):
    """The letters that a cs string makes of the query."""
    letters, at = b"", 0
    for sign, text in re.findall(r"([:*+-])(\w+)", differences):
        old = {":": query[at:at + int(text)] if sign == ":" else b"", "*": text[0].encode(), "-": text.encode(),
               "+": b""}
        new = {":": old[":"], "*": text[1:].encode(), "-": b"", "+": text.encode()}
        assert query[at:at + len(old[sign])] == old[sign].upper()
        letters, at = letters + new[sign].upper(), at + len(old[sign])
    assert at == len(query)
    return letters


class LiftTest(ToolTest):
    def rows(self, *arguments, **more):
        return [line.split("\t") for line in self.ok(*arguments, **more).decode().splitlines()]

    def genomes(self, **genomes):
        """Each is one record, or a list of them."""
        listed = {name: [records] if isinstance(records, bytes) else records for name, records in genomes.items()}
        return self.index(b"".join(b">%s#1#%d\n%s\n" % (name.encode(), number, record)
                                   for name, records in listed.items() for number, record in enumerate(records)))

    def copies(self, *arguments):
        """For each genome: the record's number, start, end, edits, strand and state of each copy."""
        found = {}
        for record, start, end, _, edits, strand, genome, state in self.rows("lift", *arguments):
            found.setdefault(genome[:-2], []).append((int(record[-1]), int(start), int(end), int(edits), strand, state))
        return found


class HardCases(LiftTest):
    def test_each_kind_of_change(self):
        other = dna(600, 4)
        cases = {
            "ref": (LEFT + GENE + RIGHT, (0, 3000, 3600, 0, "+", "exact")),
            "ends": (LEFT + changed(GENE, 0, 599) + RIGHT, (0, 3000, 3600, 2, "+", "changed")),
            "minus": (reverse_complement(LEFT[500:] + GENE + RIGHT), (0, 3000, 3600, 0, "-", "exact")),
            "inverted": (LEFT + reverse_complement(GENE) + RIGHT, (0, 3000, 3600, 0, "-", "exact")),
            "inserted": (LEFT + GENE[:300] + dna(5000, 5) + GENE[300:] + RIGHT, (0, 3000, 8600, 1000, "+", "changed")),
            "deleted": (LEFT + RIGHT, (0, 3000, 3000, 600, "+", "changed")),
            "widely": (LEFT[:1500] + RIGHT[1200:], (0, 1500, 1500, 600, "+", "changed")),
            "replaced": (LEFT + other + RIGHT, (0, 3000, 3600, haplotypes.distance(GENE, other), "+", "changed")),
            "masked": (LEFT + changed(GENE, 9)[:200] + b"N" * 100 + GENE[300:] + RIGHT,
                       (0, 3000, 3600, 1, "+", "uncertain")),
            "hidden": (LEFT[:1000] + b"N" * 4600 + RIGHT[2000:], (0, 3000, 3600, 0, "+", "uncertain")),
            "ragged": (LEFT[:2000] + b"N" * 4600, (0, 3000, 3600, 0, "+", "uncertain")),
            "gapped": (LEFT[:2900] + b"N" * 100 + RIGHT[100:], (0, 2900, 3000, 500, "+", "uncertain")),
            "blind": (b"N" * 3000 + GENE + b"N" * 3000, (0, 3000, 3600, 0, "+", "uncertain")),
            "moved": (dna(3000, 11) + GENE + dna(3000, 12), (0, 3000, 3600, 0, "+", "uncertain")),
            "alone": (GENE, (0, 0, 600, 0, "+", "exact")),
            "cut": ([LEFT + GENE[:200], reverse_complement(GENE[200:] + RIGHT[:50])],
                    (1, 50, 450, 200, "-", "partial")),
            "stub": (LEFT + GENE[:8], (0, 3000, 3008, 592, "+", "partial")),
            "short": (LEFT[:2950], None),
            "alien": (dna(6000, 6), None),
        }
        index = self.genomes(**{name: records for name, (records, _) in cases.items()})
        found = self.copies(index, REGION)
        for name, (_, expected) in cases.items():
            self.assertEqual(found.get(name), expected and [expected], name)
        self.assertEqual(self.copies(index, "-p", GENE.decode().lower()), found)
        self.assertEqual(self.copies(index, REGION, "--to", "cut#1"), {"cut": found["cut"]})
        self.assertEqual(self.copies(index, "-i", REGION)["ends"], [(0, 3000, 3600, 2, "-", "changed")])

    def test_flanks_decide_between_paralogs(self):
        twin, around = changed(GENE, 100, 200, 300), (dna(2000, 7), dna(2000, 8))
        paralog = around[0] + twin + around[1]
        index = self.genomes(ref=LEFT + GENE + RIGHT + paralog,
                             swapped=LEFT + twin + RIGHT + around[0] + GENE + around[1],
                             deleted=LEFT + RIGHT + paralog, masked=LEFT + b"N" * 600 + RIGHT + paralog,
                             cut=[paralog, LEFT + GENE[:150]], lost=paralog, bare=[GENE, GENE],
                             draft=[dna(900, 9) + LEFT[-900:] + GENE + RIGHT[:900] + dna(900, 10),
                                    LEFT[-700:] + twin + RIGHT[:700]])
        found = self.copies(index, REGION)
        self.assertEqual(found["swapped"], [(0, 3000, 3600, 3, "+", "changed")])
        self.assertEqual(found["deleted"], [(0, 3000, 3000, 600, "+", "changed")])
        self.assertEqual(found["masked"], [(0, 3000, 3600, 0, "+", "uncertain")])
        self.assertEqual(found["cut"], [(1, 3000, 3150, 450, "+", "partial")])
        self.assertEqual(found["draft"], [(1, 700, 1300, 3, "+", "changed")])
        self.assertEqual(found["lost"], [(0, 2000, 2600, 3, "+", "uncertain")])
        self.assertEqual(found["bare"][0][1:], (0, 600, 0, "+", "uncertain"))
        every = self.copies("--copies", index, REGION)
        self.assertEqual(every["swapped"], [(0, 3000, 3600, 3, "+", "changed"), (0, 8600, 9200, 0, "+", "exact")])
        self.assertEqual(every["deleted"], [(0, 8000, 8600, 3, "+", "changed")])
        self.assertEqual(list(self.copies("--copies", "--min-identity", "0.996", index, REGION)),
                         ["ref", "swapped", "masked", "bare", "draft"])

    def test_a_paralog_does_not_borrow_a_far_flank(self):
        between, beyond, locus = dna(9000, 13), dna(30000, 14), LEFT[-500:] + GENE + RIGHT[:500]
        twin = changed(locus, *range(20, 1600, 60))
        index = self.genomes(ref=LEFT + GENE + RIGHT + between + twin + beyond,
                             draft=[LEFT[:2000], RIGHT[1000:] + between[:8000], between[8000:] + twin + beyond],
                             shorter=LEFT + GENE + RIGHT[:500] + beyond)
        found = self.copies(index, REGION)
        self.assertEqual(found["draft"], [(2, 1500, 2100, 10, "+", "uncertain")])
        self.assertEqual(found["shorter"], [(0, 3000, 3600, 0, "+", "exact")])

    def test_a_mismatch_at_an_end_is_no_deletion(self):
        left, primer, right = LEFT + b"ATGAGAG", b"ATGGAAATACAACAAACACAC", b"CGCAAAATG" + RIGHT
        index = self.genomes(ref=left + primer + right, plain=left + primer[:-1] + b"A" + right,
                             either=left + primer[:-1] + b"A" + right[3:], deleted=left + primer[:-1] + right[3:],
                             longer=left + primer[:-1] + b"ATT" + right)
        for query, expected in ((primer, [":21", ":20*ca", ":20*ca", ":20-c", ":20*ca"]),
                                (reverse_complement(primer), [":21", "*gt:20", "*gt:20", "-g:20", "*gt:20"])):
            self.assertEqual([row[4] for row in self.rows("alleles", "--by=genome", index, "-p", query.decode())],
                             expected)

    def test_codes_stand_for_their_bases(self):
        """No genome has the second primer of each pair, and every k-mer of a primer has a code."""
        rng = random.Random(1)
        genes = {"ref": GENE, "some": changed(GENE, *range(7, 600, 25)), "more": changed(GENE, *range(12, 600, 25))}
        index = self.genomes(**{name: LEFT + gene + RIGHT for name, gene in genes.items()})
        self.ok("build", "--compact", "--both-strands", "-o", "both", "in.fa")
        queries = [(0, coded(GENE, rng.sample(range(600), 30), rng))]
        for start in range(0, 600, 25):
            for letters in (GENE[start:start + 25], changed(GENE[start:start + 25], 19)):
                queries.append((start, coded(letters, (0, 3, 7, 12, 16, 21, 24), rng)))
        rows = [f"q{number},{query if number % 3 else query.lower()}\n" for number, (_, query) in enumerate(queries)]
        self.write("p.csv", "".join(["name,sequence\n", *rows]).encode())
        expected, records = [], []
        for number, (start, query) in enumerate(queries):
            for name, gene in genes.items():
                copy = gene[start:start + len(query)].decode()
                parts = ["=" if base in CODES.get(code, code) else f"*{code}{base}".lower()
                         for code, base in zip(query, copy)]
                edits = len(parts) - parts.count("=")
                expected.append([f"q{number}", f"{name}#1", "changed" if edits else "exact", str(edits),
                                 re.sub("=+", lambda equal: f":{len(equal[0])}", "".join(parts))])
                records.append(copy)
        for source in (index, "both"):
            command = ("alleles", "--by=genome", "--patterns", "p.csv", source)
            self.assertEqual(self.rows(*command), expected)
            self.assertEqual(self.ok(*command, "--format=fasta").decode().split("\n")[1::2], records)
        query = coded(reverse_complement(GENE[:25]), (2, 9, 15, 22), rng)
        self.assertEqual(self.copies("--copies", index, "-p", query)["ref"], [(0, 3000, 3025, 0, "-", "exact")])
        self.assertEqual(self.rows("alleles", index, "-p", "N" * 30, warns="fits nowhere")[0][1:3], ["3", "absent"])

    def test_codes_beside_gaps_and_unknown_letters(self):
        index = self.genomes(**{name: LEFT + site + RIGHT for name, site in (
            ("ref", b"GGACTACCAGGGTATCTAAT"), ("short", b"GGACTACAGGTATCTAAT"), ("masked", b"GGACTACNAGGGTATCTAAT"))})
        self.assertEqual([row[2:] for row in self.rows("alleles", index, "-p", "GGACTACNVGGGTWTCTAAT")],
                         [["exact", "0", ":20", "GGACTACCAGGGTATCTAAT"],
                          ["changed", "2", ":8-vg:10", "GGACTACAGGTATCTAAT"],
                          ["uncertain", "0", ":7*nn:12", "GGACTACNAGGGTATCTAAT"]])

    def test_tandem_copies_are_not_joined(self):
        unit = LEFT[-200:] + GENE + RIGHT[:200]
        units = [changed(unit, 250), changed(unit, 700), changed(unit, 400, 500)]
        index = self.genomes(ref=LEFT + GENE + RIGHT, three=LEFT[:-200] + b"".join(units) + RIGHT[200:],
                             bare=LEFT + changed(GENE, 200, 400) * 2 + RIGHT,
                             ends=LEFT + changed(GENE, 595) + changed(GENE, 4, 300) + RIGHT)
        every = self.copies("--copies", index, REGION)
        self.assertEqual([copy[1:4] for copy in every["three"]], [(3000, 3600, 1), (4000, 4600, 1), (5000, 5600, 2)])
        self.assertEqual([copy[1:4] for copy in every["bare"]], [(3000, 3600, 2), (3600, 4200, 2)])
        for name, [best] in self.copies(index, REGION).items():
            self.assertIn(best[1:4], [copy[1:4] for copy in every[name]])

    def test_a_repeat_shows_its_length(self):
        index = self.genomes(**{name: LEFT + b"GGTTG" + b"CA" * units + b"TTGGT" + RIGHT
                                for name, units in (("ref", 12), ("more", 20), ("fewer", 9), ("many", 60))})
        self.assertEqual([row[4] for row in self.rows("alleles", "--by", "genome", index, "ref#1#0:3001-3034")],
                         [":34", ":5+" + "ca" * 8 + ":29", ":5-cacaca:23", ":5+" + "ca" * 48 + ":29"])

    def test_records_without_flanks(self):
        index = self.genomes(ref=GENE[:15], other=reverse_complement(changed(GENE, 7)[:15]), empty=b"")
        self.assertEqual(self.copies(index, "ref#1#0"),
                         {"ref": [(0, 0, 15, 0, "+", "exact")], "other": [(0, 0, 15, 1, "-", "changed")]})

    def test_a_sequence_is_compared_as_it_was_given(self):
        index = self.genomes(ref=LEFT + GENE + RIGHT, other=LEFT + changed(GENE, 15) + RIGHT)
        primer = reverse_complement(changed(GENE, 10)[:22]).decode()
        self.assertEqual(self.copies(index, "-p", primer),
                         {"ref": [(0, 3000, 3022, 1, "-", "changed")], "other": [(0, 3000, 3022, 2, "-", "changed")]})
        self.assertEqual(self.rows("alleles", index, "-p", dna(25, 9).decode(), warns="1 sequence fits nowhere"),
                         [["0", "2", "absent", "*", "*", "*"]])


class Simulated(LiftTest):
    def setUp(self):
        super().setUp()
        self.records = haplotypes.simulate(seed=5, length=40_000, count=6, events=1)
        self.regions = haplotypes.random_regions(seed=5, length=40_000, count=100, longest=1500)
        self.write("r.bed", b"".join(b"a#0#0\t%d\t%d\n" % region for region in self.regions))
        self.index(haplotypes.fasta_of(self.records))

    def test_places_and_distances(self):
        judge, wrong = haplotypes.Judge(self.records), []
        copies = {(row[3], row[6]): row for row in self.rows("lift", "--bed", "r.bed", "x.runlap")}
        rows = self.rows("alleles", "--by=genome", "--bed", "r.bed", "x.runlap")
        for query, genome, state, edits, differences in rows:
            first, end = map(int, query.partition(":")[2].split("-"))
            row, letters = copies.pop((query, genome), None), self.records["a#0#0"].letters[first - 1:end]
            wrong += [(query, genome, row)] * (not judge.is_true(first - 1, end, genome, row))
            self.assertEqual(state, row[7] if row else "absent")
            if row:
                copy = self.records[row[0]].letters[int(row[1]):int(row[2])]
                copy = reverse_complement(copy) if row[5] == "-" else copy
                self.assertEqual(spelled(letters, differences), copy)
                distance = haplotypes.distance(letters, copy)
                self.assertEqual((int(edits), int(row[4])), (distance, min(distance, 1000)))
                states = ["uncertain", "partial", "exact" if copy == letters else "changed"]
                self.assertIn(state, states[:1] if b"N" in copy else states)
        self.assertEqual(copies, {})
        self.assertLessEqual(len(wrong), 0.005 * 6 * len(self.regions), wrong)

    def test_nothing_changes_the_output(self):
        self.ok("build", "--both-strands", "-o", "both", "in.fa")
        self.ok("build", "--compact", "-o", "compact", "in.fa")
        self.ok("build", "--compact", "--both-strands", "-o", "compact-both", "in.fa")
        for command in (["alleles"], ["lift", "--copies"]):
            command += ["--bed", "r.bed"]
            expected = self.ok(*command, "-t1", "x.runlap")
            for more in (["both"], ["compact", "--map", "-t3"], ["compact-both", "--memory", "1M"]):
                self.assertEqual(self.ok(*command, *more), expected, more)
            self.assertEqual(b"".join(self.ok(*command, "x.runlap", "--shard", f"{i}/3") for i in range(3)), expected)


class Outputs(LiftTest):
    def setUp(self):
        super().setUp()
        short, left, right = GENE[:10] + GENE[16:], LEFT[-60:], RIGHT[:60]
        self.index(fasta([left + gene[:length] + GENE[25:60] + right for gene, length in
                          [(GENE, 25), (short, 19), (short, 19), (changed(GENE, 3), 25), (short, 19)]] + [dna(99, 9)]))
        self.write("p.fa", b">a<b&\xff c\n" + GENE[:25] + b"\n")

    def test_counts_and_formats(self):
        rows = self.rows("alleles", "x.runlap", "s0:61-85", "-p", GENE[:25].decode())
        self.assertEqual([row[:4] for row in rows], [[query, *rest] for query in ("s0:61-85", "0") for rest in (
            ["3", "changed", "6"], ["1", "exact", "0"], ["1", "changed", "1"], ["1", "absent", "*"])])
        self.assertEqual(self.ok("alleles", "--format", "fasta", "x.runlap", "s0:61-85").decode(), "".join(
            f">s0:61-85|{rank} genomes={row[1]} state={row[2]} edits={row[3]}\n{row[5]}\n"
            for rank, row in enumerate(rows[:3], 1)))
        self.assertEqual(self.ok("alleles", "--format=fasta", "--by=genome", "--to", "s1", "x.runlap", "s0:61-85"),
                         b">s0:61-85|s1 state=changed edits=6\n" + GENE[:10] + GENE[16:25] + b"\n")

    def test_a_name_chooses_the_format(self):
        for name, more, expected in (("a.fa", [], "fasta"), ("a.FASTA", [], "fasta"), ("a.tsv", [], "table"),
                                     ("b.fa", ["--format=table"], "table")):
            self.ok("alleles", "x.runlap", "s0:61-85", "-o", name, *more)
            self.assertEqual(self.read(name), self.ok("alleles", "x.runlap", "s0:61-85", "--format", expected))

    def test_a_table_names_its_regions(self):
        for table in (b"s0\t60\t85\tmy probe\t0\t-\ns0\t0\t20\t.\t0\t-\n",
                      b"gene,chrom,start,end,strand\nmy probe,s0,60,85,-\n,s0,0,20,-\n"):
            rows = self.rows("lift", "--to", "s0", "--strand", "--bed", self.write("t", table), "x.runlap")
            self.assertEqual([row[1:6] for row in rows],
                             [["60", "85", "my%20probe", "0", "-"], ["0", "20", "s0:1-20/rc", "0", "-"]])

    def test_strands_are_taken_as_by_extract(self):
        self.write("t.bed", b"s0\t60\t85\tprobe\t0\t-\n")
        for more, letters in (([], GENE[:25]), (["--strand"], reverse_complement(GENE[:25]))):
            for command in (["extract"], ["alleles", "--format=fasta", "--to=s0"]):
                self.assertEqual(self.ok(*command, *more, "--bed", "t.bed", "x.runlap").split()[-1], letters)

    def test_the_plot(self):
        self.ok("alleles", "x.runlap", "s0", "--patterns", "p.fa", "--plot", "p.svg")
        picture = ElementTree.fromstring(self.read("p.svg"))
        self.assertEqual(["".join(title.itertext()) for title in picture.findall(".//*[@class='title']")],
                         ["s0: 180 letters, in 6 genomes", "a<b&%FF: 25 letters, in 6 genomes"])
        rows = picture.findall(".//*[@class='allele']")
        self.assertEqual([row.find("*[@class='count']").text for row in rows], list("31113111"))
        self.assertEqual([len(row.findall("*[@class='deletion']")) for row in rows], [1, 0, 0, 0] * 2)
        self.ok("alleles", "x.runlap", *["s0"] * 51, "--plot", "p.svg", warns="only the first 50 of the 51")

    def test_refusals(self):
        self.ok("build", "--raw", "-o", "raw", self.write("words", b"to be or not"))
        self.write("empty.bed", b"s0\t5\t5\n")
        for message, words in (("no record", "lift x.runlap s9"), ("s9", "lift x.runlap s0 --to s9"),
                               ("only in an index of DNA", "alleles raw -p ACGT --plot p.svg"),
                               ("'s0:6-5' has no letters", "lift x.runlap --bed empty.bed")):
            self.fails(message, *words.split())
        for message, words in (("needs a REGION", "lift x.runlap"),
                               ("needs --copies", "lift x.runlap s0 --min-identity 1"),
                               ("from 0.5 to 1, not '90'", "lift x.runlap s0 --copies --min-identity 90"),
                               ("writes SVG", "alleles x.runlap s0 --plot p.png"),
                               ("not of both", "lift x.runlap s0 -p ACGT --shard 0/2")):
            self.fails(message, *words.split(), status=2)


if __name__ == "__main__":
    main()
