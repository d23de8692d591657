"""align: its formats, its sameness, and what samtools and bcftools make of it."""
import gzip
import random
import re
import shutil
import subprocess
import unittest

from harness import ToolTest, dna, fasta, main, records_as_fasta, reverse_complement

REFERENCE = dna(6000, 1)
# Each replaces so many letters at a position. The second genome has the first three, and the sample all.
VARIANTS = [(1000, 1, b"N"), (1500, 3, b""), (2000, 0, b"GATTC"), (3000, 1, b"N"), (3500, 2, b""), (4000, 0, b"TG")]


def with_variants(variants):
    letters = bytearray(REFERENCE)
    for at, size, new in reversed(variants):
        letters[at:at + size] = reverse_complement(letters[at:at + 1]) if new == b"N" else new
    return bytes(letters)


OTHER, SAMPLE = with_variants(VARIANTS[:3]), with_variants(VARIANTS)
GENOMES = {b"ref": REFERENCE, b"other": OTHER}


def fastq(reads, suffix=b""):
    return b"".join(b"@r%d%s\n%s\n+\n%s\n" % (number, suffix, read, bytes(63 + i % 10 for i in range(len(read))))
                    for number, read in enumerate(reads))


def sequenced(count):
    rng, pairs = random.Random(1), []
    for _ in range(count):
        start = rng.randrange(len(SAMPLE) - 400)
        fragment = bytearray(SAMPLE[start:start + rng.randrange(280, 340)])
        fragment[rng.randrange(280)] = rng.choice(b"ACGTN")
        pairs.append(rng.sample([bytes(fragment[:100]), reverse_complement(bytes(fragment[-100:]))], 2))
    return [*pairs, [SAMPLE[:100], dna(100, 2)], [b"", b"NNNN"]]


def lines(sam):
    return [line.split(b"\t") for line in sam.splitlines() if not line.startswith(b"@")]


def tags(fields):
    return {tag[:2].decode(): tag[5:] for tag in fields}


def described(line):
    """The MD tag and the short cs string that the line's CIGAR and letters give."""
    text, read, md, cs = GENOMES[line[2]][int(line[3]) - 1:], line[9], b"", b""
    for length, kind in ((int(length), kind) for length, kind in re.findall(rb"(\d+)(\D)", line[5])):
        for a, b in zip(text[:length], read) if kind == b"M" else ():
            md, cs = md + (b"=" if a == b else b"%c" % a), cs + (b"=" if a == b else b"*%c%c" % (a, b))
        md += b"^%s." % text[:length] if kind == b"D" else b""
        cs += {b"D": b"-" + text[:length], b"I": b"+" + read[:length]}.get(kind, b"")
        text, read = text[length * (kind in b"MD"):], read[length * (kind != b"D"):]
    parts = re.findall(rb"(=*)(\^\w+\.|\w|$)", md)[:-1]
    md = b"".join(b"%d%s" % (len(same), other.rstrip(b".")) for same, other in parts)
    return md + b"0" * (not md[-1:].isdigit()), re.sub(rb"=+", lambda same: b":%d" % len(same[0]), cs).lower()


