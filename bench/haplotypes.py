"""Simulated haplotypes whose letters know where they came from, and a judge of lift's lines. Tests use it too."""
import random
from array import array
from typing import Iterable, NamedTuple, Optional

COMPLEMENT = bytes.maketrans(b"ACGT", b"TGCA")
# Letters by which a copy may be off. Where a deletion or an insertion touches an end, that is not exact.
TOLERANCE = 12
FEW_LETTERS = 32  # cannot be told from chance


class Stretch(NamedTuple):
    letters: bytes
    origins: "array[int]"  # the ancestor's position from 1, negative if it is reversed, and 0 for a new letter

    def part(self, start: int, end: Optional[int] = None) -> "Stretch":
        return Stretch(self.letters[start:end], self.origins[start:end])

    def reversed(self) -> "Stretch":
        return Stretch(self.letters.translate(COMPLEMENT)[::-1], array("i", (-origin for origin in self.origins[::-1])))


def novel(letters: bytes) -> Stretch:
    return Stretch(letters, array("i", bytes(4 * len(letters))))


def joined(parts: Iterable[Stretch]) -> Stretch:
    listed, origins = list(parts), array("i")
    for part in listed:
        origins += part.origins
    return Stretch(b"".join(part.letters for part in listed), origins)


def random_letters(rng: random.Random, length: int) -> bytes:
    return bytes(rng.choices(b"ACGT", k=length))


def mutated(rng: random.Random, stretch: Stretch, rate: float) -> Stretch:
    """One change in ten is an insertion or a deletion of up to five letters."""
    parts, done = [], 0
    for place in sorted(rng.sample(range(len(stretch.letters)), round(rate * len(stretch.letters)))):
        if place < done:
            continue
        parts.append(stretch.part(done, place))
        kind, size, old = rng.randrange(20), rng.randint(1, 5), stretch.part(place, place + 1)
        if kind == 0:
            parts.append(novel(random_letters(rng, size)))
        elif kind > 1:
            parts.append(Stretch(bytes([rng.choice(b"ACGT".replace(old.letters, b""))]), old.origins))
        done = place + (0 if kind == 0 else size if kind == 1 else 1)
    return joined([*parts, stretch.part(done)])


def rearranged(rng: random.Random, stretch: Stretch, kind: str, size: int) -> Stretch:
    start = rng.randrange(len(stretch.letters) - size)
    before, middle, after = stretch.part(0, start), stretch.part(start, start + size), stretch.part(start + size)
    if kind == "duplication":
        place = rng.choice([*range(0, start - size, 97), *range(start + 2 * size, len(stretch.letters), 97)])
        copy = novel(rng.choice([middle, middle.reversed()]).letters)
        return joined([stretch.part(0, place), copy, stretch.part(place)])
    become = {"deletion": novel(b""),
              "insertion": joined([novel(random_letters(rng, size)), middle]),
              "tandem": joined([middle, middle]),  # either is the true place
              "inversion": middle.reversed(),
              "unknown": Stretch(b"N" * size, middle.origins)}
    return joined([before, become[kind], after])


KINDS = ("deletion", "duplication", "tandem", "inversion", "insertion", "unknown")


