#!/usr/bin/env python3
"""Write one of the benchmark collections as FASTA to standard output.

usage: make_dataset.py saureus | bacteria | chr20 | fibonacci | chr20x16 | chr20x256 | chr20:HAPLOTYPES:BASES[:SEED]

The genomes come from Debian packages:
    apt-get install --no-install-recommends ragout-examples sibelia-examples kleborate-examples vt-examples
`saureus`, `bacteria` and `chr20` are real assemblies, as shipped. `fibonacci` is the Fibonacci word of
102 M letters, which has four runs and the longest repeats. The others are simulated haplotypes
of the real human chromosome 20 (gaps removed): a coalescent tree per 50 kb block, 0.1% pairwise
divergence, one variant in ten a short indel. The output depends on the arguments alone.
"""
import glob
import gzip
import lzma
import random
import sys
from typing import Iterator

DOC = "/usr/share/doc"
SAUREUS = [
    f"{DOC}/ragout/examples/S.Aureus/references/*.fasta.gz",
    f"{DOC}/sibelia/examples/Sibelia/Staphylococcus_aureus/*.fasta.gz",
    f"{DOC}/sibelia/examples/C-Sibelia/Staphylococcus_aureus/*.fasta.gz",
]
BACTERIA = SAUREUS + [
    f"{DOC}/ragout/examples/[EHV]*/references/*.fasta.gz",
    f"{DOC}/kleborate/examples/data/*.fna.xz",
]
CHR20 = [f"{DOC}/vt/examples/ref/20.fa.gz"]
ASSEMBLIES = {"saureus": SAUREUS, "bacteria": BACTERIA, "chr20": CHR20}
PRESETS = {"chr20x16": "chr20:16:59505520", "chr20x256": "chr20:256:4000000"}
BLOCK = 50_000
DIVERGENCE = 0.001
Variant = tuple[int, str, int, int]


def contents(patterns: list[str]) -> Iterator[bytes]:
    for pattern in patterns:
        paths = sorted(glob.glob(pattern))
        if not paths:
            sys.exit(f"make_dataset.py: nothing matches {pattern}\n\n{__doc__}")
        for path in paths:
            with lzma.open(path) if path.endswith(".xz") else gzip.open(path) as file:
                yield file.read().rstrip(b"\n") + b"\n"


def block_variants(rng: random.Random, haplotypes: int, length: int) -> list[list[Variant]]:
    """For each haplotype, the (position, kind, size, base) variants that it carries."""
    carried: list[list[Variant]] = [[] for _ in range(haplotypes)]
    lineages = [[h] for h in range(haplotypes)]
    while len(lineages) > 1:
        k = len(lineages)
        rate = rng.expovariate(k * (k - 1) / 2) * k * DIVERGENCE / 2
        position = rng.expovariate(rate)
        while position < length:
            kind = rng.choices("SID", (18, 1, 1))[0]
            variant = (int(position), kind, rng.randint(1, 6), rng.randint(1, 3))
            for h in rng.choice(lineages):
                carried[h].append(variant)
            position += rng.expovariate(rate)
        merged = lineages.pop(rng.randrange(k))
        lineages[rng.randrange(k - 1)] += merged
    return carried


def mutate(block: bytes, variants: list[Variant]) -> bytearray:
    out = bytearray(block)
    for position, kind, size, base in sorted(variants, reverse=True):
        if position >= len(out):
            continue
        if kind == "S":
            out[position] = b"ACGT"[(b"ACGT".find(out[position]) + base) % 4]
        elif kind == "I":
            out[position:position] = out[position:position + size]
        else:
            del out[position:position + size]
    return out


def simulate(haplotypes: int, bases: int, seed: int = 1) -> Iterator[bytes]:
    lines = next(contents(CHR20)).split(b"\n")[1:]
    reference = b"".join(lines).upper().replace(b"N", b"")[:bases]
    blocks = [reference[i:i + BLOCK] for i in range(0, len(reference), BLOCK)]
    rng = random.Random(seed)
    variants = [block_variants(rng, haplotypes, len(block)) for block in blocks]
    for h in range(haplotypes):
        yield b">hap%d\n" % h
        yield from (mutate(block, v[h]) for block, v in zip(blocks, variants))
        yield b"\n"


def fibonacci_word(steps: int) -> bytes:
    """A, AC, ACA, ACAAC, ...: each step appends the word of the step before last."""
    words = [b"C", b"A"]
    for _ in range(steps):
        words = [words[1], words[1] + words[0]]
    return words[1]


def main(name: str) -> None:
    kind, *numbers = PRESETS.get(name, name).split(":")
    if kind == "chr20" and len(numbers) in (2, 3) and all(map(str.isdigit, numbers)):
        pieces = simulate(*map(int, numbers))
    elif name in ASSEMBLIES:
        pieces = contents(ASSEMBLIES[name])
    elif name == "fibonacci":
        pieces = iter([b">fibonacci\n", fibonacci_word(38), b"\n"])
    else:
        sys.exit(__doc__)
    sys.stdout.buffer.writelines(pieces)


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) == 2 else "")
