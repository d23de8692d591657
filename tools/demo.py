#!/usr/bin/env python3
"""Index some genomes, invert the index, and check that they came back."""
import random
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

MAKE_DATASET = Path(__file__).resolve().parents[1] / "bench" / "make_dataset.py"


def genomes() -> tuple[str, bytes]:
    made = subprocess.run([sys.executable, MAKE_DATASET, "saureus"], capture_output=True)
    if made.returncode == 0:
        return "the Staphylococcus aureus genomes of Debian's example packages", made.stdout
    rng = random.Random(1)
    genome, records = bytearray(rng.choices(b"ACGT", k=500_000)), []
    for number in range(40):
        for _ in range(100):
            genome[rng.randrange(len(genome))] = rng.choice(b"ACGT")
        records.append(b">copy%d\n%s\n" % (number, genome))
    return "generated genomes, as the real ones are not installed", b"".join(records)


def unwrapped(fasta: bytes) -> bytes:
    """As inversion writes it: each record on one line, in the letters ACGTN."""
    records = [record.split(b"\n", 1) for record in (b"\n" + fasta).split(b"\n>")[1:]]
    return b"".join(b">%s\n%s\n" % (header.strip(), re.sub(rb"[^ACGT]", b"N", b"".join(body.upper().split())))
                    for header, body in records)


def main(tool: Path) -> None:
    description, fasta = genomes()
    expected = unwrapped(fasta)
    print(f"Using {description}.")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "genomes.fa").write_bytes(fasta)
        for command in ("build -q -o genomes.runlap genomes.fa", "invert -o back.fa genomes.runlap",
                        "sa --format u40 -o /dev/null genomes.runlap"):
            print(f"$ runlap {command}", flush=True)
            start = time.perf_counter()
            subprocess.run([tool, *command.split()], cwd=folder, check=True)
            seconds = time.perf_counter() - start
            print(f"  {seconds:.2f} s, {len(expected) / seconds / 1e6:.0f} million symbols a second")
        stats = subprocess.check_output([tool, "stats", "genomes.runlap"], cwd=folder, text=True)
        print(", ".join(line.replace("\t", " = ") for line in stats.splitlines()[:3]))
        if Path(folder, "back.fa").read_bytes() != expected:
            sys.exit("The round trip FAILED.")
    print(f"The round trip is exact. The tool is {tool}.")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
