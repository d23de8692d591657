"""What the lines of a SAM file say, and how they compare with another aligner's and with the truth."""
import re
from bisect import bisect_right
from pathlib import Path
from typing import Iterable, Iterator, NamedTuple, Optional

OPERATION = re.compile(r"(\d+)([MIDNSH=X])")
UNMAPPED, REVERSE, SECOND_MATE, SECONDARY, SUPPLEMENTARY = 0x4, 0x10, 0x80, 0x100, 0x800
# A read is in its place if either of its ends is so near.
NEAR = 10


class Line(NamedTuple):
    name: str
    flags: int
    record: str
    start: int  # from 0
    mapq: int
    cigar: str
    score: int
    edits: int

    @property
    def mapped(self) -> bool:
        return not self.flags & UNMAPPED

    def letters(self, operations: str) -> int:
        return sum(int(length) for length, kind in OPERATION.findall(self.cigar) if kind in operations)

    def ends(self) -> tuple[int, int]:
        """With the clipped letters."""
        operations = OPERATION.findall(self.cigar)
        first, last = (int(length) * (kind in "SH") for length, kind in (operations[0], operations[-1]))
        return self.start - first, self.start + self.letters("MD=X") + last


class Place(NamedTuple):
    start: Optional[int]
    end: Optional[int]
    reverse: bool

    def has(self, line: Line) -> bool:
        return line.mapped and bool(line.flags & REVERSE) == self.reverse and any(
            true is not None and abs(true - given) <= NEAR for true, given in zip((self.start, self.end), line.ends()))


def lines(sam: Path, without: int = SECONDARY | SUPPLEMENTARY) -> Iterator[Line]:
    with sam.open() as file:
        for fields in (line.split("\t") for line in file if not line.startswith("@")):
            if not int(fields[1]) & without:
                tags = {tag[:2]: tag[5:] for tag in fields[11:]}
                yield Line(fields[0], int(fields[1]), fields[2], int(fields[3]) - 1, int(fields[4]), fields[5],
                           int(tags.get("AS", 0)), int(tags.get("NM", 0)))


def origin(line: Line, length: int = 150) -> Place:
    """Of a simulated mate, whose name is NUMBER:START:END:STRAND for its fragment and the first mate."""
    _, start, end, strand = line.name.split(":")
    if (strand == "-") == bool(line.flags & SECOND_MATE):
        return Place(int(start), int(start) + length, False)
    return Place(int(end) - length, int(end), True)


class Liftover:
    """From one haplotype to another, by the matching blocks of the primary alignments in a PAF file with CIGARs."""

    def __init__(self, paf: Path) -> None:
        blocks = []
        for fields in (line.split("\t") for line in paf.read_text().splitlines() if "\ttp:A:P" in line):
            reverse, target = fields[4] == "-", int(fields[7])
            query = int(fields[3 if reverse else 2])
            for text, kind in OPERATION.findall(next(tag for tag in fields[12:] if tag.startswith("cg:Z:"))):
                length = int(text)
                if kind == "M":
                    blocks.append((query - length * reverse, length, target, reverse))
                query += (kind != "D") * (-length if reverse else length)
                target += (kind != "I") * length
        self.blocks = sorted(blocks)
        self.starts = [block[0] for block in self.blocks]

    def position(self, at: int) -> Optional[tuple[int, bool]]:
        start, length, target, reverse = self.blocks[max(bisect_right(self.starts, at) - 1, 0)]
        if not start <= at < start + length:
            return None
        return target + (start + length - 1 - at if reverse else at - start), reverse

    def place(self, place: Place) -> Optional[Place]:
        assert place.start is not None and place.end is not None
        ends = [self.position(place.start), self.position(place.end - 1)]
        known = ends[0] or ends[1]
        if not known:
            return None
        start, end = (end[0] if end else None for end in (ends[::-1] if known[1] else ends))
        return Place(start, end, place.reverse != known[1])


def percent(flags: Iterable[bool]) -> float:
    listed = list(flags)
    return 100 * sum(listed) / max(len(listed), 1)


def bases_and_error_rate(sam: Path) -> tuple[int, float]:
    """Of all but the secondary lines: the reads' aligned bases, and the edits for each."""
    mapped = list(lines(sam, without=SECONDARY | UNMAPPED))
    bases = sum(line.letters("MI=X") for line in mapped)
    return bases, sum(line.edits for line in mapped) / max(bases, 1)
