"""Files that the other tools wrote. They are not part of the project, and are used if present."""
import re
import unittest

from harness import SAMPLES, ToolTest, fasta, main, reverse_complement, unpack


def records(path):
    parts = [part.split(b"\n", 1) for part in path.read_bytes().split(b">")[1:]]
    return [re.sub(rb"[^ACGT]", b"N", b"".join(body.upper().split())) for _, body in parts]


@unittest.skipUnless(SAMPLES.is_dir(), "the peers' sample files are not present")
class Samples(ToolTest):
    def test_ropebwt3(self):
        folder = SAMPLES / "ropebwt3"
        paths = [path for path in folder.glob("*.*.*") if path.suffix in (".fmd", ".fmr", ".bre", ".txt")]
        self.assertGreater(len(paths), 30)
        for path in paths:
            with self.subTest(path.name):
                name, order = path.name.replace("-deep", "").split(".")[:2]
                strings = records(folder / f"{name}.fa")
                if order.startswith("both"):
                    strings = [s for record in strings for s in (record, reverse_complement(record))]
                self.assertEqual(self.ok("bwt", path) + b"\n", (folder / f"{name}.{order}.txt").read_bytes())
                lines = self.ok("invert", "--format", "lines", path).split(b"\n")[:-1]
                self.assertEqual(*((sorted(lines), sorted(strings)) if "-" in order else (lines, strings)))
                if path.suffix in (".fmd", ".bre") and "-" not in order:
                    # From the folded records, as U is N to ropebwt3.
                    self.index(fasta(records(folder / f"{name}.fa")), *["--both-strands"][:order == "both"], name="x")
                    self.assertEqual(self.ok("export", "--to", path.suffix[1:], "-o", "-", "x"), path.read_bytes())

    def test_locating_in_a_sorted_file(self):
        path = SAMPLES.parents[1] / "cases" / "reordered.fmd"
        if not path.exists():
            self.skipTest("there is no ../shared/cases/reordered.fmd")
        self.assertEqual(self.ok("locate", "--forward-only", "-p", "GATTACA", path, warns="sorted"),
                         b"1\t0\t7\t0\t0\t+\n")

    def test_sorted_files(self):
        paths = list((SAMPLES / "ropebwt3").glob("*lo.*"))
        self.assertTrue(paths)
        for path in paths:
            self.fails("sorted", "stats", "--both-strands", path)
        self.ok("stats", SAMPLES / "ropebwt3" / "mixed.both.fmd", warns="")

    def test_huge(self):
        folder = SAMPLES / "ropebwt3"
        lengths = (folder / "huge.strings.tsv").read_bytes().split()[1::2]
        for name in ("huge.fmd", "huge.fmr"):
            self.assertEqual(self.ok("stats", "--strings", folder / name).split()[1::2], lengths)
            self.assertEqual(self.ok("export", "--to", "fmd", "-o", "-", folder / name),
                             (folder / "huge.fmd").read_bytes())

    def check_run_samples(self, stem, sa):
        for suffix in (".ssa", ".esa"):
            pairs = unpack(stem.with_name(stem.name + suffix).read_bytes(), 5)
            self.assertEqual([sa[row] for row in pairs[::2]], pairs[1::2])

    def test_big_bwt_and_patterns(self):
        for name in ("dna", "words"):
            text = SAMPLES / "bigbwt" / f"{name}.txt"
            source, patterns = f"{text}.bwt", SAMPLES / "patterns" / f"{name}.patt"
            sa = self.numbers("sa", source)
            self.assertEqual(self.ok("invert", source), text.read_bytes())
            self.assertEqual(sa[1:], unpack(text.with_suffix(".txt.sa").read_bytes(), 5))
            self.check_run_samples(text, sa)
            expected = [re.findall(r"\d+", line) for line in
                        patterns.with_suffix(".hits.tsv").read_text().splitlines()]
            hits = [line.split() for line in self.ok("locate", source, patterns).decode().splitlines()]
            self.assertEqual(self.ok("count", source, patterns).decode().split(),
                             [field for row in expected for field in row[:2]])
            self.assertEqual(sorted((hit[3], hit[1]) for hit in hits),
                             sorted((row[0], at) for row in expected for at in row[2:]))

    def test_pfp_thresholds(self):
        stem = SAMPLES / "pfp-thresholds" / "seqs.fa"
        for source in (f"{stem}.bwt", f"{stem}.bwt.heads"):
            text = b"".join(line for line in stem.read_bytes().splitlines() if b">" not in line)
            self.assertEqual(self.ok("invert", source), text.upper())
            self.check_run_samples(stem, self.numbers("sa", source))
            self.ok("export", "--to", "heads-len", "-o", "x", source)
            for suffix in (".bwt.heads", ".bwt.len"):
                self.assertEqual(self.read("x" + suffix), stem.with_name(stem.name + suffix).read_bytes())

    def test_grlbwt(self):
        for name in ("tiny", "mixed", "words"):
            path = SAMPLES / "grlbwt" / f"{name}.rl_bwt"
            self.assertEqual(self.ok("invert", path), path.with_suffix(".txt").read_bytes())

    def test_mumemto(self):
        for name in ("both", "fwd", "fwd-direct"):
            path = SAMPLES / "mumemto" / f"{name}.bwt"
            for array in ("sa", "lcp"):
                self.assertEqual(self.ok(array, "--format", "u40", path), path.with_suffix("." + array).read_bytes())


if __name__ == "__main__":
    main()