def simulate(seed: int, length: int, count: int, events: int) -> dict[str, Stretch]:
    """The records of an ancestor, a#0#0, and of haplotypes 1% from it, each with so many events of every kind.

    A tenth of the ancestor is paralogs, 2% from their sources. Every other haplotype is a draft: contigs of either
    strand, of 20 kb on average.
    """
    rng = random.Random(seed)
    letters = random_letters(rng, length * 9 // 10)
    while len(letters) < length:
        start, place = rng.randrange(len(letters) - 2500), rng.randrange(len(letters))
        paralog = mutated(rng, novel(letters[start:start + 2500]), 0.02).letters
        letters = letters[:place] + paralog + letters[place:]
    ancestor = Stretch(letters, array("i", range(1, len(letters) + 1)))
    records = {"a#0#0": ancestor}
    for number in range(count):
        haplotype = ancestor
        for kind in KINDS * events:
            haplotype = rearranged(rng, haplotype, kind, round(50 * 100 ** rng.random()))
        haplotype = mutated(rng, haplotype, 0.01)
        cuts = sorted(rng.sample(range(1, len(haplotype.letters)), number % 2 * length // 20_000))
        for contig, (start, end) in enumerate(zip([0, *cuts], [*cuts, len(haplotype.letters)])):
            part = haplotype.part(start, end)
            records[f"h{number}#1#{contig}"] = part.reversed() if cuts and rng.randrange(2) else part
    return records


def random_regions(seed: int, length: int, count: int, longest: int) -> list[tuple[int, int]]:
    """From 15 letters up, with as many short ones as long ones."""
    rng = random.Random(seed)
    starts = rng.sample(range(length - longest), count)
    return [(start, start + round(15 * (longest / 15) ** rng.random())) for start in starts]


def fasta_of(records: dict[str, Stretch]) -> bytes:
    return b"".join(b">%s\n%s\n" % (name.encode(), record.letters) for name, record in records.items())


class Judge:
    def __init__(self, records: dict[str, Stretch]) -> None:
        self.records = records
        # For each genome and position of the ancestor: whether the genome has it, and whether it breaks there.
        self.kept: dict[str, bytearray] = {}
        self.breaks: dict[str, bytearray] = {}
        size = len(records["a#0#0"].letters) + 1
        for name, record in records.items():
            genome, last, between = name.rpartition("#")[0], 0, 0
            kept, breaks = (known.setdefault(genome, bytearray(size)) for known in (self.kept, self.breaks))
            for origin, letter in zip(record.origins, record.letters):
                between += 1
                if origin:
                    kept[abs(origin)] = 1
                    if not 0 < origin - last <= TOLERANCE or between > TOLERANCE or letter == ord("N"):
                        breaks[abs(origin)] = breaks[abs(last)] = 1
                    last, between = origin, 0
            breaks[abs(last)] = 1

    def is_true(self, start: int, end: int, genome: str, line: Optional[list[str]]) -> bool:
        """Whether a line of lift's, or the lack of one, is right for this region of the ancestor.

        Where the genome has the region in one piece, the copy must have its two ends and its strand. Where a
        rearrangement, a contig's end or a run of N touches it, the copy must have a quarter of what is left. Where
        nothing is left, it must be empty, absent or uncertain.
        """
        left = self.kept[genome].count(1, start + 1, end + 1)
        if left <= min(FEW_LETTERS, (end - start) // 2):
            return line is None or line[7] == "uncertain" or int(line[2]) - int(line[1]) <= left + TOLERANCE
        if line is None:
            return False
        origins = self.records[line[0]].origins[int(line[1]):int(line[2])]
        origins = array("i", (origin if line[5] == "+" else -origin for origin in origins if origin))
        if self.breaks[genome].find(1, max(start - TOLERANCE, 0), end + TOLERANCE) >= 0:
            return 4 * len({origin for origin in origins if start < abs(origin) <= end}) >= left
        return bool(origins) and max(abs(min(origins) - start - 1), abs(max(origins) - end),
                                     len(origins) - len(set(origins))) <= TOLERANCE


def distance(query: bytes, copy: bytes) -> int:
    """The edit distance, in which an N of the copy costs nothing, by Myers's bit vectors."""
    ones, top = (1 << len(query)) - 1, 1 << len(query) - 1
    equal = {letter: sum(1 << i for i, other in enumerate(query) if other == letter) for letter in b"ACGT"}
    plus, minus, edits = ones, 0, len(query)
    for letter in copy:
        same = equal.get(letter, ones)
        zero = ((same & plus) + plus ^ plus) | same | minus
        up, down = minus | ~(zero | plus), plus & zero
        edits += bool(up & top) - bool(down & top)
        up, down = up << 1 | 1, down << 1
        plus, minus = (down | ~(zero | up)) & ones, up & zero & ones
    return edits