class Align(ToolTest):
    def setUp(self):
        super().setUp()
        self.source = self.index(records_as_fasta(GENOMES.items()), "--both-strands")
        self.pairs = sequenced(600)
        self.mates = [self.write(f"{mate}.fq", fastq([pair[mate - 1] for pair in self.pairs], b"/%d" % mate))
                      for mate in (1, 2)]
        self.long = self.write("long.fq", fastq([SAMPLE[:2500] + reverse_complement(SAMPLE[3200:5000]), SAMPLE]))

    def test_sam_and_paf_say_what_the_letters_do(self):
        for reads in self.mates, [self.long]:
            sam = [line for line in lines(self.ok("align", self.source, *reads, "--hits=1")) if not int(line[1]) & 4]
            paf = lines(self.ok("align", self.source, *reads, "--hits=1", "--format=paf"))
            self.assertEqual(len(sam), len(paf))
            for line, row in list(zip(sam, paf))[:400]:
                self.assertEqual((tags(line[11:])["MD"], tags(row[12:])["cs"]), described(line))
                self.assertEqual((row[4], row[5], int(row[7]) + 1, row[11], tags(row[12:])["cg"]),
                                 (b"+-"[int(line[1]) >> 4 & 1:][:1], line[2], int(line[3]), line[4],
                                  re.sub(rb"\d+S", b"", line[5])))
        self.assertRegex(tags(sam[0][11:])["SA"], rb"^\w+,\d+,-,\d+M(\d+[ID])?\d+S,60,\d+;$")

    def test_every_read_has_one_primary_line_that_agrees_with_its_mates(self):
        sam = lines(self.ok("align", self.source, *self.mates))
        self.assertEqual(len(sam), 2 * len(self.pairs))
        for number, line in enumerate(sam):
            mate, flags, read = sam[number ^ 1], int(line[1]), self.pairs[number // 2][number % 2]
            qualities = bytes(63 + i % 10 for i in range(len(read)))
            given = (reverse_complement(read), qualities[::-1]) if flags & 16 else (read or b"*", qualities or b"*")
            self.assertEqual((line[0], flags & 0x9C1, *line[9:11]),
                             (b"r%d" % (number // 2), 65 + number % 2 * 64, *given))
            self.assertEqual((flags >> 1 & 20, line[7], int(line[8])), (int(mate[1]) & 20, mate[3], -int(mate[8])))
            self.assertEqual(bool(flags & 2), number < 1200)
        self.assertEqual([line[1:7] for line in sam[-3:]], [[b"133", b"ref", b"1", b"0", b"*", b"="],
                         [b"77", b"*", b"0", b"0", b"*", b"*"], [b"141", b"*", b"0", b"0", b"*", b"*"]])

    def test_the_output_never_changes(self):
        self.ok("build", "--compact", "-o", "compact", self.source)
        for reads in self.mates, [*self.mates, "--reference=ref"], [self.long, "--hits=2"]:
            whole = self.ok("align", "-t1", self.source, *reads)
            self.assertEqual(self.ok("align", "-t3", "compact", *reads), whole)
            self.assertEqual(self.ok("align", "--memory=1M", self.source, *reads), whole)
            self.assertEqual(b"".join(self.ok("align", f"--shard={i}/3", self.source, *reads) for i in range(3)), whole)
        mixed = b"".join(fastq([read]) for pair in self.pairs for read in pair)
        self.assertEqual([line[1:] for line in lines(self.ok("align", "--interleaved", self.source, "-", stdin=mixed))],
                         [line[1:] for line in lines(self.ok("align", self.source, *self.mates))])

    def test_names_are_legal_and_distinct(self):
        names = [b"a(1)", b"a%281%29", b"*x", b"twin one", b"twin two", b"empty"]
        source = self.index(records_as_fasta((name, dna(90 * (name != b"empty"), name)) for name in names),
                            "--both-strands")
        sam = self.ok("align", source, self.write("r.fa", b">a@b%s\n%s\n" % (b"c" * 300, dna(90, b"*x"))))
        self.assertEqual(re.findall(rb"SN:(\S+)", sam),
                         [b"a%281%29~0", b"a%281%29", b"%2Ax", b"twin%20one", b"twin%20two"])
        self.assertEqual(lines(sam)[0][:3], [b"a_b" + b"c" * 251, b"0", b"%2Ax"])

    def test_a_file_names_its_genome(self):
        files = [self.write(f"{name.decode()}.fa", fasta([letters])) for name, letters in GENOMES.items()]
        self.ok("build", "--both-strands", "-o", "files", *files)
        self.assertEqual(self.ok("align", "--reference=some/other.fa", "files", self.long),
                         self.ok("align", "--reference=other", "files", self.long))
        self.fails("several genomes", "align", "--reference=in.fa", self.source, self.long)
        self.ok("align", self.source, self.long, "./" + self.long, warns="as the reads and as their mates")

    def test_refusals(self):
        for message, *options in (("must start with @RG", "-R", "ID:a"),
                                  ("no ID", "-R", "@RG\\tSM:a"), ("not like ID:a", "-R", "@RG\\tID:a\\tb"),
                                  ("would not be BAM", "-o", "x.bam", "--format=sam"), ("cram", "-o", "x.cram"),
                                  ("--preset", "--preset=pacbio"), ("1.fq", "-o", "1.fq")):
            self.fails(message, "align", self.source, *self.mates, *options, status=2)
        self.fails("nobody", "align", "--reference=nobody", self.source, "1.fq")
        self.fails("long.fq", "align", "-o", "out.bam", self.source, "1.fq", self.long)
        self.fails("--both-strands", "align", self.index(fasta([REFERENCE])), "1.fq", status=2)

    def quiet(self, *command):
        done = subprocess.run(command, cwd=self.folder, capture_output=True, timeout=120)
        complaints = re.sub(rb"(?m)^(\[mpileup\]|Note:|Applied) .*\n", b"", done.stderr)
        self.assertEqual((done.returncode, complaints), (0, b""))
        return done.stdout

    @unittest.skipUnless(shutil.which("samtools") and shutil.which("bcftools"), "it needs samtools and bcftools")
    def test_samtools_takes_it_and_bcftools_finds_the_variants(self):
        self.write("ref.fa", records_as_fasta([(b"ref", REFERENCE)]))
        for reads in [self.long], self.mates:
            command = ("align", "--reference=ref", "-R", "@RG\\tID:a\\tSM:b", self.source, *reads)
            sam = self.ok(*command)
            self.ok(*command, "-o", "out.bam")
            self.assertTrue(gzip.decompress(self.read("out.bam")).startswith(b"BAM\1"))
            self.assertEqual(self.quiet("samtools", "view", "-h", "--no-PG", "out.bam"), sam)
            self.quiet("samtools", "sort", "-o", "sorted.bam", self.write("out.sam", sam))
            self.quiet("samtools", "index", "sorted.bam")
            self.quiet("samtools", "calmd", "sorted.bam", "ref.fa")
        self.assertIn(b"1200 + 0 properly paired", self.quiet("samtools", "flagstat", "sorted.bam"))
        self.quiet("bcftools", "mpileup", "-f", "ref.fa", "-o", "pileup.vcf", "sorted.bam")
        self.quiet("bcftools", "call", "-mv", "-Oz", "-o", "calls.vcf.gz", "pileup.vcf")
        self.quiet("bcftools", "index", "calls.vcf.gz")
        called = self.quiet("bcftools", "consensus", "-f", "ref.fa", "calls.vcf.gz")
        self.assertEqual(b"".join(called.split()[1:]), SAMPLE)


if __name__ == "__main__":
    main()
