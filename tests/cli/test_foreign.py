"""Files that are not read are named for what they are, and the advice works."""
import gzip
import io
import lzma
import re
import shutil
import subprocess
import tarfile
import unittest
import zipfile

from harness import ToolTest, main

FASTA = b">s\nGATTACAGGCTA\n>t\nTTGACC\n"
ALIGNED = b"s\t0\tref\t1\t9\t12M\t*\t0\t0\tGATTACAGGCTA\t*\nt\t16\tref\t1\t9\t6M\t*\t0\t0\tGGTCAA\t*\n"
SAM = b"@HD\tVN:1.6\n@SQ\tSN:ref\tLN:99\n" + ALIGNED


def tar(form):
    content = io.BytesIO()
    with tarfile.open(fileobj=content, mode="w", format=form) as archive:
        member = tarfile.TarInfo("@a.fa")
        member.size = len(FASTA)
        archive.addfile(member, io.BytesIO(FASTA))
    return content.getvalue()


def zipped(name):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr(name, FASTA)
    return content.getvalue()


class Foreign(ToolTest):
    def follow_advice(self, kind, content):
        """Runs the command that the refusal ends with, and returns the records that it gives."""
        self.fails(f"FILE: this is {kind}", "build", "-o", "x", self.write("FILE", content))
        command = self.call("build", "-o", "x", "FILE").stderr.decode().split("with: ")[1].split(" (with")[0]
        subprocess.run(command, shell=True, check=True, cwd=self.folder, stderr=subprocess.DEVNULL)
        self.ok("build", "-o", "x", "out.fa")
        return self.ok("invert", "x")

    def test_advice_that_needs_only_the_shell(self):
        for kind, content, expected in (
                ("bare sequence", b"GATTACAGG\n\nttgaccagt\n", b">1\nGATTACAGG\n>3\nTTGACCAGT\n"),
                ("a GFA graph", b"H\tVN:Z:1.0\nS\ts\tGATTACAGGCTA\nS\tt\tTTGACC\nL\ts\t+\tt\t+\t0M\n", FASTA),
                ("a GFA graph", b"S\ts\t12\tGATTACAGGCTA\nS\tt\t6\tTTGACC\n", FASTA)):
            for pack in (bytes, gzip.compress, lzma.compress)[:3 if shutil.which("xz") else 2]:
                with self.subTest(kind):
                    self.assertEqual(self.follow_advice(kind, pack(content)), expected)

    @unittest.skipUnless(shutil.which("samtools"), "samtools is not installed")
    def test_advice_that_needs_samtools(self):
        self.assertEqual(self.follow_advice("SAM", SAM), FASTA)
        for kind, form in (("BAM", "bam"), ("CRAM", "cram,no_ref")):
            content = subprocess.check_output(["samtools", "view", "-O", form, "-"], input=SAM)
            self.assertEqual(self.follow_advice(kind, content), FASTA)

    def test_every_reader_names_the_kind(self):
        index = self.index(FASTA)
        for_all = (("a spreadsheet", zipped("[Content_Types].xml")),
                   ("a 7-Zip", b"7z\xbc\xaf\x27\x1c\0\4"), ("an LZ4", b"\4\x22\x4d\x18\x64"), ("a .Z", b"\x1f\x9d\x90"),
                   ("compressed twice", gzip.compress(gzip.compress(FASTA))),
                   ("an HTML", b"\n<!DOCTYPE html>\n<html>\n<title>404</title>"),
                   ("a Git LFS pointer", b"version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 9\n"))
        for_sequences = (("BAM", gzip.compress(b"BAM\1\0\0\0\0")), ("CRAM", b"CRAM\3\0"), ("SAM", SAM),
                         ("SAM", ALIGNED), ("a 2bit", b"\x43\x27\x41\x1a\0"), ("an AGC", b"\1\x09\0\x28\xb5"),
                         ("an SRA", b"NCBI.sra"), ("VCF", b"##fileformat=VCFv4.2\n"), ("VCF or BCF", b"BCF\2\2"),
                         ("an alignment", b"# STOCKHOLM 1.0\n"),
                         ("a table like a .fai", b"s\t12\t3\t12\t13\n"))
        for kind, content in for_all + for_sequences:
            name = self.write("f.agc" if "AGC" in kind else "f", content)
            calls = [("build", "-o", "x", name), ("build", "-o", "x", "in.fa", name),
                     ("build", "-o", "x", "--from", "fasta", "in.fa", name)]
            if kind not in ("SAM", "BAM", "CRAM"):  # those have reads
                calls += [("count", index, name)]
            if (kind, content) in for_all:
                calls += [("build", "-o", "x", "--list", name), ("stats", name)]
            for call in calls:
                with self.subTest(kind=kind, call=call):
                    self.fails(f"{name}: this is {kind}", *call)
            self.ok("build", "--raw", "-o", "raw", name)
        for call in (("build", "-o", "x", "--raw", "."), ("build", "-o", "x", "--list", ".")):
            self.fails("Is a directory; name the files", *call)

    def test_an_archive_is_read_only_by_its_path(self):
        for kind, content in (("a tar", tar(tarfile.GNU_FORMAT)), ("a tar", gzip.compress(tar(tarfile.PAX_FORMAT))),
                              ("a zip", zipped("a.fa"))):
            self.write("f", content)
            for call in (("build", "-o", "x", "-"), ("build", "-o", "x", "--list", "f"), ("stats", "f")):
                self.fails(f"this is {kind} archive; it stands for", *call, stdin=content)
            self.ok("build", "--raw", "-o", "raw", "f")
            self.assertEqual(self.ok("invert", "raw"), content)

    def test_advice_is_given_only_where_it_is_likely_right(self):
        self.write("no suffix.1", FASTA)
        for name, content, advice in (
                ("paths.txt", b"gen/kim.fa\ngen/lee.fa\n", "--list"),
                ("paths.txt", b"# mine\r\n'/far/kim.GBK.gz'\r\n", "--list"),
                ("paths.tsv", b"kim\tno suffix.1\n", "--list"),
                ("sheet.csv", b"name,sequence\nf,GATTACAGGCTATT\n", "save them as FASTA"),
                ("book.txt", b"It was the best of times.\n", "--raw"), ("program", b"\x7fELF\2\1\1\0\0", "--raw"),
                ("mail.txt", b"Here it is:\n" + FASTA, "remove it"), ("cut.fa", b"s 1\nGATTACA\n", "remove it"),
                ("oligo.fa", b">o\nGATTACA[AC]GGCTA\n", "remove it"),
                ("numbered.fa", b">o\n1 gattacagg\n", "remove it"),
                ("protein.fa", b">p\nMKVLEFPQ*\n", "--alphabet bytes"),
                ("text.fa", b">t\nHello, people\n", "--alphabet bytes")):
            with self.subTest(content):
                self.fails(f"{name}: .*{advice}", "build", "-o", "x", self.write(name, content))
                flags = re.findall("--[a-z]+", self.call("build", "-o", "x", name).stderr.decode())
                self.assertEqual(flags, re.findall("--[a-z]+", advice))

    def test_an_input_of_mostly_gaps_gets_advice(self):
        self.write("whole.fa", b">w\n" + b"GATTACA" * 99 + b"\n")
        for gapped, flags, advised in ((b"GA--T---", [], True), (b"GA--T..-", ["--both-strands"], True),
                                       (b"GA--T--A", [], False), (b"GA--T---", ["--gaps", "drop"], False)):
            self.write("aligned.fa", b">a\n%s\n>b\n%s\n" % (gapped, gapped))
            warnings = self.call("build", "-o", "x", *flags, "whole.fa", "aligned.fa").stderr.decode()
            self.assertEqual(bool(re.search("aligned.fa: most .*--gaps drop", warnings)), advised, warnings)

    def test_lookalikes_are_read(self):
        for content in (b">a\t1\t2\t3\t4\tx\t6\t7\nAC\n", b"@HD\nAC\n+\nII\n", b">LOCUS  <html>\nAC\n",
                        b"@r\t1\tx\t3\t4\tx\t6\t7\nAC\n+\nII\n"):
            self.assertEqual(self.ok("invert", "--format", "lines", self.index(content)), b"AC\n")
        self.ok("build", "--raw", "-o", "raw", self.write("page", b"<html>"))
        self.assertEqual(self.ok("count", "raw", "page"), b"0\t1\n")


if __name__ == "__main__":
    main()
