"""The mums command, against a search of all substrings."""
import gzip
import os
import random
import unittest
from collections import defaultdict
from xml.etree import ElementTree

from harness import ToolTest, dna, main, reverse_complement


def all_mums(genomes, least_length, least_genomes):
    """(length, places) in the order of the output. A place is (genome, record in it, start, strand)."""
    found, strands = [], []
    for g, records in enumerate(genomes):
        for r, record in enumerate(records):
            strands += [(g, r, "+", record), (g, r, "-", reverse_complement(record))]
    hits, length = [(*strand, at) for strand in strands for at in range(len(strand[3]))], least_length
    while hits:
        by_string = defaultdict(list)
        for hit in hits:
            *_, text, at = hit
            if at + length <= len(text):
                by_string[text[at:at + length]].append(hit)
        shared = {string: group for string, group in by_string.items() if len(group) >= least_genomes}
        for string, group in shared.items():
            before = {text[at - 1:at] if at else b"" for *_, text, at in group}
            after = {text[at + length:at + length + 1] for *_, text, at in group}
            maximal = all(len(letters) > 1 or b"" in letters for letters in (before, after))
            if maximal and len({hit[0] for hit in group}) == len(group) and group[0][2] == "+":
                found.append((string.replace(b"N", b"U") + b"~", length,
                              [(g, r, at if strand == "+" else len(text) - at - length, strand)
                               for g, r, strand, text, at in group]))
        hits, length = [hit for group in shared.values() for hit in group], length + 1
    return [(length, places) for _, length, places in sorted(found)]


def offset(genomes, place):
    genome, record, start, _ = place
    return sum(map(len, genomes[genome][:record])) + start


def mumemto_lines(genomes, mums):
    lines = []
    for length, places in mums:
        offsets, strands = [""] * len(genomes), [""] * len(genomes)
        for place in places:
            offsets[place[0]], strands[place[0]] = str(offset(genomes, place)), place[3]
        lines.append(f"{length}\t{','.join(offsets)}\t{','.join(strands)}\n")
    return "".join(lines)


def bed_lines(genomes, names, mums):
    return "".join(f"{names[g][r]}\t{start}\t{start + length}\t"
                   f"mum_{places[0][0]}_{offset(genomes, places[0])}_{length}\t{len(places)}\t{strand}\n"
                   for length, places in mums for g, r, start, strand in places)


def relatives(seed, count):
    """Genomes of one to three records, with substitutions, N, an inversion, a repeat or a deletion."""
    draw, genomes = random.Random(seed), []
    ancestor = dna(90, seed) + b"NN" + dna(110, seed + 100)
    for _ in range(count):
        text = bytearray(ancestor)
        for at in draw.sample(range(len(text)), 3):
            text[at] = draw.choice(b"ACGTN")
        at = draw.randrange(len(text) - 40)
        piece = bytes(text[at:at + 40])
        text[at:at + 40] = draw.choice([reverse_complement(piece)] * 2 + [piece + piece[:20], b""])
        cuts = [0, *sorted(draw.sample(range(1, len(text)), draw.randrange(3))), len(text)]
        genomes.append([bytes(text[a:b]) for a, b in zip(cuts, cuts[1:])])
    return genomes


