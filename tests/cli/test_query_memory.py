"""Queries stay within a given --memory, however many threads they are offered, and write the same."""
import random
import subprocess
import unittest

from harness import RUNLAP, SANITIZED, ToolTest, dna, fasta, main


def haplotypes(count, length):
    chance, ancestor, copies = random.Random(1), dna(length, 1), []
    for _ in range(count):
        copy = bytearray(ancestor)
        copy[chance.randrange(length)] = chance.choice(b"ACGT")
        copies.append(bytes(copy))
    return fasta(copies)


@unittest.skipIf(SANITIZED, "sanitizers take memory of their own")
class QueryMemory(ToolTest):
    def measure(self, *arguments):
        """The output, and the peak in MB. A shell starts the tool, which would otherwise inherit our own peak."""
        done = subprocess.run(["sh", "-c", '"$@"; exit $?', "sh", RUNLAP, *arguments, "--timings"], cwd=self.folder,
                              capture_output=True, timeout=120)
        self.assertEqual(done.returncode, 0, done.stderr)
        total, = [line for line in done.stderr.splitlines() if line.startswith(b"total")]
        return done.stdout, float(total.split()[-1])

    def check(self, base, budgets, *arguments):
        expected = self.ok(*arguments, "-t1")
        self.assertTrue(expected)
        for megabytes in budgets:
            output, peak = self.measure(*arguments, "-t64", f"--memory={megabytes}M")
            self.assertTrue(output == expected, (arguments, megabytes))
            self.assertLess(peak - base, megabytes, arguments)

    def test_locate_and_count(self):
        source = self.index(haplotypes(300, 3000))
        base = self.measure("locate", "-t1", "-p", "ACGTACGTAC", source)[1]
        close = self.write("close.fa", fasta([dna(9, seed) for seed in range(2500)]))
        codes = self.write("codes.fa", fasta([dna(5, seed) + b"NNRGG" for seed in range(20000)]))
        short = self.write("short.fa", fasta([dna(6, seed) for seed in range(4000)]))
        for command in (["locate", "--mismatches=2", source, close], ["locate", "--degenerate", source, codes],
                        ["locate", source, short], ["count", "--by=record", "--mismatches=2", source, close]):
            self.check(base, (4, 10, 70), *command)

    def test_mums(self):
        source = self.index(haplotypes(400, 3000), "--both-strands")
        base = self.measure("mums", "--by=record", "-t1", "--memory=1M", source)[1]
        for genomes in (400, 390):
            self.check(base, (3, 10), "mums", "--by=record", f"-k{genomes}", source)


if __name__ == "__main__":
    main()
