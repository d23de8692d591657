"""Seeded collections, and a test case with a scratch folder in which every warning is an error."""
import random
import warnings

import runlap
from harness import ToolTest, dna, reverse_complement


def haplotypes(count, length, seed):
    """Copies of one string, with a few substitutions each."""
    base, chance, strings = dna(length, seed), random.Random(seed), []
    for _ in range(count):
        copy = bytearray(base)
        for at in chance.sample(range(length), max(1, length // 60)):
            copy[at] = chance.choice(b"ACGT")
        strings.append(bytes(copy))
    return strings


def with_both_strands(strings):
    return [strand for string in strings for strand in (string, reverse_complement(string))]


def index_of(strings, **options):
    return runlap.from_strings(strings, [f"s{i}" for i in range(len(strings))], alphabet="dna", **options)


class IndexTest(ToolTest):
    def setUp(self):
        super().setUp()
        caught = warnings.catch_warnings()
        caught.__enter__()
        self.addCleanup(caught.__exit__, None, None, None)
        warnings.simplefilter("error")

    def path(self, name, content):
        return self.folder / self.write(name, content)
