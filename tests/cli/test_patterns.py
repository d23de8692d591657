"""Patterns as people type them, order them and keep them in spreadsheets."""
import re
import unittest

from harness import ROOT, ToolTest, dna, fasta, main, reverse_complement

GENOME = dna(300, 1)
FWD, REV, PROBE = GENOME[20:40].decode(), reverse_complement(GENOME[180:200]).decode(), GENOME[90:114].decode()
HITS = {FWD: "20\t40\t{}\t0\t+", REV: "180\t200\t{}\t0\t-", PROBE: "90\t114\t{}\t0\t+"}
ARTIC = ROOT.parent / "shared" / "data"


def groups(letters, size=3):
    return " ".join(letters[i:i + size] for i in range(0, len(letters), size))


def hits(*named):
    return "".join(f"s0\t{HITS[letters].format(name)}\n" for name, letters in named).encode()


class PatternTest(ToolTest):
    def setUp(self):
        super().setUp()
        self.source = self.index(fasta([GENOME]))

    def locate(self, text, *options, warns=""):
        return self.ok("locate", self.source, "-", *options, stdin=text.encode(), warns=warns)


class Typed(PatternTest):
    def everywhere(self, text):
        """The ways to give one pattern, as arguments and standard input."""
        return [(["-p", text], b""), (["-"], text.encode()), (["-"], f">0\n{text}\n".encode()),
                (["-"], f'name,seq\n0,"{text}"\n'.encode())]

    def test_blanks_and_marks_leave_the_bases(self):
        blanks = [groups(FWD), groups(FWD, 3).lower(), FWD + "\r", f" {FWD}\u00a0", "\ufeff" + FWD + "\u200b"]
        t = FWD.index("T", 1)
        marked = [f"5'-{FWD}-3'", f"5\u2032\u2013{groups(FWD)}\u20133\u2032", f"5' {groups(FWD)} 3'", f"5-{FWD}-3",
                  f"/56-FAM/{FWD[:9]}/ZEN/{FWD[9:]}/3IABkFQ/", f"5'-FAM-{groups(FWD)}-BHQ1-3'", f"6-FAM-{FWD}-BHQ-1",
                  f"[6FAM]{FWD}[TAMRA]", f"VIC-{FWD}-MGB-NFQ", f"/5Phos/{FWD}/3InvdT/", "*".join(FWD[:4]) + FWD[4:],
                  f"{FWD[:5]}+{FWD[5:]}", f"{FWD[:t]}/ideoxyU/{FWD[t + 1:]}",
                  "".join("r" + base for base in FWD.replace("T", "U")), "".join(f"m{b}*" for b in FWD[:4]) + FWD[4:]]
        for text in blanks + marked:
            for arguments, stdin in self.everywhere(text):
                with self.subTest(text=text, stdin=stdin):
                    self.assertEqual(self.ok("locate", self.source, *arguments, stdin=stdin,
                                             warns="oligo" if text in marked else ""), hits((0, FWD)))

    def test_other_bytes_are_refused(self):
        for text, cause in (("ATACA[AC]GT", r"'\[' .*--degenerate"), ("ATACA(A/G)GT", r"'\('"), ("GATTA7CA", "'7'"),
                            (f"3'-{FWD}-5'", "'3'"), ("GATTA\u00c7A", "byte 0xC3"), ("MEFLPQEL", "not DNA")):
            for arguments, stdin in self.everywhere(text):
                if text != "MEFLPQEL" or b"," not in stdin:
                    with self.subTest(text=text, stdin=stdin):
                        self.fails(cause, "count", self.source, *arguments, stdin=stdin)
        self.fails("pattern 1: '-'", "count", self.source, "-p", FWD, "-p", "GAT-TACA")
        self.fails("line 1: '-'", "count", self.source, "-", stdin=f"GAT-TACA\n{FWD}".encode())
        self.fails("line 5: '7'", "count", self.source, "-", stdin=fasta([b"ACGT", b"ACGT", b"AC7T", b"ACGT"]))

    def test_an_n_without_a_hit_gets_a_hint(self):
        guide = FWD[:17] + "NNN"
        for command in "count", "locate":
            for options in [], ["--mismatches", 2], ["--edits", 1]:
                self.ok(command, self.source, "-p", guide, "-p", FWD, "-p", "A" * 20, "-p", guide, *options,
                        warns="N and no hit: 2; .*--degenerate")
            for options in ["--degenerate"], ["--mismatches", 3], ["--skip-n"]:
                self.ok(command, self.source, "-p", guide, "-p", "A" * 20, *options, warns="")


