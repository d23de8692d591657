"""What each command writes, and how it takes its arguments."""
import ast
import json
import os
import pty
import re
import shutil
import subprocess
import unittest

from harness import (ROOT, RUNLAP, ToolTest, dna, fasta, main, reads_stored_files, reverse_complement, suffixes,
                     unpack)

STRINGS = [dna(300, 1), b"", dna(300, 1)[40:] + b"NNA", b"ACGT"]


class Arrays(ToolTest):
    def test_arrays_in_every_format(self):
        index, rows = self.index(fasta(STRINGS)), suffixes(STRINGS)
        lcp = [0] + [len(os.path.commonprefix([a[0], b[0]])) for a, b in zip(rows, rows[1:])]
        for command, values in (("sa", [row[2] for row in rows]), ("da", [row[1] for row in rows]),
                                ("lcp", lcp)):
            self.assertEqual(self.numbers(command, index), values)
            self.assertEqual(self.numbers(command, index, "--range=7:90", "-t3"), values[7:90])
            for name, size in (("u32", 4), ("u40", 5), ("u64", 8)):
                self.assertEqual(unpack(self.ok(command, "--format", name, index), size), values)
            npy = b"".join(self.ok(command, "--format", "npy", "--shard", f"{i}/3", "--range",
                                   "5:500", "--map", index) for i in range(3))
            self.assertEqual(npy[:10], b"\x93NUMPY\1\0\x76\0")
            self.assertEqual(ast.literal_eval(npy[10:128].decode()),
                             {"descr": "<u8", "fortran_order": False, "shape": (495,)})
            self.assertEqual(unpack(npy[128:], 8), values[5:500])
        text = b"$".join(STRINGS) + b"$"
        self.assertEqual(self.ok("bwt", "-", stdin=self.read(index)),
                         bytes(text[row[2] - 1] for row in rows))
        self.assertEqual(self.ok("sa", "--range", "3:3", index), b"")

    def test_documents_by_string_record_and_file(self):
        self.ok("build", "--both-strands", "-o", "x", self.write("a", fasta(STRINGS[:3])),
                "--list", self.write("list", b"\xef\xbb\xbf\r\n b \r\n"),
                stdin=self.write("b", b">t\nGGA\n").encode())
        both = [s for record in STRINGS[:3] + [b"GGA"] for s in (record, reverse_complement(record))]
        strings = [row[1] for row in suffixes(both)]
        self.assertEqual(self.numbers("da", "x"), strings)
        self.assertEqual(self.numbers("da", "--by", "record", "x"), [k // 2 for k in strings])
        self.assertEqual(self.numbers("da", "--by", "file", "x"), [k // 6 for k in strings])
        self.assertEqual(self.ok("invert", "--format", "lines", "x").split(b"\n")[:-1], both)

    def test_raw_files(self):
        one, two = bytes(range(256)) * 3, b"\x1f\x8b\x08 is not unpacked\n"
        self.ok("build", "--raw", "-o", "x", self.write("one", one), self.write("two", two))
        self.assertEqual(self.ok("invert", "x"), one + two)
        self.assertEqual(self.ok("stats", "--strings", "x"), b"one\t768\ntwo\t20\n")
        self.ok("invert", "--format", "lines", "x", warns="line feeds")
        self.assertEqual(sorted(self.ok("bwt", "x", warns="byte 0")), sorted(one + two + b"\0\0"))

    def test_no_choice_of_threads_or_method_changes_the_index(self):
        content = fasta([dna(150000, 2), dna(150000, 2)[9:] + b"N" * 3000, dna(90000, 3)])
        made = {self.read(self.index(content, "-t", threads, "--method", method))
                for threads, method in ((1, "direct"), (1, "pfp"), (3, "pfp"), (5, "auto"))}
        self.assertEqual(len(made), 1)
        self.assertEqual(self.ok("invert", "-t4", "--memory", "1M", "x.runlap"), content)
        self.assertEqual(self.ok("verify", "x.runlap"), b"ok\n")

    def test_stats_and_splitting_anew(self):
        index = self.index(fasta([dna(200, 1)] * 30), "--cap", "off", "--balance", "off",
                           "--with", "levels")
        self.ok("build", "--cap", "0.5", "--balance", "2", "-o", "y", index)
        before, after = (json.loads(self.ok("stats", "--json", name)) for name in (index, "y"))
        runs = len(re.findall(rb"(.)\1*", self.ok("bwt", index)))
        self.assertEqual((before["n"], before["r"], before["strings"]), (6030, runs, 30))
        self.assertEqual((before["stored"], after["stored"]), ("lf,levels", "lf,levels,phi,lcp"))
        self.assertGreater(before["phi_inverse"]["worst_fast_forwards"], 32)
        self.assertLess(after["phi_inverse"]["worst_fast_forwards"], 4)
        self.assertLessEqual(after["lf"]["longest_row"], 32)
        self.assertEqual(self.ok("sa", "y"), self.ok("sa", index))
        self.ok("build", "--cap", "4", "-o", "z", index)
        self.assertIn(b"\ncap\t4\nbalance\t0\n", self.ok("stats", "z"))
        self.assertIn(b"\nlf.rows\t%d\n" % after["lf"]["rows"], self.ok("stats", "y"))

    @reads_stored_files
    def test_files_of_format_version_1(self):
        old = ROOT / "tests" / "data" / "v1"
        text = (old / "genomes.fa").read_bytes()
        records = [b"".join(record.split(b"\n")[1:]) for record in text.split(b">")[1:]]
        rows = suffixes([s for record in records for s in (record, reverse_complement(record))])
        self.assertEqual(self.ok("invert", old / "genomes.runlap"), text)
        self.assertEqual(self.numbers("sa", old / "genomes.runlap"), [row[2] for row in rows])
        self.assertEqual(self.ok("invert", old / "bytes.runlap"), (old / "bytes.raw").read_bytes())
        for name in ("genomes.runlap", "bytes.runlap"):
            self.assertEqual(self.ok("verify", old / name), b"ok\n")


class Regions(ToolTest):
    TEXT = dna(200, 5)
    FASTA = b">a note\n%s\n>b:1\nACGTT\n>b\nGG\n>HLA:01:02\nTTTACG\n" % TEXT

    def test_regions(self):
        index = self.index(self.FASTA + b">d\nA\n>d\nC\n>e\n")
        text = self.TEXT
        self.assertEqual(self.ok("extract", index, "a:1-61", "HLA:01:02:4", "{b:1}", "{b}:2", "e"),
                         b">a:1-61\n%s\n%s\n>HLA:01:02:4\nACG\n>{b:1}\nACGTT\n>{b}:2\nG\n>e\n"
                         % (text[:60], text[60:61]))
        self.assertEqual(self.ok("extract", "--format", "raw", index, "a:199-1,000", warns="cut"),
                         text[198:])
        bed = self.write("bed", b"# c\r\ntrack name=x\r\na\t2\t6\tgene\r\n\r\nb 0 1\r\n")
        self.assertEqual(self.ok("extract", "--bed", bed, index), b">a:3-6\n%s\n>b:1-1\nG\n" % text[2:6])
        for region, cause in (("z", "no record"), ("d:1-1", "several"), ("a:201", "past"),
                              ("a:0-4", "from 1"), ("a:5-4", "before it starts"), ("b:1", "both"),
                              ("a:x", "not from-to"), ("e:1-1", "past")):
            self.fails(f"region '{region}'.*{cause}", "extract", "-o", "out", index, "a", region)
        self.fails("bad: line 2: ", "extract", "--bed", self.write("bad", b"a 0 1\na 1\n"), index)

    @unittest.skipUnless(shutil.which("samtools"), "samtools is not installed")
    def test_as_samtools_does(self):
        regions = ["a", "a:61-120", "a:100", "a:100-", "a:-7", "a:190-300", "HLA:01:02", "{b}:1-2"]
        index = self.index(self.FASTA)
        theirs = subprocess.run(["samtools", "faidx", "in.fa", *regions], cwd=self.folder,
                                capture_output=True, check=True).stdout
        self.assertEqual(self.ok("extract", index, *regions), theirs)


class Search(ToolTest):
    def test_counts_and_bed_on_either_kind_of_index(self):
        for options in ([], ["--both-strands"]):
            index = self.index(b">r x\nAACGTTTG\n>s\nCAAA\n", *options)
            patterns = self.write("p.fa", b">pal\nacgt\n>none\n>p2 x\nTTTG\n>across\nTGCA\n")
            self.assertEqual(self.ok("count", index, patterns),
                             b"pal\t2\nnone\t0\np2\t2\nacross\t0\n")
            self.assertEqual(self.ok("count", "--forward-only", "-p", "AA", "-p", "", index),
                             b"0\t3\n1\t0\n")
            self.assertEqual(sorted(self.ok("locate", index, patterns).splitlines()),
                             [b"r\t1\t5\tpal\t0\t+", b"r\t1\t5\tpal\t0\t-", b"r\t4\t8\tp2\t0\t+",
                              b"s\t0\t4\tp2\t0\t-"])
            limited = self.ok("locate", "--max-hits", 2, "-p", "A", index, warns="more than 2 hits")
            self.ok("locate", "--max-hits", 1, "-p", "A", index, warns="1 pattern had more than 1 hit;")
            self.assertEqual(len(limited.splitlines()), 2)

    def test_pattern_files(self):
        index = self.index(b">r\nGATTACAGAT\n")
        for content in (b"GAT\nTAC\n", b"\xef\xbb\xbf gat \r\n\r\ntac", "GAT\rTAC".encode("utf-16"),
                        b">\nGA\nT\n>\nTAC\n", b"@\nGAT\n+\n>>>\n@\nTAC\n+\n@@@\n",
                        b"# number=2 length=3 file=x forbidden=\nGATTAC"):
            self.assertEqual(self.ok("count", index, "-", stdin=content), b"0\t2\n1\t1\n")
        for content, cause in ((b"# number=3 length=3 \nGATTAC", "truncated"),
                               (b"# number=1 length=3 \nGATTAC", "more bytes"),
                               (b"fwd\t12\n", "line 1: .*columns"), (b"p1 q2\n", "line 1: .*columns"),
                               (b"GAT\nGA,T\n", "line 2: .*columns"), (b"GAT\npattern\n", "line 2: .*not DNA")):
            self.fails(f"p: .*{cause}", "count", index, self.write("p", content))
        self.assertEqual(self.ok("count", "-p", "GAR", index, "-", stdin=b"GY", warns="2 letters"),
                         b"0\t0\n1\t0\n")
        self.ok("count", index, "-", warns="no patterns")
        self.ok("build", "--raw", "-o", "raw", self.write("t", b"a >b >b"))
        self.assertEqual(self.ok("count", "--lines", "raw", "-", stdin=b">b\n >b \nA\n"),
                         b"0\t2\n1\t1\n2\t0\n")

    def test_more_patterns_and_hits_than_one_batch(self):
        index = self.index(b">r\n" + b"A" * 70000 + b"CG\n")
        counts = self.ok("count", index, "-", stdin=b"CG\nAC\n" * 20000).splitlines()
        self.assertEqual(counts, [b"%d\t%d" % (i, 2 - i % 2) for i in range(40000)])
        hits = self.ok("locate", "-t3", "-p", "TT", index).splitlines()
        self.assertEqual(sorted(int(hit.split()[1]) for hit in hits), list(range(69999)))

    def test_shards_of_the_patterns(self):
        index, patterns = self.index(b">r\nGATTACAGAT\n"), self.write("p", b"A\nGA\nTT\nC\nAT\n")
        for command in ("count", "locate"):
            words = [command, "-p", "G", "-p", "T", index, patterns]
            for shards in (2, 5, 9):
                self.assertEqual(b"".join(self.ok(*words, "--shard", f"{i}/{shards}") for i in range(shards)),
                                 self.ok(*words))
        self.fails("not a pipe", "count", "--shard", "0/2", index, "-", status=2)

    def test_no_name_breaks_bed_or_json(self):
        index = self.index(b'>q"\\\x01\xe9\tmore\nACC\n>\xc3\xa9\nG\n')
        self.assertEqual(self.ok("locate", index, "-", stdin=b">p\x7f\tq\nACC\n"),
                         b'q"\\%01\xe9\t0\t3\tp%7F\t0\t+\n')
        self.assertEqual(json.loads(self.ok("stats", "--strings", "--json", index)),
                         [{"name": 'q"\\%01\xe9', "length": 3}, {"name": "\xe9", "length": 1}])


class Usage(ToolTest):
    def test_bad_usage_is_status_2(self):
        index = self.index(fasta(STRINGS))
        for arguments in ("nonsense", "sa", "sa X X", "sa --nonsense X", "sa --format u16 X",
                          "sa --range 5:4 X", "sa --range 0:9999 X", "sa --shard 2/2 X", "sa X -t",
                          "sa -t 0 X", "sa -t 1025 X", "sa --memory 5 X", "sa --from x X",
                          "stats --json=1 X", "count X", "extract X", "export -o y X", "count - -",
                          "export --to x -o y X", "build in.fa", "build -o y --cap 0 in.fa",
                          "build -o y --cap nan in.fa", "build -o y --balance 1 in.fa",
                          "build -o y --with lf,x in.fa", "build -o y - -",
                          "build -o y --both-strands --alphabet bytes in.fa"):
            with self.subTest(arguments):
                self.fails("--help", *arguments.replace("X", index).split(), status=2)
        self.fails("RUNLAP_KERNEL", "sa", index, status=2, env={"RUNLAP_KERNEL": "abacus"})

    def helps(self):
        """The help of each command that the tool lists."""
        commands = re.findall(r"^  (\w+)  +[A-Z]", self.ok("--help").decode(), re.MULTILINE)
        self.assertLessEqual({"build", "merge", "ms", "verify"}, set(commands))
        return {command: self.ok(command, "--help").decode() for command in commands}

    def complete(self, *words):
        script = (f'source "{ROOT}/cli/completion.bash"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); '
                  "_runlap; echo ${COMPREPLY[@]}")
        return subprocess.run(["bash", "-c", script, "-", RUNLAP, *words], capture_output=True,
                              text=True).stdout.split()

    def test_every_command_and_option_is_documented(self):
        self.assertRegex(self.ok("--version"), rb"^runlap \d+\.\d+\.\d+\n$")
        manual = (ROOT / "docs" / "command-line.md").read_text()
        man_page = (ROOT / "docs" / "runlap.1").read_text().replace("\\-", "-")
        entries = [{"", *re.findall(r"[\w-]+", line)}
                   for line in re.findall(r"^## .*|^\| `-.*? \| ", manual, re.MULTILINE)]
        man_entries = re.findall(r"[\w-]+", " ".join(re.findall(r"^\.TP\n(.*)", man_page, re.MULTILINE)))
        for command, text in self.helps().items():
            self.assertIn(f"Examples:\n  runlap {command} ", text)
            self.assertIn(command, man_entries)
            options = re.findall(r"^  (?:(-\w),|   ) (--[a-z-]+)", text, re.MULTILINE)
            self.assertIn(("-o", "--output"), options)
            for wanted in ((command,), *options):
                self.assertTrue(any(line.issuperset(wanted) for line in entries), f"command-line.md lacks {wanted}")

    @unittest.skipUnless(shutil.which("groff"), "groff is not installed")
    def test_the_man_page_renders_without_warnings(self):
        done = subprocess.run(["groff", "-man", "-Tutf8", "-ww", "-z", ROOT / "docs" / "runlap.1"],
                              capture_output=True)
        self.assertEqual((done.returncode, done.stderr), (0, b""))

    def test_completion(self):
        helps = self.helps()
        self.assertEqual(self.complete(""), list(helps))
        for command, text in helps.items():
            self.assertEqual(set(self.complete(command, "--")), set(re.findall(r" (--[a-z-]+)(?: \S+)?  ", text)))
        for words, offered in (("l", "list locate lift lcp"), ("--v", "--version"), ("help me", "merge mem"),
                               ("da --b", "--by --both-strands"), ("sa --format u", "u32 u40 u64"),
                               ("invert --format l", "lines"), ("stage ", "plan parse join runs index"),
                               ("stage plan p", ""), ("stage plan --gaps ", "n drop refuse"),
                               ("count --by ", "record file genome"), ("da --by ", "string record file genome"),
                               ("mums --by ", "file record genome"), ("mums --format ", "mums bed")):
            self.assertEqual(self.complete(*words.split(" ")), offered.split(), words)

    def test_a_terminal_gets_a_progress_bar(self):
        try:
            ours, theirs = pty.openpty()
        except OSError as error:
            self.skipTest(f"no terminal can be opened: {error}")
        with subprocess.Popen([RUNLAP, "build", "-o", "x", "-"], cwd=self.folder,
                              stdin=subprocess.PIPE, stderr=theirs) as process:
            process.stdin.write(b">a\n")
            os.set_blocking(ours, False)
            shown = b""
            for _ in range(3000):  # until it has been reading for long enough to draw
                process.stdin.write(dna(20000, 0) + b"\n")
                try:
                    shown = os.read(ours, 1000)
                    break
                except BlockingIOError:
                    pass
            process.terminate()
        os.close(ours)
        os.close(theirs)
        self.assertIn(b"runlap build: reading", shown)

    def test_timings(self):
        source = self.index(fasta([dna(3000, 1)]))
        for command, stages in ((["build", "-o", "-", "in.fa"], {"reading", "saving"}), (["sa", source], {"loading"})):
            done = self.call(*command, "--timings")
            self.assertEqual(done.stdout, self.ok(*command, warns=""))
            _, *lines, share = done.stderr.decode().splitlines()
            table = {name: [float(x) for x in numbers] for name, *numbers in (x.rsplit(None, 4) for x in lines)}
            total = table.pop("total")
            self.assertLessEqual(stages, set(table))
            for column in range(3):
                self.assertAlmostEqual(sum(row[column] for row in table.values()), total[column],
                                       delta=0.001 * len(lines))
            self.assertTrue(all(serial <= cpu and 0 < peak <= total[3] for _, cpu, serial, peak in table.values()))
            self.assertRegex(share, r"^[\d.]+% of the CPU time is serial$")


if __name__ == "__main__":
    main()