class Mums(ToolTest):
    def build(self, genomes, strands=("--both-strands",)):
        files = [self.write(f"g{g}.fa", b"".join(b">c%d more\n%s\n" % pair for pair in enumerate(records)))
                 for g, records in enumerate(genomes)]
        self.ok("build", *strands, "-o", "x.runlap", *files)

    def mums(self, *options, **more):
        return self.ok("mums", *options, "x.runlap", **more).decode()

    def test_both_formats_by_file_and_by_record(self):
        seen = ""
        for seed in range(4):
            files = relatives(seed, 2 + seed)
            self.build(files)
            names = [[f"g{g}#c{r}" if sum(len(other) > r for other in files) > 1 else f"c{r}"
                      for r in range(len(records))] for g, records in enumerate(files)]
            records = [[record] for genome in files for record in genome]
            record_names = [[name] for genome in names for name in genome]
            for by, genomes, called, k in (("file", files, names, None), ("file", files, names, 2),
                                           ("record", records, record_names, 2)):
                with self.subTest(seed=seed, by=by, k=k):
                    options = ["-l8", "--by", by, *([f"-k{k}"] if k else [])]
                    expected = all_mums(genomes, 8, k or len(genomes))
                    self.assertTrue(expected)
                    self.assertEqual(self.mums(*options, warns=""), mumemto_lines(genomes, expected))
                    self.assertEqual(self.mums(*options, "--format=bed"), bed_lines(genomes, called, expected))
                    seen += mumemto_lines(genomes, expected)
        for case in ("-", "\t,", ",,", ",\n"):
            self.assertIn(case, seen)

    def test_k_counts_down_from_all(self):
        genomes = relatives(2, 4)
        self.build(genomes)
        expected = [mumemto_lines(genomes, all_mums(genomes, 8, 4 - lacking)) for lacking in range(3)]
        self.assertEqual(len(set(expected)), 3)
        for options, lacking in ("-k 0", 0), ("-k -1", 1), ("-k-2", 2), ("--min-genomes=-1", 1):
            self.assertEqual(self.mums("-l8", *options.split()), expected[lacking])
        self.fails("all but 3 of 4 are fewer", "mums", "-k", "-3", "x.runlap", status=2)
        for value in ("-", "--1", "-1x"):
            self.fails("-N for all but N", "mums", "-k", value, "x.runlap", status=2)

    def test_the_score_of_bed_ends_at_1000(self):
        for count in (999, 1001):
            self.build([[b"AAAACAAAAG"] * count])
            lines = self.mums("-l8", "--by", "record", "--format", "bed").splitlines()
            self.assertEqual([line.split()[4] for line in lines], [str(min(count, 1000))] * count)

    def test_the_least_length_is_20(self):
        long, short = dna(20, 1), dna(19, 2)
        self.build([[long, short], [short, reverse_complement(long)]])
        self.assertEqual(self.mums(), "20\t0,19\t+,-\n")

    def test_shards_join_to_the_whole(self):
        self.build(relatives(7, 4))
        for form in ("mums", "bed"):
            options = ["-l8", "-k2", "--format", form]
            parts = [self.mums(*options, "--shard", f"{i}/3", "-t", i + 1, warns="") for i in range(3)]
            self.assertTrue(all(parts))
            self.assertEqual("".join(parts), self.mums(*options))

    def test_the_lengths_file(self):
        shared = dna(30, 1)
        self.write("a.fa", b">chr one\n%s\n>*\nAC\n" % shared)
        self.write("b c.fa", b">chr\nT%s\n" % shared)
        self.ok("build", "--both-strands", "-o", "x.runlap", "a.fa", "b c.fa")
        a = os.path.realpath(self.folder / "a.fa")
        by_file = f"{a} * 32\n{a} chr 30\n{a} %2A 2\nb%20c.fa * 31\nb%20c.fa chr 31\n".encode()
        self.mums("-o", "one.mums")
        self.assertEqual(self.read("one.mums"), b"30\t0,1\t+,+\n")
        self.assertEqual(self.read("one.lengths"), by_file)
        self.mums("-o", "two.mums.gz")
        self.assertEqual(gzip.decompress(self.read("two.mums.gz")), self.read("one.mums"))
        self.assertEqual(self.read("two.lengths"), by_file)
        before = self.files()
        self.mums("-o", "three.txt")
        self.mums("-o", "four.mums", "--lengths", "sizes", "--by", "record", "-k2")
        self.assertEqual(self.files(), sorted([*before, "three.txt", "four.mums", "sizes"]))
        self.assertEqual(self.read("sizes").splitlines()[:2], [b"a#chr * 30", b"a#chr chr 30"])
        self.assertEqual([line.split()[1:] for line in self.read("sizes").splitlines()[2:]],
                         [[b"*", b"2"], [b"%2A", b"2"], [b"*", b"31"], [b"chr", b"31"]])

    def test_a_plot_leaves_the_text_as_it_is(self):
        self.build(relatives(3, 3))
        for form in ("mums", "bed"):
            options = ["-l8", "--format", form]
            self.assertEqual(self.mums(*options, "--plot", "x.svg", warns=""), self.mums(*options))
        words = " ".join(ElementTree.fromstring(self.read("x.svg")).itertext())
        for name in ("g0", "g1", "g2"):
            self.assertIn(name, words)
        self.mums("-l8", "--plot", "x.svg.gz", "-t1")
        self.assertEqual(gzip.decompress(self.read("x.svg.gz")), self.read("x.svg"))

    def test_genomes_that_share_nothing(self):
        self.build([[dna(100, 1)], [dna(100, 2)]])
        for options in ([], ["--plot", "x.svg"]):
            self.mums("-o", "x.mums", *options, warns="^runlap: warning: [^\n]*no MUMs[^\n]*\n$")
            self.assertEqual(self.read("x.mums"), b"")

    def test_refusals_name_the_way_out(self):
        arguments = ["mums", "-o", "x.mums", "x.runlap"]
        self.build(relatives(1, 3), strands=())
        self.fails("--both-strands", *arguments, status=2)
        self.build([[dna(50, 1), dna(50, 2)]])
        self.fails("--by record", *arguments, status=2)
        self.build([[dna(50, 1)]])
        self.fails("two", *arguments, "--by", "record", status=2)
        self.build(relatives(1, 3))
        self.fails("3 genomes", *arguments, "-k4", status=2)
        for message, options in (("from 2", "-k1"), ("1 or more", "-l0"), ("file.record", "--by string"),
                                 ("without --shard", "--plot x.svg --shard 0/2"), ("SVG", "--plot x.PNG"),
                                 ("their own", "--plot ./x.mums"), ("their own", "--plot x.lengths"),
                                 ("their own", "--plot - --lengths -"), ("also an input", "--lengths x.runlap")):
            with self.subTest(options):
                self.fails(message, *arguments, *options.split(), status=2)
        self.fails("their own", "mums", "--plot", "-", "x.runlap", status=2)

    @unittest.skipUnless(os.path.exists("/dev/full"), "needs /dev/full")
    def test_the_files_appear_together_or_not_at_all(self):
        self.build(relatives(1, 3))
        for options in ("-o x.mums --plot /dev/full", "-o x.mums --lengths /dev/full --plot x.svg",
                        "-o /dev/full --lengths x.lengths --plot x.svg"):
            with self.subTest(options):
                self.fails("/dev/full.*No space", "mums", "-l8", *options.split(), "x.runlap")


if __name__ == "__main__":
    main()