class Tables(PatternTest):
    def test_a_heading_is_skipped(self):
        for heading in "sgRNA", "sequence", "Primer (5'-3')", '"guide"', "DNA", "Tag", "# by hand", "Target":
            self.assertEqual(self.locate(f"{heading}\n{FWD}\n\n{REV}\n"), hits((0, FWD), (1, REV)), heading)
        self.assertEqual(self.locate(f"x\n{FWD}\n", warns="line 1: .*heading"), hits((0, FWD)))
        self.fails("line 1: .*not DNA", "count", "--lines", self.source, "-", stdin=f"sequence\n{FWD}".encode())

    def test_the_columns_are_found(self):
        for table in (
                "name,sequence\nf,{0}\nr,{1}\n", "f\t{0}\nr\t{1}", "f  {0}\nr {1}\n", "{0},f\n{1},r\n",
                "sep=;\nSequence;Name;Tm\n{0};f;60,5\n;;\n{1};r;59,1\n", ",name,seq\n0,f,{0}\n1,r,{1}\n",
                '"name" "seq"\n"1" "f" "{0}"\n"2" "r" "{1}"\n', "\tseq\nf\t{0}\nr\t{1}\n", "seq\nf\t{0}\nr\t{1}\n",
                "Order 17, plate 3\n\nWell,Sequence Name,Sequence,Scale,Purification\nA1,f,{2},25nm,STD\n"
                "A2,r,{3},25nm,STD\n", "f {2}\nr {3}\n",
                "#gene\tid\tspacer\tPAM\nTP53\tf\t{0}\tAGGAGT\nTP53\tr\t{1}\tTGGAAT",
                "name\tpool\tseq\tlength\t%gc\nf\tA\t{0}\t20\t41.6\nr\tB\t{1}\t20\t44.0\n",
                "# a scheme\nchr\t20\t40\tf\t1\t+\t{0}\nchr2\t180\t200\tr\t1\t-\t{1}\tpw=1\n",
                "gene,primer,sequence\nKRAS,f,{0}\nATM,r,{1}\n", "name,sequence\nf,{0}\nname,sequence\nr,{1}\n",
                'name,notes,sequence\nf,"two, long\nlines",{0}\nr,,{1}\n',
                "| Primer | Sequence |\n|---|---|\n| f | {0} |\n| r | {1} |\n"):
            with self.subTest(table):
                self.assertEqual(self.locate(table.format(FWD, REV, groups(FWD), groups(REV))),
                                 hits(("f", FWD), ("r", REV)))

    def test_names(self):
        for table, names in (("name,seq\n16S fwd,{}\n16S rev,{}", ("16S%20fwd", "16S%20rev")),
                             ("id,seq\n7,{}\n9,{}", (7, 9)), ("{}\t17\n{}\t4", (0, 1)), ("a,{}\n,{}", ("a", 1)),
                             ("name,seq\nCAT,{}\nTAG,{}", ("CAT", "TAG")), ("A,{}\nB,{}", "AB")):
            with self.subTest(table):
                self.assertEqual(self.locate(table.format(FWD, REV)), hits(*zip(names, (FWD, REV))))

    def test_each_column_of_sequences_is_a_pattern(self):
        self.assertEqual(self.locate(f"assay,forward,reverse,probe\na,{FWD},{REV},NA\nb,{FWD},,{PROBE}\n"),
                         hits(("a_forward", FWD), ("a_reverse", REV), ("b_forward", FWD), ("b_probe", PROBE)))
        self.assertEqual(self.locate(f"left name,left seq,right name,right seq\nf,{FWD},r,{REV}\n"),
                         hits(("f", FWD), ("r", REV)))
        self.assertEqual(self.locate(f"a {FWD} {REV}\n"), hits(("a_1", FWD), ("a_2", REV)))
        self.assertEqual(self.locate(f"{FWD} {REV}\n"), hits((0, FWD), (1, REV)))
        late = "id,fwd,probe seq\n" + f"a,{FWD},\n" * 99 + f"b,{FWD},{PROBE}\n"
        self.assertTrue(self.locate(late).endswith(hits(("b_probe%20seq", PROBE))))

    def test_no_row_is_lost_in_silence(self):
        for heading in "", "name,seq\n":
            self.fails("line %d: '-'" % (1 + bool(heading)), "count", self.source, "-",
                       stdin=f"{heading}f,{FWD[:9]}-{FWD[9:]}\nr,{REV}\n".encode())
        self.assertEqual(self.locate(f"name,seq\nf,{FWD}\nlater,\n", warns="line 3: .*no sequence"), hits(("f", FWD)))
        for above in "f,to do", "name,seq\nf,to do", "fwd,to do":
            self.assertEqual(self.locate(f"{above}\nr,{REV}\nf,{FWD}\n", warns="no DNA, and was skipped"),
                             hits(("r", REV), ("f", FWD)))
        self.assertEqual(self.locate("name,sequence\n", warns="no patterns"), b"")
        self.fails("line 2: .*zero byte", "count", self.source, "-", stdin=f"id,seq\nf\0,{FWD}\nr,{REV}".encode())
        self.fails("line 1: .*none of them has DNA", "count", self.source, "-", stdin=b"chr1\t20\t40\tleft\t1\t+\n")
        self.fails("line 2: .*quote", "count", self.source, "-", stdin=f'f,{FWD}\n"r,{REV}\n'.encode())

    @unittest.skipUnless((ARTIC / "artic-v3.tsv").exists(), "../shared/data is not there")
    def test_published_schemes(self):
        for name in "artic-v3.tsv", "artic-v4.1.primer.bed":
            primers = re.findall(r"(\S+_(?:LEFT|RIGHT)\S*)\t.*\t([ACGT]{15,})", (ARTIC / name).read_text())
            source = self.index(b"".join(b">%s\n%s\n" % (n.encode(), s.encode()) for n, s in primers))
            found = [line.split("\t") for line in self.ok("locate", source, ARTIC / name).decode().splitlines()]
            self.assertGreater(len(primers), 200)
            self.assertEqual([hit[3] for hit in found if hit[0] == hit[3]], [name for name, _ in primers])


