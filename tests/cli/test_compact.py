"""The compact form in the tool: choosing it, its sizes, its stored samples, damage, and memory limits."""
import json
import resource
import struct
import unittest

from harness import ROOT, SANITIZED, ToolTest, dna, fasta, main, reads_stored_files

SAMPLES = ROOT / "tests" / "data" / "v1-compact"


def sections(content):
    """(tag, number, offset, size) of each, as docs/file-format.md has them."""
    count, = struct.unpack_from("<Q", content, 24)
    return [struct.unpack_from("<4sI8xQQ", content, 40 * (1 + i)) for i in range(count)]


def within(megabytes):
    return {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_AS, (megabytes << 20,) * 2)}


class Compact(ToolTest):
    def stats(self, *arguments, **more):
        return json.loads(self.ok("stats", "--json", *arguments, **more))

    def genomes(self, length):
        """Builds `whole` and `compact`, and gives the commands that read an index."""
        base = dna(length, 1)
        text = fasta([base, base[:length // 9] + b"NNNN" + base[length // 8:length // 4] + dna(length // 4, 2)])
        self.index(text, "--both-strands", name="whole")
        self.index(text, "--both-strands", "--compact", name="compact")
        self.write("reads.fa", fasta([base[at:at + 25] + b"T" + base[at + 26:at + 40]
                                      for at in range(0, length // 2, length // 200)]))
        return ["invert X", "bwt X", "sa --format u32 X", "da --format u32 X", "lcp --format u32 X", "verify X",
                "extract X s0:10-3000 s1", "count X reads.fa", "count --forward-only -pACGTC X",
                "count --by record -pGATTC X", "locate X reads.fa", "locate --mismatches 1 X reads.fa",
                "mem -l12 -p2 X reads.fa", "ms X reads.fa", "mums --by record X", "export --to fmd -o - X",
                "build --compact -o - X"]

    def test_every_command_writes_the_same(self):
        for number, command in enumerate(self.genomes(4000)):
            expected = self.ok(*command.replace("X", "whole").split())
            self.assertTrue(expected, command)
            self.assertEqual(self.ok(*command.replace("X", "compact").split(), *["--map"] * (number % 2)), expected)

    def test_the_options_choose_the_form(self):
        self.genomes(1000)
        self.ok("export", "--to", "fmd", "-o", "x.fmd", "whole")
        self.assertEqual([self.stats(*source)["form"] for source in (["whole"], ["compact"], ["x.fmd"],
                                                                     ["--compact", "x.fmd"], ["--compact", "whole"])],
                         ["whole", "compact", "whole", "compact", "whole"])
        for source, options, expected in (("whole", [], "whole"), ("compact", [], "compact"),
                                          ("whole", ["--compact"], "compact")):
            self.assertEqual(self.ok("build", "-o", "-", *options, source, warns=""), self.read(expected))
        self.ok("build", "-o", "back", "--with=all", "compact")
        self.assertEqual(self.stats("back")["stored"], "lf,levels,phi,lcp")
        self.assertEqual(self.ok("build", "-o", "-", "--compact", "back"), self.read("compact"))
        for command in ("build", "merge"):
            self.fails("--compact and --with exclude", command, "--compact", "--with=lf", "-o", "y", "whole", status=2)

    def test_stats_account_for_the_file(self):
        self.genomes(100_000)
        stats, listed = self.stats("--map", "compact"), sections(self.read("compact"))

        def size(*tags):
            return sum(size for tag, _, _, size in listed if tag in tags)

        self.assertEqual(stats, self.stats("compact"))
        self.assertEqual((stats["stored"], stats["r"]), ("compact", self.stats("whole")["r"]))
        self.assertEqual(stats["lf"], {"blocks": size(b"BLKS") // 64 - 1, "rows": 0,
                                       "bytes": size(b"BLKS", b"BLKG", b"SENT")})
        self.assertEqual(stats["levels"]["count"], sum(tag == b"LEVL" for tag, *_ in listed))
        self.assertAlmostEqual(stats["levels"]["bytes"], size(b"LEVL", b"SAMP", b"WIND"), delta=200)
        self.assertEqual(stats["record_bytes"], size(b"STRS", b"FILE", b"NAMZ", b"PATH"))
        self.assertLess(5 * len(self.read("compact")), len(self.read("whole")))
        self.assertIn(b"\nform\tcompact\nlf.blocks\t", self.ok("stats", "compact"))

    def test_damage_under_map_is_reported_or_not_read(self):
        commands = self.genomes(100_000)
        intact = self.read("compact")
        expected = {command: self.ok(*command.replace("X", "compact").split()) for command in commands}
        guarded = [section for section in sections(intact) if section[0] in (b"BLKS", b"BLKG", b"LEVL", b"SAMP")]
        for tag, number, offset, size in guarded[:3] + [section for section in guarded if section[:2] == (b"SAMP", 1)]:
            damaged = bytearray(intact)
            damaged[offset + size * 3 // 4] ^= 0x10
            self.write("bad", damaged)
            for command in commands:
                with self.subTest(tag=tag, number=number, command=command):
                    done = self.call(*command.replace("X", "bad").split(), "--map")
                    if done.returncode or tag in (b"BLKS", b"BLKG") or command == "verify X":
                        self.assertRegex(done.stderr, b"^runlap: bad: the file is damaged: .*%s.*\n$" % tag)
                        self.assertEqual(done.returncode, 1)
                        self.assertTrue(expected[command].startswith(done.stdout))
                    else:
                        self.assertTrue(done.stdout == expected[command])

    @reads_stored_files
    def test_the_stored_samples(self):
        for name, source, options in (("genomes", "genomes.fa", ["--both-strands", "--lossless"]),
                                      ("bytes", "../v1/bytes.raw", ["--raw"])):
            self.ok("build", "-o", "whole", *options, SAMPLES / source)
            for how in ([], ["--map"]):
                sample = SAMPLES / f"{name}.runlap"
                self.assertEqual(self.ok("invert", *how, sample), (SAMPLES / source).read_bytes())
                self.assertEqual(self.stats(*how, sample)["form"], "compact")
                for command in (["verify"], ["sa"], ["locate", "-pGAT", "-pa"]):
                    self.assertEqual(self.ok(*command, *how, sample), self.ok(*command, "whole"))

    @unittest.skipIf(SANITIZED, "a sanitizer needs all of the address space")
    def test_under_a_memory_limit(self):
        text = fasta([dna(1_500_000, 1), dna(1_500_000, 2)])
        small = within(130)
        self.ok("build", "-t1", "--both-strands", "-o", "x", self.write("in.fa", text), **small,
                warns="whole index cannot be built in the 0.1 GB .* compact")
        self.assertEqual(self.stats("x", **small)["form"], "compact")
        self.assertEqual(self.ok("invert", "-t1", "x", **small), text)
        self.assertEqual(self.ok("sa", "-t1", "--range=0:4", "x", **small), b"1500000\n3000001\n4500002\n6000003\n")
        for command in (["lcp"], ["mums", "--by=record"]):
            self.fails(r"x: .*takes about 0\.16\d GB of memory, where 0\.1\d+ GB", *command, "-t1", "x", **small)


if __name__ == "__main__":
    main()
