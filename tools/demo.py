#!/usr/bin/env python3
"""Index some genomes, list a region's alleles, align reads, and check that the genomes come back.

usage: demo.py TOOL [FOLDER]    FOLDER has a genome in each file; without any, some are generated.
"""
import gzip
import random
import re
import shlex
import subprocess
import sys
import tempfile
import time
from pathlib import Path

STAPHYLOCOCCI = Path("/usr/share/doc/ragout/examples/S.Aureus/references")
# In the first of those, codons 82 to 88 of gyrA. A leucine for its serine 84 resists fluoroquinolones.
REGION = slice(7274, 7295)
READS, READ_LENGTH = 20_000, 150
COMPLEMENT = bytes.maketrans(b"ACGT", b"TGCA")


def generated(rng: random.Random) -> dict[str, bytes]:
    genome, files = bytearray(rng.choices(b"ACGT", k=200_000)), {}
    for number in range(5):
        files[f"copy{number}"] = b">chr%d\n%s\n" % (number, genome)
        for place in (rng.randrange(REGION.start, REGION.stop), *rng.sample(range(len(genome)), 200)):
            genome[place] = rng.choice(b"ACGT")
    return files


def records(fasta: bytes) -> list[tuple[bytes, bytes]]:
    """Headers and letters, as inversion writes them."""
    parts = (record.split(b"\n", 1) for record in (b"\n" + fasta).split(b"\n>")[1:])
    return [(header.strip(), re.sub(rb"[^ACGT]", b"N", b"".join(body.upper().split()))) for header, body in parts]


def simulated_reads(rng: random.Random, genome: bytes) -> bytes:
    """From both strands, each with one base drawn anew."""
    reads = []
    for number in range(READS):
        start = rng.randrange(len(genome) - READ_LENGTH)
        read = bytearray(genome[start:start + READ_LENGTH])
        read[rng.randrange(READ_LENGTH)] = rng.choice(b"ACGT")
        reads.append(b">read%d\n%s\n" % (number, read.translate(COMPLEMENT)[::-1] if number % 2 else read))
    return b"".join(reads)


def show(tool: Path, folder: Path, purpose: str, command: str) -> None:
    print(f"\n{purpose}:\n$ runlap {command}", flush=True)
    start = time.perf_counter()
    subprocess.run([tool, *shlex.split(command)], cwd=folder, check=True)
    print(f"({time.perf_counter() - start:.2f} s)")


def show_alignments(sam: Path) -> None:
    rows = [line.split("\t") for line in sam.read_text().splitlines() if not line.startswith("@")]
    primary = [row for row in rows if not int(row[1]) & 0x900]
    for row in primary[:3]:
        print(*row[:6], "...", sep="\t")
    aligned = [row for row in primary if row[2] != "*"]
    print(f"{len(aligned):,} of {len(primary):,} reads are aligned, "
          f"{sum(int(row[4]) >= 20 for row in aligned):,} with a MAPQ of 20 or more.")


def main(tool: Path, source: Path) -> None:
    rng = random.Random(1)
    files = {path.name.split(".")[0]: gzip.decompress(path.read_bytes()) for path in sorted(source.glob("*.gz"))}
    print(f"Using the genomes in {source}." if files else "Using generated genomes, as the real ones are missing.")
    files = files or generated(rng)
    first, *_, last = files
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "genomes").mkdir()
        for genome, fasta in files.items():
            (folder / "genomes" / f"{genome}.fa").write_bytes(fasta)
        (folder / "reads.fa").write_bytes(simulated_reads(rng, records(files[last])[0][1]))
        show(tool, folder, "Index them", "build -q --both-strands -o genomes.runlap genomes")
        show(tool, folder, "Each one's records and letters", "list --by genome genomes.runlap")
        show(tool, folder, "A region's alleles: query, genomes, state, edits, differences and letters",
             f"alleles -p {records(files[first])[0][1][REGION].decode()} genomes.runlap")
        show(tool, folder, f"Align reads of {last} with all genomes, and report them in {first}",
             f"align --reference {first} -o reads.sam genomes.runlap reads.fa")
        show_alignments(folder / "reads.sam")
        show(tool, folder, "Get the genomes back", "invert -o back.fa genomes.runlap")
        if records((folder / "back.fa").read_bytes()) != records(b"\n".join(files.values())):
            sys.exit("The round trip FAILED.")
    print(f"The round trip is exact.\n\nThe tool is {tool}, and docs/tutorial.md goes on from here.")


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    main(Path(sys.argv[1]).resolve(), Path(sys.argv[2]) if sys.argv[2:] else STAPHYLOCOCCI)
