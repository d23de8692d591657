"""A build under a limit on its address space: it fits by more passes, turns compact, or says early that it cannot."""
import random
import resource
import unittest

from harness import SANITIZED, ToolTest, main

MILLION = 10**6


def within(megabytes):
    return {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_AS, (megabytes * MILLION,) * 2)}


def diverse(millions):
    """Random bases, in records of a million."""
    chance = random.Random(1)
    return b"".join(b">r%d\n%s\n" % (i, chance.randbytes(MILLION).translate(b"ACGT" * 64)) for i in range(millions))


@unittest.skipIf(SANITIZED, "a sanitizer needs all of the address space")
class BuildMemory(ToolTest):
    def test_a_text_whose_whole_index_does_not_fit(self):
        text = diverse(16)
        self.write("in.fa", text)
        self.fails(r"whole index of about 1[12](\.\d)? million runs takes at least 0\.1[34]\d* GB",
                   "build", "-t1", "--with", "lf", "-o", "x", "in.fa", **within(90))
        self.ok("build", "-t1", "-o", "x", "in.fa", warns="so this one is compact", **within(90))
        self.assertTrue(self.ok("invert", "x") == text)

        self.ok("export", "-t1", "--to", "fmd", "-o", "x.fmd", "x", **within(32))
        self.fails(r"x\.fmd: building a whole index of about .* million runs", "build", "-t1", "--with", "lf",
                   "-o", "y", "x.fmd", **within(48))
        self.ok("build", "-t1", "--compact", "-o", "y", "x.fmd", **within(48))
        self.assertTrue(self.ok("invert", "y") == text)

        self.ok("stage", "plan", "--shards", 1, "-o", "plan", "in.fa")
        self.ok("stage", "parse", "--shard", "0/1", "-o", "parsed", "plan")
        self.ok("stage", "join", "-o", "joined", "plan", "parsed")
        self.ok("stage", "runs", "-t1", "--shard", "0/1", "-o", "runs", "plan", "joined", **within(90))
        self.ok("stage", "index", "-t1", "-o", "z", "plan", "joined", "runs", warns="compact", **within(48))
        self.assertTrue(self.read("z") == self.read("x"))

    def test_a_text_that_cannot_be_sorted_is_not_read_to_its_end(self):
        self.write("in.fa", diverse(150) + b">bad\nAC=GT\n")
        self.fails(r"in\.fa: sorting the first \d+ million symbols takes more than .* all take about 0\.1\d* GB",
                   "build", "-t1", "--compact", "-o", "x", "in.fa", **within(130))


if __name__ == "__main__":
    main()