class Records(PatternTest):
    def both_read(self, text, clean, warns):
        """As the input of a build and as reads."""
        for threads in 1, 3:
            self.ok("build", "-t", threads, "-o", "y", "--with", "levels", self.write("in", text), warns=warns)
            self.assertTrue(self.ok("invert", "y") == clean.replace(b"\n\n", b"\n"))
        self.assertEqual(self.ok("mem", self.source, "in", warns=warns), self.ok("mem", self.source, "-", stdin=clean))

    def test_comments(self):
        clean = fasta([GENOME, GENOME[:50]])
        self.both_read(b"# made by, us\n\n#" + GENOME + b"\n" + clean.replace(b">s1", b"# more\n>s1"), clean, "")

    def test_greps_separators(self):
        strings = [GENOME[k % 50:k % 50 + 40 + k % 7] for k in range(12000)]
        clean = fasta(strings)
        self.both_read(clean.replace(b"\n>", b"\n--\n>"), clean, r"line 3: grep.*\(11999 in all\)")
        fastq = b"--\r\n".join(b"@s%d\r\n%s\r\n+\r\n%s\r\n" % (k, s, b"-" * len(s)) for k, s in enumerate(strings[:3]))
        self.both_read(fastq, fasta(strings[:3]), "line 5: grep")
        for aligned, letters in (b"AC-T\n--\n", b"ACNTNN"), (b"AC\n--\nGT\n", b"ACNNGT"):
            self.assertEqual(self.ok("invert", self.index(b">s0\n" + aligned + b">s1\nA\n")), fasta([letters, b"A"]))

    def test_placeholders(self):
        for remark in b"Sequence unavailable", b"No UTR is annotated for this transcript ", b"None":
            self.both_read(fasta([GENOME, remark, GENOME[:40]]), fasta([GENOME, b"", GENOME[:40]]), "line 4: .*empty")

    def test_the_plus_line(self):
        for plus, warns in (b"s0", ""), (b"s0 other words", ""), (b"s9", "line 3: .*another read"), (b"s", "another"):
            self.both_read(b"@s0\n%s\n+%s\n%s\n" % (GENOME, plus, b"I" * 300), fasta([GENOME]), warns)

    def test_a_blank_among_qualities_is_named(self):
        for command in ("build", "-o", "y"), ("mem", self.source):
            self.fails("line 4: .*a blank in column 6", *command, "-", stdin=b"@r\nACGTACGT\n+\nIIIII II\n")

    def test_protein_of_low_complexity(self):
        for protein in (b"GPAGAKGDRGAAGNAGTAGAAGSAGAAGGAGATGAAGRAGAAGPAGAAGAKGAAGAAGNAGSAG", b"GAGAGS" * 20,
                        b"GGGSGGGYGGGGGSGGGRGGGYGGGGSGGGGGGYGGGSGGGGGGGSGGGYGGG"):
            for command in ("build", "-o", "y"), ("count", self.source):
                self.fails("protein", *command, "-", stdin=fasta([protein]))
        for letters in b"GGRAGAGGRAAGGAGRAGGAAGRGGA", b"ATTWATAKATTAAWTTATKATTATAWA":
            self.ok("build", "-o", "y", "-", stdin=fasta([letters]))


if __name__ == "__main__":
    main()
