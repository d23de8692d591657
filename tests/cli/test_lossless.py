"""build --lossless: the text comes back as it was written."""
import json
import random
import re

from harness import ROOT, ToolTest, dna, fasta, main

DATA = ROOT / "tests" / "data"


def other_strand(string):
    rna = b"U" in string.upper()
    plain, paired = b"ACGTURYKMBVDH", (b"U" if rna else b"T") + b"GCAAYRMKVBHD"
    return string.translate(bytes.maketrans(plain + plain.lower(), paired + paired.lower()))[::-1]


def written(seed, length):
    """DNA or RNA with stretches of lower case, codes and gaps."""
    chance = random.Random(seed)
    text, parts, at = dna(length, seed % 2), [], 0
    while at < length:
        part = text[at:at + chance.choice((1, 3, 40, 700))]
        at += len(part)
        odd = bytes([chance.choice(b"NNRYKMSWBDHVX-._*?~")]) * chance.choice((0, 0, 1, 1, 2, 20)) * (len(part) > 3)
        parts.append((part + odd).lower() if chance.random() < 0.5 else part + odd)
    string = b"".join(parts)
    return string.translate(bytes.maketrans(b"Tt", b"Uu")) if seed % 3 == 0 else string


class Lossless(ToolTest):
    def test_the_text_comes_back(self):
        strings = [written(seed, length) for seed, length in enumerate([90, 0, 1, 400000, 300000, 0] + [200] * 60)]
        wrapped = b"".join(b">s%d\r\n%s\r\n" % (k, re.sub(b"(.{61})", b"\\1 \r\n", string))
                           for k, string in enumerate(strings))
        both = [strand for string in strings for strand in (string, other_strand(string))]
        for content, options, lines in ((fasta(strings), ["-t1"], strings), (wrapped, ["--both-strands"], both)):
            index = self.index(content, "--lossless", "--with", "levels", *options)
            self.assertTrue(self.ok("invert", index) == fasta(strings).replace(b"\n\n", b"\n"))
            shards = [self.ok("invert", "--format", "lines", "--shard", f"{k}/7", index) for k in range(7)]
            self.assertTrue(b"".join(shards).split(b"\n")[:-1] == lines)
            starts = random.Random(1).sample(range(300000), 300)
            self.assertEqual(self.ok("extract", "--format", "lines", index,
                                     *(f"s3:{start + 1}-{start + 90}" for start in starts)).split(),
                             [strings[3][start:start + 90] for start in starts])

    def test_t_and_u_in_one_record(self):
        content = b">a\nAUTuuTTtU\n>b\nAAT\n"
        self.assertEqual(self.ok("invert", self.index(content, "--lossless")), content)

    def test_arrays_and_search_are_as_without_it(self):
        content = fasta(written(seed, 500) for seed in range(6))
        plain, lossless = self.index(content, name="plain"), self.index(content, "--lossless")
        for words in (["bwt"], ["sa"], ["lcp"], ["locate", "-p", "acg", "-p", "NN"]):
            self.assertEqual(self.ok(*words, lossless), self.ok(*words, plain))
        self.assertEqual([json.loads(self.ok("stats", "--json", index))["lossless"] for index in (plain, lossless)],
                         [False, True])
        self.ok("build", "--lossless", "-o", "y", plain, warns="only folded letters")

    def test_rna_is_one_run(self):
        content = fasta(dna(100, seed).replace(b"T", b"U") for seed in range(500))
        plain, lossless = self.index(content, name="plain"), self.index(content, "--lossless")
        self.assertLess(len(self.read(lossless)), len(self.read(plain)) + 200)
        self.assertEqual(self.ok("invert", lossless), content)

    def test_other_options(self):
        self.ok("build", "--lossless", "-o", "x", "-", stdin=b">a\nacgU\n", warns="")
        self.ok("build", "--lossless", "--gaps", "drop", "-o", "x", "-", stdin=b"@a\nac-Gr\n+\nIIII\n",
                warns="1 gap or letter .*searched as N; 1 gap character was dropped")
        self.assertEqual(self.ok("invert", "x"), b">a\nacGr\n")
        self.ok("build", "--lossless", "--raw", "--alphabet", "dna", "-o", "x", "-", stdin=b"acG\r\nRu")
        self.assertEqual(self.ok("invert", "x"), b"acGRu")
        for content, options in ((b">a\n", ()), (b">a\nhello\n", ("--alphabet", "bytes"))):
            self.assertEqual(self.ok("invert", self.index(content, "--lossless", *options)), content)

    def test_the_stored_sample_opens_and_is_kept_by_build(self):
        sample, content = DATA / "lossless.runlap", (DATA / "lossless.fa").read_bytes()
        self.assertEqual(self.ok("invert", sample), content)
        self.assertEqual(self.ok("invert", "--format", "lines", sample).split(b"\n")[5], b"UmACGaagCUU")
        self.ok("verify", sample)
        for options in ((), ("--with", "lf"), ("--cap", "2")):
            self.ok("build", "-o", "x", *options, sample, warns="")
            self.assertEqual(self.ok("invert", "x"), content)
        damaged = bytearray(sample.read_bytes())
        damaged[damaged.rindex(b"\4\0\6\x20")] = 5
        for command in ("verify", "invert"):
            self.fails("damaged", command, self.write("damaged", damaged))


if __name__ == "__main__":
    main()
